package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

const (
	// historyReaders is how many requests at once may search the history, or hold an old revision in memory.
	historyReaders = 2
	// A search reads at least leastSearched revisions, so that the total of a short history is exact. It then ends
	// when it has found more than the page, or after searchTime.
	leastSearched = 250
	searchTime    = 15 * time.Second
)

var errNotYourHistory = forbidden(errors.New("the history of a domain is for its admins. Ask one of them, a checker or a global administrator"))

// historyView is the history as one caller may read it.
type historyView struct {
	*ledger.History
	// rights is nil for a caller who reads all of it, which works while the store is damaged.
	rights *policy.AdminRights
}

// openHistory opens the history. With inspect it looks for damage that this instance has not met.
func (s *Service) openHistory(ctx context.Context, caller *auth.Caller, inspect bool) (view historyView, err error) {
	if !caller.IsGlobalAdmin() && !caller.IsChecker() {
		if _, view.rights, err = s.review(ctx, caller); err != nil {
			return view, err
		}
		if domains, _ := view.rights.Domains(); len(domains) == 0 {
			return view, errNotYourHistory
		}
		if inspect {
			return view, forbidden(errors.New("verifying reads all domains. Ask a checker or a global administrator"))
		}
	}
	view.History, err = s.ledger.History(ctx, inspect)
	return view, err
}

func (v historyView) covers(domain policy.Name) bool {
	return v.rights == nil || v.rights.Administers(policy.Scope{Domain: domain})
}

// visible returns a revision and its changes without all that is about other domains. The message may be about those.
func (v historyView) visible(revision ledger.Revision, changes []policy.Change) (ledger.Revision, []policy.Change) {
	all := len(changes)
	changes = slices.DeleteFunc(changes, func(change policy.Change) bool { return !v.covers(change.Assignment().Scope.Domain) })
	if len(changes) < all {
		revision.Counts, revision.Summary, revision.Message = policy.Count(changes), "Changed assignments, in other domains too", ""
	}
	return revision, changes
}

// awaitHistoryTurn bounds the memory that the history takes. The turn lasts until ctx ends, as what was read stays in
// memory until the answer has been written.
func (s *Service) awaitHistoryTurn(ctx context.Context) error {
	select {
	case s.historyTurns <- struct{}{}:
		context.AfterFunc(ctx, func() { <-s.historyTurns })
		return nil
	case <-ctx.Done():
	case <-time.After(turnPatience):
	}
	return ErrBusy
}

// HistoryQuery selects revisions.
type HistoryQuery struct {
	// Query keeps the revisions that change an assignment which it selects.
	Query
	// Before keeps only older revisions, unless it is 0.
	Before     uint64
	Skip, Take int
	// Verify reads each listed revision whole.
	Verify bool
}

// RevisionPage is one page of revisions, newest first.
type RevisionPage struct {
	Revisions      []ledger.Revision
	Unreadable     []uint64
	Oldest, Newest uint64
	Damage         *ledger.DamageError
	// Total counts the revisions that match. If SearchedTo is not 0, those before that one have not been looked at.
	Total      int
	SearchedTo uint64
}

// Revisions returns a page of the revisions that match and that the caller may see.
func (s *Service) Revisions(ctx context.Context, caller *auth.Caller, query HistoryQuery) (page RevisionPage, err error) {
	view, err := s.openHistory(ctx, caller, query.Verify)
	if err != nil {
		return page, err
	}
	searches := view.rights != nil || query.PrincipalType != nil || !query.Principal.IsZero() || !query.Domain.IsZero() || query.Entity != nil
	switch {
	case !query.Domain.IsZero() && !view.covers(query.Domain):
		return page, errNotYourHistory
	case searches && query.Verify:
		return page, fmt.Errorf("%w: verify checks whole revisions. Leave out principal, domain and entity", ErrInvalid)
	}
	page = RevisionPage{Oldest: view.Oldest, Newest: view.Newest, Damage: view.Damage}
	from := view.Newest
	if query.Before > 0 {
		from = min(from, query.Before-1)
	}
	if searches {
		if err = s.awaitHistoryTurn(ctx); err == nil {
			err = view.search(ctx, from, query, &page)
		}
		return page, err
	}
	page.Total = int(max(from+1, view.Oldest) - view.Oldest)
	page.Revisions, page.Unreadable, err = view.List(ctx, from-min(uint64(query.Skip), from), query.Take, query.Verify || view.Damage != nil)
	return page, err
}

func (v historyView) search(ctx context.Context, from uint64, query HistoryQuery, page *RevisionPage) error {
	started := time.Now()
	for step, err := range v.Walk(ctx, from) {
		if err != nil {
			return err
		}
		revision, changes := v.visible(step.Revision, step.Changes.Assignments)
		if slices.ContainsFunc(changes, func(change policy.Change) bool { return query.matches(change.Assignment()) }) {
			if page.Total >= query.Skip && len(page.Revisions) < query.Take {
				page.Revisions = append(page.Revisions, revision)
			}
			page.Total++
		} else if step.Damaged {
			page.Unreadable = append(page.Unreadable, step.Number)
		}
		hasEnough := page.Total-query.Skip > query.Take && from-step.Number >= leastSearched
		if step.Number > v.Oldest && (hasEnough || time.Since(started) > searchTime) {
			page.SearchedTo = step.Number
			break
		}
	}
	return nil
}

// Revision returns a revision with those of its changes that the caller may see.
func (s *Service) Revision(ctx context.Context, caller *auth.Caller, n uint64) (revision ledger.Revision, changes []policy.Change, err error) {
	view, err := s.openHistory(ctx, caller, false)
	if err == nil {
		err = s.awaitHistoryTurn(ctx)
	}
	if err == nil {
		var all policy.Changes
		revision, all, err = view.Diff(ctx, n)
		changes = all.Assignments
	}
	if err != nil {
		return revision, nil, err
	}
	if revision, changes = view.visible(revision, changes); view.rights != nil && len(changes) == 0 {
		return ledger.Revision{}, nil, errNotYourHistory
	}
	return revision, changes, nil
}

// ExportRevision returns the rows that one domain, or all for the zero Name, had in a revision.
func (s *Service) ExportRevision(ctx context.Context, caller *auth.Caller, domain policy.Name, n uint64) ([]*policy.Assignment, error) {
	view, err := s.openHistory(ctx, caller, false)
	if err != nil {
		return nil, err
	}
	if !view.covers(domain) {
		return nil, errNotYourHistory
	}
	if err := s.awaitHistoryTurn(ctx); err != nil {
		return nil, err
	}
	assignments, err := view.Assignments(ctx, n)
	return slices.DeleteFunc(assignments, func(assignment *policy.Assignment) bool {
		return !domain.IsZero() && assignment.Scope.Domain.Key() != domain.Key()
	}), err
}
