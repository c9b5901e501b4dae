package directory

import (
	"context"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// Search finds users, apps and security groups by the start of a word in their names, or by an object id. With exact it
// finds all that have the text as their display name. only, if not nil, keeps one type of principal.
func (d *Directory) Search(
	ctx context.Context, text string, only *policy.PrincipalType, exact bool,
) (found []*Account, err error) {
	var kinds []kind
	var principals []policy.Principal
	if only == nil || *only == policy.User {
		kinds, principals = append(kinds, users, apps), append(principals, policy.User.Named(policy.StoredName(text)))
	}
	if only == nil || *only == policy.Group {
		kinds, principals = append(kinds, groups), append(principals, policy.Group.Named(policy.StoredName(text)))
	}
	if policy.IsObjectID(text) && !exact {
		accounts, err := d.Find(ctx, entra.ForLookup, principals)
		for _, p := range principals {
			if a := accounts.Of(p); a != nil {
				found = append(found, a)
			}
		}
		return found, err
	}
	queries := make([]entra.Query, len(kinds))
	for i, k := range kinds {
		queries[i] = k.search(text)
		if exact {
			queries[i] = k.where("displayName", text)
		}
	}
	results, err := d.ask(ctx, entra.ForLookup, queries...)
	for i, result := range results {
		if result.NotFound() {
			return nil, unavailable(result.Err)
		}
		for _, object := range result.Objects {
			a := d.account(kinds[i], object)
			assignable := a.Type != policy.Group || !a.isDisabled()
			if assignable && (!exact || policy.Fold(a.DisplayName) == policy.Fold(text)) {
				found = append(found, a)
			}
		}
	}
	return found, err
}
