package api

import (
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/quota"
)

// urgentSlotTime is how long an urgent request keeps its slot. That covers the planning of an ordinary change. After
// that it is mostly waiting for the store, which must not hold up the next one.
const urgentSlotTime = 50 * time.Millisecond

// openTicket opens the request's account, in the lane that its route and its caller belong to.
func (s *server) openTicket(c *call) (err error) {
	lane := quota.Administration
	switch {
	case c.route.Is(Decides) && c.caller.SeesEverything():
		lane = quota.DataServices
	case c.route.Is(Decides):
		lane = quota.Users
	}
	if c.ticket, err = s.budget.Open(lane, c.caller.Actor().ID); err != nil {
		return err
	}
	c.ctx = quota.NewContext(c.ctx, c.ticket)
	return nil
}

// admit waits until the request may start its work. Unless its route says otherwise, a request is taken to be large.
// Call done when it has been answered.
func (s *server) admit(c *call) (done func(), err error) {
	switch {
	case c.route.Is(Urgent):
		return s.takeUrgentSlot(c)
	case c.route.Is(Public | Decides):
		return func() {}, nil
	}
	return func() {}, quota.Charge(c.ctx, quota.Large)
}

func (s *server) takeUrgentSlot(c *call) (release func(), err error) {
	ticket, err := s.budget.Open(quota.Urgent, c.caller.Actor().ID)
	if err != nil {
		return nil, err
	}
	if err := quota.Charge(quota.NewContext(c.ctx, ticket), quota.Large); err != nil {
		ticket.Close()
		return nil, err
	}
	timer := time.AfterFunc(urgentSlotTime, ticket.Close)
	return func() {
		if timer.Stop() {
			ticket.Close()
		}
	}, nil
}

// authorizeLargeBody refuses, unread, a large body for an administrative route from a caller who administers nothing.
func (s *server) authorizeLargeBody(c *call) error {
	isSmall := 0 <= c.r.ContentLength && c.r.ContentLength <= quota.FreeBytes
	if isSmall || c.route.Is(Public|Decides) || c.caller.SeesEverything() {
		return nil
	}
	release, err := s.takeUrgentSlot(c)
	if err != nil {
		return err
	}
	defer release()
	return s.Admin.RequireAnyAdmin(c.ctx, c.caller)
}

// maxDecisionsSize bounds the decisions in one answer. A short request can ask for a long filter many times.
const maxDecisionsSize = 64 << 20

// chargeDecision charges for a decision of some bytes, which is kept until all of the answer has been encoded.
func (c *call) chargeDecision(bytes int) error {
	c.decisionsSize += bytes
	if c.decisionsSize > maxDecisionsSize {
		return fmt.Errorf("%w: the answer would be larger than %d MiB. Ask fewer checks at a time",
			admin.ErrTooLarge, maxDecisionsSize>>20)
	}
	return quota.Charge(c.ctx, quota.Cost{Memory: 3 * bytes, Work: 5 * time.Duration(bytes)})
}

func textSize[T ~string | ~[]byte](texts []T) (size int) {
	for _, text := range texts {
		size += len(text) + len(`"",`)
	}
	return size
}

// guardedWriter returns the writer for a long answer. It cuts off a slow reader who keeps others waiting.
func (c *call) guardedWriter() io.Writer {
	return c.ticket.Writer(c.w, func() {
		// This fails only if the connection is already gone.
		_ = http.NewResponseController(c.w).SetWriteDeadline(time.Now())
	})
}

// finalWriter sends an answer that is complete in memory, and first gives back the request's slot.
type finalWriter struct{ *call }

func (f finalWriter) Write(answer []byte) (int, error) {
	if f.ticket == nil {
		return f.w.Write(answer)
	}
	f.ticket.Finish(len(answer))
	if len(answer) <= quota.FreeBytes {
		return f.w.Write(answer)
	}
	return f.guardedWriter().Write(answer)
}
