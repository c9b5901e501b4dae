package auth

import (
	"context"
	"fmt"
	"strings"

	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// SubjectFromToken verifies a token that a checker passes on, and returns its user, who is to be decided about just as
// a caller is. A user who could not call the service, for lack of a role, is returned as denied instead.
func (a *Authenticator) SubjectFromToken(
	ctx context.Context, caller *Caller, token string,
) (user *Caller, denied *policy.Subject, err error) {
	if !caller.SeesEverything() {
		return nil, nil, fmt.Errorf("%w: passing on a user's token takes the role %s or a checker key. "+
			"To ask about yourself, leave the subject out", ErrForbidden, entra.RoleChecker)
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
