package directory

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// maxPeople is the most entries in a review.
const maxPeople = 50_000

// ErrTooMany refuses a review that is past its limit.
var ErrTooMany = errors.New(
	"the review would list more than the limit of 50,000 people: review one entity at a time, or its groups")

// Person is a user or an app, and its right in one scope.
type Person struct {
	*Account
	policy.Right
	// Subject has only those groups of the account that have assignments under review.
	Subject *policy.Subject
}

// Exclusion is somebody whom an assignment names or reaches, and who is not among the people of a review.
type Exclusion struct {
	policy.Principal
	DisplayName, Reason string
}

// Review lists the people who have access to a scope.
type Review struct {
	// People are in the order of their scopes, and then of their names.
	People   []Person
	Excluded []Exclusion
	// Accounts are those of the holders.
	Accounts Accounts
}

// candidate is an account that some of the holders stand for.
type candidate struct {
	*Account
	groups []string
	scopes map[policy.ScopeKey]policy.Scope
}

// Review expands the principals that have rights in a scope into people, and adds the global administrators. In the
// review of a domain, a right on one entity gives each of its people a separate entry for that entity.
func (d *Directory) Review(
	ctx context.Context, set policy.SetAt, scope policy.Scope, holders []policy.Right,
) (review Review, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeouts[entra.ForReview])
	defer cancel()
	holders = slices.DeleteFunc(slices.Clone(holders), func(h policy.Right) bool {
		return h.Assignments[0].Principal.Type == policy.APIKey
	})
	principals := make([]policy.Principal, len(holders))
	for i, holder := range holders {
		principals[i] = holder.Assignments[0].Principal
	}
	t, err := d.readTenant(ctx, principals)
	if err != nil {
		return review, err
	}
	review.Accounts = t.accounts
	var reviewedGroups []*Account
	for _, p := range policy.DistinctPrincipals(principals) {
		if reason := t.whyUnmatched(p); reason != "" {
			review.Excluded = append(review.Excluded, Exclusion{Principal: p, Reason: reason})
		} else if p.Type == policy.Group {
			reviewedGroups = append(reviewedGroups, t.accounts.Of(p))
		}
	}
	members, err := d.membersOf(ctx, reviewedGroups)
	if err != nil {
		return review, err
	}
	for _, group := range reviewedGroups {
		if _, exists := members[group.ID]; !exists {
			review.Excluded = append(review.Excluded, Exclusion{Principal: group.Identifiers()[0], Reason: Unknown})
		}
	}
	candidates, err := t.candidates(scope, holders, members)
	if err != nil {
		return review, err
	}
	for _, candidate := range candidates {
		if err := review.add(set, scope, candidate, t.roles[candidate.ID]); err != nil {
			return review, err
		}
	}
	slices.SortStableFunc(review.People, func(a, b Person) int {
		return strings.Compare(a.Scope.Entity.Key(), b.Scope.Entity.Key())
	})
	return review, nil
}

// candidates returns the holders' accounts, their groups' members and the global administrators, sorted by name.
func (t *tenantData) candidates(
	scope policy.Scope, holders []policy.Right, members map[string][]*Account,
) ([]*candidate, error) {
	byID, entries := map[string]*candidate{}, 0
	enter := func(a *Account, in policy.Scope) {
		if a == nil {
			return
		}
		if byID[a.ID] == nil {
			byID[a.ID] = &candidate{Account: a, scopes: map[policy.ScopeKey]policy.Scope{}}
		}
		if _, known := byID[a.ID].scopes[in.Key()]; !known {
			byID[a.ID].scopes[in.Key()] = in
			entries++
		}
	}
	for _, admin := range t.admins {
		enter(t.accounts.Of(admin), scope)
	}
	for _, holder := range holders {
		in, p := scope, holder.Assignments[0].Principal
		if scope.IsDomain() {
			in = holder.Scope
		}
		if p.Type == policy.User {
			enter(t.accounts.Of(p), in)
		} else {
			for _, member := range members[p.Name.Key()] {
				enter(member, in)
			}
		}
		if entries > maxPeople {
			return nil, ErrTooMany
		}
	}
	for group, accounts := range members {
		for _, a := range accounts {
			byID[a.ID].groups = append(byID[a.ID].groups, group)
		}
	}
	return slices.SortedFunc(maps.Values(byID), func(a, b *candidate) int {
		byName := strings.Compare(policy.Fold(a.DisplayName), policy.Fold(b.DisplayName))
		return cmp.Or(byName, strings.Compare(a.ID, b.ID))
	}), nil
}

func (r *Review) add(set policy.SetAt, scope policy.Scope, c *candidate, roles []string) error {
	denial, err := c.denialReason(roles)
	if err != nil {
		return err
	}
	subject := c.subject(c.groups, roles)
	whole := set.RightOf(subject, scope)
	var entries []Person
	for _, in := range c.scopes {
		// An empty right on an entity is listed only if it overrides a right on the domain.
		right := set.RightOf(subject, in)
		if (right.Actions != 0 || whole.Actions != 0) && (!subject.IsGlobalAdmin() || in.Key() == scope.Key()) {
			entries = append(entries, Person{Account: c.Account, Right: right, Subject: subject})
		}
	}
	if denial == "" {
		r.People = append(r.People, entries...)
	} else if entries != nil {
		named := policy.Principal{Name: policy.StoredName(cmp.Or(c.Name, c.ID))}
		r.Excluded = append(r.Excluded, Exclusion{Principal: named, DisplayName: c.DisplayName, Reason: denial})
	}
	return nil
}

// WithAllGroups returns the subject of a person in a review, with the groups that have no assignment there too.
func (d *Directory) WithAllGroups(ctx context.Context, p Person) (*policy.Subject, error) {
	results, err := d.ask(ctx, entra.ForReview, entra.MemberGroups(p.ID, p.App))
	if err != nil {
		return nil, err
	}
	subject := p.subject(results[0].IDs(), nil)
	if results[0].NotFound() {
		subject = subject.Denied(Unknown)
	}
	return subject, nil
}
