package ledger

import (
	"context"
	"maps"
	"slices"
	"time"
)

const (
	// An instance replays up to minReplay revisions, and one more for each assignmentsPerReplay assignments that it
	// has. Past that, loading the whole set is quicker.
	minReplay            = 32
	assignmentsPerReplay = 2000
	// For justLoaded after it got a revision, an instance replays any number of them. Otherwise it could fall behind
	// during each load, and never do anything but load.
	justLoaded = 5 * time.Second
	// The reads of a replay of more than maxUnpacedReplay revisions are paced.
	maxUnpacedReplay = 128
)

// load reads the given kinds of a revision whole.
func (l *Ledger) load(ctx context.Context, h *head, kinds ...*kind) (*Snapshot, error) {
	snapshot := emptySnapshot(h)
	for _, k := range kinds {
		layers, err := l.readLayers(ctx, h, k)
		if err == nil {
			err = snapshot.applyAll(k, layers)
		}
		if err != nil {
			return nil, err
		}
	}
	return snapshot, nil
}

func (l *Ledger) readLayers(ctx context.Context, h *head, k *kind) ([]delta, error) {
	if h.Format == 1 {
		return l.readFormat1(ctx, h, k)
	}
	return l.readDeltas(ctx, h.sealer, k.name, h.Layers[k.name])
}

func (s *Snapshot) applyAll(k *kind, deltas []delta) error {
	for _, d := range deltas {
		if err := k.apply(s, d); err != nil {
			return err
		}
	}
	return nil
}

// catchUp returns the revision that h names, or a later one if this instance already has that.
func (l *Ledger) catchUp(ctx context.Context, h *head) (*Snapshot, error) {
	if pending, found := l.pending.Load(h.Commit); found {
		return pending.(*Snapshot), nil
	}
	base := l.newest.Load()
	if base == nil {
		return l.load(ctx, h, kinds...)
	}
	if base.head.Commit == h.Commit || h.olderThan(base.head) {
		return base, nil
	}
	if l.shouldReplay(h, base) {
		// The current revision does not depend on the history, so damage there is no reason to stop.
		if next, err := l.replay(ctx, h, base); next != nil || ignoreDamage(err) != nil {
			return next, err
		}
	}
	return l.load(ctx, h, kinds...)
}

func (l *Ledger) shouldReplay(h *head, base *Snapshot) bool {
	if h.Format == 1 || h.Epoch != base.head.Epoch || h.Revision <= base.Revision() {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return h.Revision-base.Revision() <= uint64(minReplay+base.Set.Len()/assignmentsPerReplay) ||
		time.Now().Round(0).Sub(l.lastInstall) < justLoaded
}

// replay applies the deltas of the revisions after base, up to h. It returns nil if it is better to load h whole.
func (l *Ledger) replay(ctx context.Context, h *head, base *Snapshot) (*Snapshot, error) {
	heads := append(make([]*head, h.Revision-base.Revision()-1), h)
	ctx = pacedIf(ctx, len(heads) > maxUnpacedReplay)
	err := inParallelUnpaced(ctx, len(heads)-1, func(ctx context.Context, i int) (err error) {
		heads[i], err = l.readRevision(ctx, base.Revision()+1+uint64(i))
		return err
	})
	if err != nil {
		return nil, err
	}
	parent, size := base.head, 0
	for _, step := range heads {
		if step.Format == 1 || !step.isChildOf(parent) {
			return nil, nil
		}
		parent, size = step, size+totalSize(step.Delta)
	}
	if size > totalSize(h.Layers)+partSize {
		return nil, nil
	}
	ctx = pacedIf(ctx, size > 2*partSize)
	next := base.withHead(h)
	for _, k := range kinds {
		steps := make([][]delta, len(heads))
		err := inParallelUnpaced(ctx, len(heads), func(ctx context.Context, i int) (err error) {
			steps[i], err = l.readDeltas(ctx, heads[i].sealer, k.name, heads[i].Delta[k.name])
			return err
		})
		if err == nil {
			err = next.applyAll(k, slices.Concat(steps...))
		}
		if err != nil {
			return nil, err
		}
	}
	return next, nil
}

func totalSize(byKind map[string][]blob) int {
	return sizeOf(slices.Concat(slices.Collect(maps.Values(byKind))...)...)
}
