package api

import (
	"errors"
	"maps"
	"net/http"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policy"
)

const maxSuggestions = 20

var (
	nameOrders  = map[string]policy.Order{"principal": policy.ByPrincipal, "domain": policy.ByScope, "entity": policy.ByEntity}
	otherOrders = map[string]policy.Order{"": policy.ByScope, "actions": policy.ByActions, "filter": policy.ByFilter}
)

func (s *server) listRows(c *call) error {
	query := c.rowQuery()
	skip, take := c.page()
	sort, reverse := strings.CutPrefix(strings.ToLower(c.query["sort"]), "-")
	order, known := nameOrders[sort]
	if !known {
		order, known = otherOrders[sort]
	}
	if query.Order, query.Reverse = order, reverse; !known {
		c.note("sort", errors.New("expected principal, domain, entity, actions or filter, perhaps after a -"))
	}
	if err := c.invalid(); err != nil {
		return err
	}
	listing, err := s.Admin.List(c.r.Context(), c.caller, query, skip, take)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, wire.RowList{
		Items:    convert(listing.Rows, func(row *policy.Row) wire.Row { return fullRow(row, listing.Snapshot.Set) }),
		Total:    listing.Total,
		Revision: listing.Snapshot.Revision(),
	})
}

func (s *server) suggest(c *call) error {
	query := c.rowQuery()
	order, known := nameOrders[strings.ToLower(c.query["field"])]
	if query.Order = order; !known {
		c.note("field", errors.New("expected principal, domain or entity"))
	}
	if err := c.invalid(); err != nil {
		return err
	}
	names, err := s.Admin.Suggest(c.r.Context(), c.caller, query, maxSuggestions)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, wire.Suggestions{Items: names})
}

// rowQuery reads the filters of a listing. A blank one, as a form sends it, selects all.
func (c *call) rowQuery() admin.Query {
	maps.DeleteFunc(c.query, func(_, value string) bool { return strings.TrimSpace(value) == "" })
	return admin.Query{
		PrincipalType: param(c, "principalType", nil, pointed(policy.ParsePrincipalType)),
		Principal:     param(c, "principal", policy.Name{}, policy.ParseName),
		Domain:        param(c, "domain", policy.Name{}, policy.ParseName),
		Entity:        param(c, "entity", nil, pointed(policy.ParseEntity)),
		Action:        param(c, "action", 0, policy.ParseCheckAction),
		Text:          strings.TrimSpace(c.query["q"]),
	}
}

// pointed makes a parser's result tell "given" from "not given".
func pointed[T any](parse func(string) (T, error)) func(string) (*T, error) {
	return func(text string) (*T, error) {
		value, err := parse(text)
		return &value, err
	}
}
