package devissuer

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
)

const typePrefix = "#microsoft.graph."

// object is anything that Graph lists.
type object struct {
	Type              string   `json:"@odata.type,omitempty"`
	ID                string   `json:"id"`
	DisplayName       string   `json:"displayName,omitempty"`
	UserPrincipalName string   `json:"userPrincipalName,omitempty"`
	Mail              string   `json:"mail,omitempty"`
	UserType          string   `json:"userType,omitempty"`
	AccountEnabled    *bool    `json:"accountEnabled,omitempty"`
	SecurityEnabled   *bool    `json:"securityEnabled,omitempty"`
	AppRoles          []object `json:"appRoles,omitempty"`
	Value             string   `json:"value,omitempty"`
	AppRoleID         string   `json:"appRoleId,omitempty"`
	PrincipalID       string   `json:"principalId,omitempty"`
	PrincipalType     string   `json:"principalType,omitempty"`

	groups, roles []string
}

// objects returns those of some types, with the fields that the caller may read.
func (c graphCall) objects(types ...string) (all []object) {
	for _, user := range c.users {
		o := object{Type: typePrefix + "servicePrincipal", ID: user.ObjectID, groups: user.Groups, roles: user.Roles}
		if !user.App {
			o.Type, o.DisplayName, o.UserPrincipalName, o.Mail = typePrefix+"user", user.DisplayName, user.upn(), user.Name
		}
		if user.App && !slices.Contains(c.Lacks, "Application.Read.All") || !user.App && !slices.Contains(c.Lacks, "User.Read.All") {
			o.DisplayName, o.AccountEnabled = user.DisplayName, new(!user.Disabled)
		}
		if o.AccountEnabled != nil && !user.App {
			o.UserType = map[bool]string{false: "Member", true: "Guest"}[user.Guest]
		}
		all = append(all, o)
	}
	for _, id := range slices.Sorted(maps.Keys(c.groups)) {
		g := c.groups[id]
		all = append(all, object{Type: typePrefix + "group", ID: id, DisplayName: g.DisplayName, SecurityEnabled: new(!g.MailOnly), groups: g.Groups, roles: g.Roles})
	}
	return slices.DeleteFunc(all, func(o object) bool { return !slices.Contains(types, strings.TrimPrefix(o.Type, typePrefix)) })
}

// find answers 404 if the path names none of these types.
func (c graphCall) find(types ...string) (object, bool) {
	for _, o := range c.objects(types...) {
		if id := c.PathValue("id"); strings.EqualFold(o.ID, id) || strings.EqualFold(o.UserPrincipalName, id) {
			return o, true
		}
	}
	c.fail(http.StatusNotFound, "Request_ResourceNotFound")
	return object{}, false
}

func (c graphCall) one(kind string) {
	if o, found := c.find(kind); found {
		writeJSON(c.w, http.StatusOK, o)
	}
}

var (
	searchClause = regexp.MustCompile(`"(\w+):((?:[^"\\]|\\["\\])*)"`)
	equality     = regexp.MustCompile(`^(\w+) eq (?:'((?:[^']|'')*)'|(true))$`)
	unescape     = strings.NewReplacer(`\\`, `\`, `\"`, `"`)
)

func (o object) field(name string) string {
	isSecurity := map[bool]string{true: "true"}[o.SecurityEnabled != nil && *o.SecurityEnabled]
	return strings.ToLower(map[string]string{
		"displayName": o.DisplayName, "userPrincipalName": o.UserPrincipalName, "mail": o.Mail, "securityEnabled": isSecurity,
	}[name])
}

func (c graphCall) search(kind string) {
	search, filter := c.FormValue("$search"), c.FormValue("$filter")
	clauses, condition := searchClause.FindAllStringSubmatch(search, -1), equality.FindStringSubmatch(filter)
	if strings.ReplaceAll(searchClause.ReplaceAllString(search, ""), " OR ", "") != "" || filter != "" && condition == nil {
		c.fail(http.StatusBadRequest, "BadRequest")
		return
	}
	c.page(slices.DeleteFunc(c.objects(kind), func(o object) bool {
		matches := func(clause []string) bool {
			return !slices.ContainsFunc(strings.Fields(strings.ToLower(unescape.Replace(clause[2]))), func(word string) bool {
				return !strings.Contains(" "+o.field(clause[1]), " "+word)
			})
		}
		return search != "" && !slices.ContainsFunc(clauses, matches) ||
			filter != "" && o.field(condition[1]) != strings.ToLower(strings.ReplaceAll(condition[2], "''", "'")+condition[3])
	}))
}

func (c graphCall) memberGroups() {
	if o, found := c.find("user", "servicePrincipal"); found {
		groups, _ := c.inTokens(User{Groups: o.groups})
		writeJSON(c.w, http.StatusOK, map[string][]string{"value": append([]string{}, groups...)})
	}
}

func (c graphCall) memberOf() {
	if o, found := c.find("user"); found {
		c.page(slices.DeleteFunc(c.objects("group"), func(group object) bool { return !slices.Contains(o.groups, group.ID) }))
	}
}

func (c graphCall) members(nested bool, types ...string) {
	if group, found := c.find("group"); found {
		c.page(slices.DeleteFunc(c.objects(types...), func(o object) bool {
			return !slices.Contains(o.groups, group.ID) && (!nested || !slices.Contains(c.above(o.groups), group.ID))
		}))
	}
}

func (c graphCall) registration() {
	ours := object{ID: objectID(ClientID)}
	for _, role := range []string{roleUser, roleChecker, roleAdmin} {
		ours.AppRoles = append(ours.AppRoles, object{ID: objectID(role), Value: role})
	}
	writeJSON(c.w, http.StatusOK, ours)
}

func (c graphCall) roleHolders() {
	var holders []object
	for _, kind := range []string{"user", "group", "servicePrincipal"} {
		for _, o := range c.objects(kind) {
			for _, role := range o.roles {
				holders = append(holders, object{ID: objectID(o.ID + role), PrincipalID: o.ID, PrincipalType: strings.ToUpper(kind[:1]) + kind[1:], AppRoleID: objectID(role)})
			}
		}
	}
	c.page(holders)
}
