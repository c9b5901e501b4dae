package ledger

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/entihub/entihub/internal/store"
)

const (
	blobNameLength = 16
	// partSize keeps each write a small share of what Cosmos DB allows in a second.
	partSize = 64 << 10
	// parallelCalls is how many items are read or written at once.
	parallelCalls = 8
	// callAttempts keeps one lost answer from failing an import of a thousand parts.
	callAttempts = 3
)

// blob names immutable bytes, which are stored in parts. The name is random and each part's seal covers its id, so
// no other item can stand in for one.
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
	err := inParallel(ctx, len(ids), func(ctx context.Context, i int) (err error) {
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

// readSealed returns the parts of an item that must be there, after checking its seal.
func (l *Ledger) readSealed(ctx context.Context, sealer *sealer, id string) (readable, body []byte, err error) {
	item, err := l.readRequired(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	return sealer.open(id, item)
}

// readRequired reads an item whose absence is damage.
func (l *Ledger) readRequired(ctx context.Context, id string) ([]byte, error) {
	var item store.Item
	err := persist(ctx, func() (err error) {
		item, err = l.readItem(ctx, id)
		return err
	})
	if err == nil && item.ETag == "" {
		return nil, &DamageError{Item: id, Problem: "is missing"}
	}
	return item.Data, err
}

// blobWriter writes the items of one commit, and can take them back while no head names them.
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
		return persist(ctx, func() error {
			// The name is random, so an item that already has it is this very write, sent twice.
			if _, err := w.store.Create(ctx, ids[i], item); err != nil && !errors.Is(err, store.ErrExists) {
				return fmt.Errorf("writing %s: %w", ids[i], err)
			}
			return nil
		})
	})
}

// discard deletes in the background all that was written but the items to keep. One that it misses only takes up room.
func (w *blobWriter) discard(life context.Context, keep []string) {
	if unused := without(w.written, keep); len(unused) > 0 {
		go func() {
			ctx, cancel := context.WithTimeout(life, commitTimeout)
			defer cancel()
			_ = deleteAll(ctx, w.store, unused)
		}()
	}
}

func deleteAll(ctx context.Context, items store.Store, ids []string) error {
	return inParallel(ctx, len(ids), func(ctx context.Context, i int) error {
		return persist(ctx, func() error { return items.Delete(ctx, ids[i]) })
	})
}

// without returns the ids that are not among the others, each once.
func without(ids, others []string) []string {
	seen := make(map[string]bool, len(others))
	for _, id := range others {
		seen[id] = true
	}
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		defer func() { seen[id] = true }()
		return seen[id]
	})
}

// persist repeats a call that fails, a few times.
func persist(ctx context.Context, call func() error) error {
	for attempt := 1; ; attempt++ {
		if err := call(); err == nil || attempt == callAttempts || !sleep(ctx, time.Duration(attempt)*100*time.Millisecond) {
			return err
		}
	}
}

// inParallel calls do for each index below n, and stops at the first error. More than a few calls are paced.
func inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	if n > 2 {
		ctx = store.InBulk(ctx)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelCalls)
	for i := range n {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return do(ctx, i)
		})
	}
	return group.Wait()
}
