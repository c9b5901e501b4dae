package auth

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// Caller is who made a request: an Entra ID identity or an API key. It never changes.
type Caller struct {
	identity *entra.Identity
	graph    *entra.Graph
	key      *ledger.Key
}

// Actor names the caller for the history and the log.
func (c *Caller) Actor() ledger.Actor {
	switch {
	case c.key != nil:
		return ledger.Actor{Type: "apiKey", ID: c.key.ID, Name: c.key.Name}
	case c.identity.App:
		return ledger.Actor{Type: "app", ID: c.identity.ObjectID}
	}
	return ledger.Actor{Type: "user", ID: c.identity.ObjectID, Name: c.identity.Name}
}

// DisplayName is for showing only.
func (c *Caller) DisplayName() string {
	if c.key != nil {
		return ""
	}
	return c.identity.DisplayName
}

// Identity returns the identifiers that the caller's token shows to be one person, or nil for an API key.
func (c *Caller) Identity() *policy.Identity {
	if c.key != nil {
		return nil
	}
	identity := &policy.Identity{ID: policy.Fold(c.identity.ObjectID), DisplayName: c.identity.DisplayName}
	// As in a decision, a name with no @ identifies nobody.
	if strings.Contains(c.identity.Name, "@") {
		identity.Name = c.identity.Name
	}
	if strings.Contains(c.identity.OtherName, "@") {
		identity.Alias = c.identity.OtherName
	}
	return identity
}

// Roles returns the caller's app roles.
func (c *Caller) Roles() []string {
	if c.key != nil {
		return nil
	}
	return c.identity.Roles
}

// IsGlobalAdmin reports whether the caller may do everything.
func (c *Caller) IsGlobalAdmin() bool {
	return c.key == nil && c.identity.HasRole(entra.RoleAdmin)
}

// IsChecker reports whether the caller may ask about anybody.
func (c *Caller) IsChecker() bool {
	if c.key != nil {
		return c.key.Checker
	}
	return c.identity.HasRole(entra.RoleChecker)
}

// Groups returns the caller's groups, from Graph if the token has no room for them.
func (c *Caller) Groups(ctx context.Context) ([]string, error) {
	if c.key != nil {
		return nil, nil
	}
	return c.graph.Groups(ctx, c.identity)
}

// Subject returns the caller as the subject of decisions on one revision, in which a key must still be live. A
// global administrator's groups decide nothing, so Graph is asked for them only if a filter needs them.
func (c *Caller) Subject(
	ctx context.Context, snapshot *ledger.Snapshot, filterNeedsGroups bool,
) (*policy.Subject, error) {
	if c.key != nil {
		if key, found := snapshot.Keys.Find(c.key.ID); !found || !key.Live(time.Now()) {
			return nil, apikey.ErrWrongKey
		}
		return policy.KeySubject(policy.StoredName(c.key.Name), true), nil
	}
	if !c.identity.GroupsOverage || c.IsGlobalAdmin() && !filterNeedsGroups {
		return c.identity.Subject(), nil
	}
	groups, err := c.Groups(ctx)
	if err != nil {
		return nil, err
	}
	return c.identity.SubjectIn(groups), nil
}

// WithoutOverage returns the caller without its groups if those would have to be fetched from Graph, and else nil.
func (c *Caller) WithoutOverage() *policy.Subject {
	if c.key != nil || !c.identity.GroupsOverage {
		return nil
	}
	return c.identity.Subject()
}

// IsKey reports whether the caller is an API key of that name.
func (c *Caller) IsKey(name policy.Name) bool {
	return c.key != nil && policy.Fold(c.key.Name) == name.Key()
}

// IsPerson reports whether a description names the caller, and claims nothing that its token does not.
func (c *Caller) IsPerson(person policy.Person) bool {
	if c.key != nil || person.ID == "" && person.Name == "" || person.GlobalAdmin && !c.IsGlobalAdmin() {
		return false
	}
	foreignGroup := func(group string) bool {
		return !slices.ContainsFunc(c.identity.Groups, func(own string) bool { return strings.EqualFold(own, group) })
	}
	ownName := slices.Contains([]string{"", policy.Fold(c.identity.Name), policy.Fold(c.identity.OtherName)},
		policy.Fold(person.Name))
	return (person.ID == "" || strings.EqualFold(person.ID, c.identity.ObjectID)) && ownName &&
		!slices.ContainsFunc(person.Groups, foreignGroup)
}
