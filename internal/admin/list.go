package admin

import (
	"context"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// Query selects rows. A zero field selects all.
type Query struct {
	PrincipalType     *policy.PrincipalType
	Principal, Domain policy.Name
	// Entity points at the zero Name for domain rows.
	Entity *policy.Name
	Action policy.Actions
	// Text is part of a name or of the filter.
	Text    string
	Order   policy.Order
	Reverse bool
}

// Listing is one page of rows.
type Listing struct {
	Rows     []*policy.Row
	Total    int
	Snapshot *ledger.Snapshot
}

// List returns a page of the rows that match and that the caller may see.
func (s *Service) List(ctx context.Context, caller *auth.Caller, query Query, skip, take int) (Listing, error) {
	snapshot, reach, err := s.review(ctx, caller)
	if err != nil {
		return Listing{}, err
	}
	listing := Listing{Snapshot: snapshot}
	for row := range query.rows(snapshot.Set, reach) {
		if listing.Total >= skip && len(listing.Rows) < take {
			listing.Rows = append(listing.Rows, row)
		}
		listing.Total++
	}
	return listing, nil
}

// Suggest returns the first names that hold a text, from the field that the query is ordered by. Definitions add theirs.
func (s *Service) Suggest(ctx context.Context, caller *auth.Caller, query Query, most int) ([]string, error) {
	snapshot, reach, err := s.review(ctx, caller)
	if err != nil {
		return nil, err
	}
	text := policy.Fold(query.Text)
	query.Text = ""
	names, last := []string{}, ""
	for row := range query.rows(snapshot.Set, reach) {
		name := orderedName(row, query.Order)
		if name.Key() == last || !strings.Contains(name.Key(), text) {
			continue
		}
		if names, last = append(names, name.String()), name.Key(); len(names) == most {
			break
		}
	}
	if query.Order == policy.ByPrincipal || query.PrincipalType != nil {
		return names, nil
	}
	for _, d := range snapshot.Definitions.In(policy.Scope{Domain: query.Domain}) {
		if name := orderedName(&policy.Row{Scope: d.Scope}, query.Order); strings.Contains(name.Key(), text) && reach.HasRightOn(d.Scope) {
			names = append(names, name.String())
		}
	}
	keys := map[string]string{}
	for _, name := range slices.Backward(names) {
		keys[policy.Fold(name)] = name
	}
	names = names[:0]
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		names = append(names, keys[key])
	}
	return names[:min(most, len(names))], nil
}

func orderedName(row *policy.Row, order policy.Order) policy.Name {
	switch order {
	case policy.ByPrincipal:
		return row.Principal.Name
	case policy.ByEntity:
		return row.Scope.Entity
	default:
		return row.Scope.Domain
	}
}

func (q Query) rows(set *policy.Set, reach *policy.Reach) iter.Seq[*policy.Row] {
	q.Text = policy.Fold(q.Text)
	return func(yield func(*policy.Row) bool) {
		if !reach.CoversAnything() {
			return
		}
		sorted := slices.All(set.Sorted(q.Order))
		if q.Reverse {
			sorted = slices.Backward(set.Sorted(q.Order))
		}
		for _, row := range sorted {
			if q.matches(row) && reach.Sees(row.Principal, row.Scope) && !yield(row) {
				return
			}
		}
	}
}

func (q *Query) matches(row *policy.Row) bool {
	return (q.PrincipalType == nil || *q.PrincipalType == row.Principal.Type) &&
		(q.Principal.IsZero() || q.Principal.Key() == row.Principal.Name.Key()) &&
		(q.Domain.IsZero() || q.Domain.Key() == row.Scope.Domain.Key()) &&
		(q.Entity == nil || q.Entity.Key() == row.Scope.Entity.Key()) &&
		(q.Action == 0 || row.Actions.Allows(q.Action)) &&
		(strings.Contains(row.Principal.Name.Key(), q.Text) ||
			strings.Contains(row.Scope.Domain.Key(), q.Text) ||
			strings.Contains(row.Scope.Entity.Key(), q.Text) ||
			strings.Contains(policy.Fold(row.FilterText()), q.Text))
}
