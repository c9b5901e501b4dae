package ledger

import (
	"context"
	"errors"
	"iter"

	"github.com/entihub/entihub/internal/policy"
)

const (
	// Deltas of up to smallDelta bytes are read ahead. Larger ones are read one at a time, which bounds the memory.
	smallDelta = 8 << 10
	// maxLookBack is how many revisions ChangedSince reads.
	maxLookBack = 1000
)

// Step is a revision with its changes, whose assignments have no ids. Of a damaged one only the number is known.
type Step struct {
	Revision
	Changes policy.Changes
	Damaged bool
}

// Walk yields the revisions from one number down to the oldest. It reads their deltas, and loads no set. If a pruning
// overtakes it, it ends early.
//
// With domains, it skips most revisions that changed none of them, and may yield the others without their changes.
func (h *History) Walk(ctx context.Context, from uint64, domains ...policy.Name) iter.Seq2[Step, error] {
	return func(yield func(Step, error) bool) {
		for step, err := range h.walk(ctx, min(from, h.Newest), h.Oldest, domains) {
			if errors.Is(err, ErrNoRevision) || !yield(step, err) {
				return
			}
		}
	}
}

// walk yields the revisions from one number down to another, and ends after the first error.
func (h *History) walk(ctx context.Context, from, to uint64, domains []policy.Name) iter.Seq2[Step, error] {
	filter := domainFilter{}
	for _, domain := range domains {
		filter[tagOf(domain)] = true
	}
	return func(yield func(Step, error) bool) {
		var batch []uint64
		for n := range h.candidates(ctx, from, to, filter) {
			batch = append(batch, n)
			if len(batch) < parallelCalls {
				continue
			}
			if !h.yieldSteps(ctx, batch, filter, yield) {
				return
			}
			batch = nil
		}
		h.yieldSteps(ctx, batch, filter, yield)
	}
}

// yieldSteps reads some revisions at once and yields them in order. It reports whether the walk should go on.
func (h *History) yieldSteps(
	ctx context.Context, batch []uint64, filter domainFilter, yield func(Step, error) bool,
) bool {
	steps, errs, large := make([]Step, len(batch)), make([]error, len(batch)), make([]*head, len(batch))
	err := inParallel(ctx, len(batch), func(ctx context.Context, i int) error {
		found, err := h.headOf(ctx, batch[i])
		switch {
		case err != nil:
			errs[i] = err
		case !filter.matches(found.Domains):
			steps[i].Revision = found.describe()
		case found.Format == 1 || totalSize(found.Delta) > smallDelta:
			large[i] = found
		default:
			steps[i], errs[i] = h.readStep(ctx, found)
		}
		return nil
	})
	if err != nil {
		yield(Step{}, unavailable(err))
		return false
	}
	for i, step := range steps {
		err := errs[i]
		if large[i] != nil {
			step, err = h.readStep(ctx, large[i])
		}
		if isDamage(err) {
			step, err = Step{Revision: Revision{Number: batch[i]}, Damaged: true}, nil
		}
		if !yield(step, err) || err != nil {
			return false
		}
	}
	return true
}

// ChangedSince reports whether an assignment or a definition of a domain may have changed between a revision and a
// snapshot. It reports true when the history cannot tell.
func (l *Ledger) ChangedSince(ctx context.Context, now *Snapshot, revision uint64, domain policy.Name) (bool, error) {
	history := l.historyUpTo(now)
	if revision > history.Newest || revision+1 < history.Oldest {
		return true, nil
	}
	inDomain := func(scope policy.Scope) bool { return scope.Domain.Key() == domain.Key() }
	read := 0
	for step, err := range history.walk(ctx, history.Newest, revision+1, []policy.Name{domain}) {
		read++
		if errors.Is(err, ErrNoRevision) {
			return true, nil
		}
		if err != nil || step.Damaged || step.Recovery || step.Changes.Touches(inDomain) || read > maxLookBack {
			return true, err
		}
	}
	return false, nil
}
