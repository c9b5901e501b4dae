package policy

import (
	"iter"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/filter"
)

// Moment is a set at one time. Grants expire, so every question is put to a Moment.
type Moment struct {
	*Set
	Now time.Time
}

// At returns the set as it counts at a time.
func (s *Set) At(now time.Time) Moment { return Moment{Set: s, Now: now} }

// Verdict is the answer to "may this subject do this action here?".
type Verdict struct {
	Allowed bool
	// Filtered says that only records which pass the filter of an allowing grant are allowed.
	Filtered bool
	action   Actions
	// Rows are those that allow the action or, in a denial, those that counted and fell short.
	Rows []*Row
}

// Decide answers for one action. It allocates nothing while the rows that count fit in buffer, which may be nil.
func (m Moment) Decide(subject *Subject, scope Scope, action Actions, buffer []*Row) Verdict {
	if subject.globalAdmin {
		return Verdict{Allowed: AllActions.Allows(action)}
	}
	own, entity := m.tablesFor(scope)
	return m.judge(m.appendCounting(buffer[:0], subject, own, entity), action)
}

// appendCounting appends, for each of the subject's principals, its live entity row or else its live domain row.
func (m *Moment) appendCounting(rows []*Row, subject *Subject, own, entity *table) []*Row {
	rows = m.appendOwn(rows, subject, entity)
	if len(rows) == 0 {
		rows = m.appendOwn(rows, subject, own)
	}
	for _, group := range subject.groups {
		if row := entity.find(group); m.counts(row) {
			rows = append(rows, row)
		} else if row := own.find(group); m.counts(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

func (m *Moment) appendOwn(rows []*Row, subject *Subject, t *table) []*Row {
	for _, name := range subject.own {
		if row := t.find(name); m.counts(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

func (m *Moment) counts(row *Row) bool { return row != nil && row.LiveAt(m.Now) }

// judge decides from the rows that count, and reuses their slice.
func (m *Moment) judge(counting []*Row, action Actions) Verdict {
	allowing, filtered := counting[:0], true
	for _, row := range counting {
		allows := false
		for _, grant := range row.Grants() {
			if grant.Actions.Allows(action) && grant.LiveAt(m.Now) {
				allows, filtered = true, filtered && grant.Filter != nil
			}
		}
		if allows {
			allowing = append(allowing, row)
		}
	}
	if len(allowing) == 0 {
		return Verdict{Rows: counting}
	}
	return Verdict{Allowed: true, Filtered: filtered, action: action, Rows: allowing}
}

// filters yields those of the grants that allow the action of a filtered verdict.
func (m Moment) filters(v Verdict) iter.Seq[*Filter] {
	return func(yield func(*Filter) bool) {
		for _, row := range v.Rows {
			for _, grant := range row.Grants() {
				if v.Filtered && grant.Actions.Allows(v.action) && grant.LiveAt(m.Now) && !yield(grant.Filter) {
					return
				}
			}
		}
	}
}

// rowFilter joins the allowing grants' filters, or returns nil when the verdict is not filtered.
func (m Moment) rowFilter(v Verdict) *filter.Expr {
	if !v.Filtered {
		return nil
	}
	exprs := make([]*filter.Expr, 0, len(v.Rows))
	for f := range m.filters(v) {
		exprs = append(exprs, f.expr())
	}
	return filter.Or(exprs...)
}

// covers reports whether v certainly allows every record that other allows.
func (m Moment) covers(v, other Verdict) bool {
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

// Effective returns what one principal's own assignments let it do in a scope, on all records or on some.
func (m Moment) Effective(principal Principal, scope Scope) (actions Actions) {
	row := m.Find(principal, scope)
	if !m.counts(row) {
		row = m.Find(principal, scope.WholeDomain())
	}
	if row != nil {
		for _, grant := range row.Grants() {
			if grant.LiveAt(m.Now) {
				actions |= grant.Actions
			}
		}
	}
	return actions.Effective()
}
