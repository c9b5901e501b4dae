package ledger

import (
	"context"
	"errors"
	"hash/fnv"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/store"
)

// The index says which domains each revision changed, so that one domain's history can be read without the others.
// It is derived from the revisions, and no head names it: an item that is missing or damaged is built again.
//
// Every 16th revision n has an item, which covers the indexSpan(n) revisions up to n. For example, revisions 1 to 112
// are covered by index-64 (1 to 64), index-96 (65 to 96) and index-112 (97 to 112).
const (
	indexStep    = 16
	maxIndexSpan = 4096

	tagSize = 4
	maxTags = 64
)

// domainTags has a short hash of each domain that a revision changed. A collision only costs a needless read.
// It is nil for a recovery, and in the heads of releases that had no index.
type domainTags []byte

// anyDomain matches every domain. It is for a revision that changed very many, or whose changes are not known.
var anyDomain = domainTags{0}

func tagOf(domain policy.Name) [tagSize]byte {
	hash := fnv.New32a()
	_, _ = io.WriteString(hash, domain.Key()) // a hash never returns an error
	return [tagSize]byte(hash.Sum(nil))
}

func tagsOf(changes policy.Changes) domainTags {
	tags, seen := domainTags{}, map[string]bool{}
	for scope := range changes.Scopes() {
		if seen[scope.Domain.Key()] {
			continue
		}
		if len(seen) == maxTags {
			return anyDomain
		}
		seen[scope.Domain.Key()] = true
		tag := tagOf(scope.Domain)
		tags = append(tags, tag[:]...)
	}
	return tags
}

// domainFilter is the tags of the domains that a reader wants. An empty filter wants every revision.
type domainFilter map[[tagSize]byte]bool

func (f domainFilter) matches(tags domainTags) bool {
	if len(f) == 0 || tags == nil || len(tags)%tagSize != 0 {
		return true
	}
	for tag := range slices.Chunk(tags, tagSize) {
		if f[[tagSize]byte(tag)] {
			return true
		}
	}
	return false
}

func indexID(n uint64) string { return "index-" + strconv.FormatUint(n, 10) }

// indexSpan is the largest power of two that divides n, up to maxIndexSpan.
func indexSpan(n uint64) uint64 { return min(n&-n, maxIndexSpan) }

// candidates yields, from one revision down to another, the numbers of those that may match a filter.
func (h *History) candidates(ctx context.Context, from, to uint64, filter domainFilter) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		usesIndex := len(filter) > 0 && h.Damage == nil
		for n := from; n >= to; {
			covered := []domainTags{anyDomain}
			if usesIndex && n%indexStep == 0 && n <= h.Newest {
				// After an error the revisions are read one by one, which reports an outage.
				tags, _, err := h.ledger.readIndex(ctx, n)
				if tags != nil {
					covered = tags
				} else if err == nil {
					h.backfillIndex(n)
				}
			}
			for _, tags := range slices.Backward(covered) {
				if n >= to && filter.matches(tags) && !yield(n) {
					return
				}
				n--
			}
		}
	}
}

// readIndex returns the tags of the revisions that an item covers, oldest first, or nil if it is missing or damaged.
func (l *Ledger) readIndex(ctx context.Context, n uint64) (tags []domainTags, etag string, err error) {
	item, body, err := l.readStandalone(ctx, indexID(n))
	if body == nil {
		return nil, item.ETag, err
	}
	d := newDecoder(body)
	for range indexSpan(n) {
		tags = append(tags, append(domainTags{}, d.field()...))
	}
	if d.err != nil {
		return nil, item.ETag, nil //nolint:nilerr // It is built again, like any damaged item of the index.
	}
	return tags, item.ETag, nil
}

// extendIndex writes, in the background, the item that a new revision completes.
func (l *Ledger) extendIndex(committed *Snapshot) {
	if n := committed.Revision(); n > 0 && n%indexStep == 0 {
		history := l.historyUpTo(committed)
		go l.runIndexer(func(ctx context.Context) error {
			// An item that already exists can only be from a history that was rolled back.
			_, err := history.buildIndex(ctx, n, true)
			return err
		})
	}
}

// backfillIndex builds, in the background, the items that are missing from one revision down.
func (h *History) backfillIndex(from uint64) {
	if h.ledger.backfilling.Swap(true) {
		return
	}
	go h.ledger.runIndexer(func(ctx context.Context) (err error) {
		defer h.ledger.backfilling.Store(false)
		for n := from; n >= h.Oldest && err == nil; n -= indexSpan(n) {
			_, err = h.buildIndex(ctx, n, false)
		}
		return err
	})
}

func (l *Ledger) runIndexer(build func(context.Context) error) {
	l.indexer <- struct{}{}
	defer func() { <-l.indexer }()
	if err := build(store.InBulk(l.life)); err != nil && l.life.Err() == nil {
		l.logger.Warn("the index of the history is incomplete, and the next search continues it", "cause", err.Error())
	}
}

// buildIndex returns the tags of item n. If the item is missing, or with replace, it builds and stores it first.
func (h *History) buildIndex(ctx context.Context, n uint64, replace bool) ([]domainTags, error) {
	if n < h.Oldest {
		return slices.Repeat([]domainTags{anyDomain}, int(indexSpan(n))), nil
	}
	tags, etag, err := h.ledger.readIndex(ctx, n)
	if err != nil || tags != nil && !replace {
		return tags, err
	}
	tags = make([]domainTags, indexStep)
	err = inParallel(ctx, indexStep, func(ctx context.Context, i int) (err error) {
		tags[i], err = h.readTags(ctx, n-indexStep+1+uint64(i))
		return err
	})
	for err == nil && uint64(len(tags)) < indexSpan(n) {
		var older []domainTags
		older, err = h.buildIndex(ctx, n-uint64(len(tags)), false)
		tags = slices.Concat(older, tags)
	}
	if err != nil {
		return nil, err
	}
	body := compress(func(e *encoder) {
		for _, revision := range tags {
			e.field(string(revision))
		}
	})
	_, err = h.ledger.put(ctx, indexID(n), h.head.sealer.sealStandalone(indexID(n), body), etag)
	if errors.Is(err, store.ErrExists) || errors.Is(err, store.ErrChanged) {
		return tags, nil // another instance has built the same item
	}
	return tags, err
}

// readTags returns the tags of one revision. For a head that has none it reads the changes, unless they are large.
func (h *History) readTags(ctx context.Context, n uint64) (domainTags, error) {
	found, err := h.headOf(ctx, n)
	switch {
	case errors.Is(err, ErrNoRevision):
		return anyDomain, nil
	case err != nil:
		return anyDomain, ignoreDamage(err)
	case found.Recovery, found.Domains == nil && totalSize(found.Delta) > smallDelta:
		return anyDomain, nil
	case found.Domains != nil:
		return found.Domains, nil
	}
	step, err := h.ledger.readStep(ctx, found)
	if err != nil {
		return anyDomain, ignoreDamage(err)
	}
	return tagsOf(step.Changes), nil
}
