package policy

import "slices"

// Draft is a set that is being changed step by step. Each step sees those before it, and costs only what it touches.
type Draft struct {
	*Set
	base    *Set
	touched map[Key]*Row
}

// Draft starts from the set, which stays as it is.
func (s *Set) Draft() *Draft { return &Draft{Set: s.Apply(nil), base: s, touched: map[Key]*Row{}} }

// Put adds a row, or replaces the one for its principal and scope.
func (d *Draft) Put(row *Row) {
	d.touched[row.Key()] = row
	d.put(row)
}

// Remove takes out the row for a row's principal and scope.
func (d *Draft) Remove(row *Row) {
	d.touched[row.Key()] = row
	d.remove(row)
}

// Changes returns, in row order, what the steps come to, and how many rows they touched and left as they were.
func (d *Draft) Changes() (changes []Change, unchanged int) {
	for _, row := range d.touched {
		switch change := (Change{Before: d.base.Find(row.Principal, row.Scope), After: d.Find(row.Principal, row.Scope)}); {
		case change.Before == nil && change.After == nil:
		case change.Before != nil && change.After != nil && change.Before.Equal(change.After):
			unchanged++
		default:
			changes = append(changes, change)
		}
	}
	slices.SortFunc(changes, func(a, b Change) int { return Compare(a.Row(), b.Row()) })
	return changes, unchanged
}
