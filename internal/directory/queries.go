package directory

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/entihub/entihub/internal/entra"
)

const (
	// foundOfEachKind is how many users, groups and apps a search returns.
	foundOfEachKind = 15
	// maxEqualityLength is the longest value that Graph compares with eq, unless the query is an advanced one.
	maxEqualityLength = 120
	// maxEscapedLength keeps a URL that contains a text three times within the 2,048 characters of an advanced query.
	maxEscapedLength = 550
)

// kind is one of Graph's collections.
type kind struct {
	path, odataType, fields, needs string
}

var (
	users = kind{
		path: "/users", odataType: "#microsoft.graph.user", needs: "User.Read.All",
		fields: "id,displayName,userPrincipalName,mail,userType,accountEnabled",
	}
	groups = kind{path: "/groups", needs: "GroupMember.Read.All", fields: "id,displayName,securityEnabled,groupTypes"}
	apps   = kind{path: "/servicePrincipals", needs: "Application.Read.All", fields: "id,displayName,accountEnabled"}
)

func (k kind) one(key string) entra.Query {
	return entra.Query{Path: k.path + key + "?$select=" + k.fields, Needs: k.needs, One: true}
}

// where asks for the objects whose field has a value. Of a value that is too long for a URL it compares only the
// start, so the caller must compare the results again.
func (k kind) where(field, value string) entra.Query {
	condition := field + " eq " + literal(value)
	if start := fitInURL(value, literal); start != value {
		condition = "startswith(" + field + "," + literal(start) + ")"
	}
	query := entra.Query{Path: k.path + "?$select=" + k.fields + "&$filter=" + escape(condition), Needs: k.needs}
	if len(literal(value)) > maxEqualityLength {
		query.Path += "&$count=true"
		query.Advanced = true
	}
	return query
}

var searchEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// search asks for the first objects whose names have words that start like those of the text.
func (k kind) search(text string) entra.Query {
	clauses, filter := `"displayName:%[1]s"`, ""
	switch k {
	case users:
		clauses += ` OR "userPrincipalName:%[1]s" OR "mail:%[1]s"`
	case groups:
		filter = "&$filter=" + escape("securityEnabled eq true")
	}
	search := escape(fmt.Sprintf(clauses, searchEscapes.Replace(fitInURL(text, searchEscapes.Replace))))
	options := fmt.Sprintf("?$select=%s&$count=true&$top=%d&$search=%s", k.fields, foundOfEachKind, search)
	return entra.Query{Path: k.path + options + filter, Needs: k.needs, Advanced: true, Limit: 1} // one page
}

func membersQuery(group, list string, cost int) entra.Query {
	return entra.Query{
		Path: groups.path + "/" + group + list + "&$top=999", Cost: cost,
		Needs: groups.needs + ", and Member.Read.Hidden if the group hides its members",
	}
}

// fitInURL returns the longest start of a text that fits in a URL, once it is quoted and escaped.
func fitInURL(text string, quote func(string) string) string {
	runes := []rune(text)
	runes = runes[:min(len(runes), maxEscapedLength)]
	for len(escape(quote(string(runes)))) > maxEscapedLength {
		runes = runes[:len(runes)-1]
	}
	return string(runes)
}

// escape writes a space as %20, since a + in a batch's URL is not always read as one.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

func literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
