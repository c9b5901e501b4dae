package api

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

type definitionQuery struct {
	// Domain keeps only this domain.
	Domain policy.Name `query:"domain" as:"domain"`
	// Entity keeps only this entity.
	Entity policy.Name `query:"entity" as:"entity"`
	// Revision lists the definitions as they were then, to those who may read the history.
	Revision *uint64 `query:"revision"`
}

func (s *server) listDefinitions(c *call, p definitionQuery, _ *None) (_ reply[wire.DefinitionList], err error) {
	only, list := policy.Scope{Domain: p.Domain, Entity: p.Entity}, wire.DefinitionList{Items: []wire.Definition{}}
	var definitions []*policy.Definition
	if p.Revision != nil {
		list.Revision = *p.Revision
		definitions, err = s.Admin.DefinitionsAt(c.ctx, c.caller, only, *p.Revision)
	} else {
		definitions, list.Revision, err = s.Admin.Definitions(c.ctx, c.caller, only)
	}
	return withLists(list, listOf("items", definitions, describeDefinition)), err
}

func (s *server) setDefinition(
	c *call, p writeParams, input *wire.DefinitionInput,
) (answer reply[wire.StoredDefinition], err error) {
	var errs fields.Errors
	item, intent := readDefinition(&errs, "", input.Definition), c.writeIntent(&errs, p, input.Message)
	if err := errs.Err(); err != nil {
		return answer, err
	}
	plan, err := s.Admin.Define(c.ctx, intent, admin.DefinitionRequest{Items: []admin.WrittenDefinition{item}})
	if err != nil {
		return answer, err
	}
	answer.body = wire.StoredDefinition{
		Definition: *describeDefinition(item.Definition), Revision: plan.Revision,
		Warnings: orEmpty(plan.Warnings), Definitions: plannedDefinitions(&plan),
	}
	answer.outcome = plan.Outcome
	if !p.DryRun && len(plan.Definitions) > 0 && plan.Definitions[0].Before == nil {
		answer.status = http.StatusCreated
	}
	return answer, nil
}

type setDefinitionsParams struct {
	// Domain refuses definitions in any other domain, and limits prune to this one.
	Domain policy.Name `query:"domain" as:"domain"`
	// Entity, beside domain, does the same for one entity. With prune and no items, that removes its definition.
	Entity policy.Name `query:"entity" as:"entity"`
	// Prune removes the definitions that are not among the items.
	Prune bool `query:"prune"`
	writeParams
}

func (s *server) setDefinitions(
	c *call, p setDefinitionsParams, input *wire.DefinitionsInput,
) (answer reply[wire.Plan], err error) {
	var errs fields.Errors
	request := admin.DefinitionRequest{Within: policy.Scope{Domain: p.Domain, Entity: p.Entity}, Prune: p.Prune}
	if p.Domain.IsZero() && !p.Entity.IsZero() {
		errs.Add("entity", errors.New("give the entity's domain too"))
	}
	if input.Items == nil {
		return answer, fields.Invalid("items", errors.New("give a list of at most 20,000 definitions"))
	}
	for i, item := range input.Items {
		request.Items = append(request.Items, readDefinition(&errs, fmt.Sprintf("items[%d]", i), item))
		if errs.Full() {
			break
		}
	}
	// The plan of a pruning lists every definition that it removes, with its columns.
	if p.Prune && p.Entity.IsZero() && errs.Len() == 0 {
		if err := s.Admin.ChargeDefinitions(c.ctx, request.Within); err != nil {
			return answer, err
		}
	}
	intent := c.writeIntent(&errs, p.writeParams, "")
	if err := errs.Err(); err != nil {
		return answer, err
	}
	plan, err := s.Admin.Define(c.ctx, intent, request)
	if err != nil {
		return answer, err
	}
	return s.planReply(c, plan, planParams{writeParams: writeParams{DryRun: p.DryRun}}), nil
}

type removeDefinitionParams struct {
	// Domain is the entity's domain.
	Domain policy.Name `query:"domain" as:"domain" required:"true"`
	// Entity is the one whose definition is removed.
	Entity policy.Name `query:"entity" as:"entity" required:"true"`
	changeParams
}

func (s *server) removeDefinition(c *call, p removeDefinitionParams, _ *None) (answer reply[None], err error) {
	var errs fields.Errors
	if p.Entity.IsZero() {
		errs.Add("entity", policy.ErrDefinitionNeedsEntity)
	}
	intent := c.intent(&errs, p.changeParams, "")
	if err := errs.Err(); err != nil {
		return answer, err
	}
	plan, err := s.Admin.Undefine(c.ctx, intent, policy.Scope{Domain: p.Domain, Entity: p.Entity})
	answer.outcome = plan.Outcome
	return answer, err
}

func readDefinition(errs *fields.Errors, field string, input wire.Definition) admin.WrittenDefinition {
	prefix := field
	if prefix != "" {
		prefix += "."
	}
	earlier := errs.Len()
	item := admin.WrittenDefinition{
		Domain: fields.Parse(errs, prefix+"domain", input.Domain, intake.ReadDomain),
		Entity: fields.Parse(errs, prefix+"entity", input.Entity, intake.ReadEntity),
		Field:  field,
	}
	columns := convert(input.Columns, func(c wire.Column) filter.Column {
		return filter.Column{Name: c.Name, Type: filter.Type(c.Type), Values: c.Values, Restricted: c.Restricted}
	})
	if item.Entity.Name.IsZero() && errs.Len() == earlier {
		errs.Add(prefix+"entity", policy.ErrDefinitionNeedsEntity)
	}
	var invalid []error
	scope := policy.Scope{Domain: item.Domain.Meant[0], Entity: item.Entity.Meant[0]}
	item.Definition, invalid = policy.NewDefinition(scope, columns)
	for _, err := range invalid {
		if column, ok := errors.AsType[*filter.ColumnError](err); ok {
			errs.Add(fmt.Sprintf("%scolumns[%d]", prefix, column.Index), err)
		} else {
			errs.Add(prefix+"columns", err)
		}
	}
	return item
}

func describeDefinitionChange(change policy.DefinitionChange) wire.DefinitionChange {
	described := wire.DefinitionChange{
		Domain: change.Scope().Domain.String(), Entity: change.Scope().Entity.String(), Kind: wire.DefinitionChanged,
		Columns: change.Columns(),
		Before:  describeDefinition(change.Before), After: describeDefinition(change.After),
	}
	if change.Before == nil {
		described.Kind = wire.DefinitionAdded
	} else if change.After == nil {
		described.Kind = wire.DefinitionRemoved
	}
	return described
}

func describeDefinition(definition *policy.Definition) *wire.Definition {
	if definition == nil {
		return nil
	}
	return &policyfile.DescribeDefinitions(definition)[0]
}
