package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// outcomeTimeout is how long a commit tries to learn what became of its swap.
const outcomeTimeout = 15 * time.Second

var errSwapPending = errors.New("the swap may still succeed")

// swap puts h in place of the head with an ETag, or creates it for "". It returns nil, errLostRace or
// ErrOutcomeUnknown.
//
// An error does not prove that the write failed: it may have succeeded after a timeout, or the client may have sent it
// twice and reported the second result. An unchanged head does not prove it either, since the write may still arrive.
// So the write is repeated until the head changes, and the new head's ancestors then show whose write won.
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
	// One hung call must leave time to find out what happened.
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
	switch {
	case isDamage(err):
		return fmt.Errorf("%w (%s)", ErrOutcomeUnknown, err.Error())
	case err != nil:
		return errSwapPending
	case won:
		return nil
	}
	return errLostRace
}
