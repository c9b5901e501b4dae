package ledger

import (
	"maps"
	"sync"

	"github.com/entihub/entihub/internal/policy"
)

// Snapshot is one whole revision. It never changes.
type Snapshot struct {
	Set    *policy.Set
	Keys   *Keyring
	People policy.People

	head *head
	ids  *idIndex
}

// emptySnapshot is empty, whatever the head says.
func emptySnapshot(h *head) *Snapshot {
	return &Snapshot{Set: policy.NewSet(nil), Keys: NewKeyring(nil), head: h, ids: &idIndex{}}
}

// withHead returns a copy of the snapshot with another head, for that head's changes to be applied to.
func (s *Snapshot) withHead(h *head) *Snapshot {
	next := *s
	next.head = h
	return &next
}

// Revision returns the revision's number.
func (s *Snapshot) Revision() uint64 { return s.head.Revision }

// Assignment returns the assignment with an id, or nil.
func (s *Snapshot) Assignment(id policy.ID) *policy.Assignment {
	for _, assignment := range s.ids[bucketOf(id)] {
		if assignment.ID == id {
			return assignment
		}
	}
	return nil
}

// Edit is a revision that has not been committed. Snapshot.Edit and Snapshot.EditKeys make one; the zero Edit
// changes nothing.
type Edit struct {
	// Set is the set as it would be.
	Set  *policy.Set
	Note Note
	// Urgent marks an edit that takes access away, such as a revocation. If it is small, it goes before other commits.
	Urgent bool

	// base, changes and ids are set by Snapshot.Edit. ids returns the index for Set.
	base    *Snapshot
	changes policy.Changes
	ids     func() *idIndex
	// isRebased says that Rebase made the edit, so its changes are known to be in order.
	isRebased bool
	deltas    map[*kind]delta
	// rotates asks for a new root key, and oldest for the history to start at that revision.
	rotates bool
	oldest  uint64
}

// Edit gives the changes' new assignments their ids, and works out the set that they lead to. The changes must all be
// to different assignments.
func (s *Snapshot) Edit(changes policy.Changes) Edit {
	s.head.assignIDs(changes.Assignments)
	edit := Edit{Set: s.Set.After(changes), base: s, changes: changes}
	edit.ids = sync.OnceValue(func() *idIndex { return s.ids.with(s.Set, changes.Assignments) })
	return edit.with(assignments, delta{assignments: changes.Assignments}).withDefinitions(changes.Definitions)
}

// EditAssignments is Edit for changes to assignments alone.
func (s *Snapshot) EditAssignments(changes []policy.Change) Edit {
	return s.Edit(policy.Changes{Assignments: changes})
}

func (e Edit) with(k *kind, d delta) Edit {
	if !d.isEmpty() {
		deltas := map[*kind]delta{}
		maps.Copy(deltas, e.deltas)
		deltas[k], e.deltas = d, deltas
	}
	return e
}

func (e Edit) changesNothing() bool { return len(e.deltas) == 0 && !e.rotates && e.oldest == 0 }

func (e Edit) isLarge() bool {
	return len(e.changes.Assignments)+len(e.changes.Definitions) > maxSmallEdit
}

// after returns the snapshot that an edit of s leads to.
func (s *Snapshot) after(edit Edit, h *head) (*Snapshot, error) {
	next := s.withHead(h)
	for _, k := range kinds {
		d, changed := edit.deltas[k]
		if !changed {
			continue
		}
		if k == assignments {
			// The edit has done most of the work.
			next.Set, next.ids = edit.Set, edit.ids()
		} else if err := k.apply(next, d); err != nil {
			return nil, err
		}
	}
	return next, nil
}

func (s *Snapshot) applyAssignments(changes []policy.Change) {
	if len(changes) > 0 {
		// A set reads no ids, so a start can work on both at once.
		var ids sync.WaitGroup
		before := s.Set
		ids.Go(func() {
			s.head.assignIDs(changes)
			s.ids = s.ids.with(before, changes)
		})
		s.Set = before.Apply(changes)
		ids.Wait()
	}
}
