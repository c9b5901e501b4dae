package policy

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// AdminRights is what one subject administers in one set. It caches its answers, so it is for one goroutine.
type AdminRights struct {
	// CredentialEnd is when the subject's API key expires, or zero. All its rights end then at the latest.
	CredentialEnd time.Time

	set     SetAt
	subject *Subject
	domains map[string]bool
	buffer  []*Assignment
	// later has, for a domain, the subject's rights after each of its grants there has ended.
	later map[string][]*AdminRights
}

// AdminRightsOf returns what the subject administers.
func (m SetAt) AdminRightsOf(subject *Subject) *AdminRights {
	return &AdminRights{set: m, subject: subject, domains: map[string]bool{}, later: map[string][]*AdminRights{}}
}

// Administers reports whether the subject has admin, with no filter, on everything in the scope. For a domain that
// includes each of its entities, so an admin who is restricted on one cannot get at it through the domain.
func (r *AdminRights) Administers(scope Scope) bool {
	switch {
	case r.subject.globalAdmin:
		return true
	case scope.IsDomain():
		return r.administersDomain(scope.Domain.Key())
	}
	return r.isAdmin(r.set.tablesFor(scope))
}

// Require returns an error that explains why the subject does not administer a scope, or nil if it does.
func (r *AdminRights) Require(scope Scope) error {
	if r.Administers(scope) {
		return nil
	}
	const advice = "Ask an admin of all of it to make this change"
	switch verdict := r.set.Decide(r.subject, scope, Admin, nil); {
	case verdict.Filtered:
		return fmt.Errorf("you are an admin of only some records of %s. %s", scope, advice)
	case verdict.Allowed:
		return fmt.Errorf("you are not an admin of every entity in %s. %s", scope, advice)
	}
	return fmt.Errorf("you are not an admin of %s. Ask one, or a global administrator, to make this change", scope)
}

// HasRightOn reports whether the subject may do anything at all in the scope, if only to some records.
func (r *AdminRights) HasRightOn(scope Scope) bool {
	return r.set.allowedActions(r.subject, scope) != 0
}

// CanSee reports whether the subject may see the assignment for a principal and scope. An entity's admin may not see
// those of the domain's admins, because such an assignment would restrict them.
func (r *AdminRights) CanSee(principal Principal, scope Scope) bool {
	return r.Administers(scope.WholeDomain()) ||
		!scope.IsDomain() && r.Administers(scope) && !r.isDomainAdmin(subjectOf(principal), scope)
}

// RequireVisible returns an error that explains why CanSee is false, or nil.
func (r *AdminRights) RequireVisible(principal Principal, scope Scope) error {
	if err := r.Require(scope); err != nil || r.CanSee(principal, scope) {
		return err
	}
	return fmt.Errorf("%s is an admin of %s, and an assignment on %s changes what they may do there. "+
		"Ask an admin of all of %[2]s to make this change", principal, scope.Domain, scope)
}

func (r *AdminRights) isDomainAdmin(holder *Subject, scope Scope) bool {
	return r.set.Decide(holder, scope.WholeDomain(), Admin, r.buffer).Allowed
}

// AdministersAnything reports whether there is any assignment that the subject may edit.
func (r *AdminRights) AdministersAnything() bool {
	if r.subject.globalAdmin {
		return true
	}
	for t := range r.set.scopes(Name{}) {
		if r.isAdmin(t, nil) {
			return true
		}
	}
	return false
}

// Domains returns the set's domains that the subject administers, in order, and whether those are all there are.
func (r *AdminRights) Domains() (administered []Name, all bool) {
	for _, key := range slices.Sorted(maps.Keys(r.set.domains)) {
		if r.subject.globalAdmin || r.administersDomain(key) {
			administered = append(administered, r.set.domains[key].name())
		}
	}
	return administered, len(administered) == len(r.set.domains)
}

func (r *AdminRights) administersDomain(key string) bool {
	administers, known := r.domains[key]
	if known {
		return administers
	}
	if d := r.set.domains[key]; d != nil && r.isAdmin(d.own, nil) {
		administers = true
		for _, entity := range d.entities {
			administers = administers && r.isAdmin(d.own, entity)
		}
	}
	r.domains[key] = administers
	return administers
}

func (r *AdminRights) isAdmin(own, entity *table) bool {
	r.buffer = r.set.appendApplicable(r.buffer[:0], r.subject, own, entity)
	verdict := r.set.evaluate(r.buffer, Admin)
	return verdict.Allowed && !verdict.Filtered
}

// end returns when the subject first stops administering a scope that it administers now, or zero for never.
func (r *AdminRights) end(scope Scope) time.Time {
	for _, then := range r.laterIn(scope.Domain) {
		if !r.CredentialEnd.IsZero() && then.set.Now.After(r.CredentialEnd) {
			break
		}
		if !then.Administers(scope) {
			return then.set.Now
		}
	}
	return r.CredentialEnd
}

func (r *AdminRights) laterIn(domain Name) []*AdminRights {
	later, known := r.later[domain.Key()]
	if known || r.subject.globalAdmin {
		return later
	}
	var ends []time.Time
	for t := range r.set.scopes(domain) {
		ends = r.set.appendEnds(ends, r.subject, t.sample().Scope, r.set.Now)
	}
	slices.SortFunc(ends, time.Time.Compare)
	for _, at := range slices.CompactFunc(ends, time.Time.Equal) {
		later = append(later, r.set.At(at).AdminRightsOf(r.subject))
	}
	r.later[domain.Key()] = later
	return later
}
