package ledger

import (
	"slices"

	"github.com/entihub/entihub/internal/policy"
)

// Rebase moves an edit of an earlier revision onto s, at a cost that depends mainly on what has changed since. It also
// returns those changes. It does not say whether the edit is still allowed or wanted: the caller must check that.
//
// An assignment that has changed since keeps that change, unless overwrites selects it. Then it ends up as the edit
// would have left it. Rebase reports false if the edit has to be planned again: when both change an assignment that is
// not overwritten, or either changes definitions. The new edit contains only assignments.
func (s *Snapshot) Rebase(
	edit Edit, overwrites func(policy.Scope) bool,
) (rebased Edit, since []policy.Change, ok bool) {
	if !s.isComparableTo(edit.base) || len(edit.changes.Definitions) > 0 ||
		!edit.isRebased && !slices.IsSortedFunc(edit.changes.Assignments, compareChanges) {
		return Edit{}, nil, false
	}
	since = edit.base.ids.diff(s.ids)
	var kept []policy.Change
	rest := edit.changes.Assignments
	changes := make([]policy.Change, 0, len(rest)+len(since))
	for _, other := range since {
		a := other.Assignment()
		at, conflicts := slices.BinarySearchFunc(rest, other, compareChanges)
		changes, rest = append(changes, rest[:at]...), rest[at:]
		if !overwrites(a.Scope) {
			if conflicts {
				return Edit{}, nil, false
			}
			kept = append(kept, other)
			continue
		}
		if conflicts {
			rest = rest[1:]
		}
		if wanted := edit.Set.Find(a.Principal, a.Scope); !sameAssignment(other.After, wanted) {
			changes = append(changes, policy.Change{Before: other.After, After: wanted})
		}
	}
	changes = append(changes, rest...)
	ids := edit.ids().with(edit.Set, kept)
	rebased = Edit{
		Set: edit.Set.Apply(kept), base: s, changes: policy.Changes{Assignments: changes},
		ids: func() *idIndex { return ids }, isRebased: true,
	}
	return rebased.with(assignments, delta{assignments: changes}), since, true
}

// isComparableTo reports whether an earlier snapshot, which may be nil, has the same ids and the same definitions.
func (s *Snapshot) isComparableTo(earlier *Snapshot) bool {
	return earlier != nil && earlier.head.Epoch == s.head.Epoch &&
		slices.Equal(earlier.head.Layers[definitions.name], s.head.Layers[definitions.name])
}

// HasSamePeopleAs reports whether nobody was remembered between an earlier snapshot and s.
func (s *Snapshot) HasSamePeopleAs(earlier *Snapshot) bool {
	layers := s.head.Layers[people.name]
	return slices.Equal(earlier.head.Layers[people.name], layers) && earlier.People.Size() == s.People.Size()
}

// Changes returns what the edit changes in the set.
func (e Edit) Changes() policy.Changes { return e.changes }
