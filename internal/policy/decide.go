package policy

import (
	"iter"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/filter"
)

// SetAt is a set at one time. Grants expire, so every question is put to one of these.
type SetAt struct {
	*Set
	Now time.Time
}

// At returns the set as it stands at a time.
func (s *Set) At(now time.Time) SetAt { return SetAt{Set: s, Now: now} }

// Verdict is the answer to "may this subject do this action here?".
type Verdict struct {
	Allowed bool
	// Filtered says that only records which pass the filter of an allowing grant are allowed.
	Filtered bool
	action   Actions
	// Assignments are those that allow the action or, in a denial, those that applied and did not allow it.
	Assignments []*Assignment
}

// Decide answers for one action. It allocates nothing while the assignments that apply fit in buffer, which may be nil.
func (m SetAt) Decide(subject *Subject, scope Scope, action Actions, buffer []*Assignment) Verdict {
	if subject.globalAdmin {
		return Verdict{Allowed: AllActions.Allows(action)}
	}
	own, entity := m.tablesFor(scope)
	return m.evaluate(m.appendApplicable(buffer[:0], subject, own, entity), action)
}

// appendApplicable appends, for each of the subject's principals, its live entity assignment or else its live domain
// assignment.
func (m *SetAt) appendApplicable(assignments []*Assignment, subject *Subject, own, entity *table) []*Assignment {
	assignments = m.appendOwn(assignments, subject, entity)
	if len(assignments) == 0 {
		assignments = m.appendOwn(assignments, subject, own)
	}
	for _, group := range subject.groups {
		if assignment := entity.find(group); m.applies(assignment) {
			assignments = append(assignments, assignment)
		} else if assignment := own.find(group); m.applies(assignment) {
			assignments = append(assignments, assignment)
		}
	}
	return assignments
}

func (m *SetAt) appendOwn(assignments []*Assignment, subject *Subject, t *table) []*Assignment {
	for _, name := range subject.own {
		if assignment := t.find(name); m.applies(assignment) {
			assignments = append(assignments, assignment)
		}
	}
	return assignments
}

func (m *SetAt) applies(assignment *Assignment) bool {
	return assignment != nil && assignment.LiveAt(m.Now)
}

// evaluate decides from the assignments that apply, and reuses their slice.
func (m *SetAt) evaluate(applicable []*Assignment, action Actions) Verdict {
	allowing, filtered := applicable[:0], true
	for _, assignment := range applicable {
		allows := false
		for _, grant := range assignment.Grants() {
			if grant.Actions.Allows(action) && grant.LiveAt(m.Now) {
				allows, filtered = true, filtered && grant.Filter != nil
			}
		}
		if allows {
			allowing = append(allowing, assignment)
		}
	}
	if len(allowing) == 0 {
		return Verdict{Assignments: applicable}
	}
	return Verdict{Allowed: true, Filtered: filtered, action: action, Assignments: allowing}
}

// filters yields those of the grants that allow the action of a filtered verdict.
func (m SetAt) filters(v Verdict) iter.Seq[*Filter] {
	return func(yield func(*Filter) bool) {
		for _, assignment := range v.Assignments {
			for _, grant := range assignment.Grants() {
				if v.Filtered && grant.Actions.Allows(v.action) && grant.LiveAt(m.Now) && !yield(grant.Filter) {
					return
				}
			}
		}
	}
}

// rowFilter joins the allowing grants' filters, or returns nil when the verdict is not filtered.
func (m SetAt) rowFilter(v Verdict) *filter.Expr {
	if !v.Filtered {
		return nil
	}
	exprs := make([]*filter.Expr, 0, len(v.Assignments))
	for f := range m.filters(v) {
		exprs = append(exprs, f.expr())
	}
	return filter.Or(exprs...)
}

// covers reports whether v certainly allows every record that other allows.
func (m SetAt) covers(v, other Verdict) bool {
	if !v.Filtered || !other.Filtered {
		return v.Allowed && !v.Filtered
	}
	mine := slices.Collect(m.filters(v))
	for f := range m.filters(other) {
		if !slices.ContainsFunc(mine, f.Same) {
			return false
		}
	}
	return true
}

// allowedActions returns what a subject may do in a scope, to all records or to some.
func (m SetAt) allowedActions(subject *Subject, scope Scope) (actions Actions) {
	var buffer [usualAssignments]*Assignment
	for action := range AllActions.Each() {
		if m.Decide(subject, scope, action, buffer[:0]).Allowed {
			actions |= action
		}
	}
	return actions
}

// Allows reports whether one principal's own assignments allow an action in a scope, on all records or on some.
func (m SetAt) Allows(principal Principal, scope Scope, action Actions) bool {
	return m.Decide(subjectOf(principal), scope, action, nil).Allowed
}
