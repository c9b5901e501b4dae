package ledger

import (
	"slices"

	"github.com/entihub/entihub/internal/policy"
)

const idBuckets = 1024

// idIndex finds assignments by id. A change copies the buckets that it touches, and shares the rest.
type idIndex [idBuckets][]*policy.Assignment

func bucketOf(id policy.ID) int { return (int(id[0])<<8 | int(id[1])) % idBuckets }

// with returns the index for a set after changes, given the one before them.
func (x *idIndex) with(before *policy.Set, changes []policy.Change) *idIndex {
	next := *x
	var added [idBuckets][]*policy.Assignment
	var shrinks [idBuckets]bool
	gone := map[*policy.Assignment]bool{}
	for _, change := range changes {
		if old := before.Find(change.Assignment().Principal, change.Assignment().Scope); old != nil {
			gone[old], shrinks[bucketOf(old.ID)] = true, true
		}
		if assignment := change.After; assignment != nil {
			added[bucketOf(assignment.ID)] = append(added[bucketOf(assignment.ID)], assignment)
		}
	}
	for i := range next {
		if shrinks[i] {
			next[i] = slices.DeleteFunc(slices.Clone(next[i]), func(a *policy.Assignment) bool { return gone[a] })
		}
		if len(added[i]) > 0 {
			next[i] = slices.Concat(next[i], added[i])
		}
	}
	return &next
}

// diff returns the changes that lead from the assignments of x to those of another index. It is quick when one index
// was derived from the other, because it skips all that they share.
func (x *idIndex) diff(to *idIndex) []policy.Change {
	var before, after []*policy.Assignment
	for i, old := range x {
		rest := to[i]
		for _, assignment := range old {
			if len(rest) > 0 && rest[0] == assignment {
				rest = rest[1:]
			} else {
				before = append(before, assignment)
			}
		}
		after = append(after, rest...)
	}
	return policy.Diff(slices.Values(before), slices.Values(after))
}
