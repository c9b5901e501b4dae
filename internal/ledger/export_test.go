package ledger

import (
	"context"
)

// HeadOfPreviousRelease returns the item that the release before would have written for a revision. That release knew
// neither the domains of a revision nor people.
func HeadOfPreviousRelease(ctx context.Context, l *Ledger, revision uint64, id string) ([]byte, error) {
	h, err := l.readRevision(ctx, revision)
	if err != nil {
		return nil, err
	}
	h.Domains = nil
	delete(h.Delta, people.name)
	delete(h.Layers, people.name)
	return h.encode(id), nil
}
