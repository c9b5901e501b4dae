package policy

import (
	"context"
	"maps"
	"slices"
)

// Draft is a set that is being changed step by step. Each step sees those before it, and costs only what it touches.
type Draft struct {
	*Set
	base *Set
	// touched has, for each scope, the assignments that were put or removed. A principal may be there several times.
	touched map[ScopeKey][]*Assignment
	// pending are the changes of definitions that have not been applied yet, and redefined those that have.
	pending, redefined []DefinitionChange
}

// Draft starts from the set, which stays as it is.
func (s *Set) Draft() *Draft {
	return &Draft{Set: s.Apply(nil), base: s, touched: map[ScopeKey][]*Assignment{}}
}

// Put adds an assignment, or replaces the one for its principal and scope.
func (d *Draft) Put(assignment *Assignment) {
	d.touch(assignment)
	d.put(assignment)
}

// Remove takes out the assignment for an assignment's principal and scope.
func (d *Draft) Remove(assignment *Assignment) {
	d.touch(assignment)
	d.remove(assignment)
}

func (d *Draft) touch(assignment *Assignment) {
	key := assignment.Scope.Key()
	d.touched[key] = append(d.touched[key], assignment)
}

// Define sets an entity's definition, or removes it for nil. The draft's Definitions show it after ApplyDefinitions.
func (d *Draft) Define(scope Scope, definition *Definition) {
	d.pending = append(d.pending, DefinitionChange{Before: &Definition{Scope: scope}, After: definition})
}

// ApplyDefinitions makes all the calls of Define so far count. One call for many is cheaper than one for each.
func (d *Draft) ApplyDefinitions() {
	d.Definitions = d.Definitions.Apply(d.pending)
	d.redefined, d.pending = append(d.redefined, d.pending...), nil
}

// Changes returns what the steps come to, and how many assignments they touched and left as they were. For a million
// that takes seconds, so it stops when ctx ends.
func (d *Draft) Changes(ctx context.Context) (changes Changes, unchanged int, err error) {
	byScope := func(a, b []*Assignment) int { return compareScopes(a[0].Scope, b[0].Scope) }
	for _, touched := range slices.SortedFunc(maps.Values(d.touched), byScope) {
		if err := ctx.Err(); err != nil {
			return Changes{}, 0, err
		}
		for _, a := range onePerPrincipal(touched) {
			change := Change{Before: d.base.Find(a.Principal, a.Scope), After: d.Find(a.Principal, a.Scope)}
			switch {
			case change.Before == nil && change.After == nil:
			case change.Before != nil && change.After != nil && change.Before.Equal(change.After):
				unchanged++
			default:
				changes.Assignments = append(changes.Assignments, change)
			}
		}
	}
	changes.Definitions = d.definitionChanges()
	return changes, unchanged, nil
}

func (d *Draft) definitionChanges() []DefinitionChange {
	d.ApplyDefinitions()
	var before, after []*Definition
	for _, change := range d.redefined {
		if old := d.base.Definitions.Find(change.Scope()); old != nil {
			before = append(before, old)
		}
		if current := d.Definitions.Find(change.Scope()); current != nil {
			after = append(after, current)
		}
	}
	return DiffDefinitions(before, after)
}
