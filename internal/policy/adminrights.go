package policy

import (
	"maps"
	"slices"
)

// AdminRights is what one subject administers in one set. It remembers its answers, so it is for one goroutine.
type AdminRights struct {
	set     SetAt
	subject *Subject
	domains map[string]bool
	buffer  []*Assignment
	// admins has the users who are admins in the table of a whole domain.
	admins map[*table][]*Assignment
	// later has, for a domain, the reach after each of the subject's grants in it has expired.
	later map[string][]*AdminRights
}

// AdminRightsOf returns what the subject administers.
func (m SetAt) AdminRightsOf(subject *Subject) *AdminRights {
	return &AdminRights{set: m, subject: subject, domains: map[string]bool{}, admins: map[*table][]*Assignment{}, later: map[string][]*AdminRights{}}
}

// Administers reports whether the subject has admin, with no filter, on everything in the scope. For a domain that
// includes each of its entities, so that an admin who is narrowed on one cannot get at it through a domain row.
func (r *AdminRights) Administers(scope Scope) bool {
	if r.subject.globalAdmin {
		return true
	}
	if !scope.IsDomain() {
		return r.isAdmin(r.set.tablesFor(scope))
	}
	return r.administersDomain(scope.Domain.Key())
}

// HasRightOn reports whether the subject may do anything at all in the scope, if only to some records.
func (r *AdminRights) HasRightOn(scope Scope) bool {
	for action := range AllActions.Each() {
		if r.set.Decide(r.subject, scope, action, r.buffer).Allowed {
			return true
		}
	}
	return false
}

// CanSee reports whether the subject may see the row for a principal and scope. Changing it also takes Permit.
func (r *AdminRights) CanSee(principal Principal, scope Scope) bool {
	if r.Administers(scope.WholeDomain()) {
		return true
	}
	if scope.IsDomain() || !r.Administers(scope) {
		return false
	}
	// An entity row would narrow the domain's admin, and so take the domain away from it.
	return !r.set.Effective(principal, scope.WholeDomain()).Allows(Admin)
}

// AdministersAnything reports whether there is any row that the subject may edit.
func (r *AdminRights) AdministersAnything() bool {
	if r.subject.globalAdmin {
		return true
	}
	for _, d := range r.set.domains {
		if r.isAdmin(d.own, nil) {
			return true
		}
		for _, entity := range d.entities {
			if r.isAdmin(nil, entity) {
				return true
			}
		}
	}
	return false
}

// Domains returns the domains in the set that the subject covers, in order, and whether those are all there are.
func (r *AdminRights) Domains() (covered []Name, all bool) {
	for _, key := range slices.Sorted(maps.Keys(r.set.domains)) {
		if r.subject.globalAdmin || r.administersDomain(key) {
			covered = append(covered, r.set.domains[key].name())
		}
	}
	return covered, len(covered) == len(r.set.domains)
}

func (r *AdminRights) administersDomain(key string) bool {
	covered, known := r.domains[key]
	if known {
		return covered
	}
	if d := r.set.domains[key]; d != nil {
		covered = r.isAdmin(d.own, nil)
		for _, entity := range d.entities {
			if covered = covered && r.isAdmin(d.own, entity); !covered {
				break
			}
		}
	}
	r.domains[key] = covered
	return covered
}

func (r *AdminRights) isAdmin(own, entity *table) bool {
	r.buffer = r.set.appendApplicable(r.buffer[:0], r.subject, own, entity)
	verdict := r.set.evaluate(r.buffer, Admin)
	return verdict.Allowed && !verdict.Filtered
}

// name returns the domain's name as one of its rows spells it.
func (d *domain) name() Name {
	scope := d.own
	for _, entity := range d.entities {
		if scope != nil {
			break
		}
		scope = entity
	}
	return scope.sample().Scope.Domain
}
