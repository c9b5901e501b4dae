package devissuer

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// The types of object in the directory.
const (
	userType  = "user"
	groupType = "group"
	appType   = "servicePrincipal"
)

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
	GroupTypes        []string `json:"groupTypes,omitempty"`
	AppRoles          []object `json:"appRoles,omitempty"`
	Value             string   `json:"value,omitempty"`
	AppRoleID         string   `json:"appRoleId,omitempty"`
	PrincipalID       string   `json:"principalId,omitempty"`
	PrincipalType     string   `json:"principalType,omitempty"`

	kind          string
	groups, roles []string
}

func (u User) object() object {
	o := object{
		kind: appType, ID: u.ObjectID, DisplayName: u.DisplayName, AccountEnabled: new(!u.Disabled),
		groups: u.Groups, roles: u.Roles,
	}
	if !u.App {
		o.kind, o.UserPrincipalName, o.Mail, o.UserType = userType, u.upn(), u.Name, "Member"
		if u.Guest {
			o.UserType = "Guest"
		}
	}
	return o
}

func (g Group) object() object {
	o := object{
		kind: groupType, ID: g.ID, DisplayName: g.DisplayName, SecurityEnabled: new(!g.MailOnly),
		groups: g.Groups, roles: g.Roles,
	}
	if g.Microsoft365 {
		o.GroupTypes = []string{"Unified"}
	}
	return o
}

// objects returns those of some types, with the properties that the caller may read.
func (c graphCall) objects(kinds ...string) (all []object) {
	for _, user := range c.users {
		o := user.object()
		switch {
		case user.App && c.lacks(readApps):
			o.DisplayName, o.AccountEnabled = "", nil
		case !user.App && c.lacks(readUsers):
			o.UserType, o.AccountEnabled = "", nil
		}
		all = append(all, o)
	}
	for _, id := range slices.Sorted(maps.Keys(c.groups)) {
		all = append(all, c.groups[id].object())
	}
	return slices.DeleteFunc(all, func(o object) bool { return !slices.Contains(kinds, o.kind) })
}

// find returns the object that the path names, or answers 404.
func (c graphCall) find(kind string) (object, bool) {
	id := c.PathValue("id")
	for _, o := range c.objects(kind) {
		if strings.EqualFold(o.ID, id) || strings.EqualFold(o.UserPrincipalName, id) {
			return o, true
		}
	}
	c.fail(http.StatusNotFound, "Request_ResourceNotFound")
	return object{}, false
}

func (c graphCall) one(kind string) {
	if o, found := c.find(kind); found {
		writeJSON(c.w, http.StatusOK, c.selected(o))
	}
}

func (c graphCall) isHidden(group string) bool { return c.groups[group].Hidden && !c.ReadsHidden }

func (c graphCall) memberGroups(kind string) {
	var body struct{ SecurityEnabledOnly *bool }
	if c.Header.Get("Content-Type") != "application/json" || json.NewDecoder(c.Body).Decode(&body) != nil ||
		body.SecurityEnabledOnly == nil {
		c.fail(http.StatusBadRequest, "Request_BadRequest")
		return
	}
	if o, found := c.find(kind); found {
		// Graph leaves out a hidden group without saying so.
		groups := slices.DeleteFunc(c.withParents(o.groups), func(id string) bool {
			return c.isHidden(id) || *body.SecurityEnabledOnly && c.groups[id].MailOnly
		})
		writeJSON(c.w, http.StatusOK, map[string][]string{"value": append([]string{}, groups...)})
	}
}

// members lists a group's members. In v1.0 it lists apps only after a cast to their type.
func (c graphCall) members(transitive, castToApps bool) {
	group, found := c.find(groupType)
	switch {
	case !found:
		return
	case c.isHidden(group.ID):
		c.fail(http.StatusForbidden, "Authorization_RequestDenied")
		return
	case castToApps && c.groups[group.ID].Microsoft365, (castToApps || c.FormValue("$filter") != "") && !c.isAdvanced():
		c.fail(http.StatusBadRequest, "Request_UnsupportedQuery")
		return
	}
	kinds := []string{userType, groupType}
	if castToApps {
		kinds = []string{appType}
	}
	var members []object
	for _, o := range c.objects(kinds...) {
		if slices.Contains(o.groups, group.ID) || transitive && slices.Contains(c.withParents(o.groups), group.ID) {
			// Only a list of mixed types names them.
			if !castToApps {
				o.Type = "#microsoft.graph." + o.kind
			}
			members = append(members, o)
		}
	}
	c.list(members)
}

func (c graphCall) registration() {
	ours := object{ID: objectID(ClientID)}
	for _, role := range []string{roleUser, roleChecker, roleAdmin} {
		ours.AppRoles = append(ours.AppRoles, object{ID: objectID(role), Value: role})
	}
	writeJSON(c.w, http.StatusOK, c.selected(ours))
}

// roleHolders includes deleted users and groups, because the real list lags behind a deletion.
func (c graphCall) roleHolders() {
	holders := c.objects(userType, groupType, appType)
	for _, id := range slices.Sorted(maps.Keys(c.deleted)) {
		holders = append(holders, c.deleted[id])
	}
	var assignments []object
	for _, o := range holders {
		for _, role := range o.roles {
			assignments = append(assignments, object{
				ID: objectID(o.ID + role), AppRoleID: objectID(role),
				PrincipalID: o.ID, PrincipalType: strings.ToUpper(o.kind[:1]) + o.kind[1:],
			})
		}
	}
	c.list(assignments)
}
