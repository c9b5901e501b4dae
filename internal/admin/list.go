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

// Query selects assignments. A zero field selects all.
type Query struct {
	PrincipalType     *policy.PrincipalType
	Principal, Domain policy.Name
	// Entity points at the zero Name for domain assignments.
	Entity *policy.Name
	Action policy.Actions
	// Text is part of a name or of the filter.
	Text    string
	Order   policy.Order
	Reverse bool

	// people lets Text find a person by display name or by another identifier, and otherIdentifiers does so for
	// Principal.
	people           policy.People
	otherIdentifiers []policy.Principal
}

// Listing is one page of assignments.
type Listing struct {
	Assignments []*policy.Assignment
	Total       int
	Snapshot    *ledger.Snapshot
}

// List returns a page of the assignments that match and that the caller may see.
func (s *Service) List(ctx context.Context, caller *auth.Caller, query Query, skip, take int) (Listing, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err != nil {
		return Listing{}, err
	}
	listing := Listing{Snapshot: snapshot}
	query.people = snapshot.People
	for assignment := range query.assignments(snapshot.Set, rights) {
		if listing.Total >= skip && len(listing.Assignments) < take {
			listing.Assignments = append(listing.Assignments, assignment)
		}
		listing.Total++
	}
	return listing, nil
}

// Suggest returns the first names that contain a text, from the field that the query is ordered by. It also looks
// at the names of definitions.
func (s *Service) Suggest(ctx context.Context, caller *auth.Caller, query Query, limit int) ([]string, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err != nil {
		return nil, err
	}
	text := policy.Fold(query.Text)
	query.Text = ""
	names, last := []string{}, ""
	for assignment := range query.assignments(snapshot.Set, rights) {
		name := orderedName(assignment, query.Order)
		if name.Key() == last || !strings.Contains(name.Key(), text) {
			continue
		}
		names, last = append(names, name.String()), name.Key()
		if len(names) == limit {
			break
		}
	}
	if query.Order == policy.ByPrincipal || query.PrincipalType != nil {
		return names, nil
	}
	for _, d := range snapshot.Set.Definitions.In(policy.Scope{Domain: query.Domain}) {
		name := orderedName(&policy.Assignment{Scope: d.Scope}, query.Order)
		if strings.Contains(name.Key(), text) && rights.HasRightOn(d.Scope) {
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
	return names[:min(limit, len(names))], nil
}

func orderedName(assignment *policy.Assignment, order policy.Order) policy.Name {
	switch order {
	case policy.ByPrincipal:
		return assignment.Principal.Name
	case policy.ByEntity:
		return assignment.Scope.Entity
	default:
		return assignment.Scope.Domain
	}
}

func (q Query) assignments(set *policy.Set, rights *policy.AdminRights) iter.Seq[*policy.Assignment] {
	q.Text = policy.Fold(q.Text)
	return func(yield func(*policy.Assignment) bool) {
		if !rights.AdministersAnything() {
			return
		}
		candidates := q.candidates(set, rights).Sorted(q.Order)
		sorted := slices.All(candidates)
		if q.Reverse {
			sorted = slices.Backward(candidates)
		}
		for _, assignment := range sorted {
			if q.matches(assignment) && rights.CanSee(assignment.Principal, assignment.Scope) && !yield(assignment) {
				return
			}
		}
	}
}

// candidates returns a set that contains all that the query selects. If those are few, it has only them, because
// sorting them is quicker than sorting everything. Otherwise it is the whole set, which caches its orders.
func (q *Query) candidates(set *policy.Set, rights *policy.AdminRights) *policy.Set {
	var few []*policy.Assignment
	for scope := range q.scopes(set, rights) {
		for a := range set.AssignmentsOn(scope) {
			if q.matches(a) {
				few = append(few, a)
			}
			if len(few) > set.Len()/16 {
				return set
			}
		}
	}
	return policy.NewSet(few)
}

// scopes yields those in the query's domain where the caller may see any assignment.
func (q *Query) scopes(set *policy.Set, rights *policy.AdminRights) iter.Seq[policy.Scope] {
	domains := []policy.Name{q.Domain}
	if q.Domain.IsZero() {
		domains = set.NamesIn(policy.Name{})
	}
	return func(yield func(policy.Scope) bool) {
		for _, domain := range domains {
			for _, entity := range append(set.NamesIn(domain), policy.Name{}) {
				scope := policy.Scope{Domain: domain, Entity: entity}
				if q.matchesScope(scope) && rights.Administers(scope) && !yield(scope) {
					return
				}
			}
		}
	}
}

func (q *Query) matches(a *policy.Assignment) bool {
	return (q.PrincipalType == nil || *q.PrincipalType == a.Principal.Type) &&
		(q.Principal.IsZero() || q.Principal.Key() == a.Principal.Name.Key() ||
			slices.ContainsFunc(q.otherIdentifiers, a.Principal.Is)) &&
		q.matchesScope(a.Scope) &&
		(q.Action == 0 || a.Actions.Allows(q.Action)) &&
		(strings.Contains(a.Principal.Name.Key(), q.Text) ||
			strings.Contains(a.Scope.Domain.Key(), q.Text) ||
			strings.Contains(a.Scope.Entity.Key(), q.Text) ||
			strings.Contains(policy.Fold(a.FilterText()), q.Text) ||
			q.people.Find(a.Principal).Contains(q.Text))
}

func (q *Query) matchesScope(scope policy.Scope) bool {
	return (q.Domain.IsZero() || q.Domain.Key() == scope.Domain.Key()) &&
		(q.Entity == nil || q.Entity.Key() == scope.Entity.Key())
}
