package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// outcomeTimeout is how long a commit tries to learn what became of its swap.
const outcomeTimeout = 15 * time.Second

var errSwapPending = errors.New("the swap may still land")

// swap puts h in place of the head with an ETag, or of none. It returns nil, errLostRace or ErrOutcomeUnknown.
//
// No failure of the write proves anything: a time-out may have landed, and a refusal may answer a resend of our own
// write. Nor does an unchanged head, as the write may still be on its way. So the write is repeated until the head
// has changed, and then the head's descent says whose write that was.
func (l *Ledger) swap(ctx context.Context, h *head, etag string) error {
	data := h.encode(headID)
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		writeErr := l.writeHead(ctx, data, etag)
		if writeErr == nil {
			return nil
		}
		if outcome := l.outcome(ctx, h, etag); !errors.Is(outcome, errSwapPending) {
			return outcome
		}
		if !sleep(ctx, pause) {
			return fmt.Errorf("%w (%w)", ErrOutcomeUnknown, writeErr)
		}
	}
}

func (l *Ledger) writeHead(ctx context.Context, data []byte, etag string) error {
	// One stalled call must leave time to settle it.
	ctx, cancel := context.WithTimeout(ctx, outcomeTimeout/3)
	defer cancel()
	_, err := l.put(ctx, headID, data, etag)
	return err
}

func (l *Ledger) outcome(ctx context.Context, ours *head, etag string) error {
	item, err := l.readItem(ctx, headID)
	if err != nil || item.ETag == etag {
		return errSwapPending
	}
	current, err := l.decodeHead(ctx, headID, item.Data)
	if err == nil && current.Epoch > ours.Epoch {
		err = &DamageError{Item: headID, Problem: "was replaced by a recovery meanwhile"}
	}
	won := false
	if err == nil {
		won, err = l.descendsFrom(ctx, current, ours)
	}
	switch _, damaged := errors.AsType[*DamageError](err); {
	case damaged:
		return fmt.Errorf("%w (%s)", ErrOutcomeUnknown, err.Error())
	case err != nil:
		return errSwapPending
	case won:
		return nil
	}
	return errLostRace
}
