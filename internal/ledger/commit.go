package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/entihub/entihub/internal/policy"
)

const (
	// commitTimeout ends a commit before the Functions host gives up on the request at 230 s.
	commitTimeout = 3 * time.Minute
	// retryTimeout is how long a commit keeps trying after it first lost a race.
	retryTimeout = time.Minute
	// An edit of more than maxSmallEdit changes is large. It is never urgent.
	maxSmallEdit = 10_000
)

// errLostRace says that somebody else swapped the head, so our swap can never succeed.
var errLostRace = errors.New("another change came first")

// Commit makes the revision that plan returns for the current one. It may call plan several times, and the revision
// that it commits onto is always the one that plan last saw. It returns once no instance can serve an older set.
// After any error but ErrOutcomeUnknown, nothing has changed.
func (l *Ledger) Commit(ctx context.Context, plan func(*Snapshot) (Edit, error)) (*Snapshot, error) {
	// The first plan uses the leased revision, so that a refusal costs neither the lock nor a read.
	base, err := l.Current(ctx)
	if err != nil {
		return nil, err
	}
	started := time.Now()
	edit, err := plan(base)
	if err != nil {
		return nil, err
	}
	slow := edit.isLarge() || time.Since(started) > maxLockTime
	return l.write(ctx, func(ctx context.Context, d *draft) (*Snapshot, error) {
		d.urgent = edit.Urgent && !edit.isLarge()
		c := &commit{draft: d, plan: plan, base: base, edit: edit, claim: l.newClaim(d.urgent)}
		if slow {
			return c.runSlow(ctx)
		}
		return c.runQuick(ctx)
	})
}

// commit is the state of one call of Commit across its attempts.
type commit struct {
	*draft
	plan  func(*Snapshot) (Edit, error)
	claim *claim
	// edit is what plan returned for base. next is the revision that they make, or nil until it is staged.
	base, next *Snapshot
	edit       Edit
}

func (c *commit) runQuick(ctx context.Context) (*Snapshot, error) {
	lock, err := c.ledger.writers.lock(ctx, c.edit.Note.Actor, c.urgent)
	if err != nil {
		return nil, err
	}
	defer lock.release()
	if next, err := c.attempt(ctx, lock); !errors.Is(err, errLostRace) {
		return next, err
	}
	return c.retryWithClaim(ctx, lock)
}

// runSlow lets other writers go on while it writes its blobs. They wait only while it corrects those.
func (c *commit) runSlow(ctx context.Context) (*Snapshot, error) {
	if !c.edit.changesNothing() {
		if err := c.stage(ctx); err != nil {
			return nil, err
		}
	}
	return c.retryWithClaim(ctx, &writerLock{})
}

func (c *commit) retryWithClaim(ctx context.Context, lock *writerLock) (*Snapshot, error) {
	defer c.claim.release()
	started := time.Now()
	for attempts := 0; time.Since(started) < retryTimeout && ctx.Err() == nil; attempts++ {
		if attempts == attemptsBeforeEscalation {
			c.claim.escalate()
		}
		c.claim.take(ctx)
		if next, err := c.attempt(ctx, lock); !errors.Is(err, errLostRace) {
			return next, err
		}
	}
	return nil, ErrContended
}

// attempt tries to commit onto the newest revision, and plans again first if it has not seen that one.
func (c *commit) attempt(ctx context.Context, lock *writerLock) (*Snapshot, error) {
	defer time.AfterFunc(maxLockTime, lock.release).Stop()
	newest, etag, err := c.ledger.refresh(ctx)
	if err != nil {
		return nil, err
	}
	if newest != c.base {
		c.base, c.next = newest, nil
		if c.edit, err = c.plan(newest); err != nil {
			return nil, err
		}
	}
	if c.edit.changesNothing() {
		return c.base, nil
	}
	if c.next == nil {
		if err := c.stage(ctx); err != nil {
			return nil, err
		}
	}
	if c.claim.mustYield(ctx) {
		return nil, errLostRace
	}
	return c.next, c.ledger.publish(ctx, c.next, etag)
}

// stage writes all items of the next revision except its head.
func (c *commit) stage(ctx context.Context) (err error) {
	if err := c.ledger.archive(ctx, c.base.head, false); err != nil {
		return unavailable(fmt.Errorf("keeping revision %d: %w", c.base.Revision(), err))
	}
	h := c.base.head.child(c.edit.Note)
	h.Oldest = max(h.Oldest, c.edit.oldest)
	if c.edit.rotates {
		if err := c.rotate(ctx, h); err != nil {
			return unavailable(err)
		}
	}
	c.next, err = c.writeRevision(ctx, h, c.base, c.edit)
	return err
}

// writeRevision writes what an edit changes in base, completes h, and returns the revision that h then describes.
func (d *draft) writeRevision(ctx context.Context, h *head, base *Snapshot, edit Edit) (*Snapshot, error) {
	counts := policy.Count(edit.changes.Assignments)
	h.Added, h.Changed, h.Removed = counts.Added, counts.Changed, counts.Removed
	h.Definitions = len(edit.deltas[definitions.kind].documents)
	if !h.Recovery {
		h.Domains = tagsOf(edit.changes)
	}
	next, err := base.after(edit, h)
	if err == nil {
		err = d.writeBlobs(ctx, base, next, edit)
	}
	if err != nil {
		return nil, unavailable(err)
	}
	return next, nil
}

// publish swaps in the head of a staged revision, in place of the head with an ETag.
func (l *Ledger) publish(ctx context.Context, next *Snapshot, etag string) error {
	if err := ctx.Err(); err != nil {
		return unavailable(err)
	}
	// From here on, a caller who hangs up must not leave this instance unsure of its own head.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), outcomeTimeout)
	defer cancel()
	h := next.head
	l.pending.Store(h.Commit, next)
	defer l.pending.Delete(h.Commit)
	began := time.Now()
	if err := l.swap(ctx, h, etag); err != nil {
		if !errors.Is(err, errLostRace) {
			l.held.Store(nil)
		}
		return err
	}
	l.install(next, began)
	// The copy lets the newest revision survive the loss of the head. If this fails, the next commit writes it.
	if err := l.archive(ctx, h, true); err != nil {
		l.logger.Warn("a revision is committed but has no copy yet", "revision", h.Revision, "cause", err.Error())
	}
	return nil
}

// write runs a commit with a new draft. It then cleans up, raises the marker and waits for the leases to expire.
func (l *Ledger) write(ctx context.Context, run func(context.Context, *draft) (*Snapshot, error)) (*Snapshot, error) {
	ctx, cancel := context.WithTimeout(ctx, commitTimeout)
	defer cancel()
	d := l.newDraft()
	snapshot, err := func() (*Snapshot, error) {
		defer d.endCompaction()
		return run(ctx, d)
	}()
	if err != nil {
		if !errors.Is(err, ErrOutcomeUnknown) {
			d.discard(l.life, nil)
		}
		return nil, err
	}
	committed := time.Now()
	d.discard(l.life, snapshot.head.blobItems(kinds...))
	l.extendIndex(snapshot)
	inventoryDone := l.updateInventory(snapshot)
	l.marker.raise(snapshot.head.mark())
	select {
	case <-inventoryDone:
	case <-time.After(markerTimeout - time.Since(committed)):
	}
	l.waitForLeases(committed)
	return snapshot, nil
}
