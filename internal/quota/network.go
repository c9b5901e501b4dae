package quota

import (
	"context"
	"io"
	"slices"
	"time"
)

const (
	// FreeBytes is the size up to which a body or an answer does not count against a share.
	FreeBytes = 128 << 10
	// A reader is slow once writes have waited for it for slowReaderGrace, and for a second more for each minReadRate
	// bytes that it has taken.
	slowReaderGrace = 5 * time.Second
	minReadRate     = 4 << 20
)

// ReadAll reads a body of at most size bytes. The whole size counts against the caller's share, but only what has
// arrived takes memory, so a slow sender holds up nobody else. An error of r is returned as a *ReadError.
func (t *Ticket) ReadAll(ctx context.Context, r io.Reader, size int) ([]byte, error) {
	// The extra byte leaves room for the read that finds the end.
	body := make([]byte, 0, min(size+1, 4<<10))
	for {
		n, err := r.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
		switch {
		case err == io.EOF || len(body) > size:
			return body, nil
		case err != nil:
			return nil, &ReadError{err}
		case len(body) < cap(body):
			continue
		}
		room := min(4*cap(body), size+1)
		if len(body) <= FreeBytes {
			room = min(room, FreeBytes+1)
		} else if err := t.grow(ctx, size, min(room, size)); err != nil {
			return nil, err
		}
		body = append(make([]byte, 0, room), body...)
	}
}

// ReadError says that a body did not arrive.
type ReadError struct{ Err error }

func (e *ReadError) Error() string { return "the body did not arrive whole: " + e.Err.Error() }

// grow accounts for a buffer of room bytes, for a body of size bytes.
func (t *Ticket) grow(ctx context.Context, size, room int) error {
	t.budget.mu.Lock()
	defer t.budget.mu.Unlock()
	if t.reserved == 0 && !t.reserve(size) {
		if !t.share.limits().alwaysWait {
			return ErrOverShare
		}
		if err := t.budget.wait(ctx, t.share, func() bool { return t.reserve(size) }); err != nil {
			return err
		}
	}
	return t.arrive(room - t.arrived)
}

// reserve takes bytes from the caller's share. A request that is alone always gets them.
func (t *Ticket) reserve(bytes int) bool {
	if t.share.received > t.reserved && t.share.received+bytes > t.share.limits().bytesEach {
		return false
	}
	t.share.received += bytes
	t.reserved += bytes
	return true
}

func (t *Ticket) arrive(bytes int) error {
	lane := &t.budget.lanes[t.share.lane]
	if lane.received+bytes > t.share.limits().bytes && t.share.received > guaranteedBytes {
		return ErrBusy
	}
	lane.received += bytes
	t.arrived += bytes
	return nil
}

// Finish says that the work is done, and that only an answer of some bytes is left to send. It frees the slot.
func (t *Ticket) Finish(bytes int) {
	if bytes <= FreeBytes {
		if t.slot == nil && t.reserved == 0 {
			return
		}
		bytes = 0
	}
	t.budget.mu.Lock()
	defer t.budget.mu.Unlock()
	t.release(bytes)
}

// Writer returns w, guarded against a slow reader. If one keeps other callers waiting, abort is called, and must make
// the write fail.
func (t *Ticket) Writer(w io.Writer, abort func()) io.Writer {
	return &guardedWriter{w: w, ticket: t, abort: abort, allowance: slowReaderGrace}
}

type guardedWriter struct {
	w         io.Writer
	ticket    *Ticket
	abort     func()
	allowance time.Duration
}

func (g *guardedWriter) Write(data []byte) (written int, err error) {
	for piece := range slices.Chunk(data, minReadRate/4) {
		began, done := time.Now(), make(chan struct{})
		go g.watch(g.allowance, done)
		n, err := g.w.Write(piece)
		done <- struct{}{}
		written += n
		if err != nil {
			return written, err
		}
		g.allowance += time.Duration(n)*time.Second/minReadRate - time.Since(began)
	}
	return written, nil
}

func (g *guardedWriter) watch(allowance time.Duration, done chan struct{}) {
	for delay := max(allowance, time.Millisecond); ; delay = 100 * time.Millisecond {
		select {
		case <-done:
			return
		case <-time.After(delay):
			if g.ticket.blocksOthers() {
				g.abort()
			}
		}
	}
}

func (t *Ticket) blocksOthers() bool {
	b := t.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if t.slot == nil {
		return t.unsent > 0 && b.lanes[t.share.lane].unsent > t.share.limits().bytes
	}
	return b.lanes[t.slot.lane].running == t.slot.limits().slots &&
		slices.ContainsFunc(b.waiters, func(w *waiter) bool { return w.share.lane == t.slot.lane && w.share != t.slot })
}
