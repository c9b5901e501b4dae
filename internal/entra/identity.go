// Package entra finds out who a Microsoft Entra ID token stands for.
//
// A Verifier accepts only RS256 tokens that one tenant issued for one app
// registration. It follows the tenant's signing keys in the background, so a
// token signed with a known key never waits for the network. A Graph reads
// the directory, and the groups that did not fit in a token. No error or log line contains a token.
package entra

import (
	"errors"
	"slices"
	"sync"

	"github.com/entihub/entihub/internal/policy"
)

// The app roles that let a principal in.
const (
	RoleUser    = "entihub.user"
	RoleChecker = "entihub.checker"
	RoleAdmin   = "entihub.admin"
)

var (
	// ErrInvalidToken means that the token itself is wrong.
	ErrInvalidToken = errors.New("invalid token")
	// ErrKeysUnavailable means that there are no signing keys to verify a token with.
	ErrKeysUnavailable = errors.New("the tenant's signing keys are not loaded")
	// ErrGroupsUnavailable means that the groups are unknown, which is not the same as none.
	ErrGroupsUnavailable = errors.New("the caller's groups are unavailable")
)

// Identity is a verified user or app. It is shared between requests and must not be changed.
// Session cookies store it as JSON, so renaming a field needs a new cookie purpose.
type Identity struct {
	ObjectID string
	// Name is the sign-in name that assignments are matched against, or "" when
	// the token has none that the tenant vouches for.
	Name string
	// OtherName is the #EXT# name of a guest whose Name is its verified address. Both are one principal.
	OtherName string
	// DisplayName is for showing only.
	DisplayName string
	App         bool
	Guest       bool
	Roles       []string
	Groups      []string
	// GroupsOverage says that the groups did not fit in the token: ask Graph.Groups.
	GroupsOverage bool
	// ForDataService says that the token is for another audience. It has no roles here, and is never a caller's.
	ForDataService bool

	prepare sync.Once
	subject *policy.Subject
}

// Subject returns the identity as the subject of decisions, with the groups that are in its token. Their names are
// folded once for all the requests that bring the token.
func (i *Identity) Subject() *policy.Subject {
	i.prepare.Do(func() { i.subject = i.SubjectIn(i.Groups) })
	return i.subject
}

// SubjectIn is Subject with other groups.
func (i *Identity) SubjectIn(groups []string) *policy.Subject {
	return policy.UserSubject(policy.Person{
		ID: i.ObjectID, Name: i.Name, Alias: i.OtherName, Groups: groups, GlobalAdmin: i.HasRole(RoleAdmin),
	})
}

// HasRole reports whether the identity has exactly this app role.
func (i *Identity) HasRole(role string) bool {
	return slices.Contains(i.Roles, role)
}

// MayEnter reports whether the identity has one of the entry roles.
func (i *Identity) MayEnter() bool { return slices.ContainsFunc(i.Roles, IsEntryRole) }

// IsEntryRole reports whether an app role lets a principal in.
func IsEntryRole(role string) bool {
	return role == RoleUser || role == RoleChecker || role == RoleAdmin
}
