package ledger

import (
	"maps"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/policy"
)

// delta is a change to one kind of thing: assignments, or documents. A checkpoint is the delta from nothing.
type delta struct {
	assignments []policy.Change
	// kept cancels changes of an earlier delta of the same revision, which was written before a lost race. After is the
	// assignment that stays. If none exists, Before names it.
	kept      []policy.Change
	documents []documentChange
}

// documentChange is a named JSON value before and after. A side that does not exist is empty.
type documentChange struct {
	name, before, after string
}

func (d delta) len() int { return len(d.assignments) + len(d.kept) + len(d.documents) }

func (d delta) isEmpty() bool { return d.len() == 0 }

func byKey(changes []policy.Change) map[policy.Key]policy.Change {
	keyed := make(map[policy.Key]policy.Change, len(changes))
	for _, change := range changes {
		keyed[change.Assignment().Key()] = change
	}
	return keyed
}

func inOrder(changes map[policy.Key]policy.Change) []policy.Change {
	return slices.SortedFunc(maps.Values(changes), compareChanges)
}

func compareChanges(a, b policy.Change) int { return policy.Compare(a.Assignment(), b.Assignment()) }

// merge returns one layer with the effect of several. It keeps the old value only for removals.
func merge(layers []delta) delta {
	changes, documents := map[policy.Key]policy.Change{}, map[string]documentChange{}
	for _, layer := range layers {
		for _, change := range slices.Concat(layer.assignments, layer.kept) {
			if change.After != nil {
				change.Before = nil
			}
			changes[change.Assignment().Key()] = change
		}
		for _, change := range layer.documents {
			if change.after != "" {
				change.before = ""
			}
			documents[change.name] = change
		}
	}
	return delta{assignments: inOrder(changes), documents: sortedDocuments(documents)}
}

func sortedDocuments(changes map[string]documentChange) []documentChange {
	return slices.SortedFunc(maps.Values(changes),
		func(a, b documentChange) int { return strings.Compare(a.name, b.name) })
}

// correction returns the delta that must follow d, which was planned on an older revision, so that together they equal
// wanted on this set. It reports false if it is better to write wanted from scratch.
func (d delta) correction(wanted delta, set *policy.Set) (delta, bool) {
	var fix delta
	onlyPlanned, onlyWanted := withoutCommon(d.assignments, wanted.assignments)
	planned := byKey(onlyPlanned)
	for _, change := range onlyWanted {
		key := change.Assignment().Key()
		if !sameChange(planned[key], change) {
			fix.assignments = append(fix.assignments, change)
		}
		delete(planned, key)
	}
	for _, dropped := range inOrder(planned) {
		stays := policy.Change{After: set.Find(dropped.Assignment().Principal, dropped.Assignment().Scope)}
		if stays.After == nil {
			stays.Before = dropped.Assignment()
		}
		fix.kept = append(fix.kept, stays)
	}
	return fix, 2*fix.len() < wanted.len() && slices.Equal(d.documents, wanted.documents)
}

// withoutCommon drops the changes that two sorted lists have in common.
func withoutCommon(a, b []policy.Change) (onlyA, onlyB []policy.Change) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case sameChange(a[0], b[0]):
			a, b = a[1:], b[1:]
		case compareChanges(a[0], b[0]) < 0:
			onlyA, a = append(onlyA, a[0]), a[1:]
		default:
			onlyB, b = append(onlyB, b[0]), b[1:]
		}
	}
	return append(onlyA, a...), append(onlyB, b...)
}

func sameChange(a, b policy.Change) bool {
	return sameAssignment(a.Before, b.Before) && sameAssignment(a.After, b.After)
}

func sameAssignment(a, b *policy.Assignment) bool {
	return a == b || a != nil && b != nil && a.Equal(b)
}

// corrected returns the changes to assignments that a revision made, from its delta and any correction of it.
func corrected(deltas []delta) []policy.Change {
	if len(deltas) == 1 {
		return deltas[0].assignments
	}
	changes := map[policy.Key]policy.Change{}
	for _, d := range deltas {
		maps.Copy(changes, byKey(d.assignments))
		for _, kept := range d.kept {
			delete(changes, kept.Assignment().Key())
		}
	}
	return inOrder(changes)
}
