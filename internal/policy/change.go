package policy

import (
	"iter"
	"slices"
)

// Change is one assignment before and after. Before is nil for an addition, After for a removal.
type Change struct {
	Before, After *Assignment
}

// Assignment returns the newer side, for the principal and scope that both share.
func (c Change) Assignment() *Assignment {
	if c.After != nil {
		return c.After
	}
	return c.Before
}

// NewFilters returns the filters that the change brings to its assignment.
func (c Change) NewFilters() (filters []*Filter) {
	if c.After == nil {
		return nil
	}
	for _, grant := range c.After.Grants() {
		if grant.Filter != nil && (c.Before == nil || !c.Before.HasFilter(grant.Filter)) {
			filters = append(filters, grant.Filter)
		}
	}
	return filters
}

// Counts sums up a list of changes.
type Counts struct {
	Added, Changed, Removed int
}

// Count counts changes by their kind.
func Count(changes []Change) Counts {
	var counts Counts
	for _, change := range changes {
		switch {
		case change.Before == nil:
			counts.Added++
		case change.After == nil:
			counts.Removed++
		default:
			counts.Changed++
		}
	}
	return counts
}

// Diff returns the changes, in the order of Compare, that turn one collection of assignments into another. Keys are
// unique in each.
func Diff(before, after iter.Seq[*Assignment]) []Change {
	unmatched := map[Key]*Assignment{}
	for assignment := range before {
		unmatched[assignment.Key()] = assignment
	}
	var changes []Change
	for assignment := range after {
		key := assignment.Key()
		old := unmatched[key]
		delete(unmatched, key)
		if old == nil || !old.Equal(assignment) {
			changes = append(changes, Change{Before: old, After: assignment})
		}
	}
	for _, assignment := range unmatched {
		changes = append(changes, Change{Before: assignment})
	}
	slices.SortFunc(changes, func(a, b Change) int { return Compare(a.Assignment(), b.Assignment()) })
	return changes
}

// Changes is everything that one revision changes in a set. Each list is in order, with one change for each key.
type Changes struct {
	Assignments []Change
	Definitions []DefinitionChange
}

// IsEmpty reports whether nothing changes.
func (c Changes) IsEmpty() bool { return len(c.Assignments) == 0 && len(c.Definitions) == 0 }

// Scopes yields the scope of each change. A scope may come several times.
func (c Changes) Scopes() iter.Seq[Scope] {
	return func(yield func(Scope) bool) {
		for _, change := range c.Definitions {
			if !yield(change.Scope()) {
				return
			}
		}
		for _, change := range c.Assignments {
			if !yield(change.Assignment().Scope) {
				return
			}
		}
	}
}

// Touches reports whether any change is in a scope that matches.
func (c Changes) Touches(matches func(Scope) bool) bool {
	for scope := range c.Scopes() {
		if matches(scope) {
			return true
		}
	}
	return false
}

// After returns the set with all the changes made.
func (s *Set) After(changes Changes) *Set {
	return s.Apply(changes.Assignments).Redefine(changes.Definitions)
}
