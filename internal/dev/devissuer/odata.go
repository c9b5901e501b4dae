package devissuer

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Graph's documented limits.
const (
	maxPageSize          = 999
	maxEqualityLength    = 120
	maxAdvancedURLLength = 2048
)

var (
	searchClause   = regexp.MustCompile(`"(\w+):((?:[^"\\]|\\["\\])*)"`)
	equalityFilter = regexp.MustCompile(`^(\w+) eq ('(?:[^']|'')*'|true)$`)
	prefixFilter   = regexp.MustCompile(`^startswith\((\w+),('(?:[^']|'')*')\)$`)
	searchEscapes  = strings.NewReplacer(`\\`, `\`, `\"`, `"`)
)

// isAdvanced reports whether the request asks for Graph's advanced query capabilities.
func (c graphCall) isAdvanced() bool {
	return c.Header.Get("ConsistencyLevel") == "eventual" &&
		(c.FormValue("$count") == "true" || c.FormValue("$search") != "")
}

// property returns a value that $search or $filter can test, in lower case.
func (o object) property(name string) string {
	return strings.ToLower(map[string]string{
		"id": o.ID, "displayName": o.DisplayName, "userPrincipalName": o.UserPrincipalName, "mail": o.Mail,
		"securityEnabled": strconv.FormatBool(o.SecurityEnabled != nil && *o.SecurityEnabled),
	}[name])
}

// parseSearch returns nil if Graph refuses the $search.
func (c graphCall) parseSearch() func(object) bool {
	search := c.FormValue("$search")
	if strings.ReplaceAll(searchClause.ReplaceAllString(search, ""), " OR ", "") != "" ||
		strings.Contains(search, "&") && c.Header.Get("Prefer") != "legacySearch=false" {
		return nil
	}
	clauses := searchClause.FindAllStringSubmatch(search, -1)
	return func(o object) bool {
		return search == "" || slices.ContainsFunc(clauses, func(clause []string) bool {
			words := strings.Fields(strings.ToLower(searchEscapes.Replace(clause[2])))
			isMissing := func(word string) bool { return !strings.Contains(" "+o.property(clause[1]), " "+word) }
			return !slices.ContainsFunc(words, isMissing)
		})
	}
}

// parseFilter returns nil if Graph refuses the $filter.
func (c graphCall) parseFilter() func(object) bool {
	filter := c.FormValue("$filter")
	if filter == "" {
		return func(object) bool { return true }
	}
	if parts := prefixFilter.FindStringSubmatch(filter); parts != nil {
		return func(o object) bool { return strings.HasPrefix(o.property(parts[1]), parseLiteral(parts[2])) }
	}
	parts := equalityFilter.FindStringSubmatch(filter)
	if parts == nil || utf8.RuneCountInString(parseLiteral(parts[2])) > maxEqualityLength && !c.isAdvanced() {
		return nil
	}
	return func(o object) bool { return o.property(parts[1]) == parseLiteral(parts[2]) }
}

func parseLiteral(literal string) string {
	text := strings.TrimSuffix(strings.TrimPrefix(literal, "'"), "'")
	return strings.ToLower(strings.ReplaceAll(text, "''", "'"))
}

// selected applies $select. Without it, a user comes without the properties that Graph returns only on request.
func (c graphCall) selected(o object) (properties map[string]json.RawMessage) {
	wanted := c.FormValue("$select")
	if wanted == "" && o.kind == userType {
		o.AccountEnabled, o.UserType = nil, ""
	}
	data, _ := json.Marshal(o) // An object always encodes, and decodes again.
	_ = json.Unmarshal(data, &properties)
	maps.DeleteFunc(properties, func(name string, _ json.RawMessage) bool {
		return wanted != "" && name != "@odata.type" && !slices.Contains(strings.Split(wanted, ","), name)
	})
	return properties
}

// list answers with one page of the objects that match the query.
func (c graphCall) list(objects []object) {
	query := c.URL.Query()
	skip, _ := strconv.Atoi(query.Get("$skiptoken"))
	top, _ := strconv.Atoi(query.Get("$top"))
	search, filter := c.parseSearch(), c.parseFilter()
	urlLength := len(c.root + c.URL.RequestURI())
	if search == nil || filter == nil || top > maxPageSize || c.isAdvanced() && urlLength > maxAdvancedURLLength {
		c.fail(http.StatusBadRequest, "Request_UnsupportedQuery")
		return
	}
	objects = slices.DeleteFunc(objects, func(o object) bool { return !search(o) || !filter(o) })
	end := min(skip+min(cmp.Or(top, 100), cmp.Or(c.PageSize, maxPageSize)), len(objects))
	page := struct {
		Value    []map[string]json.RawMessage `json:"value"`
		NextLink string                       `json:"@odata.nextLink,omitempty"`
	}{Value: []map[string]json.RawMessage{}}
	for _, o := range objects[min(skip, end):end] {
		page.Value = append(page.Value, c.selected(o))
	}
	if end < len(objects) {
		query.Set("$skiptoken", strconv.Itoa(end))
		page.NextLink = c.root + c.URL.EscapedPath() + "?" + query.Encode()
	}
	writeJSON(c.w, http.StatusOK, page)
}
