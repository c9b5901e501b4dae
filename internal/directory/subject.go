package directory

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// Why an account does not get in. Each completes "may not read Sales: ...".
const (
	Unknown     = "the directory has no such account"
	Disabled    = "the account is disabled"
	NoEntryRole = "the account has no role of this application"
)

func (a *Account) isOff() bool { return a.enabled != nil && !*a.enabled }

// barrier says what keeps a user or an app with these roles out, or nothing.
func (a *Account) barrier(roles []string) (string, error) {
	switch {
	case a.enabled == nil && a.App:
		return "", lacking(apps)
	case a.enabled == nil || !a.App && a.Name == "":
		return "", lacking(users)
	case a.isOff():
		return Disabled, nil
	case !(&entra.Identity{Roles: roles}).MayEnter():
		return NoEntryRole, nil
	}
	return "", nil
}

// lacking is for an object that came without the fields which the service may not read.
func lacking(k kind) error {
	return unavailable(fmt.Errorf("the service's identity needs the Microsoft Graph permission %s, to see which accounts are disabled", k.needs))
}

func (a *Account) subject(groups, roles []string) *policy.Subject {
	return policy.UserSubject(policy.Person{ID: a.ID, Name: a.Name, Alias: a.Alias, Groups: groups, GlobalAdmin: slices.Contains(roles, entra.RoleAdmin)})
}

// roleGrant gives one of this application's roles to a user, a group or an app.
type roleGrant struct {
	role, holder string
	toGroup      bool
}

func (d *Directory) roleGrants(ctx context.Context, purpose entra.Purpose) (grants []roleGrant, err error) {
	ours := apps.path + "(appId='" + d.ClientID + "')"
	results, err := d.ask(ctx, purpose,
		entra.Query{Path: ours + "?$select=id,appRoles", Needs: apps.needs, One: true},
		entra.Query{Path: ours + "/appRoleAssignedTo?$top=999", Needs: apps.needs})
	if errors.Is(err, entra.ErrNotInDirectory) {
		err = unavailable(errors.New("the tenant has no enterprise application for ENTIHUB_CLIENT_ID"))
	}
	if err != nil {
		return nil, err
	}
	// A registration that was made by hand has role ids of its own.
	roles := map[string]string{}
	for _, role := range results[0].Objects[0].AppRoles {
		roles[role.ID] = role.Value
	}
	for _, o := range results[1].Objects {
		grants = append(grants, roleGrant{role: roles[o.AppRoleID], holder: strings.ToLower(o.PrincipalID), toGroup: o.PrincipalType == "Group"})
	}
	return grants, nil
}

// Subject returns whoever has an object id, a name or both, as a token of theirs would describe them. barrier says what
// keeps them out all the same.
func (d *Directory) Subject(ctx context.Context, id, name string) (subject *policy.Subject, barrier string, err error) {
	principal := policy.Principal{Name: policy.StoredName(strings.TrimSpace(cmp.Or(id, name)))}
	accounts, err := d.Find(ctx, entra.ForQuestion, []policy.Principal{principal})
	a := accounts.Of(principal)
	switch {
	case err != nil:
		return nil, "", err
	case a == nil:
		return policy.UserSubject(policy.Person{ID: id, Name: name}), Unknown, nil
	case id != "" && name != "" && !a.isNamed(name):
		return policy.UserSubject(policy.Person{ID: id, Name: name}), "the id and the name are not of one account", nil
	}
	grants, err := d.roleGrants(ctx, entra.ForQuestion)
	if err != nil {
		return nil, "", err
	}
	queries := []entra.Query{entra.MemberGroups(a.ID, a.App)}
	// A group's role reaches only the users who are directly in it.
	if !a.App && slices.ContainsFunc(grants, func(g roleGrant) bool { return g.toGroup }) {
		queries = append(queries, entra.Query{Path: users.path + "/" + a.ID + "/memberOf?$select=id&$top=999", Needs: users.needs, Cost: 2})
	}
	results, err := d.ask(ctx, entra.ForQuestion, queries...)
	if err != nil {
		return nil, "", err
	}
	holders := []string{a.ID}
	if len(results) > 1 {
		holders = append(holders, results[1].IDs()...)
	}
	var roles []string
	for _, grant := range grants {
		if slices.Contains(holders, grant.holder) {
			roles = append(roles, grant.role)
		}
	}
	barrier, err = a.barrier(roles)
	return a.subject(results[0].IDs(), roles), barrier, err
}

func (a *Account) isNamed(name string) bool {
	return slices.Contains([]string{policy.Fold(a.Name), policy.Fold(a.Alias)}, policy.Fold(strings.TrimSpace(name)))
}
