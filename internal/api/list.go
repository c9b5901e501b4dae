package api

import (
	"errors"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
)

var (
	nameOrders = map[string]policy.Order{"principal": policy.ByPrincipal, "domain": policy.ByScope,
		"entity": policy.ByEntity}
	otherOrders = map[string]policy.Order{"": policy.ByScope, "actions": policy.ByActions, "filter": policy.ByFilter}
)

type sorting struct {
	order   policy.Order
	reverse bool
}

func parseSorting(text string) (sorting, error) {
	name, reverse := strings.CutPrefix(strings.ToLower(text), "-")
	order, known := nameOrders[name]
	if !known {
		order, known = otherOrders[name]
	}
	if !known {
		return sorting{}, errors.New("expected principal, domain, entity, actions or filter, perhaps after a -")
	}
	return sorting{order, reverse}, nil
}

type listParams struct {
	pageParams
	namesParams
	// PrincipalType keeps only this kind of principal.
	PrincipalType *policy.PrincipalType `query:"principalType" schema:"PrincipalType"`
	// Principal keeps only this principal.
	Principal policy.Name `query:"principal"`
	// Domain keeps only this domain.
	Domain policy.Name `query:"domain"`
	// Entity keeps only this entity; * keeps the assignments on whole domains.
	Entity *policy.Name `query:"entity" as:"entity"`
	// Action keeps only the assignments that grant or imply it.
	Action policy.Actions `query:"action"`
	// Text is part of any name, or of the filter.
	Text string `query:"q"`
	// Sort is the order. A leading - reverses it.
	Sort sorting `query:"sort" enum:"principal,-principal,domain,-domain,entity,-entity,actions,-actions,filter,-filter"`
}

func (s *server) listAssignments(c *call, p listParams, _ *None) (list wire.AssignmentList, err error) {
	listing, err := s.Admin.List(c.ctx, c.caller, admin.Query{
		PrincipalType: p.PrincipalType, Principal: p.Principal, Domain: p.Domain, Entity: p.Entity, Action: p.Action,
		Text: strings.TrimSpace(p.Text), Order: p.Sort.order, Reverse: p.Sort.reverse,
	}, p.Skip, p.Take)
	if err != nil {
		return list, err
	}
	names := namesOf(s, c, p.namesParams, listing.Assignments, itself)
	return wire.AssignmentList{
		DirectoryNote: names.note,
		Items: convert(listing.Assignments, func(assignment *policy.Assignment) wire.Assignment {
			return names.fullAssignment(assignment, listing.Snapshot.Set.At(time.Now()))
		}),
		Total:    listing.Total,
		Revision: listing.Snapshot.Revision(),
	}, nil
}

type suggestParams struct {
	// Field is the kind of name.
	Field string `query:"field" required:"true" enum:"principal,domain,entity"`
	// Text is part of the name.
	Text string `query:"q"`
	// Domain keeps only the names in this domain's assignments.
	Domain policy.Name `query:"domain"`
	// PrincipalType keeps only this kind of principal.
	PrincipalType *policy.PrincipalType `query:"principalType" schema:"PrincipalType"`
	// Take is how many names to return at most.
	Take int `query:"take" default:"20" max:"1000"`
}

func (s *server) suggest(c *call, p suggestParams, _ *None) (wire.Suggestions, error) {
	order, known := nameOrders[strings.ToLower(p.Field)]
	if !known {
		return wire.Suggestions{}, fields.Invalid("field", errors.New("expected principal, domain or entity"))
	}
	query := admin.Query{PrincipalType: p.PrincipalType, Domain: p.Domain, Text: strings.TrimSpace(p.Text),
		Order: order}
	names, err := s.Admin.Suggest(c.ctx, c.caller, query, p.Take)
	return wire.Suggestions{Items: names[:min(p.Take, len(names))]}, err
}
