// Package directory finds users, groups and apps in Microsoft Entra ID, and builds the subjects that their tokens would
// give. It makes no decisions, and returns an error rather than an incomplete list.
package directory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// ErrUnavailable is wrapped by every error of this package except ErrTooMany.
var ErrUnavailable = errors.New("the directory is not available")

// timeouts leave a review time to answer before the Functions host gives up on it.
var timeouts = map[entra.Purpose]time.Duration{entra.ForLookup: 10 * time.Second, entra.ForReview: 200 * time.Second}

// Directory reads one tenant. With a nil Graph it is turned off.
type Directory struct {
	Graph *entra.Graph
	// Verifier knows which names a token would have.
	Verifier *entra.Verifier
	// ClientID identifies the app registration whose roles let people in.
	ClientID string
}

// IsOn reports whether there is a Graph to ask.
func (d *Directory) IsOn() bool { return d.Graph != nil }

// Account is a user, a group or an app. An app's Type is policy.User, as in an assignment.
type Account struct {
	Type policy.PrincipalType
	// Name and Alias are a user's names as its tokens have them. Only a guest has two.
	ID, Name, Alias string
	DisplayName     string
	App             bool
	// enabled is nil when the service may not read it. For a group it means security-enabled.
	enabled      *bool
	microsoft365 bool
}

// Identifiers returns all the principals under which the account can have assignments, its object id first.
func (a *Account) Identifiers() (principals []policy.Principal) {
	for _, text := range []string{a.ID, a.Name, a.Alias} {
		if text != "" {
			principals = append(principals, policy.Principal{Type: a.Type, Name: policy.StoredName(text)})
		}
	}
	return principals
}

func (d *Directory) account(k kind, o entra.Object) *Account {
	a := &Account{ID: strings.ToLower(o.ID), DisplayName: o.DisplayName, App: k == apps, enabled: o.AccountEnabled}
	switch k {
	case groups:
		a.Type, a.enabled = policy.Group, o.SecurityEnabled
		a.microsoft365 = slices.Contains(o.GroupTypes, "Unified")
	case users:
		a.Name, a.Alias = d.Verifier.NamesOf(o)
	}
	return a
}

// Accounts maps principals to their accounts.
type Accounts map[policy.PrincipalKey]*Account

// Of returns a principal's account, or nil if the directory has none.
func (a Accounts) Of(p policy.Principal) *Account { return a[p.Key()] }

// lookup is one place where a principal may be.
type lookup struct {
	kind
	entra.Query
}

// signInName matches the names that are safe to put in a URL path.
var signInName = regexp.MustCompile(`^[^\s/\\?%*()<>;:,"\[\]@]+@[\pL\pN.-]+$`)

func lookupsFor(p policy.Principal) (lookups []lookup) {
	name := p.Name.String()
	switch {
	case p.Type == policy.Group && policy.IsObjectID(name):
		return []lookup{{groups, groups.one("/" + p.Name.Key())}}
	case p.Type != policy.User:
		return nil
	case policy.IsObjectID(name):
		return []lookup{{users, users.one("/" + p.Name.Key())}, {apps, apps.one("/" + p.Name.Key())}}
	case signInName.MatchString(name) && name[0] == '$':
		// Graph would read a path segment that starts with $ as a keyword.
		lookups = []lookup{{users, users.one("(" + escape(literal(name)) + ")")}}
	case signInName.MatchString(name):
		lookups = []lookup{{users, users.one("/" + url.PathEscape(name))}}
	}
	// A guest is also known by its own address.
	return append(lookups, lookup{users, users.where("mail", name)})
}

// Find looks principals up. After an error it still returns the accounts that it found.
func (d *Directory) Find(ctx context.Context, purpose entra.Purpose, principals []policy.Principal) (Accounts, error) {
	return d.find(ctx, purpose, principals, true)
}

func (d *Directory) find(
	ctx context.Context, purpose entra.Purpose, principals []policy.Principal, withApps bool,
) (found Accounts, failure error) {
	ctx, cancel := context.WithTimeout(ctx, timeouts[purpose])
	defer cancel()
	found, left := Accounts{}, map[policy.PrincipalKey][]lookup{}
	for _, p := range principals {
		left[p.Key()] = lookupsFor(p)
	}
	for len(left) > 0 {
		var keys []policy.PrincipalKey
		var queries []entra.Query
		for k, lookups := range left {
			if len(lookups) == 0 || lookups[0].kind == apps && !withApps {
				delete(left, k)
			} else {
				keys, queries = append(keys, k), append(queries, lookups[0].Query)
			}
		}
		for i, result := range d.Graph.Read(ctx, purpose, queries...) {
			k := keys[i]
			found[k], left[k] = d.uniqueMatch(k, left[k][0].kind, result.Objects), left[k][1:]
			failed := result.Err != nil && !result.NotFound()
			if failed {
				failure = cmp.Or(failure, unavailable(result.Err))
			}
			if failed || found[k] != nil {
				delete(left, k)
			}
		}
	}
	return found, failure
}

// uniqueMatch returns the account whose tokens would have this name, if there is exactly one. Graph's match is not
// enough: it also finds a member by mail address, which EntiHub does not accept as a member's name.
func (d *Directory) uniqueMatch(k policy.PrincipalKey, of kind, objects []entra.Object) (match *Account) {
	for _, object := range objects {
		a := d.account(of, object)
		if slices.Contains([]string{a.ID, policy.Fold(a.Name), policy.Fold(a.Alias)}, k.Name) {
			if match != nil {
				return nil
			}
			match = a
		}
	}
	return match
}

// Identify is Find for learning the other identifiers of people. Apps and groups have none, and are not looked up.
func (d *Directory) Identify(ctx context.Context, principals []policy.Principal) (Accounts, error) {
	isNotUser := func(p policy.Principal) bool { return p.Type != policy.User }
	return d.find(ctx, entra.ForLookup, slices.DeleteFunc(slices.Clone(principals), isNotUser), false)
}

// FindBestEffort is Find with a short timeout. The lookup continues in the background, to fill the cache.
func (d *Directory) FindBestEffort(
	ctx context.Context, timeout time.Duration, principals []policy.Principal,
) (Accounts, error) {
	if !d.IsOn() {
		return nil, unavailable(entra.ErrGraphOff)
	}
	var found Accounts
	done := make(chan error, 1)
	go func() {
		var err error
		found, err = d.Find(context.WithoutCancel(ctx), entra.ForLookup, principals)
		done <- err
	}()
	select {
	case err := <-done:
		return found, err
	case <-time.After(timeout):
		return nil, unavailable(errors.New("its answer is taking too long; try again shortly"))
	}
}

func unavailable(cause error) error { return fmt.Errorf("%w: %w", ErrUnavailable, cause) }

// ask fails unless Graph answers every query. "Not found" is an answer, with no objects: anything can be deleted after
// a list has named it, and Graph's lists lag behind deletions.
func (d *Directory) ask(ctx context.Context, purpose entra.Purpose, queries ...entra.Query) ([]entra.Result, error) {
	ctx, cancel := context.WithTimeout(ctx, timeouts[purpose])
	defer cancel()
	results := d.Graph.Read(ctx, purpose, queries...)
	var failures []string
	var first error
	for _, result := range results {
		if result.Err != nil && !result.NotFound() && !slices.Contains(failures, result.Err.Error()) {
			first, failures = cmp.Or(first, result.Err), append(failures, result.Err.Error())
		}
	}
	switch len(failures) {
	case 0:
		return results, nil
	case 1:
		return nil, unavailable(first)
	}
	return nil, unavailable(errors.New(strings.Join(failures, "; ")))
}
