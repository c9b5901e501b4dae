package doctor

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/golang-jwt/jwt/v5"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/entra"
)

// claims are read without verifying them: the service decides about the token, and they only explain its answer.
type claims struct {
	jwt.RegisteredClaims
	TenantID      string           `json:"tid"`
	ObjectID      string           `json:"oid"`
	Scopes        string           `json:"scp"`
	IdentityType  string           `json:"idtyp"`
	UPN           string           `json:"upn"`
	Email         string           `json:"email"`
	EmailVerified json.RawMessage  `json:"xms_edov"`
	Account       json.RawMessage  `json:"acct"`
	Roles         jwt.ClaimStrings `json:"roles"`
	Groups        jwt.ClaimStrings `json:"groups"`
	HasGroups     json.RawMessage  `json:"hasgroups"`
	ClaimNames    struct {
		Groups string `json:"groups"`
	} `json:"_claim_names"`
}

func (c *claims) app() bool { return c.Scopes == "" }

func (e *examination) checkSignIn(ctx context.Context) Finding {
	// Never suggest the ids that the service reports: it could name another API, and be sent a token for that.
	const configure = "Check that `entihub config show` has the deployment's outputs tenantId and clientId."
	var err error
	if e.credential, err = e.signIn(); err != nil {
		return failed(err.Error(), configure)
	}
	var token claims
	bearer := strings.TrimPrefix(e.credential.Value, "Bearer ")
	if _, _, err := jwt.NewParser().ParseUnverified(bearer, &token); err == nil {
		e.token = &token
	}
	got, source := e.get(ctx, wire.Prefix+"/me", e.credential), e.credential.Source
	switch code := got.problem.Code; {
	case got.status == http.StatusOK, code == wire.CodeRoleRequired, code == wire.CodeGroupsUnavailable:
		e.me = &got
		return ok("the service accepts " + source)
	case code == wire.CodeUnauthenticated:
		fix := "Replace it, or unset it and run `entihub login`."
		audience := strings.Join(token.Audience, " ")
		if e.token != nil && (token.TenantID != e.config.TenantID || !strings.Contains(audience, e.config.ClientID)) {
			fix = fmt.Sprintf("It is for %s in the tenant %s, and the service says that it is %s in %s. %s",
				audience, token.TenantID, e.config.ClientID, e.config.TenantID, configure)
		}
		return failed("the service refuses "+source+": "+got.problem.Detail, fix)
	case !e.healthy:
		return skipped(source + " cannot be tried while the service is not healthy")
	}
	return got.failure()
}

// needsToken skips a check unless the service has accepted a token.
func (e *examination) needsToken(check func() Finding) func(context.Context) Finding {
	return func(context.Context) Finding {
		switch {
		case e.me == nil:
			return skipped("you are not signed in")
		case e.token == nil:
			return skipped("an API key has none; sign in as a person to have this checked")
		}
		return check()
	}
}

func (e *examination) checkRoles() Finding {
	if e.me.problem.Code != wire.CodeRoleRequired {
		return ok("you have " + strings.Join(e.token.Roles, ", "))
	}
	then := "Then run `entihub login` again. A group's role reaches only its direct members."
	if e.token.app() {
		then = "An app gets no role through a group, and a managed identity's token is cached for about 24 hours."
	}
	detail := "the token has no role"
	if len(e.token.Roles) > 0 {
		detail += " of EntiHub's; it has " + strings.Join(e.token.Roles, ", ")
	}
	return failed(detail,
		fmt.Sprintf("Assign %s, %s or %s to the object id %s, in the Bicep or under Enterprise applications. %s",
			entra.RoleUser, entra.RoleChecker, entra.RoleAdmin, e.token.ObjectID, then))
}

func (e *examination) checkClaims() Finding {
	const add = "Add optional claims to the registration, under Token configuration: "
	token := e.token
	if token.app() {
		if token.IdentityType == "" {
			return warning("the token lacks idtyp", add+"idtyp, for access tokens.")
		}
		return ok("the token has idtyp; sign in as a person to have the claims of names checked")
	}
	var missing []string
	for name, lacks := range map[string]bool{
		"acct": token.Account == nil, "upn": token.UPN == "",
		"email": token.Email == "", "xms_edov": token.EmailVerified == nil,
	} {
		if lacks {
			missing = append(missing, name)
		}
	}
	if missing == nil {
		return ok("the token has acct, email, upn and xms_edov")
	}
	slices.Sort(missing)
	fix := add + "acct, email, xms_edov, and upn with include_externally_authenticated_upn, " +
		"for access and ID tokens. Without them a guest is not matched by name."
	if token.Email == "" {
		fix += " An account with no mail address never has email or xms_edov."
	}
	return warning("the token lacks "+strings.Join(missing, ", "), fix)
}

func (e *examination) checkGroups() Finding {
	switch {
	case e.me.problem.Code == wire.CodeGroupsUnavailable:
		return e.me.failure()
	case e.token.HasGroups != nil || e.token.ClaimNames.Groups != "":
		return ok("you are in too many for a token, so the service asks Microsoft Graph")
	case len(e.token.Groups) == 0:
		return warning("the token has no groups",
			"If you are in a security group, the registration lacks groupMembershipClaims: set it to SecurityGroup.")
	}
	return ok(fmt.Sprintf("the token has %d", len(e.token.Groups)))
}
