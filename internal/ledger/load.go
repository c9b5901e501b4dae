package ledger

import (
	"context"
	"maps"
	"slices"
)

// longestReplay is how many revisions an instance catches up with one by one. Past that, a whole load is cheaper.
const longestReplay = 32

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

// catchUp returns the revision that h names, from what base, which may be nil, already holds.
func (l *Ledger) catchUp(ctx context.Context, h *head, base *Snapshot) (*Snapshot, error) {
	if base != nil {
		// The current revision needs nothing of the history, so damage there is no reason to stop.
		if next, err := l.replay(ctx, h, base); next != nil || exceptDamage(err) != nil {
			return next, err
		}
	}
	return l.load(ctx, h, kinds...)
}

// replay applies the deltas of the revisions after base, up to h. It returns nil if it is better to load h whole.
func (l *Ledger) replay(ctx context.Context, h *head, base *Snapshot) (*Snapshot, error) {
	gap := h.Revision - base.Revision()
	if h.Format == 1 || h.Epoch != base.head.Epoch || h.Revision <= base.Revision() || gap > longestReplay {
		return nil, nil
	}
	heads := append(make([]*head, gap-1), h)
	err := inParallel(ctx, len(heads)-1, func(ctx context.Context, i int) (err error) {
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
	next := base.under(h)
	for _, k := range kinds {
		steps := make([][]delta, len(heads))
		err := inParallel(ctx, len(heads), func(ctx context.Context, i int) (err error) {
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
