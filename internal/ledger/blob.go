package ledger

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/entihub/entihub/internal/store"
)

const (
	blobNameLength = 16
	// partSize keeps each write a small share of what Cosmos DB allows in a second.
	partSize = 64 << 10
)

// blob names immutable bytes, which are stored in parts. The name is random and each part's seal covers its id, so
// a part cannot be swapped for another item.
type blob struct {
	name string
	size int
}

func (b blob) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%s %d", b.name, b.size), nil }

func (b *blob) UnmarshalText(text []byte) error {
	if _, err := fmt.Sscanf(string(text), "%s %d", &b.name, &b.size); err != nil || b.size < 0 || b.size > 1<<32 {
		return errors.New("not a blob's name and size")
	}
	return nil
}

// partIDs returns the ids of the items that hold blobs of one kind, in order.
func partIDs(kind string, blobs ...blob) []string {
	var ids []string
	for _, b := range blobs {
		for part := 0; part*partSize < b.size; part++ {
			ids = append(ids, fmt.Sprintf("%s-%s-%d", kind, b.name, part))
		}
	}
	return ids
}

func sizeOf(blobs ...blob) (size int) {
	for _, b := range blobs {
		size += b.size
	}
	return size
}

// readDeltas reads blobs of one kind, and returns what each holds.
func (l *Ledger) readDeltas(ctx context.Context, sealer *sealer, kind string, blobs []blob) ([]delta, error) {
	ids := partIDs(kind, blobs...)
	parts := make([][]byte, len(ids))
	ctx = pacedIf(ctx, sizeOf(blobs...) > 2*partSize)
	err := inParallelUnpaced(ctx, len(ids), func(ctx context.Context, i int) (err error) {
		_, parts[i], err = l.readSealed(ctx, sealer, ids[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	data, deltas := bytes.NewBuffer(slices.Concat(parts...)), make([]delta, len(blobs))
	for i, b := range blobs {
		if deltas[i], err = decodeDelta(data.Next(b.size)); err != nil {
			return nil, fmt.Errorf("decoding %s-%s: %w", kind, b.name, err)
		}
	}
	return deltas, nil
}

// blobWriter writes the items of one commit, and can delete those that no head names.
type blobWriter struct {
	store store.Store

	mu      sync.Mutex
	written []string
}

// write stores a delta as one blob, or as none if it is empty.
func (w *blobWriter) write(ctx context.Context, sealer *sealer, kind string, d delta) ([]blob, error) {
	if d.isEmpty() {
		return nil, nil
	}
	data := d.encode()
	b := blob{name: rand.Text()[:blobNameLength], size: len(data)}
	ids, parts := partIDs(kind, b), slices.Collect(slices.Chunk(data, partSize))
	return []blob{b}, inParallel(ctx, len(ids), func(ctx context.Context, i int) error {
		w.mu.Lock()
		w.written = append(w.written, ids[i])
		w.mu.Unlock()
		item := sealer.seal(ids[i], nil, parts[i])
		return retry(ctx, func() error {
			// The name is random, so an item that already has it comes from this write being sent twice.
			if _, err := w.store.Create(ctx, ids[i], item); err != nil && !errors.Is(err, store.ErrExists) {
				return fmt.Errorf("writing %s: %w", ids[i], err)
			}
			return nil
		})
	})
}

// discard deletes the written items, except those to keep, in the background. If it fails, they only waste space.
func (w *blobWriter) discard(life context.Context, keep []string) {
	if unused := without(w.written, keep); len(unused) > 0 {
		go func() {
			ctx, cancel := context.WithTimeout(life, commitTimeout)
			defer cancel()
			_ = deleteAll(ctx, w.store, unused)
		}()
	}
}
