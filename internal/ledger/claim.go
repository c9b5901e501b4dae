package ledger

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/store"
)

const (
	// claimID is an item that names the commit which should go next, and is empty when there is none.
	claimID      = "claim"
	urgentPrefix = "urgent "

	// The owner writes its claim again every claimRenewal. One that stays the same for claimExpiry is abandoned.
	claimRenewal = 500 * time.Millisecond
	claimExpiry  = 2 * time.Second
	// A commit takes over another's claim when it has waited for it this long.
	maxClaimWait       = 15 * time.Second
	maxUrgentClaimWait = 750 * time.Millisecond
	// After this many attempts, even urgent commits wait for a claim. A stream of them could otherwise starve it.
	attemptsBeforeEscalation = 2

	claimCallTimeout = time.Second
)

// claim lets a commit that has lost a race ask the other writers, on all instances, to wait for it. Urgent commits wait
// only for each other, and briefly for a commit that keeps losing to them.
//
// A claim affects only the order of commits, so it has no seal, and a commit goes on without it if the store fails.
type claim struct {
	ledger *Ledger
	urgent bool
	// owner is what the item contains while the claim is ours.
	owner []byte
	// etag is that of our last write, and failed says that a call has failed since take was last called.
	etag         string
	failed       bool
	stopRenewing func()
}

func (l *Ledger) newClaim(urgent bool) *claim {
	owner := rand.Text()
	if urgent {
		owner = urgentPrefix + owner
	}
	return &claim{ledger: l, urgent: urgent, owner: []byte(owner), stopRenewing: func() {}}
}

// escalate makes urgent commits wait for the claim too, from the next time that it is taken.
func (c *claim) escalate() {
	c.stopRenewing()
	c.owner = append([]byte(urgentPrefix), c.owner...)
}

// mustYield reports whether another commit has a claim that this one has to wait for.
func (c *claim) mustYield(ctx context.Context) bool { return c.yieldsTo(c.read(ctx)) }

func (c *claim) yieldsTo(item store.Item) bool {
	// Our own claim may still lack the prefix.
	if c.failed || len(item.Data) == 0 || bytes.HasSuffix(c.owner, item.Data) {
		return false
	}
	return !c.urgent || bytes.HasPrefix(item.Data, []byte(urgentPrefix))
}

// take waits until the claim is free, abandoned or overdue, and makes it ours.
func (c *claim) take(ctx context.Context) {
	maxWait := maxClaimWait
	if c.urgent {
		maxWait = maxUrgentClaimWait
	}
	c.stopRenewing()
	c.failed = false
	started := time.Now()
	lastETag, lastChange := "", started
	for item := c.read(ctx); !c.failed; item = c.read(ctx) {
		if item.ETag != lastETag {
			lastETag, lastChange = item.ETag, time.Now()
		}
		waited := time.Since(started)
		if c.yieldsTo(item) && waited < maxWait && time.Since(lastChange) < claimExpiry {
			sleep(ctx, min(10*time.Millisecond+waited/8, readInterval))
			continue
		}
		err := c.write(c.owner, item.ETag)
		if err == nil {
			c.startRenewing()
			return
		}
		c.failed = !errors.Is(err, store.ErrChanged) && !errors.Is(err, store.ErrExists)
	}
}

func (c *claim) startRenewing() {
	ctx, cancel := context.WithCancel(c.ledger.life)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for sleep(ctx, claimRenewal) {
			if errors.Is(c.write(c.owner, c.etag), store.ErrChanged) {
				return
			}
		}
	})
	c.stopRenewing = func() {
		cancel()
		renewing.Wait()
	}
}

// release frees the claim if it is still ours. If that fails, the claim expires.
func (c *claim) release() {
	c.stopRenewing()
	if c.etag != "" {
		_ = c.write(nil, c.etag)
	}
}

func (c *claim) read(ctx context.Context) store.Item {
	ctx, cancel := context.WithTimeout(ctx, claimCallTimeout)
	defer cancel()
	item, err := c.ledger.readItem(ctx, claimID)
	c.failed = c.failed || err != nil
	return item
}

func (c *claim) write(owner []byte, etag string) error {
	ctx, cancel := context.WithTimeout(c.ledger.life, claimCallTimeout)
	defer cancel()
	etag, err := c.ledger.put(ctx, claimID, owner, etag)
	if err == nil {
		c.etag = etag
	}
	return err
}
