package auth

import (
	"context"
	"fmt"
	"time"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

var globalAdmin = policy.UserSubject(policy.Person{GlobalAdmin: true})

// SeesEverything reports whether the caller is a checker or a global administrator. Those may read all assignments, and
// ask about any subject.
func (c *Caller) SeesEverything() bool { return c.IsChecker() || c.IsGlobalAdmin() }

// ReviewRights returns where the caller may see assignments and ask about other subjects.
func (c *Caller) ReviewRights(ctx context.Context, snapshot *ledger.Snapshot) (*policy.AdminRights, error) {
	if c.SeesEverything() {
		return snapshot.Set.At(time.Now()).AdminRightsOf(globalAdmin), nil
	}
	return c.EditRights(ctx, snapshot)
}

// EditRights returns where the caller may change assignments.
func (c *Caller) EditRights(ctx context.Context, snapshot *ledger.Snapshot) (*policy.AdminRights, error) {
	if c.IsOnlyChecker() {
		return nil, fmt.Errorf("%w: a checker can change nothing", ErrForbidden)
	}
	subject, err := c.Subject(ctx, snapshot, false)
	if err != nil {
		return nil, err
	}
	rights := snapshot.Set.At(time.Now()).AdminRightsOf(subject)
	if c.key != nil {
		rights.CredentialEnd = c.key.ExpiresAt
	}
	return rights, nil
}

// IsOnlyChecker reports whether the caller can change nothing, whatever assignments its name or its groups have.
func (c *Caller) IsOnlyChecker() bool {
	return c.IsChecker() && (c.key != nil || !c.identity.HasRole(entra.RoleUser) && !c.IsGlobalAdmin())
}

// RequireGlobalAdmin refuses anybody else. The task completes "only a global administrator may ...".
func (c *Caller) RequireGlobalAdmin(task string) error {
	if c.IsGlobalAdmin() {
		return nil
	}
	return fmt.Errorf("%w: only a global administrator (role %s) may %s", ErrForbidden, entra.RoleAdmin, task)
}
