package auth

import (
	"context"
	"fmt"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// HolderOf verifies a token that a checker passes on, and returns its holder, who is to be decided about just as a
// caller is. A holder that could not call itself, for lack of a role, comes back as a subject that is denied everything.
func (a *Authenticator) HolderOf(ctx context.Context, asker *Caller, token string) (holder *Caller, denied *policy.Subject, err error) {
	if !asker.IsChecker() && !asker.IsGlobalAdmin() {
		return nil, nil, fmt.Errorf("%w: passing on a user's token takes the role %s or a checker key. To ask about yourself, leave the subject out",
			ErrForbidden, entra.RoleChecker)
	}
	// A data service may well pass on the whole Authorization header.
	if scheme, rest, found := strings.Cut(strings.TrimSpace(token), " "); found && strings.EqualFold(scheme, "Bearer") {
		token = rest
	}
	identity, err := a.Verifier.VerifySubject(ctx, strings.TrimSpace(token))
	switch {
	case err != nil:
		return nil, nil, err
	case !identity.ForDataService && !identity.MayEnter():
		return nil, identity.Subject().Denied("the token has no role of this application"), nil
	}
	return &Caller{identity: identity, graph: a.Graph}, nil, nil
}
