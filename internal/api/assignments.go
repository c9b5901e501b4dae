package api

import (
	"cmp"
	"errors"
	"net/http"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policy"
)

type assignmentPath struct {
	// ID is the assignment's id.
	ID string `path:"id" schema:"RowId"`
}

func (s *server) readAssignment(c *call, p assignmentPath, _ *None) (answer reply[wire.Assignment], err error) {
	row, snapshot, err := s.Admin.Row(c.ctx, c.caller, p.ID)
	if err != nil {
		return answer, err
	}
	return assignmentReply(row, snapshot.Set), nil
}

func assignmentReply(row *policy.Row, set *policy.Set) reply[wire.Assignment] {
	body := fullRow(row, set)
	return reply[wire.Assignment]{body: body, etag: body.ETag}
}

type setParams struct {
	changeParams
	// IfNoneMatch is * to only create. The answer is then 412 if the assignment exists.
	IfNoneMatch entityTags `header:"If-None-Match" enum:"*"`
}

func (s *server) setAssignment(c *call, p setParams, input *wire.AssignmentInput) (reply[wire.Assignment], error) {
	var f faults
	request := readAssignmentInput(&f, input)
	request.MustBeNew = slices.Contains(p.IfNoneMatch, "*")
	return s.storeAssignment(c, &f, request, c.intent(&f, p.changeParams, input.Message))
}

type updateParams struct {
	assignmentPath
	changeParams
}

func (s *server) updateAssignment(c *call, p updateParams, input *wire.AssignmentUpdate) (answer reply[wire.Assignment], err error) {
	stored, _, err := s.Admin.Row(c.ctx, c.caller, p.ID)
	if err != nil {
		return answer, err
	}
	input.PrincipalType = cmp.Or(input.PrincipalType, stored.Principal.Type.String())
	input.Principal = cmp.Or(input.Principal, stored.Principal.Name.String())
	// A domain without an entity is the whole domain here as everywhere, so the scope is kept or given as one.
	if input.Domain == "" {
		input.Domain, input.Entity = stored.Scope.Domain.String(), cmp.Or(input.Entity, orNull(stored.Scope.Entity.String()))
	}
	var f faults
	request := readAssignmentInput(&f, &input.AssignmentInput)
	request.MustExist = true
	if len(f) == 0 && request.Row.Key() != stored.Key() {
		f.note("id", errors.New("an assignment's principal and scope cannot be changed: add the new assignment, and remove this one"))
	}
	return s.storeAssignment(c, &f, request, c.intent(&f, p.changeParams, input.Message))
}

func (s *server) storeAssignment(c *call, f *faults, request admin.RowRequest, intent admin.Intent) (answer reply[wire.Assignment], err error) {
	if err := f.err(); err != nil {
		return answer, err
	}
	stored, err := s.Admin.SetRow(c.ctx, intent, request)
	if err != nil {
		return answer, err
	}
	answer = assignmentReply(stored.Row, stored.Set)
	if answer.outcome = stored.Outcome; stored.Created {
		answer.status, answer.location = http.StatusCreated, wire.Prefix+"/permissions/"+stored.Row.ID.String()
	}
	return answer, nil
}

func readAssignmentInput(f *faults, input *wire.AssignmentInput) admin.RowRequest {
	principalType := parsed(f, "principalType", cmp.Or(input.PrincipalType, policy.User.String()), policy.ParsePrincipalType)
	principal, err := policy.ParsePrincipal(principalType, input.Principal)
	f.note("principal", err)
	row := policy.Row{Principal: principal, Scope: readScope(f, input.Domain, input.Entity)}
	var grant policy.Grant
	if input.Actions == nil {
		f.note("actions", errors.New("the actions are required; [] on an entity takes the domain's rights away there"))
	}
	for _, action := range input.Actions {
		grant.Actions |= parsed(f, "actions", action, policy.ParseAction)
	}
	if text := input.RowFilterDsl.Text; text != nil {
		grant.Filter = parsed(f, "rowFilterDsl", *text, policy.ParseFilter)
	}
	if grant.Filter != nil && row.Scope.IsDomain() {
		f.note("rowFilterDsl", policy.ErrFilterNeedsEntity)
	}
	row.Terms = policy.NewTerms("", grant)
	if grant.Filter != nil && input.DropFilter {
		f.note("dropFilter", errors.New("rowFilterDsl sets a filter and dropFilter removes it: send only one of them"))
	}
	return admin.RowRequest{Row: row, FilterStated: input.RowFilterDsl.Given || input.DropFilter}
}

func (s *server) removeAssignment(c *call, p updateParams, _ *None) (answer reply[None], err error) {
	var f faults
	intent := c.intent(&f, p.changeParams, "")
	if err := f.err(); err != nil {
		return answer, err
	}
	answer.outcome, err = s.Admin.RemoveRow(c.ctx, intent, p.ID)
	return answer, err
}

func (s *server) validateFilter(_ *call, _ None, input *wire.FilterInput) (wire.FilterVerdict, error) {
	if _, err := policy.ParseFilter(input.RowFilterDsl); err != nil {
		return wire.FilterVerdict{Error: new(faultIn("rowFilterDsl", err))}, nil
	}
	return wire.FilterVerdict{Valid: true}, nil
}
