package api

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/policy"
)

const (
	scopeNote = "Global administrators may do everything and are not listed. A review of people lists them, and the members " +
		"of each group, from Entra ID."
	subjectNote = "The subject is taken as described. Its groups, and whether it is a global administrator, are known " +
		"to Entra ID, not here. A right on a domain holds for each of its entities that is not listed on its own."
	lookedUpNote = "The subject's identifiers, groups and roles are from the directory. A right on a domain holds for each of its " +
		"entities that is not listed on its own."
	domainNote  = " Assignments on single entities are left out; entities=true adds them."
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
		Tier:   s.Tier, RowFilters: s.RowFilters, Directory: s.Directory.IsOn(), Revision: a.snapshot.Revision(),
	}
	if !c.caller.IsOnlyChecker() {
		rights := a.set.AdminRightsOf(self)
		domains, _ := rights.Domains()
		me.ManagesAssignments, me.AdminDomains = rights.AdministersAnything(), convert(domains, policy.Name.String)
	}
	return me, nil
}

type scopeParams struct {
	Domain policy.Name `query:"domain" as:"domain" required:"true"`
	// Entity is left out for the domain itself.
	Entity policy.Name `query:"entity" as:"entity"`
	// Entities adds the assignments on each of the domain's entities, those that give nothing included.
	Entities bool `query:"entities"`
	// People adds each person and app that gets in, from the directory.
	People bool `query:"people"`
	namesParams
}

func (s *server) scopeAccess(c *call, p scopeParams, _ *None) (access wire.ScopeAccess, err error) {
	scope := policy.Scope{Domain: p.Domain, Entity: p.Entity}
	if p.Entities && !scope.IsDomain() {
		return access, invalid("entities", errors.New("this covers a whole domain: leave the entity out"))
	}
	a, err := s.asker(c)
	if err == nil {
		err = a.requireReview(scope)
	}
	if err != nil {
		return access, err
	}
	access = wire.ScopeAccess{Items: []wire.Holder{}, Note: scopeNote, Revision: a.snapshot.Revision()}
	holders := a.set.RightsByPrincipal(scope)
	if p.Entities {
		holders = append(holders, a.set.RightsOnEntities(p.Domain)...)
	}
	var n names
	if p.People {
		review, err := s.Directory.Review(c.ctx, a.set, scope, holders)
		if err != nil {
			return access, err
		}
		describePeople(review, &access)
		n.accounts = review.Accounts
	} else {
		n = namesOf(s, c, p.namesParams, holders, func(right policy.Right) *policy.Assignment { return right.Assignments[0] })
	}
	if access.DirectoryNote = n.note; scope.IsDomain() && !p.Entities {
		access.Note += domainNote
	}
	for _, right := range holders {
		principal := right.Assignments[0].Principal
		holder := wire.Holder{PrincipalType: principal.Type.String(), Principal: principal.Name.String(), DisplayName: n.of(principal), Right: describeRight(right)}
		if principal.Type == policy.APIKey && !a.snapshot.Keys.HasLive(principal.Name, time.Now()) {
			access.Dormant = append(access.Dormant, holder)
		} else {
			access.Items = append(access.Items, holder)
		}
	}
	return access, nil
}

func (s *server) subjectAccess(c *call, p namesParams, input *wire.SubjectQuery) (access wire.SubjectAccess, err error) {
	a, err := s.asker(c)
	if err != nil {
		return access, err
	}
	var f faults
	who := a.describe(&f, input.Subject)
	if err = f.err(); err == nil && who.other {
		err = a.requireSomeReview()
	}
	if err != nil {
		return access, err
	}
	access = wire.SubjectAccess{Note: subjectNote, Revision: a.snapshot.Revision()}
	var subject *policy.Subject
	if who.lookUp {
		// The rights of somebody who is kept out are listed too: they are back when the account is.
		subject, access.Denied, err = a.lookUp(who.person)
		access.Note = lookedUpNote
		if access.Denied == directory.Unknown {
			who.subject = subject
			subject, _ = a.withBothIdentifiers(who)
		}
	} else {
		who.subject, access.DirectoryNote = a.withBothIdentifiers(who)
		subject, err = a.subject(who, false)
	}
	if err != nil {
		return access, err
	}
	if named := cmp.Or(who.person.ID, who.person.Name); named != "" {
		assignment := &policy.Assignment{Principal: policy.User.Named(policy.StoredName(named))}
		access.DisplayName = namesOf(s, c, p, []*policy.Assignment{assignment}, itself).of(assignment.Principal)
	}
	rights := a.set.Rights(subject)
	if who.other && !c.caller.IsChecker() && !c.caller.IsGlobalAdmin() {
		rights = a.reach.RightsOf(subject)
		access.Note += partialNote
	}
	access.GlobalAdmin, access.Items = subject.IsGlobalAdmin(), convert(rights, describeRight)
	return access, nil
}

// withBothIdentifiers completes a user who is described by an id or a name alone, if the directory or the store knows them.
func (a *asker) withBothIdentifiers(who described) (subject *policy.Subject, note string) {
	person := who.person
	if (person.ID == "") == (person.Name == "") {
		return who.subject, ""
	}
	principal := policy.Principal{Name: policy.StoredName(strings.TrimSpace(person.ID + person.Name))}
	identity, err := a.server.Admin.Identify(a.ctx, a.snapshot.People, principal)
	if err != nil {
		return who.subject, "assignments under the person's other identifier are missing, because " + err.Error()
	}
	if identity != nil {
		person.ID, person.Name, person.Alias = identity.ID, identity.Name, identity.Alias
	}
	return policy.UserSubject(person), ""
}

func describeRight(right policy.Right) wire.Right {
	described := wire.Right{
		Domain:      right.Scope.Domain.String(),
		Entity:      orNull(right.Scope.Entity.String()),
		Actions:     right.Actions.Names(),
		Filters:     make(map[string]string, len(right.Filters)),
		Assignments: assignmentIDs(right.Assignments),
	}
	for action, expr := range right.Filters {
		described.Filters[action.String()] = expr.String()
	}
	return described
}
