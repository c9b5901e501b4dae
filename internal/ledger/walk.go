package ledger

import (
	"context"
	"iter"

	"github.com/entihub/entihub/internal/policy"
)

const (
	walkBatch = 32
	// Deltas of up to smallDelta bytes are read ahead. Larger ones are read one at a time, which bounds the memory.
	smallDelta = 8 << 10
	// longestLookBack is how many revisions ChangedSince reads.
	longestLookBack = 1000
)

// Step is a revision with its changes, whose assignments have no ids. Of a damaged one only the number is known.
type Step struct {
	Revision
	Changes policy.Changes
	Damaged bool
}

// Walk yields the revisions from one number down to the oldest. It reads their deltas, and loads no set.
func (h *History) Walk(ctx context.Context, from uint64) iter.Seq2[Step, error] {
	return func(yield func(Step, error) bool) {
		for top := from; top >= h.Oldest; {
			steps := make([]Step, min(walkBatch, top+1-h.Oldest))
			unread := make([]*head, len(steps))
			err := inParallel(ctx, len(steps), func(ctx context.Context, i int) error {
				found, err := h.headOf(ctx, top-uint64(i))
				switch {
				case err != nil:
					steps[i] = Step{Revision: Revision{Number: top - uint64(i)}, Damaged: true}
				case found.Format == 1 || totalSize(found.Delta) > smallDelta:
					unread[i] = found
				default:
					steps[i], err = h.step(ctx, found)
				}
				return exceptDamage(err)
			})
			for i, step := range steps {
				if err == nil && unread[i] != nil {
					step, err = h.step(ctx, unread[i])
				}
				if err != nil {
					yield(Step{}, unavailable(err))
					return
				}
				if !yield(step, nil) {
					return
				}
			}
			top -= uint64(len(steps))
		}
	}
}

func (h *History) step(ctx context.Context, found *head) (Step, error) {
	step, err := h.ledger.readStep(ctx, found)
	if err != nil {
		return Step{Revision: Revision{Number: found.Revision}, Damaged: true}, exceptDamage(err)
	}
	return step, nil
}

// ChangedSince reports whether an assignment or a definition of a domain may have changed between a revision and a
// snapshot. Where the history cannot tell, it has.
func (l *Ledger) ChangedSince(ctx context.Context, snapshot *Snapshot, revision uint64, domain policy.Name) (bool, error) {
	history := l.historyUpTo(snapshot)
	if revision > history.Newest || revision+1 < history.Oldest || history.Newest-revision > longestLookBack {
		return true, nil
	}
	history.Oldest = revision + 1
	inDomain := func(scope policy.Scope) bool { return scope.Domain.Key() == domain.Key() }
	for step, err := range history.Walk(ctx, history.Newest) {
		if err != nil || step.Damaged || step.Recovery || step.Changes.Touches(inDomain) {
			return true, err
		}
	}
	return false, nil
}
