package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/entihub/entihub/internal/store"
)

// damageMemory is how long damage under an unchanged head is reported without reading everything again.
const damageMemory = 2 * time.Second

var errOvertaken = errors.New("the revision was pruned while it was being read")

// refresh reads the head, makes its revision current, and returns it with the head's ETag. If this instance has
// meanwhile got a later revision, it returns that one, and a swap with the ETag fails.
func (l *Ledger) refresh(ctx context.Context) (*Snapshot, string, error) {
	seen := l.newest.Load()
	if seen == nil {
		if err := l.marker.readFirst(ctx); err != nil {
			return nil, "", unavailable(err)
		}
	} else if l.marker.due() {
		go l.checkMarker(seen)
	}
	// The head is compared only with what was known before its read began. Anything learned later may be newer.
	marked, began := l.marker.last(), time.Now()
	l.health.headRequested(seen != nil)
	item, err := l.readItem(ctx, headID)
	l.health.headReturned()
	if err != nil {
		return nil, "", unavailable(err)
	}
	if known := l.knownDamage(item.ETag); known != nil {
		return nil, "", known
	}
	if seen == nil {
		item, err = l.firstHead(ctx, item)
	}
	var snapshot *Snapshot
	if err == nil {
		snapshot, err = l.follow(ctx, item, seen, marked, began)
	}
	if errors.Is(err, errOvertaken) {
		return l.refresh(ctx)
	}
	if err != nil {
		if damage, damaged := errors.AsType[*DamageError](err); damaged {
			l.noteDamage(damage, item.ETag)
		}
		return nil, "", unavailable(err)
	}
	if seen == nil {
		l.marker.raise(snapshot.head.mark())
	}
	return snapshot, item.ETag, nil
}

// checkMarker lets an instance that was idle during a rollback or a rotation learn of it. It also raises a marker that
// a writer left too low.
func (l *Ledger) checkMarker(seen *Snapshot) {
	if _, _, _, err := l.marker.read(l.life); err == nil {
		l.marker.raise(seen.head.mark())
	}
}

// firstHead starts a store that has never had a head, and returns the head that won.
func (l *Ledger) firstHead(ctx context.Context, item store.Item) (store.Item, error) {
	if item.ETag != "" {
		return item, nil
	}
	_, _, exists, err := l.marker.read(ctx)
	if err == nil && !exists {
		err = l.createFirstHead(ctx)
	}
	if err != nil {
		return item, err
	}
	// Read again even if there is a marker: another instance may have written both since the first read.
	return l.readItem(ctx, headID)
}

func (l *Ledger) createFirstHead(ctx context.Context) (err error) {
	key := l.firstKey.Load()
	if key == nil {
		if key, err = l.roots.create(ctx, 0); err != nil {
			return err
		}
		l.firstKey.Store(key)
	}
	_, err = l.store.Create(ctx, headID, newHead(key, 0, Note{}).encode(headID))
	if err != nil && !errors.Is(err, store.ErrExists) {
		return fmt.Errorf("writing the first head: %w", err)
	}
	return nil
}

// follow installs the revision that a head names, unless it is older than the one seen or than the marker.
func (l *Ledger) follow(
	ctx context.Context, item store.Item, seen *Snapshot, marked mark, began time.Time,
) (*Snapshot, error) {
	if item.ETag == "" {
		return nil, &DamageError{Item: headID, Problem: "is missing"}
	}
	h, err := l.decodeHead(ctx, headID, item.Data)
	if err == nil {
		err = l.rejectOldHead(ctx, h, item.ETag, seen, marked)
	}
	if err != nil {
		return nil, err
	}
	select {
	case l.loader <- struct{}{}:
		defer func() { <-l.loader }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	snapshot, err := l.catchUp(ctx, h)
	if damage, damaged := errors.AsType[*DamageError](err); damaged {
		if l.prunedSince(ctx, h) {
			return nil, errOvertaken
		}
		damage.head = h
	}
	if err == nil {
		l.install(snapshot, began)
	}
	return snapshot, err
}

func (l *Ledger) prunedSince(ctx context.Context, h *head) bool {
	item, err := l.readItem(ctx, headID)
	if err != nil {
		return false
	}
	current, err := l.decodeHead(ctx, headID, item.Data)
	return err == nil && current.Oldest > h.Revision
}

func rolledBack(h *head, format string, args ...any) *DamageError {
	problem := fmt.Sprintf("is revision %d, ", h.Revision) + fmt.Sprintf(format, args...)
	return &DamageError{Item: headID, Problem: problem, outdated: h}
}

func (l *Ledger) rejectOldHead(ctx context.Context, h *head, etag string, seen *Snapshot, marked mark) error {
	if seen != nil {
		marked = latest(marked, seen.head.mark())
	}
	switch {
	case marked.retires(h):
		return rolledBack(h, "sealed with a root key that has since been replaced")
	case h.mark().before(marked):
		return rolledBack(h, "but the store had reached revision %d", marked.Revision)
	case seen == nil:
		return l.rejectSuperseded(ctx, h, etag)
	case h.Epoch > seen.head.Epoch:
		return nil
	}
	// If the history is damaged, accept the head as a new instance would.
	if follows, err := l.descendsFrom(ctx, h, seen.head); follows || err != nil {
		return ignoreDamage(err)
	}
	return rolledBack(h, "which does not follow from revision %d that this instance has seen", seen.Revision())
}

// rejectSuperseded lets a new instance notice an old head that was put back even when the marker does not say so.
func (l *Ledger) rejectSuperseded(ctx context.Context, h *head, etag string) error {
	next, err := l.readRevision(ctx, h.Revision+1)
	if err != nil || next.olderThan(h) {
		return ignoreDamage(err)
	}
	// A commit since the head was read would look the same.
	again, err := l.readItem(ctx, headID)
	if err != nil || again.ETag != etag {
		return err
	}
	return rolledBack(h, "but revision %d exists", next.Revision)
}

func (l *Ledger) knownDamage(etag string) *DamageError {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.damage != nil && l.damage.etag == etag && time.Since(l.damageSeen) < damageMemory {
		return l.damage
	}
	return nil
}

func (l *Ledger) noteDamage(damage *DamageError, etag string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	damage.etag = etag
	l.damage, l.damageSeen = damage, time.Now()
	l.held.Store(nil)
}
