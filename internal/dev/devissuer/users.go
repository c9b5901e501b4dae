package devissuer

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// The object ids of the made-up groups. Controllers is nested in Finance.
const (
	AnalystsGroup    = "44444444-4444-4444-8444-444444444444"
	FinanceGroup     = "66666666-6666-4666-8666-666666666666"
	ControllersGroup = "77777777-7777-4777-8777-777777777777"
)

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
	// Groups are those that it is directly in.
	Groups               []string
	Guest, App, Disabled bool
	// About is shown in the list of users to pick from.
	About string
}

// Group is a made-up group.
type Group struct {
	ID, DisplayName string
	// Groups are those that it is nested in.
	Groups, Roles []string
	// MailOnly means that it is not a security group, so tokens do not list it.
	MailOnly bool
	// Microsoft365 means that it can contain only users.
	Microsoft365 bool
	// Hidden means that reading its members takes Member.Read.Hidden.
	Hidden bool
}

func (i *Issuer) populate() {
	leaver := User{Name: "lee@" + mailDomain, DisplayName: "Lee Leaver", Roles: []string{roleUser}, Disabled: true}
	job := User{
		Name: fullName("nightly-export"), DisplayName: "Nightly export", App: true,
		Roles: []string{roleUser}, Groups: []string{FinanceGroup},
	}
	for _, user := range append(Users(), leaver, job) {
		i.AddUser(user)
	}
	i.AddGroup(Group{ID: AnalystsGroup, DisplayName: "Analysts"})
	i.AddGroup(Group{ID: FinanceGroup, DisplayName: "Finance"})
	i.AddGroup(Group{ID: ControllersGroup, DisplayName: "Controllers", Groups: []string{FinanceGroup}})
}

// Users returns the accounts that the sign-in page offers.
func Users() []User {
	listed := func(name, displayName, about string, roles ...string) User {
		name = fullName(name)
		return User{Name: name, DisplayName: displayName, ObjectID: objectID(name), Roles: roles, About: about}
	}
	bob := listed("bob", "Bob Baker", "User, in the Analysts group", roleUser)
	bob.Groups = []string{AnalystsGroup}
	dan := listed("dan", "Dan Dorsey", "User, in Controllers, which is nested in Finance", roleUser)
	dan.Groups = []string{ControllersGroup}
	gita := listed("gita@fabrikam.com", "Gita Guest", "Guest, in Finance", roleUser)
	gita.Groups, gita.Guest = []string{FinanceGroup}, true
	return []User{
		listed("admin", "Ada Admin", "Global administrator", roleAdmin),
		listed("alice", "Alice Archer", "User", roleUser),
		bob,
		listed("carol", "Carol Clark", "User", roleUser),
		dan,
		gita,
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
	name = strings.TrimSpace(name)
	if strings.Contains(name, "@") {
		return name
	}
	return name + "@" + mailDomain
}

// upn is the name that the tenant gives a user.
func (u User) upn() string {
	if u.Guest {
		return strings.ReplaceAll(u.Name, "@", "_") + "#EXT#@" + tenantDomain
	}
	return u.Name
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
	user.ObjectID = cmp.Or(user.ObjectID, objectID(user.Name))
	i.accounts[strings.ToLower(fullName(user.Name))] = user
	delete(i.deleted, user.ObjectID)
}

// RemoveUser deletes the account with this name. Graph then answers 404 for it and leaves it out of every list of
// accounts. Tokens that were already issued stay valid. AddUser restores it, or reuses the name under another ObjectID.
func (i *Issuer) RemoveUser(name string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	key := strings.ToLower(fullName(name))
	if user, ok := i.accounts[key]; ok {
		i.deleted[user.ObjectID] = user.object()
		delete(i.accounts, key)
	}
}

// SignIn returns the account of a name. One that is not there yet is made up, and is in the directory from then on.
func (i *Issuer) SignIn(name string) User {
	i.mu.Lock()
	defer i.mu.Unlock()
	if user, ok := i.accounts[strings.ToLower(fullName(name))]; ok {
		return user
	}
	user := UserNamed(name)
	i.accounts[strings.ToLower(user.Name)] = user
	delete(i.deleted, user.ObjectID)
	return user
}

// AddGroup adds or replaces a group.
func (i *Issuer) AddGroup(group Group) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.groups[group.ID] = group
	delete(i.deleted, group.ID)
}

// RemoveGroup deletes a group. AddGroup restores it, with its members.
func (i *Issuer) RemoveGroup(id string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.deleted[id] = i.groups[id].object()
	delete(i.groups, id)
}

// tenant is all the accounts and groups at one moment.
type tenant struct {
	users   []User
	groups  map[string]Group
	deleted map[string]object
}

func (i *Issuer) tenant() tenant {
	i.mu.Lock()
	defer i.mu.Unlock()
	t := tenant{groups: maps.Clone(i.groups), deleted: maps.Clone(i.deleted)}
	for _, name := range slices.Sorted(maps.Keys(i.accounts)) {
		t.users = append(t.users, i.accounts[name])
	}
	return t
}

// withParents returns some groups and all that they are nested in, without those that were deleted.
func (t tenant) withParents(direct []string) []string {
	all := slices.Clone(direct)
	for n := 0; n < len(all); n++ {
		for _, parent := range t.groups[all[n]].Groups {
			if !slices.Contains(all, parent) {
				all = append(all, parent)
			}
		}
	}
	return slices.DeleteFunc(all, func(id string) bool { return t.deleted[id].kind != "" })
}

// inTokens returns the groups and roles that a user's tokens carry. A group's role reaches only its direct users.
func (t tenant) inTokens(user User) (groups, roles []string) {
	roles = slices.Clone(user.Roles)
	for _, id := range user.Groups {
		if !user.App {
			roles = append(roles, t.groups[id].Roles...)
		}
	}
	return slices.DeleteFunc(t.withParents(user.Groups), func(id string) bool { return t.groups[id].MailOnly }), roles
}
