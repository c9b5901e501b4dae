package ledger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/entihub/entihub/internal/policy"
)

// History reads the revisions up to the one that was newest when it was opened. It works while the store is damaged.
type History struct {
	// Oldest and Newest are the lowest revision number that has not been pruned, and the highest.
	Oldest, Newest uint64
	// Damage is what is wrong with the current revision, or nil.
	Damage *DamageError

	ledger *Ledger
	// head is the current head, if it is intact. Its rev-<n> may not have been written yet.
	head *head
}

// History opens the history. With inspect it reads the current revision from the store, as Inspect does.
func (l *Ledger) History(ctx context.Context, inspect bool) (*History, error) {
	read := l.Current
	if inspect {
		read = l.Inspect
	}
	snapshot, err := read(ctx)
	if err == nil {
		return l.historyUpTo(snapshot), nil
	}
	damage, damaged := errors.AsType[*DamageError](err)
	if !damaged {
		return nil, err
	}
	history := &History{Oldest: 1, Damage: damage, ledger: l, head: damage.head}
	if history.Newest, err = l.highestRevision(ctx, damage); err != nil {
		return nil, unavailable(err)
	}
	if known := cmp.Or(damage.head, damage.outdated); known != nil {
		history.Oldest = max(min(known.Oldest, history.Newest), 1)
	}
	return history, nil
}

func (l *Ledger) historyUpTo(snapshot *Snapshot) *History {
	return &History{Oldest: max(snapshot.head.Oldest, 1), Newest: snapshot.Revision(), ledger: l, head: snapshot.head}
}

func (h *History) headOf(ctx context.Context, n uint64) (*head, error) {
	switch {
	case n > h.Newest:
		return nil, fmt.Errorf("%w: the newest is %d", ErrNoRevision, h.Newest)
	case n < h.Oldest && h.Oldest > 1:
		return nil, prunedBefore(h.Oldest)
	case h.head != nil && h.head.Revision == n:
		return h.head, nil
	}
	found, err := h.ledger.readRevision(ctx, n)
	return found, h.classify(ctx, n, err)
}

func prunedBefore(oldest uint64) error {
	return fmt.Errorf("%w: those before %d have been pruned", ErrNoRevision, oldest)
}

// classify returns what an error from reading revision n means. A missing item is not damage if the revision was pruned
// after the history was opened.
func (h *History) classify(ctx context.Context, n uint64, err error) error {
	if err == nil {
		return nil
	}
	if !isDamage(err) || h.Damage != nil {
		return unavailable(err)
	}
	// A pruning deletes nothing until every instance sees its commit.
	current, currentErr := h.ledger.Current(ctx)
	if currentErr == nil && n < current.head.Oldest {
		return prunedBefore(current.head.Oldest)
	}
	return cmp.Or(ignoreDamage(currentErr), err)
}

// List returns up to count revisions from one number down, and the numbers of those among them that are damaged. With
// verify it reads all their assignments too.
func (h *History) List(
	ctx context.Context, from uint64, count int, verify bool,
) (revisions []Revision, damaged []uint64, err error) {
	heads := make([]*head, min(uint64(count), max(from+1, h.Oldest)-h.Oldest))
	errs := make([]error, len(heads))
	err = inParallel(ctx, len(heads), func(ctx context.Context, i int) error {
		heads[i], errs[i] = h.headOf(ctx, from-uint64(i))
		if errors.Is(errs[i], ErrUnavailable) {
			return errs[i]
		}
		return nil
	})
	if err != nil {
		return nil, nil, unavailable(err)
	}
	checked := map[string]error{}
	for i, found := range heads {
		n, err := from-uint64(i), errs[i]
		if err == nil && verify {
			err = h.classify(ctx, n, h.ledger.verify(ctx, found, checked, assignments))
		}
		switch {
		case err == nil:
			revisions = append(revisions, found.describe())
		case isDamage(err):
			damaged = append(damaged, n)
		case !errors.Is(err, ErrNoRevision):
			return nil, nil, err
		}
	}
	return revisions, damaged, nil
}

// Assignments reads a revision's assignments from the store. They belong to the caller.
func (h *History) Assignments(ctx context.Context, n uint64) ([]*policy.Assignment, error) {
	set, err := h.load(ctx, n, assignments)
	if err != nil {
		return nil, err
	}
	return slices.AppendSeq(make([]*policy.Assignment, 0, set.Len()), set.Assignments(policy.Name{})), nil
}

// Definitions reads a revision's entity definitions from the store.
func (h *History) Definitions(ctx context.Context, n uint64) (policy.Definitions, error) {
	set, err := h.load(ctx, n, definitions.kind)
	if err != nil {
		return policy.Definitions{}, err
	}
	return set.Definitions, nil
}

func (h *History) load(ctx context.Context, n uint64, k *kind) (*policy.Set, error) {
	found, err := h.headOf(ctx, n)
	if err != nil {
		return nil, err
	}
	snapshot, err := h.ledger.load(ctx, found, k)
	if err != nil {
		return nil, h.classify(ctx, n, err)
	}
	return snapshot.Set, nil
}

// Diff returns a revision with the changes that it made. A recovery's changes start from an empty set.
func (h *History) Diff(ctx context.Context, n uint64) (Revision, policy.Changes, error) {
	if n == 0 {
		return Revision{}, policy.Changes{}, fmt.Errorf("%w: revisions count from 1", ErrNoRevision)
	}
	found, err := h.headOf(ctx, n)
	if err != nil {
		return Revision{}, policy.Changes{}, err
	}
	step, err := h.readStep(ctx, found)
	if err != nil {
		return Revision{}, policy.Changes{}, err
	}
	found.assignIDs(step.Changes.Assignments)
	return step.Revision, step.Changes, nil
}

func (h *History) readStep(ctx context.Context, found *head) (Step, error) {
	step, err := h.ledger.readStep(ctx, found)
	return step, h.classify(ctx, found.Revision, err)
}

func (l *Ledger) readStep(ctx context.Context, h *head) (step Step, err error) {
	step.Revision = h.describe()
	if h.Format == 1 {
		step.Changes.Assignments, err = l.format1Changes(ctx, h)
		return step, err
	}
	deltas, err := l.readDeltas(ctx, h.sealer, assignments.name, h.Delta[assignments.name])
	if err != nil {
		return step, err
	}
	step.Changes.Assignments = corrected(deltas)
	step.Changes.Definitions, err = l.definitionChangesOf(ctx, h)
	// Older heads do not have this count.
	step.DefinitionsChanged = len(step.Changes.Definitions)
	return step, err
}
