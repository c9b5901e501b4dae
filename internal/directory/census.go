package directory

import (
	"context"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// census is what a review has learnt about some principals, and about who holds this application's roles.
type census struct {
	accounts Accounts
	roles    map[string][]string
	// admins are the ids of the global administrators.
	admins []policy.Principal
}

func (d *Directory) takeCensus(ctx context.Context, principals []policy.Principal) (*census, error) {
	grants, err := d.roleGrants(ctx, entra.ForReview)
	if err != nil {
		return nil, err
	}
	c := &census{roles: map[string][]string{}}
	give := func(id, role string) {
		if c.roles[id] = append(c.roles[id], role); role == entra.RoleAdmin {
			c.admins = append(c.admins, policy.Principal{Name: policy.StoredName(id)})
		}
	}
	var queries []entra.Query
	var roles []string
	for _, grant := range grants {
		if grant.toGroup {
			queries, roles = append(queries, membersQuery(grant.holder, "/members?$select=id", 3)), append(roles, grant.role)
		} else {
			give(grant.holder, grant.role)
		}
	}
	results, err := d.ask(ctx, entra.ForReview, queries...)
	if err != nil {
		return nil, err
	}
	for i, result := range results {
		for _, member := range result.Objects {
			// A group's role reaches neither its nested groups nor its apps.
			if member.Type == users.odataType {
				give(strings.ToLower(member.ID), roles[i])
			}
		}
	}
	c.accounts, err = d.Find(ctx, entra.ForReview, slices.Concat(principals, c.admins))
	return c, err
}

func membersQuery(group, list string, cost int) entra.Query {
	return entra.Query{
		Path: groups.path + "/" + group + list + "&$top=999", Cost: cost,
		Needs: groups.needs + ", and Member.Read.Hidden if the group hides its members",
	}
}

// membersOf returns the users and apps in each group, nested groups included.
func (d *Directory) membersOf(ctx context.Context, ids []string) (map[string][]*Account, error) {
	var queries []entra.Query
	for _, id := range ids {
		// The plain list leaves apps out.
		ofApps := membersQuery(id, "/transitiveMembers/microsoft.graph.servicePrincipal?$count=true&$select="+apps.fields, 5)
		ofApps.Indexed = true
		queries = append(queries, membersQuery(id, "/transitiveMembers?$select="+users.fields, 5), ofApps)
	}
	results, err := d.ask(ctx, entra.ForReview, queries...)
	members := map[string][]*Account{}
	for i, result := range results {
		for _, object := range result.Objects {
			if id := ids[i/2]; i%2 == 1 {
				members[id] = append(members[id], d.account(apps, object))
			} else if object.Type == users.odataType {
				members[id] = append(members[id], d.account(users, object))
			}
		}
	}
	return members, err
}

// flaw says why a user's or a group's assignments reach nobody, or nothing if they do.
func (c *census) flaw(p policy.Principal) string {
	switch a := c.accounts.Of(p); {
	case a == nil && p.Type == policy.Group && !policy.IsObjectID(p.Name.String()):
		return "the group is not named by its object id, so its members cannot be looked up"
	case a == nil:
		return Unknown
	case a.Type == policy.Group && a.isOff():
		return "the group is no security group, so no token carries it"
	}
	return ""
}
