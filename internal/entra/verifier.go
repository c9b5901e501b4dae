package entra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/entihub/entihub/internal/endpoint"
	"github.com/entihub/entihub/internal/policy"
)

// DefaultAuthority is that of Azure's public cloud.
const DefaultAuthority = "https://login.microsoftonline.com"

const tokenCacheBytes = 32 << 20

var (
	plainID          = regexp.MustCompile(`^[0-9A-Za-z-]+$`)
	multiTenantAlias = regexp.MustCompile(`(?i)^(common|organizations|consumers)$`)
)

// Config names the tenant and the app registration whose tokens are accepted.
type Config struct {
	// Authority defaults to Azure's public cloud.
	Authority string
	TenantID  string
	ClientID  string
	// Audience is one more accepted audience, for a custom App ID URI.
	Audience string
	// SubjectAudiences name the data services whose users' tokens may stand for the subject of a check.
	SubjectAudiences []string
	// Scopes, if set, are the accepted scopes. A delegated token needs one of them.
	Scopes []string
	// MemberDomains are the domains of the tenant's own users. A guest is never matched by an address in them.
	MemberDomains []string
	Logger        *slog.Logger
}

// Verifier checks tokens. It is safe for concurrent use.
type Verifier struct {
	tenantID      string
	scopes        []string
	memberDomains []string
	audiences     []string
	accessTokens  *jwt.Parser
	subjectTokens *jwt.Parser
	idTokens      *jwt.Parser
	v1, v2        *keySource
	verified      cache[verifiedToken]
}

type verifiedToken struct {
	identity *Identity
	key      *signingKey
}

// NewVerifier returns at once, and follows the tenant's keys in the background until ctx ends.
func NewVerifier(ctx context.Context, config Config) (*Verifier, error) {
	return newVerifier(ctx, config, nil)
}

func newVerifier(ctx context.Context, config Config, transport http.RoundTripper) (*Verifier, error) {
	authority := strings.TrimRight(cmp.Or(config.Authority, DefaultAuthority), "/")
	if _, err := endpoint.ParseURL(authority); err != nil {
		return nil, fmt.Errorf("the authority %w", err)
	}
	if !plainID.MatchString(config.TenantID) || multiTenantAlias.MatchString(config.TenantID) {
		return nil, fmt.Errorf("tenant id: %q is not the id of a directory", config.TenantID)
	}
	if !plainID.MatchString(config.ClientID) {
		return nil, fmt.Errorf("client id: %q is not the id of an app registration", config.ClientID)
	}

	audiences := audiencesOf(config.ClientID, config.Audience)
	var memberDomains []string
	for _, domain := range config.MemberDomains {
		memberDomains = append(memberDomains, domainOf(domain))
	}

	tenantURL := authority + "/" + strings.ToLower(config.TenantID)
	client, logger := newClient(transport), cmp.Or(config.Logger, slog.Default())
	return &Verifier{
		tenantID:      config.TenantID,
		scopes:        config.Scopes,
		memberDomains: memberDomains,
		audiences:     audiences,
		subjectTokens: newParser(append(audiencesOf(config.SubjectAudiences...), audiences...)),
		accessTokens:  newParser(audiences),
		idTokens:      newParser([]string{config.ClientID, strings.ToLower(config.ClientID)}),
		v1:            followKeys(ctx, tenantURL+"/.well-known/openid-configuration", client, logger),
		v2:            followKeys(ctx, tenantURL+"/v2.0/.well-known/openid-configuration", client, logger),
		verified:      cache[verifiedToken]{maxBytes: tokenCacheBytes},
	}, nil
}

// audiencesOf lists what a token's aud may be for these client ids and App ID URIs. A v2 token has the bare id, and a
// v1 token whatever was asked for. The portal shows ids in either case; tokens have them in lower case.
func audiencesOf(apps ...string) (audiences []string) {
	for _, app := range apps {
		app = strings.TrimSuffix(app, "/")
		if id := strings.ToLower(strings.TrimPrefix(app, "api://")); policy.IsObjectID(id) {
			audiences = append(audiences, id, "api://"+id, "api://"+id+"/")
		}
		if app != "" {
			audiences = append(audiences, app, app+"/")
		}
	}
	return audiences
}

