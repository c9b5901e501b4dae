package ledger

import (
	"errors"
	"sync"
	"time"
)

const (
	// The store is down when reads have failed for failureTimeout, or the head has not come for silenceTimeout.
	failureTimeout = time.Second
	silenceTimeout = 2 * time.Second
	// An instance that has been idle for outageMemory no longer assumes that the store is down.
	outageMemory = 30 * time.Second
)

var errSilent = unavailable(errors.New("it does not answer"))

// health tells an outage, in which requests fail at once, from a single failure or a slow load, which they wait for.
type health struct {
	mu sync.Mutex
	// err is the result of the last read. If it failed, the reads from failingSince to failedAt all did.
	err                    error
	failingSince, failedAt time.Time
	// silentSince is when the head was requested, if no request has returned since.
	silentSince time.Time
}

// record notes the result of a read, and reports whether it is an error that the read before did not have.
func (h *health) record(began time.Time, err error) (isNew bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !errors.Is(h.err, ErrUnavailable) || began.Sub(h.failedAt) > outageMemory {
		h.failingSince = began
	}
	isNew = err != nil && (h.err == nil || err.Error() != h.err.Error())
	h.err, h.failedAt = err, time.Now()
	return isNew
}

// headRequested ignores the reads of a new instance, which may be slow because it has to sign in first.
func (h *health) headRequested(connected bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if connected && h.silentSince.IsZero() {
		h.silentSince = time.Now()
	}
}

func (h *health) headReturned() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.silentSince = time.Time{}
}

// outage returns the cause if the store is down, and otherwise nil.
func (h *health) outage() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	failing := errors.Is(h.err, ErrUnavailable) && time.Since(h.failedAt) < outageMemory
	switch {
	case failing && h.failedAt.Sub(h.failingSince) >= failureTimeout:
		return h.err
	case !h.silentSince.IsZero() && time.Since(h.silentSince) >= silenceTimeout:
		return errSilent
	}
	return nil
}

// lastFailure returns the error of the last read if the store was unavailable, and otherwise nil.
func (h *health) lastFailure() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if errors.Is(h.err, ErrUnavailable) {
		return h.err
	}
	return nil
}
