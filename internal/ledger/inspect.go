package ledger

import (
	"context"
	"errors"
	"slices"
)

// Inspect returns what Current would on a new instance: it reads the marker, the root key and every item of the current
// revision, whatever is in memory. Damage that only it can see does not stop this instance, whose answers are right.
func (l *Ledger) Inspect(ctx context.Context) (*Snapshot, error) {
	// A vault that is only down is not damage, and must not block a change.
	_, _, _, _ = l.marker.read(ctx)
	snapshot, etag, err := l.refresh(ctx)
	if err != nil {
		return nil, err
	}
	current := *snapshot.head
	current.Delta = nil // a new instance reads only the layers
	if _, err = l.roots.fetch(ctx, current.KeyVersion); !errors.Is(err, ErrRootKeyLost) {
		err = l.verify(ctx, &current, map[string]error{}, kinds...)
	}
	if damage, damaged := errors.AsType[*DamageError](err); damaged {
		if l.prunedSince(ctx, snapshot.head) {
			return l.Inspect(ctx)
		}
		damage.etag, damage.head = etag, snapshot.head
		l.logger.Error("the permission store is damaged", "item", damage.Item, "problem", damage.Problem)
	}
	if err != nil {
		return nil, unavailable(err)
	}
	return snapshot, nil
}

// verify checks the seals of a revision's items of some kinds. It adds its findings to checked, and reads no item that
// is already there.
func (l *Ledger) verify(ctx context.Context, h *head, checked map[string]error, kinds ...*kind) error {
	ids, err := l.itemsOf(ctx, h, kinds...)
	if err != nil {
		return err
	}
	unchecked := slices.DeleteFunc(without(ids, nil), func(id string) bool {
		_, found := checked[id]
		return found
	})
	problems := make([]error, len(unchecked))
	err = inParallel(ctx, len(unchecked), func(ctx context.Context, i int) error {
		_, _, problems[i] = l.readSealed(ctx, h.sealer, unchecked[i])
		return ignoreDamage(problems[i])
	})
	if err != nil {
		return err
	}
	for i, id := range unchecked {
		checked[id] = problems[i]
	}
	for _, id := range ids {
		if checked[id] != nil {
			return checked[id]
		}
	}
	return nil
}

// highestRevision finds the last revision when the head is damaged. The store cannot list, so it probes.
func (l *Ledger) highestRevision(ctx context.Context, damage *DamageError) (uint64, error) {
	// Up to maxGap deleted revisions in a row are stepped over.
	const maxGap, maxStep = 32, 1 << 32
	highest := l.highestMark().Revision
	if damage.head != nil {
		highest = max(highest, damage.head.Revision)
	}
	for step, gap := uint64(1), uint64(0); gap < maxGap; {
		item, err := l.readItem(ctx, revisionID(highest+gap+step))
		switch {
		case err != nil:
			return 0, err
		case item.ETag != "":
			highest, gap, step = highest+gap+step, 0, min(2*step, maxStep)
		case step > 1:
			step /= 2
		default:
			gap++
		}
	}
	return highest, nil
}
