package directory

import (
	"context"
	"slices"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// tenantData is what Graph says about some principals, and about who has this application's roles.
type tenantData struct {
	accounts Accounts
	roles    map[string][]string
	// admins are the ids of the global administrators.
	admins []policy.Principal
}

func (d *Directory) readTenant(ctx context.Context, principals []policy.Principal) (*tenantData, error) {
	roles, err := d.allRoles(ctx)
	if err != nil {
		return nil, err
	}
	t := &tenantData{roles: roles}
	for id, own := range roles {
		if slices.Contains(own, entra.RoleAdmin) {
			t.admins = append(t.admins, policy.Principal{Name: policy.StoredName(id)})
		}
	}
	t.accounts, err = d.Find(ctx, entra.ForReview, slices.Concat(principals, t.admins))
	return t, err
}

// membersOf returns the users and apps in each group, nested groups included. It leaves out a group that was deleted
// after it was found.
func (d *Directory) membersOf(ctx context.Context, of []*Account) (map[string][]*Account, error) {
	const castToApps = "/transitiveMembers/microsoft.graph.servicePrincipal?$count=true&$select="
	var queries []entra.Query
	var groupIDs []string
	for _, group := range of {
		queries = append(queries, membersQuery(group.ID, "/transitiveMembers?$select="+users.fields, 5))
		groupIDs = append(groupIDs, group.ID)
		// The plain list leaves apps out. A Microsoft 365 group cannot contain any, and Graph refuses to list them.
		if !group.microsoft365 {
			ofApps := membersQuery(group.ID, castToApps+apps.fields, 5)
			ofApps.Advanced = true
			queries, groupIDs = append(queries, ofApps), append(groupIDs, group.ID)
		}
	}
	results, err := d.ask(ctx, entra.ForReview, queries...)
	members := map[string][]*Account{}
	for i, result := range results {
		// The list of users comes first, and says whether the group still exists.
		found, exists := members[groupIDs[i]]
		if result.NotFound() || queries[i].Advanced && !exists {
			continue
		}
		for _, object := range result.Objects {
			if queries[i].Advanced {
				found = append(found, d.account(apps, object))
			} else if object.Type == users.odataType {
				found = append(found, d.account(users, object))
			}
		}
		members[groupIDs[i]] = found
	}
	return members, err
}

// whyUnmatched says why a principal's assignments apply to nobody, or returns "" if they apply to somebody.
func (t *tenantData) whyUnmatched(p policy.Principal) string {
	a := t.accounts.Of(p)
	switch {
	case a == nil && p.Type == policy.Group && !policy.IsObjectID(p.Name.String()):
		return "the group is not named by its object id, so its members cannot be looked up"
	case a == nil:
		return Unknown
	case a.Type == policy.Group && a.isDisabled():
		return "the group is no security group, so no token carries it"
	}
	return ""
}
