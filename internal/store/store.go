// Package store defines the item store that holds sealed revisions: opaque bytes under an id, changed one item at a
// time.
//
// Every store gives the same guarantees, which storetest checks: a call sees every write that was acknowledged before
// it began, of racing creates or replaces exactly one wins, and an acknowledged write survives a crash.
package store

import (
	"context"
	"errors"
	"fmt"
)

// MaxData is the most bytes that one item holds. As base64 in a JSON document it stays under Cosmos DB's 2 MB.
const MaxData = 1_400_000

const maxIDLength = 255

// After one of these errors a write has changed nothing. After any other error it may have succeeded.
var (
	ErrExists   = errors.New("the item exists already")
	ErrNotFound = errors.New("the item does not exist")
	ErrChanged  = errors.New("the item has changed since it was read")
	ErrTooLarge = errors.New("the item is too large")
	ErrBadID    = errors.New("an item's id must be 1 to 255 ASCII letters, digits or '-'")
)

// Item is what a store holds under one id.
type Item struct {
	Data []byte
	// ETag names this state of the item. It is never reused, not even when the same data is written again.
	ETag string
}

// Store is safe for concurrent use. It neither keeps nor shares the slices that it is given and returns.
type Store interface {
	// Create adds an item, or returns ErrExists.
	Create(ctx context.Context, id string, data []byte) (etag string, err error)
	// Read returns ErrNotFound only when the item is missing; a missing database is another error. An item whose
	// document is corrupt has empty Data and a usable ETag, so that it fails its seal and can be replaced.
	Read(ctx context.Context, id string) (Item, error)
	// Replace overwrites the item if it still has the given ETag, or returns ErrChanged or ErrNotFound. An empty ETag
	// never matches.
	Replace(ctx context.Context, id string, data []byte, etag string) (newETag string, err error)
	// Delete removes an item. A missing item is no error.
	Delete(ctx context.Context, id string) error
}

// Check validates the arguments of a call, for every store. It refuses an ended context, a bad id and too much data.
func Check(ctx context.Context, id string, data []byte) error {
	if !validID(id) {
		return ErrBadID
	}
	if len(data) > MaxData {
		return fmt.Errorf("%w: %s has %d bytes, and the limit is %d", ErrTooLarge, id, len(data), MaxData)
	}
	return ctx.Err()
}

func validID(id string) bool {
	for _, c := range []byte(id) {
		if c != '-' && (c < '0' || c > '9') && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') {
			return false
		}
	}
	return id != "" && len(id) <= maxIDLength
}

type bulkKey struct{}

// InBulk marks calls as part of a large job. A store with limited throughput paces them, so that others get through.
func InBulk(ctx context.Context) context.Context { return context.WithValue(ctx, bulkKey{}, true) }

// IsBulk reports whether InBulk has marked the context.
func IsBulk(ctx context.Context) bool { return ctx.Value(bulkKey{}) != nil }
