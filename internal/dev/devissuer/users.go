package devissuer

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// AnalystsGroup is the object id of the one group that bob is in.
const AnalystsGroup = "44444444-4444-4444-8444-444444444444"

const (
	mailDomain = "contoso.com"
	// tenantDomain is the tenant's first domain, in which Entra ID names guests.
	tenantDomain = "contoso.onmicrosoft.com"
)

// The app roles, spelled out as a tenant would have them: the issuer shares no code with what verifies its tokens.
const (
	roleUser    = "entihub.user"
	roleChecker = "entihub.checker"
	roleAdmin   = "entihub.admin"
)

// User is a made-up account.
type User struct {
	Name        string
	DisplayName string
	ObjectID    string
	Roles       []string
	Groups      []string
	// About is shown in the list of users to pick from.
	About string
}

// Users returns the accounts that the sign-in page offers.
func Users() []User {
	listed := func(name, displayName, about string, roles ...string) User {
		name += "@" + mailDomain
		return User{Name: name, DisplayName: displayName, ObjectID: objectID(name), Roles: roles, About: about}
	}
	bob := listed("bob", "Bob Baker", "User, in the Analysts group", roleUser)
	bob.Groups = []string{AnalystsGroup}
	return []User{
		listed("admin", "Ada Admin", "Global administrator", roleAdmin),
		listed("alice", "Alice Archer", "User", roleUser),
		bob,
		listed("carol", "Carol Clark", "User", roleUser),
		listed("checker", "Chris Checker", "Reviews access, changes nothing", roleChecker),
		listed("norole", "Noah Newcomer", "Has no role, and is refused"),
	}
}

// UserNamed returns a listed user, by "alice" or the full name, or makes one
// up with the user role. One name always gives one object id.
func UserNamed(name string) User {
	name = fullName(name)
	for _, user := range Users() {
		if strings.EqualFold(user.Name, name) {
			return user
		}
	}
	displayName, _, _ := strings.Cut(name, "@")
	return User{Name: name, DisplayName: displayName, ObjectID: objectID(name), Roles: []string{roleUser}}
}

func fullName(name string) string {
	if name = strings.TrimSpace(name); strings.Contains(name, "@") {
		return name
	}
	return name + "@" + mailDomain
}

func objectID(name string) string {
	d := sha256.Sum256([]byte(strings.ToLower(name)))
	d[6], d[8] = d[6]&0x0f|0x40, d[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", d[:4], d[4:6], d[6:8], d[8:10], d[10:16])
}

// AddUser adds or replaces an account, for sign-in by login_hint and for Graph.
func (i *Issuer) AddUser(user User) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.added[strings.ToLower(fullName(user.Name))] = user
}

func (i *Issuer) userNamed(name string) User {
	i.mu.Lock()
	defer i.mu.Unlock()
	if user, ok := i.added[strings.ToLower(fullName(name))]; ok {
		return user
	}
	return UserNamed(name)
}

// serveMemberGroups stands in for Microsoft Graph's getMemberGroups.
func (i *Issuer) serveMemberGroups(w http.ResponseWriter, r *http.Request) {
	i.mu.Lock()
	users := append(slices.Collect(maps.Values(i.added)), Users()...)
	i.mu.Unlock()
	for _, user := range users {
		if user.ObjectID == r.PathValue("id") {
			writeJSON(w, http.StatusOK, map[string][]string{"value": append([]string{}, user.Groups...)})
			return
		}
	}
	writeJSON(w, http.StatusNotFound, map[string]map[string]string{"error": {"code": "Request_ResourceNotFound"}})
}
