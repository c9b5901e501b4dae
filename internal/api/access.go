package api

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/policy"
)

const (
	scopeNote = "Global administrators may do everything and are not listed. " +
		"A review of people lists them, and the members of each group, from Entra ID."
	inheritanceNote = " A right on a domain applies to each of its entities that is not listed on its own."
	subjectNote     = "The subject is taken as described. " +
		"Its groups, and whether it is a global administrator, are known to Entra ID, not here." + inheritanceNote
	lookedUpNote = "The subject's identifiers, groups and roles are from the directory." + inheritanceNote
	domainNote   = " Assignments on single entities are left out; entities=true adds them."
	partialNote  = " Only the scopes that you administer are listed."
)

func (s *server) me(c *call, _ None, _ *None) (me wire.Me, err error) {
	a, err := s.asker(c)
	if err != nil {
		return me, err
	}
	// A global administrator's rights do not depend on its groups, so it is answered without them if need be.
	groups, err := c.caller.Groups(c.ctx)
	if err != nil && !c.caller.IsGlobalAdmin() {
		return me, err
	}
	self, err := decision.Self{}.Resolve(a, err == nil)
	if err == nil {
		err = a.ChargeRights(self)
	}
	if err != nil {
		return me, err
	}
	me = wire.Me{
		Actor: wire.Actor(c.caller.Actor()), DisplayName: c.caller.DisplayName(),
		Roles: append([]string{}, c.caller.Roles()...), Groups: append([]string{}, groups...),
		GlobalAdmin: c.caller.IsGlobalAdmin(), Checker: c.caller.IsChecker(), AdminDomains: []string{},
		Rights: convert(a.Set.Rights(self), describeRight),
		Tier:   s.Tier, RowFilters: s.RowFilters, Directory: s.Directory.IsOn(), Revision: a.Snapshot.Revision(),
	}
	if !c.caller.IsOnlyChecker() {
		rights := a.Set.AdminRightsOf(self)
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

func (s *server) scopeAccess(c *call, p scopeParams, _ *None) (answer reply[wire.ScopeAccess], err error) {
	scope := policy.Scope{Domain: p.Domain, Entity: p.Entity}
	if p.Entities && !scope.IsDomain() {
		return answer, fields.Invalid("entities", errors.New("this covers a whole domain: leave the entity out"))
	}
	a, err := s.asker(c)
	if err == nil {
		err = a.RequireReview(scope)
	}
	if err == nil {
		err = a.ChargeReview(scope, p.Entities)
	}
	if err != nil {
		return answer, err
	}
	rights := a.Set.RightsByPrincipal(scope)
	if p.Entities {
		rights = append(rights, a.Set.RightsOnEntities(p.Domain)...)
	}
	access := wire.ScopeAccess{Items: []wire.Holder{}, Note: scopeNote, Revision: a.Snapshot.Revision()}
	var n names
	var people []streamedList
	if p.People {
		review, err := s.Directory.Review(c.ctx, a.Set, scope, rights)
		if err != nil {
			return answer, err
		}
		n.accounts = review.Accounts
		access.Note, access.People, access.Excluded = peopleNote, []wire.Person{}, convert(review.Excluded, n.exclusion)
		people = append(people, listOf("people", review.People, n.person))
	} else {
		n = namesOf(s, c, p.namesParams, rights, func(right policy.Right) *policy.Assignment {
			return right.Assignments[0]
		})
	}
	access.DirectoryNote = n.note
	if scope.IsDomain() && !p.Entities {
		access.Note += domainNote
	}
	var dormant []policy.Right
	rights = slices.DeleteFunc(rights, func(right policy.Right) bool {
		principal := right.Assignments[0].Principal
		isDormant := principal.Type == policy.APIKey && !a.Snapshot.Keys.HasLive(principal.Name, a.Set.Now)
		if isDormant {
			dormant = append(dormant, right)
		}
		return isDormant
	})
	lists := []streamedList{listOf("items", rights, n.holder)}
	if dormant != nil {
		access.Dormant, lists = make([]wire.Holder, 1), append(lists, listOf("dormant", dormant, n.holder))
	}
	return withLists(access, append(lists, people...)...), nil
}

func (n names) holder(right policy.Right) wire.Holder {
	p := right.Assignments[0].Principal
	return wire.Holder{
		PrincipalType: p.Type.String(), Principal: p.Name.String(), DisplayName: n.of(p), Right: describeRight(right),
	}
}

func (s *server) subjectAccess(
	c *call, p namesParams, input *wire.SubjectQuery,
) (access wire.SubjectAccess, err error) {
	a, err := s.asker(c)
	if err != nil {
		return access, err
	}
	var errs fields.Errors
	who := a.ReadSubject(&errs, input.Subject)
	err = errs.Err()
	if err == nil && who.IsOther() {
		err = a.RequireAnyReview()
	}
	if err != nil {
		return access, err
	}
	access = wire.SubjectAccess{Note: subjectNote, Revision: a.Snapshot.Revision()}
	var subject *policy.Subject
	var person policy.Person
	switch who := who.(type) {
	case decision.Lookup:
		// The rights of a disabled account are listed too, since they come back when it is enabled.
		person, access.Note = who.Person, lookedUpNote
		subject, access.Denied, err = who.Find(a)
		if access.Denied == directory.Unknown {
			subject, _ = s.withBothIdentifiers(c, a, person)
		}
	case decision.Described:
		person = who.Person
		subject, access.DirectoryNote = s.withBothIdentifiers(c, a, person)
	default:
		subject, err = who.Resolve(a, false)
	}
	if err == nil {
		err = a.ChargeRights(subject)
	}
	if err != nil {
		return access, err
	}
	if name := cmp.Or(person.ID, person.Name); name != "" {
		assignment := &policy.Assignment{Principal: policy.User.Named(policy.StoredName(name))}
		access.DisplayName = namesOf(s, c, p, []*policy.Assignment{assignment}, itself).of(assignment.Principal)
	}
	list := a.Set.Rights
	if who.IsOther() && !c.caller.SeesEverything() {
		rights, err := a.ReviewRights()
		if err != nil {
			return access, err
		}
		list, access.Note = rights.RightsOf, access.Note+partialNote
	}
	access.GlobalAdmin, access.Items = subject.IsGlobalAdmin(), convert(list(subject), describeRight)
	return access, nil
}

// withBothIdentifiers completes a user who has only an id or only a name, if the directory or the store knows them.
func (s *server) withBothIdentifiers(
	c *call, a *decision.Asker, person policy.Person,
) (_ *policy.Subject, note string) {
	if (person.ID == "") != (person.Name == "") {
		principal := policy.Principal{Name: policy.StoredName(strings.TrimSpace(person.ID + person.Name))}
		identity, err := s.Admin.Identify(c.ctx, a.Snapshot.People, principal)
		if err != nil {
			note = "assignments under the person's other identifier are missing, because " + err.Error()
		} else if identity != nil {
			person.ID, person.Name, person.Alias = identity.ID, identity.Name, identity.Alias
		}
	}
	return policy.UserSubject(person), note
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
