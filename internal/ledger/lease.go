package ledger

import (
	"cmp"
	"context"
	"errors"
	"time"
)

const (
	// leaseTime is how long a head may be served after its read began. A writer waits as long before it acknowledges,
	// so no instance serves the old set after that, even if their clocks differ.
	leaseTime = 250 * time.Millisecond
	// readInterval is the least time between two reads. A lease of that age is renewed off the request path.
	readInterval = leaseTime / 2
	// A request waits up to maxLoadWait for a revision to be loaded, and up to outageWait during an outage.
	maxLoadWait = 5 * time.Second
	outageWait  = 25 * time.Millisecond
	loadTimeout = 3 * time.Minute
)

var errLoading = errors.New("it is still being loaded")

type lease struct {
	snapshot *Snapshot
	began    time.Time
}

// read is one read of the head, shared by all who wait for it.
type read struct {
	done chan struct{}
	lease
	err error
}

// ageAt uses the larger age of the two clocks, because the monotonic one stops while a machine is suspended.
func (l lease) ageAt(now time.Time) time.Duration {
	return max(now.Sub(l.began), now.Round(0).Sub(l.began.Round(0)))
}

// Current returns a revision that contains every change that was acknowledged, on any instance, before the call.
func (l *Ledger) Current(ctx context.Context) (*Snapshot, error) {
	held := l.held.Load()
	if held != nil && !l.shared {
		return held.snapshot, nil
	}
	arrived := time.Now()
	if held == nil || held.ageAt(arrived) > leaseTime {
		return l.await(ctx, arrived)
	}
	if held.ageAt(arrived) >= readInterval {
		l.startRead()
	}
	return held.snapshot, nil
}

func (l *Ledger) await(ctx context.Context, arrived time.Time) (*Snapshot, error) {
	ctx, cancel := context.WithTimeout(ctx, maxLoadWait)
	defer cancel()
	ticker := time.NewTicker(outageWait)
	defer ticker.Stop()
	for r := l.startRead(); ; {
		select {
		case <-r.done:
			// If this read's lease expired before the request arrived, or the store failed, read again.
			if r.ageAt(arrived) <= leaseTime && !errors.Is(r.err, ErrUnavailable) {
				return r.snapshot, r.err
			}
			r = l.startRead()
		case <-ticker.C:
			if err := l.health.outage(); err != nil {
				return nil, err
			}
		case <-ctx.Done():
			return nil, cmp.Or(l.health.lastFailure(), unavailable(errLoading))
		}
	}
}

// startRead returns the read that is under way, or starts one.
func (l *Ledger) startRead() *read {
	for {
		if running := l.reading.Load(); running != nil {
			return running
		}
		if r := (&read{done: make(chan struct{})}); l.reading.CompareAndSwap(nil, r) {
			go l.run(r)
			return r
		}
	}
}

func (l *Ledger) run(r *read) {
	ctx, cancel := context.WithTimeout(l.life, loadTimeout)
	defer cancel()
	l.mu.Lock()
	pause := readInterval - time.Since(l.lastRead)
	l.mu.Unlock()
	time.Sleep(pause)

	r.began = time.Now()
	r.snapshot, _, r.err = l.refresh(ctx)

	l.mu.Lock()
	l.lastRead = r.began
	l.mu.Unlock()
	if isNew := l.health.record(r.began, r.err); isNew && l.life.Err() == nil {
		l.logger.Error("the permissions cannot be read", "cause", r.err.Error())
	}
	l.reading.Store(nil)
	close(r.done)
}

// install makes a snapshot current, unless a newer one already is. The lease counts from began.
func (l *Ledger) install(snapshot *Snapshot, began time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	newest := l.newest.Load()
	switch {
	case newest == nil && l.onLoad != nil:
		go l.onLoad(snapshot)
	case newest != nil && snapshot.head.olderThan(newest.head):
		snapshot = newest
	}
	if held := l.held.Load(); held != nil && held.began.After(began) {
		began = held.began
	}
	l.damage, l.lastInstall = nil, time.Now()
	l.newest.Store(snapshot)
	l.held.Store(&lease{snapshot: snapshot, began: began})
}

// waitForLeases waits until no instance can still serve what it read before a time.
func (l *Ledger) waitForLeases(since time.Time) {
	// The margin is for clocks that run at slightly different rates.
	const margin = 2 * time.Millisecond
	if l.shared {
		time.Sleep(leaseTime + margin - time.Since(since))
	}
}
