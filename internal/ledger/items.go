package ledger

import (
	"context"
	"errors"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/entihub/entihub/internal/store"
)

const (
	// parallelCalls is how many items are read or written at once.
	parallelCalls = 8
	// callAttempts keeps one lost response from failing an import of a thousand parts.
	callAttempts = 3
)

// readItem returns the zero Item when there is none. When a read is slow, it starts another one and uses the first
// response, so that one hung call does not fail the checks that wait for it.
func (l *Ledger) readItem(ctx context.Context, id string) (store.Item, error) {
	type response struct {
		item store.Item
		err  error
	}
	read := func(ctx context.Context) response {
		item, err := l.store.Read(ctx, id)
		if errors.Is(err, store.ErrNotFound) {
			return response{}
		}
		return response{item, err}
	}
	if !l.shared {
		r := read(ctx)
		return r.item, r.err
	}
	delay, maxDelay := leaseTime, time.Second
	if store.IsBulk(ctx) {
		// A paced read may be slow only because it is in the queue.
		delay, maxDelay = time.Second, time.Minute
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	first := make(chan response, 1)
	for ; ; delay = min(2*delay, maxDelay) {
		go func() {
			select {
			case first <- read(ctx):
			default:
			}
		}()
		select {
		case r := <-first:
			return r.item, r.err
		case <-time.After(delay):
		}
	}
}

// readSealed returns the parts of an item that must be there, after checking its seal.
func (l *Ledger) readSealed(ctx context.Context, sealer *sealer, id string) (readable, body []byte, err error) {
	item, err := l.readRequired(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	return sealer.open(id, item)
}

// readRequired returns a *DamageError if the item is missing.
func (l *Ledger) readRequired(ctx context.Context, id string) ([]byte, error) {
	var item store.Item
	err := retry(ctx, func() (err error) {
		item, err = l.readItem(ctx, id)
		return err
	})
	if err == nil && item.ETag == "" {
		return nil, &DamageError{Item: id, Problem: "is missing"}
	}
	return item.Data, err
}

// readStandalone reads an item that sealStandalone made. The body is nil if the item is missing or damaged.
func (l *Ledger) readStandalone(ctx context.Context, id string) (item store.Item, body []byte, err error) {
	if item, err = l.readItem(ctx, id); err != nil {
		return item, nil, err
	}
	version, _, _ := cutField(item.Data)
	sealer, err := l.roots.sealerFor(ctx, string(version))
	if err == nil {
		_, body, err = sealer.open(id, item.Data)
	}
	return item, body, ignoreDamage(err)
}

// put replaces the item that has an ETag, or creates the item if the ETag is empty.
func (l *Ledger) put(ctx context.Context, id string, data []byte, etag string) (newETag string, err error) {
	if etag == "" {
		return l.store.Create(ctx, id, data)
	}
	return l.store.Replace(ctx, id, data, etag)
}

func deleteAll(ctx context.Context, items store.Store, ids []string) error {
	return inParallel(ctx, len(ids), func(ctx context.Context, i int) error {
		return retry(ctx, func() error { return items.Delete(ctx, ids[i]) })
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

// retry repeats a call that fails, a few times.
func retry(ctx context.Context, call func() error) error {
	for attempt := 1; ; attempt++ {
		err := call()
		if err == nil || attempt == callAttempts || !sleep(ctx, time.Duration(attempt)*100*time.Millisecond) {
			return err
		}
	}
}

// pacedIf lets the store delay the calls of large work, so that reads of the head and small commits get through.
func pacedIf(ctx context.Context, large bool) context.Context {
	if large {
		return store.InBulk(ctx)
	}
	return ctx
}

// inParallel calls do for each index below n, and stops at the first error. More than two calls are paced.
func inParallel(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
	return inParallelUnpaced(pacedIf(ctx, n > 2), n, do)
}

func inParallelUnpaced(ctx context.Context, n int, do func(ctx context.Context, i int) error) error {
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
