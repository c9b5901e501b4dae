package api

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

func readAssignmentInput(errs *fields.Errors, input *wire.AssignmentInput) (intake.Entry, admin.Stated) {
	entry := intake.Entry{
		Principals: []*intake.Written{readPrincipal(errs, "", input.PrincipalType, input.Principal)},
		Domains:    []*intake.Written{fields.Parse(errs, "domain", input.Domain, intake.ReadDomain)},
		Entities:   []*intake.Written{readEntity(errs, "entity", input.Entity)},
	}
	short := wire.GrantInput{Actions: input.Actions, RowFilterDsl: input.RowFilterDsl.Text, ExpiresAt: input.ExpiresAt}
	if input.Grants == nil {
		entry.Terms = policy.NewTerms("", readGrant(errs, "", short, entry.Entities))
	} else {
		entry.Terms = readGrants(errs, input.Grants, short, entry.Entities)
	}
	if input.Description != nil {
		entry.Terms = entry.Terms.Described(fields.Parse(errs, "description", *input.Description,
			policy.ParseDescription))
	}
	if input.DropFilter && entry.Terms.FilterText() != "" {
		errs.Add("dropFilter",
			errors.New("rowFilterDsl sets a filter and dropFilter removes it: send only one of them"))
	}
	return entry, admin.Stated{
		Grants: input.Grants != nil, Description: input.Description != nil, NoFilter: input.DropFilter,
		NullFilter: input.RowFilterDsl.Given,
	}
}

// readGrants refuses a short form that says something else, since either might be the one that is meant.
func readGrants(
	errs *fields.Errors, inputs []wire.GrantInput, short wire.GrantInput, entities []*intake.Written,
) policy.Terms {
	if len(inputs) == 0 || len(inputs) > len(policy.AllActions.Names())+1 {
		errs.Add("grants", errors.New("give from one to six grants that share no action"))
		return policy.Terms{}
	}
	grants := make([]policy.Grant, len(inputs))
	for i, input := range inputs {
		grants[i] = readGrant(errs, fmt.Sprintf("grants[%d].", i), input, entities)
	}
	terms, err := policy.NewTerms("", grants[0]).With(grants[1:]...)
	switch {
	case err != nil:
		errs.Add("grants", err)
	case short.RowFilterDsl != nil || short.ExpiresAt != nil:
		errs.Add("grants",
			errors.New("rowFilterDsl and expiresAt are the short form of one grant: move them into grants"))
	case short.Actions != nil && readGrant(errs, "", short, nil).Actions != terms.Actions:
		errs.Add("actions", fmt.Errorf("the grants give %s, and the actions say something else: change the grants, "+
			"and leave the actions out", terms.Actions))
	}
	return terms
}

// readGrant names its fields after a prefix, as do the other readers here.
func readGrant(
	errs *fields.Errors, prefix string, input wire.GrantInput, entities []*intake.Written,
) (grant policy.Grant) {
	if input.Actions == nil {
		errs.Add(prefix+"actions",
			errors.New("the actions are required; [] on an entity takes the domain's rights away there"))
	}
	for _, action := range input.Actions {
		grant.Actions |= fields.Parse(errs, prefix+"actions", action, policy.ParseAction)
	}
	if input.RowFilterDsl != nil {
		grant.Filter = fields.Parse(errs, prefix+"rowFilterDsl", *input.RowFilterDsl, policy.ParseFilter)
	}
	isWholeDomain := func(entity *intake.Written) bool { return entity.Name.IsZero() }
	if grant.Filter != nil && slices.ContainsFunc(entities, isWholeDomain) {
		errs.Add(prefix+"rowFilterDsl", policy.ErrFilterNeedsEntity)
	}
	if input.ExpiresAt != nil {
		grant.ExpiresAt = fields.Parse(errs, prefix+"expiresAt", *input.ExpiresAt, policy.ParseExpiry)
	}
	return grant
}

func readPrincipal(errs *fields.Errors, prefix, principalType, text string) *intake.Written {
	t := fields.Parse(errs, prefix+"principalType", cmp.Or(principalType, policy.User.String()),
		policy.ParsePrincipalType)
	return fields.Parse(errs, prefix+"principal", text, intake.ReaderOf(t))
}

// readEntity takes nil for the whole domain.
func readEntity(errs *fields.Errors, field string, text *string) *intake.Written {
	return fields.Parse(errs, field, *cmp.Or(text, new(policy.WholeDomain)), intake.ReadEntity)
}

func readEntry(errs *fields.Errors, prefix string, input wire.Entry) (entry intake.Entry) {
	names := func(field string, texts []string, read intake.Reader) []*intake.Written {
		return convert(texts, func(text string) *intake.Written { return fields.Parse(errs, prefix+field, text, read) })
	}
	entry.Principals = slices.Concat(
		names("users", input.Users, intake.ReaderOf(policy.User)),
		names("groups", input.Groups, intake.ReaderOf(policy.Group)),
		names("apiKeys", input.APIKeys, intake.ReaderOf(policy.APIKey)))
	entry.Domains = names("domains", input.Domains, intake.ReadDomain)
	entry.Entities = names("entities", input.Entities, intake.ReadEntity)
	if len(entry.Principals) == 0 {
		errs.Add(prefix+"users",
			errors.New("the entry names nobody: give at least one name under users, groups or apiKeys"))
	}
	if len(entry.Domains) == 0 {
		errs.Add(prefix+"domains", errors.New("the entry names no domain: give at least one"))
	}
	if input.Entities == nil {
		errs.Add(prefix+"entities", errors.New("the entities are required: name them, or send [] for the whole domain"))
	} else if len(entry.Entities) == 0 {
		entry.Entities = append(entry.Entities, readEntity(errs, "", nil))
	}
	description := fields.Parse(errs, prefix+"description", input.Description, policy.ParseDescription)
	entry.Terms = policy.NewTerms(description, readGrant(errs, prefix, input.GrantInput, entry.Entities))
	return entry
}
