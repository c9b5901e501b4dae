package ledger

import (
	"context"
	"slices"
)

const (
	// Layers of up to smallLayer bytes all cost the same to read, so they are always merged.
	smallLayer = 512
	// A checkpoint is written only if it saves a new instance at least minSaving bytes.
	minSaving = 16 << 10
	// Any commit may merge layers of up to quickRewrite bytes in all.
	quickRewrite = 16 << 10
)

// draft writes the items of one commit. It outlives a lost race, so that the next attempt writes only a correction.
type draft struct {
	blobWriter
	ledger *Ledger
	sealer *sealer
	urgent bool
	// compacts says that this draft has set Ledger.compacting.
	compacts bool
	// newKey is the root key that a rotation has made.
	newKey      *sealer
	deltas      map[*kind]written[delta]
	checkpoints map[*kind]written[*Snapshot]
}

// written is something that is in the store, though no head names it yet.
type written[T any] struct {
	content T
	blobs   []blob
}

func (l *Ledger) newDraft() *draft {
	return &draft{blobWriter: blobWriter{store: l.store}, ledger: l}
}

// writeBlobs writes the deltas and layers of next, and names them in its head.
func (d *draft) writeBlobs(ctx context.Context, base, next *Snapshot, edit Edit) error {
	h := next.head
	if d.sealer == nil || d.sealer.version != h.sealer.version {
		d.sealer, d.deltas, d.checkpoints = h.sealer, map[*kind]written[delta]{}, map[*kind]written[*Snapshot]{}
	}
	h.Delta, h.Layers = map[string][]blob{}, map[string][]blob{}
	for _, k := range kinds {
		own, err := d.writeDelta(ctx, k, base, edit.deltas[k])
		if err != nil {
			return err
		}
		layers, err := d.writeLayers(ctx, k, base, next, own)
		if err != nil {
			return err
		}
		if len(own) > 0 {
			h.Delta[k.name] = own
		}
		if len(layers) > 0 {
			h.Layers[k.name] = layers
		}
	}
	return nil
}

func (d *draft) writeDelta(ctx context.Context, k *kind, base *Snapshot, wanted delta) ([]blob, error) {
	if earlier, found := d.deltas[k]; found {
		if fix, worthwhile := earlier.content.correction(wanted, base.Set); worthwhile {
			blobs, err := d.write(ctx, d.sealer, k.name, fix)
			return slices.Concat(earlier.blobs, blobs), err
		}
	}
	blobs, err := d.write(ctx, d.sealer, k.name, wanted)
	d.deltas[k] = written[delta]{wanted, blobs}
	return blobs, err
}

// writeLayers returns the layers that make up one kind in next. Usually they are those of base with the commit's own
// delta on top. It merges them so that they stay few, and together not much larger than a checkpoint.
func (d *draft) writeLayers(ctx context.Context, k *kind, base, next *Snapshot, own []blob) ([]blob, error) {
	layers := base.head.Layers[k.name]
	switch {
	case base.head.Format == 1, base.head.sealer.version != d.sealer.version:
		return d.writeCheckpoint(ctx, k, next)
	case k == people.kind && len(layers) == 0 && base.People.Size() > 0:
		// The previous release wrote base, and left out the people that this instance still has in memory.
		return d.writeCheckpoint(ctx, k, next)
	case len(own) == 0:
		return layers, nil
	case needsCheckpoint(slices.Concat(layers, own)) && d.mayRewrite(layers):
		return d.writeCheckpoint(ctx, k, next)
	case len(layers) < k.maxLayers:
		return slices.Concat(layers, own), nil
	}
	from := mergeFrom(layers)
	for !d.mayRewrite(layers[from:]) {
		from++
	}
	switch {
	case from == 0:
		return d.writeCheckpoint(ctx, k, next)
	case len(layers)-from < 2:
		return slices.Concat(layers, own), nil
	}
	newest, err := d.ledger.readDeltas(ctx, d.sealer, k.name, layers[from:])
	if isDamage(err) && d.ledger.prunedSince(ctx, base.head) {
		// The head has changed, so this attempt cannot win.
		return slices.Concat(layers, own), nil
	}
	if isDamage(err) {
		d.ledger.logger.Warn("a damaged item is replaced from memory", "cause", err.Error())
		return d.writeCheckpoint(ctx, k, next)
	}
	if err != nil {
		return nil, err
	}
	merged, err := d.write(ctx, d.sealer, k.name, merge(newest))
	return slices.Concat(layers[:from], merged, own), err
}

// mayRewrite reports whether this commit may merge or replace some layers. Large ones take seconds and much memory, so
// an urgent commit leaves them to a later one, and only one commit of an instance rewrites them at a time.
func (d *draft) mayRewrite(layers []blob) bool {
	if sizeOf(layers...) <= quickRewrite {
		return true
	}
	d.compacts = d.compacts || !d.urgent && d.ledger.compacting.CompareAndSwap(false, true)
	return d.compacts
}

func (d *draft) endCompaction() {
	if d.compacts {
		d.ledger.compacting.Store(false)
	}
}

// needsCheckpoint reports whether the other layers add more than two fifths to the largest.
func needsCheckpoint(layers []blob) bool {
	largest := slices.MaxFunc(layers, func(a, b blob) int { return a.size - b.size }).size
	return sizeOf(layers...)-largest > max(largest*2/5, minSaving)
}

// mergeFrom returns the first of the newest layers to merge. It leaves out one that is much larger than those above
// it, so that each byte is written again only a few times.
func mergeFrom(layers []blob) int {
	from := len(layers) - 2
	for from > 0 && layers[from-1].size <= max(2*sizeOf(layers[from:]...), smallLayer) {
		from--
	}
	return from
}

func (d *draft) writeCheckpoint(ctx context.Context, k *kind, next *Snapshot) ([]blob, error) {
	if earlier, found := d.checkpoints[k]; found {
		blobs, err := d.write(ctx, d.sealer, k.name, k.diff(earlier.content, next))
		return slices.Concat(earlier.blobs, blobs), err
	}
	blobs, err := d.write(ctx, d.sealer, k.name, k.diff(emptySnapshot(nil), next))
	d.checkpoints[k] = written[*Snapshot]{next, blobs}
	return blobs, err
}
