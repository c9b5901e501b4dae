package directory

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// The reasons why an account is denied everything. Each completes "may not read Sales: ...".
const (
	Unknown     = "the directory has no such account"
	Disabled    = "the account is disabled"
	NoEntryRole = "the account has no role of this application"
)

func (a *Account) isDisabled() bool { return a.enabled != nil && !*a.enabled }

// denialReason says why a user or an app with these roles cannot sign in, or returns "" if it can.
func (a *Account) denialReason(roles []string) (string, error) {
	switch {
	case a.enabled == nil && a.App:
		return "", missingPermission(apps)
	case a.enabled == nil || !a.App && a.Name == "":
		return "", missingPermission(users)
	case a.isDisabled():
		return Disabled, nil
	case !slices.ContainsFunc(roles, entra.IsEntryRole):
		return NoEntryRole, nil
	}
	return "", nil
}

// missingPermission is for an object that came without the fields which the service may not read.
func missingPermission(k kind) error {
	return unavailable(fmt.Errorf(
		"the service's identity needs the Microsoft Graph permission %s, to see which accounts are disabled", k.needs))
}

func (a *Account) subject(groups, roles []string) *policy.Subject {
	return policy.UserSubject(policy.Person{
		ID: a.ID, Name: a.Name, Alias: a.Alias, Groups: groups, GlobalAdmin: slices.Contains(roles, entra.RoleAdmin),
	})
}

// Subject looks up a user or an app by object id, name or both, and describes it as its token would. If denial is not
// empty, the subject must be denied everything, for that reason.
func (d *Directory) Subject(ctx context.Context, id, name string) (subject *policy.Subject, denial string, err error) {
	ctx, cancel := context.WithTimeout(ctx, 3*timeouts[entra.ForLookup])
	defer cancel()
	principal := policy.Principal{Name: policy.StoredName(strings.TrimSpace(cmp.Or(id, name)))}
	accounts, err := d.Find(ctx, entra.ForLookup, []policy.Principal{principal})
	a := accounts.Of(principal)
	switch {
	case err != nil:
		return nil, "", err
	case a == nil:
		return policy.UserSubject(policy.Person{ID: id, Name: name}), Unknown, nil
	case id != "" && name != "" && !a.isNamed(name):
		return policy.UserSubject(policy.Person{ID: id, Name: name}), "the id and the name are not of one account", nil
	}
	roles, err := d.rolesOf(ctx, a)
	if err != nil {
		return nil, "", err
	}
	results, err := d.ask(ctx, entra.ForLookup, entra.MemberGroups(a.ID, a.App))
	if err != nil {
		return nil, "", err
	}
	if results[0].NotFound() {
		return a.subject(nil, nil), Unknown, nil
	}
	denial, err = a.denialReason(roles)
	return a.subject(results[0].IDs(), roles), denial, err
}

func (a *Account) isNamed(name string) bool {
	return slices.Contains([]string{policy.Fold(a.Name), policy.Fold(a.Alias)}, policy.Fold(strings.TrimSpace(name)))
}
