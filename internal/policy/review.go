package policy

import (
	"slices"

	"github.com/entihub/entihub/internal/filter"
)

// Right is what a subject can do in one scope.
type Right struct {
	Scope Scope
	// Actions include the implied ones.
	Actions Actions
	// Filters has the row filter of each action that has one.
	Filters map[Actions]*filter.Expr
	// Assignments are those that apply.
	Assignments []*Assignment
}

// Rights lists, in order, each domain in which the subject has an assignment and each entity for which it has one. Any
// other entity has the rights of its domain. A global administrator's assignments are listed too, though they decide
// nothing.
func (m SetAt) Rights(subject *Subject) []Right {
	return m.AdminRightsOf(&Subject{globalAdmin: true}).RightsOf(subject)
}

// RightsOf is SetAt.Rights for only the scopes that r administers. If r administers an entity and not its domain, what
// the subject has there through the domain is listed under the entity.
func (r *AdminRights) RightsOf(subject *Subject) []Right {
	var rights []Right
	add := func(scope Scope, applicable []*Assignment) {
		right := r.set.rightFrom(scope, applicable)
		for action, expr := range right.Filters {
			right.Filters[action] = expr.Bind(subject.values)
		}
		rights = append(rights, right)
	}
	for key, d := range r.set.domains {
		hasDomain := r.subject.globalAdmin || r.administersDomain(key)
		inherited := r.set.appendApplicable(nil, subject, d.own, nil)
		if hasDomain && len(inherited) > 0 {
			add(inherited[0].Scope, inherited)
		}
		for _, entity := range d.entities {
			switch here := r.set.appendApplicable(nil, subject, nil, entity); {
			case !hasDomain && !r.isAdmin(d.own, entity):
			case len(here) > 0:
				add(here[0].Scope, r.set.appendApplicable(nil, subject, d.own, entity))
			case !hasDomain && len(inherited) > 0:
				add(entity.sample().Scope, inherited)
			}
		}
	}
	slices.SortFunc(rights, func(a, b Right) int { return compareScopes(a.Scope, b.Scope) })
	return rights
}

// RightsByPrincipal lists the rights that single principals have in a scope, in order of principal. Each has one
// assignment, and its filters still have @user in them.
func (m SetAt) RightsByPrincipal(scope Scope) (rights []Right) {
	own, entity := m.tablesFor(scope)
	for _, a := range onePerPrincipal(slices.AppendSeq(slices.Collect(entity.all()), own.all())) {
		applicable := m.appendApplicable(nil, subjectOf(a.Principal), own, entity)
		if right := m.rightFrom(scope, applicable); right.Actions != 0 {
			right.Scope = applicable[0].Scope
			rights = append(rights, right)
		}
	}
	return rights
}

// RightsOnEntities lists, in order, the right that each assignment on a domain's entities gives, even if that is
// nothing.
func (m SetAt) RightsOnEntities(domain Name) (rights []Right) {
	for _, assignment := range slices.SortedFunc(m.Assignments(domain), Compare) {
		if !assignment.Scope.IsDomain() && m.applies(assignment) {
			rights = append(rights, m.rightFrom(assignment.Scope, []*Assignment{assignment}))
		}
	}
	return rights
}

// RightOf returns what a subject can do in a scope. The subject may lack groups that have no assignment there, so a
// filter that uses the groups is left as it is written.
func (m SetAt) RightOf(subject *Subject, scope Scope) Right {
	if subject.globalAdmin {
		return Right{Scope: scope, Actions: AllActions}
	}
	own, entity := m.tablesFor(scope)
	right := m.rightFrom(scope, m.appendApplicable(nil, subject, own, entity))
	for action, expr := range right.Filters {
		if !expr.UsesGroups() {
			right.Filters[action] = expr.Bind(subject.values).At(m.Now)
		}
	}
	return right
}

func (m SetAt) rightFrom(scope Scope, applicable []*Assignment) Right {
	right := Right{Scope: scope, Assignments: applicable}
	for action := range AllActions.Each() {
		verdict := m.evaluate(slices.Clone(applicable), action)
		if verdict.Allowed {
			right.Actions |= action
		}
		if verdict.Filtered {
			if right.Filters == nil {
				right.Filters = map[Actions]*filter.Expr{}
			}
			right.Filters[action] = m.rowFilter(verdict)
		}
	}
	return right
}
