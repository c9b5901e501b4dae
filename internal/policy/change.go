package policy

import (
	"iter"
	"slices"
)

// Change is one row before and after. Before is nil for an addition, After for a removal.
type Change struct {
	Before, After *Row
}

// Row returns the newer side, for the principal and scope that both share.
func (c Change) Row() *Row {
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

// Diff returns the changes, in row order, that turn one collection of rows into another. Keys are unique in each.
func Diff(before, after iter.Seq[*Row]) []Change {
	unmatched := map[Key]*Row{}
	for row := range before {
		unmatched[row.Key()] = row
	}
	var changes []Change
	for row := range after {
		key := row.Key()
		old := unmatched[key]
		delete(unmatched, key)
		if old == nil || !old.Equal(row) {
			changes = append(changes, Change{Before: old, After: row})
		}
	}
	for _, row := range unmatched {
		changes = append(changes, Change{Before: row})
	}
	slices.SortFunc(changes, func(a, b Change) int { return Compare(a.Row(), b.Row()) })
	return changes
}
