package ledger

import (
	"context"
	"errors"
	"time"
)

const (
	// leaseTime is how long after a read began its head may be served, and so how long a writer waits before it
	// acknowledges. Together they need no agreement between clocks.
	leaseTime = 250 * time.Millisecond
	// readInterval is the least time between two reads. A lease of that age is renewed off the request path.
	readInterval = leaseTime / 2
	// A request waits for a slow load for loadPatience, but for reads that keep failing only for failurePatience.
	loadPatience    = 5 * time.Second
	failurePatience = time.Second
	loadTimeout     = 3 * time.Minute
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

// ageAt trusts whichever clock says more: the monotonic one stands still while a machine is suspended.
func (l lease) ageAt(now time.Time) time.Duration {
	return max(now.Sub(l.began), now.Round(0).Sub(l.began.Round(0)))
}

// Current returns a revision that holds every change which was acknowledged, on any instance, before the call.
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
	ctx, cancel := context.WithTimeout(ctx, loadPatience)
	defer cancel()
	for {
		r := l.startRead()
		select {
		case <-r.done:
		case <-ctx.Done():
			return nil, l.whyNotReady()
		}
		switch {
		case r.ageAt(arrived) > leaseTime:
			// It began too early to speak for this request.
		case r.err == nil:
			return r.snapshot, nil
		case !errors.Is(r.err, ErrUnavailable), time.Since(arrived) >= failurePatience:
			return nil, r.err
		}
	}
}

func (l *Ledger) whyNotReady() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if errors.Is(l.lastFailure, ErrUnavailable) {
		return l.lastFailure
	}
	return unavailable(errLoading)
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
	sleep(ctx, pause)

	r.began = time.Now()
	r.snapshot, _, r.err = l.refresh(ctx)

	l.mu.Lock()
	repeated := r.err != nil && l.lastFailure != nil && r.err.Error() == l.lastFailure.Error()
	l.lastRead, l.lastFailure = r.began, r.err
	l.mu.Unlock()
	if r.err != nil && !repeated && l.life.Err() == nil {
		l.logger.Error("the permissions cannot be read", "cause", r.err.Error())
	}
	l.reading.Store(nil)
	close(r.done)
}

// install makes a snapshot current, unless a newer one already is. The store held it at some time after began.
func (l *Ledger) install(snapshot *Snapshot, began time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch newest := l.newest.Load(); {
	case newest == nil && l.onLoad != nil:
		go l.onLoad(snapshot)
	case newest != nil && snapshot.head.olderThan(newest.head):
		snapshot = newest
	}
	if held := l.held.Load(); held != nil && held.began.After(began) {
		began = held.began
	}
	l.damage = nil
	l.newest.Store(snapshot)
	l.held.Store(&lease{snapshot: snapshot, began: began})
}

// outlastLeases waits until no instance can still serve what it read before a time.
func (l *Ledger) outlastLeases(since time.Time) {
	// The margin is for clocks that run at slightly different rates.
	const margin = 2 * time.Millisecond
	if l.shared {
		time.Sleep(leaseTime + margin - time.Since(since))
	}
}
