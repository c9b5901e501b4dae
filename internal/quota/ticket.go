package quota

import (
	"context"
	"fmt"
	"time"
)

// Cost is an estimate of the memory that some work keeps, in bytes, and of the processor time that it takes.
type Cost struct {
	Memory int
	Work   time.Duration
}

// Times returns the cost of n such pieces of work.
func (c Cost) Times(n int) Cost { return Cost{c.Memory * n, c.Work * time.Duration(n)} }

const (
	maxSmallMemory = 1 << 20
	maxSmallWork   = 500 * time.Microsecond
	maxLargeMemory = 64 << 20
	maxMemory      = 1 << 30
)

// The costs of work whose size is not known beforehand.
var (
	Large = Cost{Work: maxSmallWork + 1}
	Huge  = Cost{Memory: maxLargeMemory + 1}
)

// Ticket is the account of one request. It is for one goroutine.
type Ticket struct {
	budget *Budget
	share  *share
	total  Cost
	// slot is the share in which the request is running, if it is large or huge. It has been since started.
	slot    *share
	started time.Time
	// reserved is the request's part of its share's received bytes, and arrived its part of the lane's.
	reserved, arrived, unsent int
}

// Open starts a request of a caller. Close the ticket once the request has been answered.
func (b *Budget) Open(lane Lane, caller string) (*Ticket, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	s := b.join(lane, caller)
	if s.open > maxOpenEach && !s.limits().alwaysWait {
		b.leave(s)
		return nil, ErrOverShare
	}
	return &Ticket{budget: b, share: s}, nil
}

// Close releases all that the request holds.
func (t *Ticket) Close() {
	t.budget.mu.Lock()
	defer t.budget.mu.Unlock()
	t.release(0)
	t.budget.leave(t.share)
}

// release gives back the slot and the body, and keeps only an answer of some size.
func (t *Ticket) release(unsent int) {
	t.releaseSlot()
	if t.reserved+t.unsent+unsent == 0 {
		return
	}
	lane := &t.budget.lanes[t.share.lane]
	t.share.received -= t.reserved
	lane.received -= t.arrived
	t.share.unsent += unsent - t.unsent
	lane.unsent += unsent - t.unsent
	t.reserved, t.arrived, t.unsent = 0, 0, unsent
	t.budget.wake(t.share)
}

func (t *Ticket) releaseSlot() {
	if t.slot == nil {
		return
	}
	t.slot.running--
	t.budget.lanes[t.slot.lane].running--
	t.budget.wake(t.slot)
	t.budget.leave(t.slot)
	t.slot = nil
}

type contextKey struct{}

// NewContext returns a context in which Charge charges the ticket.
func NewContext(ctx context.Context, t *Ticket) context.Context {
	return context.WithValue(ctx, contextKey{}, t)
}

// Charge adds to the cost of the context's request, and waits for a slot if the request now needs one. Call it before
// the work, and in every long loop: it also fails once the caller has hung up. Never call it while holding a lock.
func Charge(ctx context.Context, cost Cost) error {
	t, _ := ctx.Value(contextKey{}).(*Ticket)
	if err := ctx.Err(); err != nil || t == nil {
		return err
	}
	held := t.total.Memory
	t.total = Cost{t.total.Memory + cost.Memory, t.total.Work + cost.Work}
	switch timeout := t.share.limits().timeout; {
	case t.total.Memory <= maxSmallMemory && t.total.Work <= maxSmallWork:
		return nil
	case t.total.Memory > maxMemory:
		return fmt.Errorf("%w: this request would need more than %d MiB of memory. Ask for less at a time",
			ErrTooLarge, maxMemory>>20)
	case t.total.Memory > maxLargeMemory && (t.slot == nil || t.slot.lane != hugeLane):
		return t.acquire(ctx, hugeLane, held)
	case t.slot == nil:
		return t.acquire(ctx, t.share.lane, 0)
	case timeout > 0 && time.Since(t.started) > timeout:
		return fmt.Errorf("%w: this request has run for more than %v. Split it into smaller ones", ErrTooLarge, timeout)
	}
	return nil
}

// acquire waits for a slot. The request gives up any slot that it has, so the memory that it already holds counts
// against its share, as a body does.
func (t *Ticket) acquire(ctx context.Context, lane Lane, held int) error {
	b := t.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	t.releaseSlot()
	s := b.join(lane, t.share.caller)
	take := func() bool {
		own, limits := t.share.limits(), s.limits()
		if s.running >= limits.slotsEach || b.lanes[lane].running >= limits.slots ||
			t.share.unsent > own.bytesEach || b.lanes[t.share.lane].unsent > own.bytes {
			return false
		}
		s.running++
		b.lanes[lane].running++
		t.slot, t.started = s, time.Now()
		return true
	}
	if take() {
		return nil
	}
	err := t.keepWhileWaiting(held)
	if err == nil {
		err = b.wait(ctx, s, take)
	}
	if t.slot == nil {
		b.leave(s)
	}
	return err
}

func (t *Ticket) keepWhileWaiting(memory int) error {
	more := memory - t.reserved
	if memory <= maxSmallMemory || more <= 0 {
		return nil
	}
	if !t.reserve(more) {
		return ErrOverShare
	}
	return t.arrive(more)
}
