package report

import (
	"cmp"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// Scope writes Domain, or Domain/Entity.
func Scope(domain string, entity *string) string {
	if entity == nil {
		return domain
	}
	return domain + "/" + *entity
}

// Actions lists actions, and says so when there are none.
func Actions(actions []string) string {
	if len(actions) == 0 {
		return "no actions"
	}
	return strings.Join(actions, ", ")
}

// Target says whom and what an assignment is about.
func Target(a *wire.Assignment) string {
	return principal(a) + " on " + Scope(a.Domain, a.Entity)
}

func principal(a *wire.Assignment) string {
	if a.PrincipalType == policy.APIKey.String() {
		return "API key " + a.Principal
	}
	return a.PrincipalType + " " + Named(a.Principal, a.DisplayName)
}

// Named writes an identifier with its display name, if it has one. The identifier comes first, as only it can be
// trusted.
func Named(identifier, displayName string) string {
	if displayName == "" {
		return identifier
	}
	return identifier + " (" + displayName + ")"
}

// Grants returns an assignment's grants, of which there is at least one.
func Grants(a *wire.Assignment) []wire.Grant {
	if len(a.Grants) > 0 {
		return a.Grants
	}
	return []wire.Grant{{
		Actions: a.Actions, RowFilterDsl: *cmp.Or(a.RowFilterDsl, new("")), ExpiresAt: a.ExpiresAt, Expired: a.Expired,
	}}
}

// End says when a grant ends, or nothing if it does not.
func End(grant wire.Grant) string {
	if grant.ExpiresAt.IsZero() {
		return ""
	}
	end := grant.ExpiresAt.UTC().Format(time.RFC3339)
	if grant.Expired {
		return end + " (expired)"
	}
	return end
}

// Rights says what an assignment gives, on which records and until when.
func Rights(a *wire.Assignment) string {
	if a == nil {
		return ""
	}
	var texts []string
	for _, grant := range Grants(a) {
		text := Actions(grant.Actions)
		if grant.RowFilterDsl != "" {
			text += " where " + grant.RowFilterDsl
		}
		if end := End(grant); end != "" {
			text += " until " + end
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}
