package directory

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/entra"
)

// roleGrant gives one of this application's roles to a user, a group or an app. A group's role reaches only the users
// who are its direct members.
type roleGrant struct {
	role, holder string
	toGroup      bool
}

func (d *Directory) roleGrants(ctx context.Context, purpose entra.Purpose) (grants []roleGrant, err error) {
	ours := apps.path + "(appId='" + d.ClientID + "')"
	results, err := d.ask(ctx, purpose,
		entra.Query{Path: ours + "?$select=id,appRoles", Needs: apps.needs, One: true},
		entra.Query{Path: ours + "/appRoleAssignedTo?$top=999", Needs: apps.needs})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(results, entra.Result.NotFound) {
		return nil, unavailable(errors.New("the tenant has no enterprise application for ENTIHUB_CLIENT_ID"))
	}
	// A registration that was made by hand has role ids of its own.
	roles := map[string]string{}
	for _, role := range results[0].Objects[0].AppRoles {
		roles[role.ID] = role.Value
	}
	for _, o := range results[1].Objects {
		if role := roles[o.AppRoleID]; entra.IsEntryRole(role) {
			holder := strings.ToLower(o.PrincipalID)
			grants = append(grants, roleGrant{role: role, holder: holder, toGroup: o.PrincipalType == "Group"})
		}
	}
	return grants, nil
}

// allRoles returns the roles of every user and app that has any, by object id.
func (d *Directory) allRoles(ctx context.Context) (map[string][]string, error) {
	grants, err := d.roleGrants(ctx, entra.ForReview)
	if err != nil {
		return nil, err
	}
	roles := map[string][]string{}
	var groupRoles []string
	var queries []entra.Query
	for _, grant := range grants {
		if grant.toGroup {
			groupRoles = append(groupRoles, grant.role)
			queries = append(queries, directMembers(grant.holder))
		} else {
			roles[grant.holder] = append(roles[grant.holder], grant.role)
		}
	}
	results, err := d.ask(ctx, entra.ForReview, queries...)
	for i, result := range results {
		for _, member := range result.Objects {
			if member.Type == users.odataType {
				id := strings.ToLower(member.ID)
				roles[id] = append(roles[id], groupRoles[i])
			}
		}
	}
	return roles, err
}

// rolesOf returns the roles of one user or app.
func (d *Directory) rolesOf(ctx context.Context, a *Account) (roles []string, err error) {
	grants, err := d.roleGrants(ctx, entra.ForLookup)
	if err != nil {
		return nil, err
	}
	var transitiveGroups []string
	if !a.App && slices.ContainsFunc(grants, func(g roleGrant) bool { return g.toGroup }) {
		results, err := d.ask(ctx, entra.ForLookup, entra.AllGroups(a.ID))
		if err != nil {
			return nil, err
		}
		transitiveGroups = results[0].IDs()
	}
	for _, grant := range grants {
		applies := grant.holder == a.ID
		if slices.Contains(transitiveGroups, grant.holder) {
			applies, err = d.isDirectMember(ctx, a.ID, grant.holder)
			if err != nil {
				return nil, err
			}
		}
		if applies {
			roles = append(roles, grant.role)
		}
	}
	return roles, nil
}

// isDirectMember asks the group, because listing a user's direct groups (memberOf) takes Directory.Read.All.
func (d *Directory) isDirectMember(ctx context.Context, user, group string) (bool, error) {
	// The first page is current, and all lookups share it. A larger group is searched in Graph's index, which can lag.
	firstPage, search := directMembers(group), directMembers(group)
	firstPage.Limit = 999
	search.Path += "&$count=true&$filter=" + escape("id eq "+literal(user))
	search.Advanced = true
	results, err := d.ask(ctx, entra.ForLookup, firstPage)
	if err == nil && results[0].Partial && !slices.Contains(results[0].IDs(), user) {
		results, err = d.ask(ctx, entra.ForLookup, search)
	}
	return err == nil && slices.Contains(results[0].IDs(), user), err
}

func directMembers(group string) entra.Query { return membersQuery(group, "/members?$select=id", 3) }
