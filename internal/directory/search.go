package directory

import (
	"context"
	"fmt"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// foundOfEachKind is how many users, groups and apps a search gives.
const foundOfEachKind = 15

var searchEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// Search finds users, apps and security groups by the start of a word in their names, or by an object id. With exact it
// finds all that have the text as their display name. only, if not nil, keeps one type of principal.
func (d *Directory) Search(ctx context.Context, text string, only *policy.PrincipalType, exact bool) (found []*Account, err error) {
	var kinds []kind
	var principals []policy.Principal
	for t, of := range [...][]kind{policy.User: {users, apps}, policy.Group: {groups}} {
		if t := policy.PrincipalType(t); only == nil || *only == t {
			kinds, principals = append(kinds, of...), append(principals, policy.Principal{Type: t, Name: policy.StoredName(text)})
		}
	}
	if policy.IsObjectID(text) && !exact {
		accounts, err := d.Find(ctx, entra.ForQuestion, principals)
		for _, p := range principals {
			if a := accounts.Of(p); a != nil {
				found = append(found, a)
			}
		}
		return found, err
	}
	queries := make([]entra.Query, len(kinds))
	for i, k := range kinds {
		queries[i] = k.search(text, exact)
	}
	results, err := d.ask(ctx, entra.ForQuestion, queries...)
	for i, result := range results {
		for _, object := range result.Objects {
			if a := d.account(kinds[i], object); a.Type != policy.Group || !a.isOff() {
				found = append(found, a)
			}
		}
	}
	return found, err
}

func (k kind) search(text string, exact bool) entra.Query {
	if exact {
		return k.where("displayName eq " + literal(text))
	}
	clauses, more := `"displayName:%[1]s"`, ""
	switch k {
	case users:
		clauses += ` OR "userPrincipalName:%[1]s" OR "mail:%[1]s"`
	case groups:
		more = "&$filter=" + escape("securityEnabled eq true")
	}
	search := escape(fmt.Sprintf(clauses, searchEscapes.Replace(text)))
	return entra.Query{
		Path:  fmt.Sprintf("%s?$select=%s&$count=true&$top=%d&$search=%s%s", k.path, k.fields, foundOfEachKind, search, more),
		Needs: k.needs, Indexed: true, FirstPage: true,
	}
}
