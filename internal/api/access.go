package api

import (
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

const (
	scopeNote = "Global administrators may do everything and are not listed. Who they are, who is in each group, " +
		"and which name goes with which object id is known to Entra ID, not here."
	subjectNote = "The subject is taken as described. Its groups, and whether it is a global administrator, are known " +
		"to Entra ID, not here. A right on a domain holds for each of its entities that is not listed on its own."
	partialNote = " Only the scopes that you administer are listed."
)

func (s *server) me(c *call, _ None, _ *None) (me wire.Me, err error) {
	a, err := s.asker(c)
	if err != nil {
		return me, err
	}
	// A global administrator's rights do not depend on its groups, so it is answered without them if need be.
	groups, err := c.caller.Groups(a.ctx)
	if err != nil && !c.caller.IsGlobalAdmin() {
		return me, err
	}
	self, err := a.subject(described{}, err == nil)
	if err != nil {
		return me, err
	}
	me = wire.Me{
		Actor: wire.Actor(c.caller.Actor()), DisplayName: c.caller.DisplayName(),
		Roles: append([]string{}, c.caller.Roles()...), Groups: append([]string{}, groups...),
		GlobalAdmin: c.caller.IsGlobalAdmin(), Checker: c.caller.IsChecker(), AdminDomains: []string{},
		Rights: convert(a.set.Rights(self), describeRight),
		Tier:   s.Tier, RowFilters: s.RowFilters, Revision: a.snapshot.Revision(),
	}
	if !c.caller.IsOnlyChecker() {
		reach := a.set.ReachOf(self)
		domains, _ := reach.Domains()
		me.ManagesAssignments, me.AdminDomains = reach.CoversAnything(), convert(domains, policy.Name.String)
	}
	return me, nil
}

type scopeParams struct {
	Domain policy.Name `query:"domain" as:"domain" required:"true"`
	// Entity is left out for the domain itself.
	Entity policy.Name `query:"entity" as:"entity"`
}

func (s *server) scopeAccess(c *call, p scopeParams, _ *None) (access wire.ScopeAccess, err error) {
	scope := policy.Scope{Domain: p.Domain, Entity: p.Entity}
	a, err := s.asker(c)
	if err == nil {
		err = a.requireReview(scope)
	}
	if err != nil {
		return access, err
	}
	access = wire.ScopeAccess{Items: []wire.Holder{}, Note: scopeNote, Revision: a.snapshot.Revision()}
	for _, right := range a.set.Holders(scope) {
		principal := right.Rows[0].Principal
		holder := wire.Holder{PrincipalType: principal.Type.String(), Principal: principal.Name.String(), Right: describeRight(right)}
		if principal.Type == policy.APIKey && !a.snapshot.Keys.HasLive(principal.Name, time.Now()) {
			access.Dormant = append(access.Dormant, holder)
		} else {
			access.Items = append(access.Items, holder)
		}
	}
	return access, nil
}

func (s *server) subjectAccess(c *call, _ None, input *wire.SubjectQuery) (access wire.SubjectAccess, err error) {
	a, err := s.asker(c)
	if err != nil {
		return access, err
	}
	var f faults
	who := a.describe(&f, input.Subject)
	if err := f.err(); err != nil {
		return access, err
	}
	subject, err := a.subject(who, false)
	if err != nil {
		return access, err
	}
	rights, note := a.set.Rights(subject), subjectNote
	if who.other && !c.caller.IsChecker() && !c.caller.IsGlobalAdmin() {
		if rights, err = a.rightsWithinReach(subject); err != nil {
			return access, err
		}
		note += partialNote
	}
	return wire.SubjectAccess{
		GlobalAdmin: subject.IsGlobalAdmin(), Items: convert(rights, describeRight), Note: note, Revision: a.snapshot.Revision(),
	}, nil
}

func (a *asker) rightsWithinReach(subject *policy.Subject) ([]policy.Right, error) {
	reach, err := a.reviewReach()
	if err != nil {
		return nil, err
	}
	if !reach.CoversAnything() {
		return nil, mayNotReview("some domain or entity")
	}
	return reach.RightsOf(subject), nil
}

func describeRight(right policy.Right) wire.Right {
	described := wire.Right{
		Domain:      right.Scope.Domain.String(),
		Entity:      orNull(right.Scope.Entity.String()),
		Actions:     right.Actions.Names(),
		Filters:     make(map[string]string, len(right.Filters)),
		Assignments: rowIDs(right.Rows),
	}
	for action, expr := range right.Filters {
		described.Filters[action.String()] = expr.String()
	}
	return described
}
