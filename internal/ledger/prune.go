package ledger

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/entihub/entihub/internal/store"
)

const (
	// sweptID is an item that holds the first revision which pruning has not deleted, as digits. It only says where to
	// continue, so it has no seal.
	sweptID    = "swept"
	sweepBatch = 64
	// sweepTimeout ends a sweep before the Functions host gives up on the request.
	sweepTimeout = 2 * time.Minute
)

// Pruning is what Prune did, or would do.
type Pruning struct {
	// Revision is the current revision, and Oldest the first that stays.
	Revision, Oldest uint64
	// Pruned is how many revisions leave the history.
	Pruned uint64
	// Left is how many of the pruned revisions are still stored, because time ran out. Another call continues.
	Left uint64
}

// Prune ends the history before a revision, and deletes all that only older ones need. The end of the history is
// committed first, as a revision, so a sweep that is cut short leaves only items that nothing reads.
func (l *Ledger) Prune(ctx context.Context, before uint64, note Note, dryRun bool) (Pruning, error) {
	var result Pruning
	plan := func(base *Snapshot) (Edit, error) {
		history := l.historyUpTo(base)
		oldest := history.Oldest
		result = Pruning{Revision: base.Revision(), Oldest: max(oldest, before), Pruned: max(oldest, before) - oldest}
		if result.Pruned == 0 {
			return Edit{}, nil
		}
		// The sweep needs the oldest revision that stays, to know which items to keep.
		_, err := history.headOf(ctx, before)
		if damage, damaged := errors.AsType[*DamageError](err); damaged {
			err = fmt.Errorf("%w that can be read: %s %s. Prune before a later one", ErrNoRevision, damage.Item,
				damage.Problem)
		}
		return Edit{Set: base.Set, Note: note, oldest: before}, err
	}
	if dryRun {
		base, err := l.Current(ctx)
		if err == nil {
			_, err = plan(base)
		}
		return result, err
	}
	snapshot, err := l.Commit(ctx, plan)
	if err != nil || snapshot.head.Oldest == 0 {
		return result, err
	}
	result.Revision = snapshot.Revision()
	if result.Left, err = l.sweep(store.InBulk(ctx), snapshot.head); err != nil {
		// This is not returned as ErrUnavailable, because that would mean that nothing was changed.
		l.logger.Warn("pruned revisions are not all deleted yet", "cause", err.Error())
	}
	return result, nil
}

// sweep deletes the revisions before current.Oldest, lowest first, and returns how many are left.
func (l *Ledger) sweep(ctx context.Context, current *head) (left uint64, err error) {
	started, end := time.Now(), current.Oldest
	progress, err := l.readItem(ctx, sweptID)
	if err != nil {
		return end, err
	}
	from, _ := strconv.ParseUint(string(progress.Data), 10, 64) // none means from the start
	if from > end {
		from = 0
	}
	keep, end, err := l.itemsToKeep(ctx, current)
	for err == nil && from < end && time.Since(started) < sweepTimeout {
		to := min(from+sweepBatch, end)
		if err = l.deleteRevisions(ctx, from, to, keep); err == nil {
			from = to
			// If this is lost, or another sweep has written it, some work is only repeated.
			progress.ETag, _ = l.put(ctx, sweptID, strconv.AppendUint(nil, to, 10), progress.ETag)
		}
	}
	return max(end, from) - from, err
}

// itemsToKeep returns the items that both pruned and kept revisions may name, and the first revision to keep whole.
// An item is named by an unbroken run of revisions, so the oldest that is kept names all of those.
func (l *Ledger) itemsToKeep(ctx context.Context, current *head) (keep []string, end uint64, err error) {
	end = current.Oldest
	oldest, err := l.readRevision(ctx, end)
	if err != nil {
		return nil, end, err
	}
	kept := []*head{current, oldest}
	if oldest.Format == 1 && !oldest.Recovery {
		// Its changes are found by comparing it with the one before.
		end--
		if previous, err := l.readRevision(ctx, end); err == nil {
			kept = append(kept, previous)
		} else if ignoreDamage(err) != nil {
			return nil, end, err
		}
	}
	for _, h := range kept {
		ids, err := l.itemsOf(ctx, h, kinds...)
		if err != nil {
			return nil, end, err
		}
		keep = append(keep, ids...)
	}
	return keep, end, nil
}

// deleteRevisions deletes each item before those that name it, so that a later sweep can still find what is left.
func (l *Ledger) deleteRevisions(ctx context.Context, from, to uint64, keep []string) error {
	revisions, named := make([]string, to-from), make([][]string, to-from)
	err := inParallel(ctx, len(named), func(ctx context.Context, i int) (err error) {
		revisions[i] = revisionID(from + uint64(i))
		named[i], err = l.itemsOfPruned(ctx, from+uint64(i))
		return ignoreDamage(err)
	})
	if err != nil {
		return err
	}
	unused := without(slices.Concat(named...), keep)
	leaves := slices.DeleteFunc(slices.Clone(unused), isManifest)
	for n := from; n < to; n++ {
		if n > 0 && n%indexStep == 0 {
			leaves = append(leaves, indexID(n))
		}
	}
	for _, ids := range [][]string{leaves, without(unused, leaves), revisions} {
		if err := deleteAll(ctx, l.store, ids); err != nil {
			return err
		}
	}
	return nil
}

func (l *Ledger) itemsOfPruned(ctx context.Context, n uint64) ([]string, error) {
	item, err := l.readRequired(ctx, revisionID(n))
	if err != nil {
		return nil, err
	}
	h, err := l.decodeHead(ctx, revisionID(n), item)
	if errors.Is(err, ErrRootKeyLost) {
		// The seal cannot be checked. That is safe: whoever could forge this head could delete the items directly.
		h, err = peekHead(revisionID(n), item)
	}
	if err != nil || h.Revision != n {
		return nil, err
	}
	return l.itemsOf(ctx, h, kinds...)
}
