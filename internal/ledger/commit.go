package ledger

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/entihub/entihub/internal/policy"
)

const (
	// commitTimeout ends a commit, and its settling, before the Functions host gives up on the request at 230 s.
	commitTimeout = 3 * time.Minute
	// retryWindow is how long a commit keeps losing races before it gives up.
	retryWindow = time.Minute
)

// errLostRace says that the head was swapped by somebody else, and that ours never will be.
var errLostRace = errors.New("another change came first")

// Commit makes the revision that plan returns for the current one. It may call plan several times, and the revision
// that it commits onto is always the one that plan last saw. It returns once no instance can serve an older set.
// Only ErrOutcomeUnknown leaves it open whether anything changed.
func (l *Ledger) Commit(ctx context.Context, plan func(*Snapshot) (Edit, error)) (*Snapshot, error) {
	// A refusal is found on the leased revision, so that it costs neither the lock nor a read.
	planned, err := l.Current(ctx)
	if err != nil {
		return nil, err
	}
	edit, err := plan(planned)
	if err != nil {
		return nil, err
	}
	return l.write(ctx, func(ctx context.Context, d *draft) (*Snapshot, error) {
		started := time.Now()
		for pause := 5 * time.Millisecond; ; pause = min(2*pause, leaseTime) {
			base, etag, err := l.refresh(ctx)
			if err == nil && base != planned {
				planned = base
				edit, err = plan(base)
			}
			if err != nil {
				return nil, err
			}
			next, err := d.commitOnto(ctx, base, etag, edit)
			if !errors.Is(err, errLostRace) {
				return next, err
			}
			if time.Since(started) > retryWindow || !sleep(ctx, rand.N(pause)) {
				return nil, ErrContended
			}
		}
	})
}

// write runs commit as this instance's only writer. Then, without the lock, it raises the marker and waits out the leases.
func (l *Ledger) write(ctx context.Context, commit func(context.Context, *draft) (*Snapshot, error)) (*Snapshot, error) {
	ctx, cancel := context.WithTimeout(ctx, commitTimeout)
	defer cancel()
	select {
	case l.writer <- struct{}{}:
	case <-ctx.Done():
		return nil, ErrContended
	}
	d := l.newDraft()
	snapshot, err := func() (*Snapshot, error) {
		defer func() { <-l.writer }()
		return commit(ctx, d)
	}()
	if err != nil {
		if !errors.Is(err, ErrOutcomeUnknown) {
			d.discard(l.life, nil)
		}
		return nil, err
	}
	committed := time.Now()
	d.discard(l.life, snapshot.head.blobItems(kinds...))
	l.marker.raise(snapshot.head.mark())
	l.updateInventory(snapshot)
	l.outlastLeases(committed)
	return snapshot, nil
}

func (d *draft) commitOnto(ctx context.Context, base *Snapshot, etag string, edit Edit) (*Snapshot, error) {
	if edit.changesNothing() {
		return base, nil
	}
	if err := d.ledger.archive(ctx, base.head, false); err != nil {
		return nil, unavailable(fmt.Errorf("keeping revision %d: %w", base.Revision(), err))
	}
	h := base.head.child(edit.Note)
	h.Oldest = max(h.Oldest, edit.oldest)
	if edit.rotates {
		if err := d.rotate(ctx, h); err != nil {
			return nil, unavailable(err)
		}
	}
	return d.publish(ctx, h, base, etag, edit)
}

// publish writes what an edit changes in base, and swaps in the head that names it.
func (d *draft) publish(ctx context.Context, h *head, base *Snapshot, etag string, edit Edit) (*Snapshot, error) {
	l, counts := d.ledger, policy.Count(edit.deltas[assignments].assignments)
	h.Added, h.Changed, h.Removed = counts.Added, counts.Changed, counts.Removed
	h.Definitions = len(edit.deltas[definitions.kind].documents)
	next, err := base.after(edit, h)
	if err == nil {
		err = d.stage(ctx, base, next, edit)
	}
	if err != nil {
		return nil, unavailable(err)
	}

	// From here on, a caller who hangs up must not leave this instance unsure of its own head.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	l.pending.Store(next)
	defer l.pending.Store(nil)
	began := time.Now()
	if err := l.swap(ctx, h, etag); err != nil {
		if !errors.Is(err, errLostRace) {
			l.held.Store(nil)
		}
		return nil, err
	}
	l.install(next, began)
	// With its copy kept at once, the newest revision survives the loss of the head. The next commit retries this.
	if err := l.archive(ctx, h, true); err != nil {
		l.logger.Warn("a revision is committed but has no copy yet", "revision", h.Revision, "cause", err.Error())
	}
	return next, nil
}
