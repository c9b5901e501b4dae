// Package quota shares one instance's memory and processors fairly among its callers.
//
// Each request opens a Ticket, and is charged on it for what it is about to need. The total decides how it runs:
//
//   - A small request runs at once.
//   - A large one needs one of a few slots in its Lane. Callers take turns, and none gets all the slots.
//   - A huge one needs the instance's single slot for those.
//
// No slot is held while a body is read. Bytes on their way in or out count against their caller's share instead.
package quota

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

// The reasons for a refusal. A refused request has changed nothing.
var (
	ErrOverShare = errors.New("you have too many large or unfinished requests on this instance. " +
		"Wait for them to finish, and try again")
	ErrBusy     = errors.New("this instance is busy with other large requests, and nothing was changed; try again")
	ErrTooLarge = errors.New("past a limit")
)

// Lane is a kind of request with slots of its own, so that it never waits for another kind.
type Lane int

const (
	// Users is for the decisions of callers who are not checkers.
	Users Lane = iota
	// DataServices is for the decisions of checkers.
	DataServices
	// Administration is for every other request.
	Administration
	// Urgent is for the short first step of every change, and for removals. Nothing slow ever runs here.
	Urgent
	hugeLane
	laneCount
)

// limits are those of one lane. The fields that end in Each are one caller's share.
type limits struct {
	slots, slotsEach int
	// bytes bounds the bodies that have arrived, and separately the answers that have not been read.
	bytes, bytesEach int
	// alwaysWait says that a caller whose share is used up waits, instead of being refused.
	alwaysWait bool
	// timeout is how long a request may keep its slot, or 0 for as long as it needs.
	timeout time.Duration
}

var laneLimits = [laneCount]limits{
	Users: {slots: 3, slotsEach: 1, bytes: 128 << 20, bytesEach: 32 << 20, timeout: 20 * time.Second},
	DataServices: {slots: 4, slotsEach: 2, bytes: 192 << 20, bytesEach: 64 << 20, timeout: time.Minute,
		alwaysWait: true},
	Administration: {slots: 6, slotsEach: 2, bytes: 192 << 20, bytesEach: 96 << 20},
	Urgent:         {slots: 4, slotsEach: 2, alwaysWait: true},
	hugeLane:       {slots: 1, slotsEach: 1},
}

const (
	maxOpenEach    = 500
	maxWaitingEach = 32
	// guaranteedBytes is what a caller may send even when others have filled the lane.
	guaranteedBytes = 2 << 20
	maxWait         = time.Minute
)

// Budget is what one instance has to share. The zero value is ready for use.
type Budget struct {
	mu      sync.Mutex
	shares  [laneCount]map[string]*share
	lanes   [laneCount]usage
	waiters []*waiter
}

type usage struct{ running, received, unsent int }

// share is what one caller uses in one lane. It exists only while the caller has a request there.
type share struct {
	lane   Lane
	caller string
	usage
	open, waiting int
}

func (s *share) limits() *limits { return &laneLimits[s.lane] }

type waiter struct {
	share *share
	// take takes what the waiter needs, if that is free. It is called with the lock held.
	take  func() bool
	taken chan struct{}
}

func (b *Budget) join(lane Lane, caller string) *share {
	s := b.shares[lane][caller]
	if s == nil {
		if b.shares[lane] == nil {
			b.shares[lane] = map[string]*share{}
		}
		s = &share{lane: lane, caller: caller}
		b.shares[lane][caller] = s
	}
	s.open++
	return s
}

func (b *Budget) leave(s *share) {
	s.open--
	if s.open == 0 {
		delete(b.shares[s.lane], s.caller)
	}
}

// wait returns once take has succeeded. It must be called with the lock held, which it releases while it waits.
func (b *Budget) wait(ctx context.Context, s *share, take func() bool) error {
	if take() {
		return nil
	}
	if s.waiting >= maxWaitingEach && !s.limits().alwaysWait {
		return ErrOverShare
	}
	w := &waiter{share: s, take: take, taken: make(chan struct{})}
	b.waiters = append(b.waiters, w)
	s.waiting++
	b.mu.Unlock()
	select {
	case <-w.taken:
	case <-ctx.Done():
	case <-time.After(maxWait):
	}
	b.mu.Lock()
	s.waiting--
	i := slices.Index(b.waiters, w)
	if i < 0 {
		return ctx.Err()
	}
	b.waiters = slices.Delete(b.waiters, i, i+1)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case s.running > 0 || s.unsent > 0:
		return ErrOverShare
	}
	return ErrBusy
}

// wake serves the waiters after a caller has released something. That caller goes to the back of the queue.
func (b *Budget) wake(released *share) {
	var own []*waiter
	b.waiters = slices.DeleteFunc(b.waiters, func(w *waiter) bool {
		if w.share == released {
			own = append(own, w)
		}
		return w.share == released
	})
	b.waiters = slices.DeleteFunc(append(b.waiters, own...), func(w *waiter) bool {
		taken := w.take()
		if taken {
			close(w.taken)
		}
		return taken
	})
}