// Ready returns nil when tokens of at least one version can be verified. It
// waits briefly for that, and then returns ErrKeysUnavailable with the cause.
func (v *Verifier) Ready(ctx context.Context) error {
	if v.hasKeys() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, maxWait)
	defer cancel()
	v1, v2 := v.v1.requestRefresh(), v.v2.requestRefresh()
	for !v.hasKeys() {
		if v1 == nil && v2 == nil {
			return v.v2.unavailable()
		}
		select {
		case <-v1:
			v1 = nil
		case <-v2:
			v2 = nil
		case <-ctx.Done():
			v1, v2 = nil, nil
		}
	}
	return nil
}

func (v *Verifier) hasKeys() bool {
	return v.v2.current() != nil || v.v1.current() != nil
}

// Verify returns the identity behind an access token, whatever its roles. The
// error is ErrInvalidToken or ErrKeysUnavailable, with the reason. A token seen
// before gives the same *Identity while it is in the cache.
func (v *Verifier) Verify(ctx context.Context, token string) (*Identity, error) {
	if known := v.cached(token); known != nil && !known.ForDataService {
		return known, nil
	}
	return v.verifyAndCache(ctx, v.accessTokens, token)
}

// VerifySubject is Verify for the token of someone whom a check is about, which may also be for one of
// Config.SubjectAudiences. Such a token's roles and scopes are another app's, and are ignored.
func (v *Verifier) VerifySubject(ctx context.Context, token string) (*Identity, error) {
	if known := v.cached(token); known != nil {
		return known, nil
	}
	return v.verifyAndCache(ctx, v.subjectTokens, token)
}

func (v *Verifier) cached(token string) *Identity {
	now := time.Now()
	if known, ok := v.verified.get(token, now); ok && known.key.trusted(now) {
		return known.identity
	}
	return nil
}

func (v *Verifier) verifyAndCache(ctx context.Context, parser *jwt.Parser, token string) (*Identity, error) {
	content, key, err := v.parse(ctx, parser, token)
	if err != nil {
		return nil, err
	}
	if !content.delegated() && !content.appOnly() {
		return nil, invalid("it has no scp and is not app-only; send an access token, not an ID token")
	}
	identity := content.identity(v.memberDomains)
	if !containsAny(content.Audience, v.audiences) {
		identity.ForDataService, identity.Roles = true, nil
	} else if content.delegated() && len(v.scopes) > 0 && !containsAny(strings.Fields(content.Scopes), v.scopes) {
		return nil, invalid("its scp has no scope of this API; ask for a token with " + strings.Join(v.scopes, " or "))
	}
	// The groups count twice, because the identity's Subject has a copy.
	size := sizeOf(identity.ObjectID, identity.Name, identity.OtherName, identity.DisplayName) +
		sizeOf(identity.Roles...) + 2*sizeOf(identity.Groups...)
	// Clone the token, so that the cache does not keep a larger buffer alive.
	v.verified.put(strings.Clone(token), verifiedToken{identity, key}, size, content.ExpiresAt.Add(clockSkew))
	return identity, nil
}

func containsAny(list, wanted []string) bool {
	return slices.ContainsFunc(list, func(item string) bool { return slices.Contains(wanted, item) })
}

// VerifyIDToken returns the user of the ID token that ends the sign-in begun
// with this nonce, and when the token expires.
func (v *Verifier) VerifyIDToken(ctx context.Context, token, nonce string) (*Identity, time.Time, error) {
	content, _, err := v.parse(ctx, v.idTokens, token)
	switch {
	case err != nil:
		return nil, time.Time{}, err
	case content.delegated() || content.appOnly():
		return nil, time.Time{}, invalid("it is an access token, not an ID token")
	case nonce == "" || content.Nonce != nonce:
		return nil, time.Time{}, invalid("its nonce belongs to another sign-in")
	}
	return content.identity(v.memberDomains), content.ExpiresAt.Time, nil
}

// Endpoints returns the v2 addresses for signing in and out.
func (v *Verifier) Endpoints(ctx context.Context) (Endpoints, error) {
	set, err := v.v2.loaded(ctx)
	if err != nil {
		return Endpoints{}, err
	}
	if set.Authorize == "" || set.Token == "" {
		return Endpoints{}, errors.New("the tenant's discovery document lacks authorization_endpoint or token_endpoint")
	}
	return set.Endpoints, nil
}
