package policy

import "slices"

// Draft is a set that is being changed step by step. Each step sees those before it, and costs only what it touches.
type Draft struct {
	*Set
	base    *Set
	touched map[Key]*Assignment
}

// Draft starts from the set, which stays as it is.
func (s *Set) Draft() *Draft {
	return &Draft{Set: s.Apply(nil), base: s, touched: map[Key]*Assignment{}}
}

// Put adds a row, or replaces the one for its principal and scope.
func (d *Draft) Put(assignment *Assignment) {
	d.touched[assignment.Key()] = assignment
	d.put(assignment)
}

// Remove takes out the row for a row's principal and scope.
func (d *Draft) Remove(assignment *Assignment) {
	d.touched[assignment.Key()] = assignment
	d.remove(assignment)
}

// Changes returns, in row order, what the steps come to, and how many rows they touched and left as they were.
func (d *Draft) Changes() (changes []Change, unchanged int) {
	for _, assignment := range d.touched {
		switch change := (Change{Before: d.base.Find(assignment.Principal, assignment.Scope), After: d.Find(assignment.Principal, assignment.Scope)}); {
		case change.Before == nil && change.After == nil:
		case change.Before != nil && change.After != nil && change.Before.Equal(change.After):
			unchanged++
		default:
			changes = append(changes, change)
		}
	}
	slices.SortFunc(changes, func(a, b Change) int { return Compare(a.Assignment(), b.Assignment()) })
	return changes, unchanged
}
