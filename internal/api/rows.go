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

func (s *server) readRow(c *call) error {
	row, snapshot, err := s.Admin.Row(c.r.Context(), c.caller, c.r.PathValue("id"))
	if err != nil {
		return err
	}
	return c.answerRow(http.StatusOK, row, snapshot.Set)
}

func (c *call) answerRow(status int, row *policy.Row, set *policy.Set) error {
	body := fullRow(row, set)
	c.w.Header().Set("ETag", body.ETag)
	return answer(c, status, body)
}

func (s *server) setRow(c *call) error {
	var input wire.RowInput
	if err := readJSON(c, &input); err != nil {
		return err
	}
	request := c.rowRequest(input)
	request.MustBeNew = slices.Contains(c.versions("If-None-Match"), "*")
	return s.storeRow(c, request, input.Message)
}

func (s *server) updateRow(c *call) error {
	var input wire.RowInput
	if err := readJSON(c, &input); err != nil {
		return err
	}
	stored, _, err := s.Admin.Row(c.r.Context(), c.caller, c.r.PathValue("id"))
	if err != nil {
		return err
	}
	input.PrincipalType = cmp.Or(input.PrincipalType, stored.Principal.Type.String())
	input.Principal = cmp.Or(input.Principal, stored.Principal.Name.String())
	// A domain without an entity is the whole domain here as everywhere, so the scope is kept or given as one.
	if input.Domain == "" {
		input.Domain, input.Entity = stored.Scope.Domain.String(), cmp.Or(input.Entity, orNull(stored.Scope.Entity.String()))
	}
	request := c.rowRequest(input)
	request.MustExist = true
	if c.invalid() == nil && request.Row.Key() != stored.Key() {
		c.note("id", errors.New("a row's principal and scope cannot be changed: add the new row, and remove this one"))
	}
	return s.storeRow(c, request, input.Message)
}

func (s *server) storeRow(c *call, request admin.RowRequest, message string) error {
	intent := c.intent(message)
	if err := c.invalid(); err != nil {
		return err
	}
	stored, err := s.Admin.SetRow(c.r.Context(), intent, request)
	if err != nil {
		return err
	}
	c.outcome = stored.Outcome
	if !stored.Created {
		return c.answerRow(http.StatusOK, stored.Row, stored.Set)
	}
	c.w.Header().Set("Location", wire.Prefix+"/permissions/"+stored.Row.ID.String())
	return c.answerRow(http.StatusCreated, stored.Row, stored.Set)
}

func (c *call) rowRequest(input wire.RowInput) admin.RowRequest {
	principalType := parsed(c, "principalType", cmp.Or(input.PrincipalType, policy.User.String()), policy.ParsePrincipalType)
	principal, err := policy.ParsePrincipal(principalType, input.Principal)
	c.note("principal", err)
	row := policy.Row{Principal: principal, Scope: c.scope(input.Domain, input.Entity)}
	var grant policy.Grant
	if input.Actions == nil {
		c.note("actions", errors.New("the actions are required; [] on an entity takes the domain's rights away there"))
	}
	for _, action := range input.Actions {
		grant.Actions |= parsed(c, "actions", action, policy.ParseAction)
	}
	if text := input.RowFilterDsl.Text; text != nil {
		grant.Filter = parsed(c, "rowFilterDsl", *text, policy.ParseFilter)
	}
	if grant.Filter != nil && row.Scope.IsDomain() {
		c.note("rowFilterDsl", policy.ErrFilterNeedsEntity)
	}
	row.Terms = policy.NewTerms("", grant)
	return admin.RowRequest{Row: row, FilterStated: input.RowFilterDsl.Given}
}

func (s *server) removeRow(c *call) (err error) {
	intent := c.intent("")
	if err := c.invalid(); err != nil {
		return err
	}
	if c.outcome, err = s.Admin.RemoveRow(c.r.Context(), intent, c.r.PathValue("id")); err != nil {
		return err
	}
	c.start(http.StatusNoContent, nil)
	return nil
}

func (s *server) validateFilter(c *call) error {
	var input wire.FilterInput
	if err := readJSON(c, &input); err != nil {
		return err
	}
	verdict := wire.FilterVerdict{Valid: true}
	if _, err := policy.ParseFilter(input.RowFilterDsl); err != nil {
		verdict = wire.FilterVerdict{Error: new(faultIn("rowFilterDsl", err))}
	}
	return answer(c, http.StatusOK, verdict)
}
