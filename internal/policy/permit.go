package policy

import (
	"fmt"
	"slices"
	"time"
)

// Authorize says why the subject may not make one of the changes that lead to a set, or returns nil.
func (r *AdminRights) Authorize(change Change, after *Set) error {
	assignment := change.Assignment()
	switch {
	case r.subject.globalAdmin:
		return nil
	case !r.Administers(assignment.Scope):
		return r.NotAdminOf(assignment.Scope)
	case !r.CanSee(assignment.Principal, assignment.Scope):
		return fmt.Errorf("%s is an admin of %s, and an assignment on %s changes what they may do there. Ask an admin of all of %[2]s to make this change",
			assignment.Principal, assignment.Scope.Domain, assignment.Scope)
	case !r.Administers(assignment.Scope.WholeDomain()) && r.mayAffectDomainAdmin(change):
		return fmt.Errorf("%s may be an admin of %s under another identifier, and the service cannot tell. Name the person as the admins of %[2]s are named, "+
			"use a group, or ask one of them to make this change", assignment.Principal, assignment.Scope.Domain)
	}
	if end, ends := r.end(assignment.Scope); ends && r.givesAfter(end, change, after) {
		return fmt.Errorf("your right to administer %s ends at %s. You cannot give admin to anybody, or anything to yourself or your groups, beyond that: "+
			"let the change for %s end by then, or ask another admin to make it", assignment.Scope, end.Format(time.RFC3339), assignment.Principal)
	}
	return nil
}

// NotAdminOf explains why the subject does not cover a scope.
func (r *AdminRights) NotAdminOf(scope Scope) error {
	switch verdict := r.set.Decide(r.subject, scope, Admin, nil); {
	case verdict.Filtered:
		return fmt.Errorf("you are an admin of only some records of %s. Ask an admin of all of it to make this change", scope)
	case verdict.Allowed:
		return fmt.Errorf("you are not an admin of every entity in %s. Ask an admin of all of it to make this change", scope)
	}
	return fmt.Errorf("you are not an admin of %s. Ask one, or a global administrator, to make this change", scope)
}

// twins returns the domain assignments of the admins who may be the same person as a principal.
func (r *AdminRights) twins(principal Principal, scope Scope) (twins []*Assignment) {
	if principal.Type != User || scope.IsDomain() {
		return nil
	}
	own, _ := r.set.tablesFor(scope)
	admins, known := r.admins[own]
	if !known {
		for assignment := range own.all() {
			if assignment.Principal.Type == User && r.set.Effective(assignment.Principal, assignment.Scope).Allows(Admin) {
				admins = append(admins, assignment)
			}
		}
		r.admins[own] = admins
	}
	for _, admin := range admins {
		// The subject's token shows which identifiers are its own.
		if KindOf(admin.Principal.Name) != KindOf(principal.Name) && r.subject.is(admin.Principal) == r.subject.is(principal) {
			twins = append(twins, admin)
		}
	}
	return twins
}

// mayAffectDomainAdmin reports whether a change on an entity could take a right from one of the domain's admins, or give
// one back. Only plain admin, for somebody who is not narrowed there, cannot.
func (r *AdminRights) mayAffectDomainAdmin(change Change) bool {
	narrows := func(assignment *Assignment) bool {
		return assignment != nil && !slices.ContainsFunc(assignment.Grants(), func(g Grant) bool { return g.Actions.Allows(Admin) && g.Filter == nil && g.ExpiresAt.IsZero() })
	}
	scope := change.Assignment().Scope
	return slices.ContainsFunc(r.twins(change.Assignment().Principal, scope), func(admin *Assignment) bool {
		return narrows(change.Before) || narrows(change.After) || narrows(r.set.Find(admin.Principal, scope))
	})
}

// end returns when the subject first stops covering a scope that it covers now.
func (r *AdminRights) end(scope Scope) (end time.Time, ends bool) {
	later, known := r.later[scope.Domain.Key()]
	if !known {
		for _, at := range r.set.endsIn(r.subject, scope.WholeDomain(), r.set.Now) {
			later = append(later, r.set.At(at).AdminRightsOf(r.subject))
		}
		r.later[scope.Domain.Key()] = later
	}
	for _, then := range later {
		if !then.Administers(scope) {
			return then.set.Now, true
		}
	}
	return end, false
}

// endsIn returns, in order, the times after one at which a grant of the subject's in or above a scope expires.
func (s *Set) endsIn(subject *Subject, scope Scope, after time.Time) (ends []time.Time) {
	own, entity := s.tablesFor(scope)
	tables := []*table{own, entity}
	if scope.IsDomain() {
		tables = slices.Collect(s.scopes(scope.Domain))
	}
	ever := s.At(time.Time{})
	for _, t := range tables {
		for _, assignment := range ever.appendApplicable(nil, subject, nil, t) {
			for _, grant := range assignment.Grants() {
				if grant.ExpiresAt.After(after) {
					ends = append(ends, grant.ExpiresAt)
				}
			}
		}
	}
	slices.SortFunc(ends, time.Time.Compare)
	return slices.CompactFunc(ends, time.Time.Equal)
}

// givesAfter reports whether a change gives, from some time on, what the subject may not give beyond its own end. Taking
// a narrowing assignment away gives too, so it compares what the principal may do, and not the two assignments.
func (r *AdminRights) givesAfter(end time.Time, change Change, after *Set) bool {
	principal, scope := change.Assignment().Principal, change.Assignment().Scope
	guarded, holders := Admin, []*Subject{{own: []lookup{principal.lookup()}}}
	switch {
	case r.subject.is(principal):
		guarded, holders = AllActions, []*Subject{{own: r.subject.own}}
	case slices.Contains(r.subject.groups, principal.lookup()):
		guarded = AllActions
	default:
		for _, admin := range r.twins(principal, scope) {
			holders = append(holders, &Subject{own: []lookup{principal.lookup(), admin.Principal.lookup()}})
		}
	}
	for _, holder := range holders {
		for _, at := range slices.Concat([]time.Time{end}, r.set.endsIn(holder, scope, end), after.endsIn(holder, scope, end)) {
			was, is := r.set.At(at), after.At(at)
			for action := range guarded.Each() {
				if given := is.Decide(holder, scope, action, nil); given.Allowed && !was.covers(was.Decide(holder, scope, action, nil), given) {
					return true
				}
			}
		}
	}
	return false
}
