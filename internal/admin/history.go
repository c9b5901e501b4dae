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
	// A search covers at least minSearched revisions, so that the total of a short history is exact. It then ends
	// when it has found more than the page, or after searchTimeout.
	minSearched   = 250
	searchTimeout = 15 * time.Second
)

var errNotYourHistory = forbidden(errors.New("the history of a domain is for its admins. Ask one of them, a checker " +
	"or a global administrator"))

// historyView is the history as one caller may read it.
type historyView struct {
	*ledger.History
	// rights is nil for a caller who reads all of it, which works while the store is damaged.
	rights *policy.AdminRights
}

// openHistory opens the history. With inspect it looks for damage that this instance has not noticed.
func (s *Service) openHistory(ctx context.Context, caller *auth.Caller, inspect bool) (view historyView, err error) {
	if !caller.SeesEverything() {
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
func (v historyView) visible(revision ledger.Revision, changes policy.Changes) (ledger.Revision, policy.Changes) {
	isHidden := func(scope policy.Scope) bool { return !v.covers(scope.Domain) }
	if !changes.Touches(isHidden) {
		return revision, changes
	}
	changes.Assignments = slices.DeleteFunc(changes.Assignments, func(c policy.Change) bool {
		return isHidden(c.Assignment().Scope)
	})
	changes.Definitions = slices.DeleteFunc(changes.Definitions, func(c policy.DefinitionChange) bool {
		return isHidden(c.Scope())
	})
	revision.Counts, revision.DefinitionsChanged = policy.Count(changes.Assignments), len(changes.Definitions)
	revision.Summary, revision.Message = "Changed assignments or definitions, in other domains too", ""
	return revision, changes
}

// HistoryQuery selects revisions.
type HistoryQuery struct {
	// Query keeps the revisions that change an assignment or a definition which it selects.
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
func (s *Service) Revisions(
	ctx context.Context, caller *auth.Caller, query HistoryQuery,
) (page RevisionPage, err error) {
	view, err := s.openHistory(ctx, caller, query.Verify)
	if err != nil {
		return page, err
	}
	searches := view.rights != nil || query.PrincipalType != nil || !query.Principal.IsZero() ||
		!query.Domain.IsZero() || query.Entity != nil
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
		query.otherIdentifiers = s.identifiersNamed(ctx, query.Principal)
		if err = s.chargeHistory(ctx); err == nil {
			err = view.search(ctx, from, query, &page)
		}
		return page, err
	}
	page.Total = int(max(from+1, view.Oldest) - view.Oldest)
	page.Revisions, page.Unreadable, err = view.List(ctx, from-min(uint64(query.Skip), from), query.Take,
		query.Verify || view.Damage != nil)
	return page, err
}

func (v historyView) search(ctx context.Context, from uint64, query HistoryQuery, page *RevisionPage) error {
	started := time.Now()
	for step, err := range v.Walk(ctx, from, v.domainsToSearch(query)...) {
		if err != nil {
			return err
		}
		revision, changes := v.visible(step.Revision, step.Changes)
		if query.matchesAny(changes) {
			if page.Total >= query.Skip && len(page.Revisions) < query.Take {
				page.Revisions = append(page.Revisions, revision)
			}
			page.Total++
		} else if step.Damaged {
			page.Unreadable = append(page.Unreadable, step.Number)
		}
		hasEnough := page.Total-query.Skip > query.Take && from-step.Number >= minSearched
		if step.Number > v.Oldest && (hasEnough || time.Since(started) > searchTimeout) {
			page.SearchedTo = step.Number
			break
		}
	}
	return nil
}

// domainsToSearch returns the domains that a matching revision must have changed, or nil for any.
func (v historyView) domainsToSearch(query HistoryQuery) []policy.Name {
	if !query.Domain.IsZero() {
		return []policy.Name{query.Domain}
	}
	if v.rights == nil {
		return nil
	}
	domains, _ := v.rights.Domains()
	return domains
}

// identifiersNamed returns all known identifiers of whoever has a name, an object id or a display name.
func (s *Service) identifiersNamed(ctx context.Context, name policy.Name) (identifiers []policy.Principal) {
	if name.IsZero() {
		return nil
	}
	var remembered policy.People
	// The history can be searched while the store is damaged, or the directory is down.
	if snapshot, err := s.ledger.Current(ctx); err == nil {
		remembered = snapshot.People
	}
	if identity, _ := s.Identify(ctx, remembered, policy.User.Named(name)); identity != nil {
		identifiers = identity.AllIdentifiers()
	} else {
		identifiers = remembered.AllIdentifiers(policy.User.Named(name))
	}
	for identity := range remembered.All() {
		if policy.Fold(identity.DisplayName) == name.Key() {
			identifiers = append(identifiers, identity.AllIdentifiers()...)
		}
	}
	return identifiers
}

func (q *Query) matchesAny(changes policy.Changes) bool {
	isAboutPrincipals := q.PrincipalType != nil || !q.Principal.IsZero()
	return slices.ContainsFunc(changes.Assignments, func(c policy.Change) bool { return q.matches(c.Assignment()) }) ||
		!isAboutPrincipals && changes.Touches(q.matchesScope)
}

// Revision returns a revision with those of its changes that the caller may see.
func (s *Service) Revision(
	ctx context.Context, caller *auth.Caller, n uint64,
) (revision ledger.Revision, changes policy.Changes, err error) {
	view, err := s.openHistory(ctx, caller, false)
	if err == nil {
		err = chargeRevision(ctx, view.History, n, reportCost)
	}
	if err == nil {
		revision, changes, err = view.Diff(ctx, n)
	}
	if err != nil {
		return revision, changes, err
	}
	if revision, changes = view.visible(revision, changes); view.rights != nil && changes.IsEmpty() {
		return ledger.Revision{}, changes, errNotYourHistory
	}
	return revision, changes, nil
}

// ExportRevision returns the assignments that one domain, or all for the zero Name, had in a revision.
func (s *Service) ExportRevision(
	ctx context.Context, caller *auth.Caller, domain policy.Name, n uint64,
) ([]*policy.Assignment, error) {
	view, err := s.openHistory(ctx, caller, false)
	if err != nil {
		return nil, err
	}
	if !view.covers(domain) {
		return nil, errNotYourHistory
	}
	if err := s.chargeHistory(ctx); err != nil {
		return nil, err
	}
	assignments, err := view.Assignments(ctx, n)
	return slices.DeleteFunc(assignments, func(assignment *policy.Assignment) bool {
		return !domain.IsZero() && assignment.Scope.Domain.Key() != domain.Key()
	}), err
}

// DefinitionsAt returns the definitions of a revision whose history the caller may read. A zero name in only selects
// every domain or entity.
func (s *Service) DefinitionsAt(
	ctx context.Context, caller *auth.Caller, only policy.Scope, n uint64,
) ([]*policy.Definition, error) {
	view, err := s.openHistory(ctx, caller, false)
	if err != nil {
		return nil, err
	}
	if !only.Domain.IsZero() && !view.covers(only.Domain) {
		return nil, errNotYourHistory
	}
	if err := s.chargeHistory(ctx); err != nil {
		return nil, err
	}
	definitions, err := view.Definitions(ctx, n)
	return slices.DeleteFunc(definitions.In(only), func(d *policy.Definition) bool {
		return !view.covers(d.Scope.Domain)
	}), err
}
