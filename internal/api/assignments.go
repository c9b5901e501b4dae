package api

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

type assignmentPath struct {
	// ID is the assignment's id.
	ID string `path:"id" schema:"RowId"`
}

func (s *server) readAssignment(c *call, p assignmentPath, _ *None) (answer reply[wire.Assignment], err error) {
	assignment, snapshot, err := s.Admin.Assignment(c.ctx, c.caller, p.ID)
	if err != nil {
		return answer, err
	}
	body := names{}.fullAssignment(assignment, snapshot.Set.At(time.Now()))
	return reply[wire.Assignment]{body: body, etag: body.ETag}, nil
}

type storeParams struct {
	writeParams
	namesParams
}

type setParams struct {
	storeParams
	// IfNoneMatch is * to only create. The answer is then 412 if the assignment exists.
	IfNoneMatch entityTags `header:"If-None-Match" enum:"*"`
}

func (s *server) setAssignment(
	c *call, p setParams, input *wire.AssignmentInput,
) (reply[wire.StoredAssignment], error) {
	return s.storeAssignment(c, p.storeParams, input,
		admin.AssignmentRequest{MustBeNew: slices.Contains(p.IfNoneMatch, "*")})
}

type updateParams struct {
	assignmentPath
	storeParams
}

func (s *server) updateAssignment(
	c *call, p updateParams, input *wire.AssignmentUpdate,
) (answer reply[wire.StoredAssignment], err error) {
	stored, _, err := s.Admin.Assignment(c.ctx, c.caller, p.ID)
	if err != nil {
		return answer, err
	}
	input.PrincipalType = cmp.Or(input.PrincipalType, stored.Principal.Type.String())
	input.Principal = cmp.Or(input.Principal, stored.Principal.Name.String())
	// A domain without an entity is the whole domain here as everywhere, so the scope is kept or given as one.
	if input.Domain == "" {
		input.Domain = stored.Scope.Domain.String()
		input.Entity = cmp.Or(input.Entity, orNull(stored.Scope.Entity.String()))
	}
	return s.storeAssignment(c, p.storeParams, &input.AssignmentInput, admin.AssignmentRequest{Replaces: stored})
}

func (s *server) storeAssignment(
	c *call, p storeParams, input *wire.AssignmentInput, request admin.AssignmentRequest,
) (answer reply[wire.StoredAssignment], err error) {
	var errs fields.Errors
	request.Entry, request.Stated = readAssignmentInput(&errs, input)
	intent := c.writeIntent(&errs, p.writeParams, input.Message)
	if err := errs.Err(); err != nil {
		return answer, err
	}
	// A plan is never urgent, and validating a filter can be slow.
	if p.DryRun || request.Entry.Terms.FilterText() != "" {
		if err := quota.Charge(c.ctx, quota.Large); err != nil {
			return answer, err
		}
	}
	assignment, plan, err := s.Admin.SetAssignment(c.ctx, intent, request)
	if err != nil {
		return answer, err
	}
	body := &answer.body
	names := namesOf(s, c, p.namesParams, []*policy.Assignment{assignment}, itself)
	body.Assignment, body.Warnings = names.fullAssignment(assignment, plan.After), orEmpty(plan.Warnings)
	body.Changes = convert(plan.Assignments, names.plannedChange(&plan))
	body.DirectoryNote = joinNotes(plan.DirectoryNote, names.note)
	answer.etag, answer.outcome = body.ETag, plan.Outcome
	if p.DryRun {
		body.DryRun, body.Revision, body.Accept, body.NeedsForce = true, plan.Revision, plan.Accept, plan.Accept != nil
		body.Added, body.Changed, body.Unchanged = plan.Added, plan.Changed, plan.Unchanged
	} else if plan.Added > 0 {
		answer.status, answer.location = http.StatusCreated, wire.Prefix+"/permissions/"+assignment.ID.String()
	}
	return answer, nil
}

type removeParams struct {
	assignmentPath
	changeParams
}

func (s *server) removeAssignment(c *call, p removeParams, _ *None) (answer reply[None], err error) {
	var errs fields.Errors
	intent := c.intent(&errs, p.changeParams, "")
	if err := errs.Err(); err != nil {
		return answer, err
	}
	answer.outcome, err = s.Admin.RemoveAssignment(c.ctx, intent, p.ID)
	return answer, err
}
