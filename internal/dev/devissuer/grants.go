package devissuer

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/oauth2"
)

const (
	refreshAudience = "refresh"
	refreshLifetime = 90 * 24 * time.Hour
	graphAppID      = "00000003-0000-0000-c000-000000000000"
	// webRedirectPath marks the redirect URI of the Admin UI. Entra, too, tells
	// a confidential client from a public one by its redirect URI.
	webRedirectPath = "/auth/callback"
)

// oauthError is an OAuth error answer.
type oauthError struct {
	Code        string `json:"error"`
	Description string `json:"error_description"`
}

func (r *oauthError) write(w http.ResponseWriter) {
	status := http.StatusBadRequest
	if r.Code == "invalid_client" {
		status = http.StatusUnauthorized
	}
	writeJSON(w, status, r)
}

var unknownClient = &oauthError{"unauthorized_client", "no such client_id in this tenant"}

type tokenAnswer struct {
	Type      string `json:"token_type"`
	Scope     string `json:"scope"`
	ExpiresIn int    `json:"expires_in"`
	Access    string `json:"access_token"`
	ID        string `json:"id_token,omitempty"`
	Refresh   string `json:"refresh_token,omitempty"`
}

func (i *Issuer) serveToken(w http.ResponseWriter, r *http.Request) {
	if r.ParseForm() != nil {
		(&oauthError{"invalid_request", "the body is not a form"}).write(w)
		return
	}
	form := r.PostForm
	if id, secret, ok := r.BasicAuth(); ok {
		form.Set("client_id", id)
		form.Set("client_secret", secret)
	}
	granted, refused := i.redeem(form)
	if refused != nil {
		refused.write(w)
		return
	}
	answer := tokenAnswer{Type: "Bearer", Scope: granted.scope, ExpiresIn: int(tokenLifetime.Seconds())}
	var err error
	if form.Get("grant_type") == "client_credentials" {
		answer.Access, err = i.Token(*granted.user, AppOnly(),
			Audience(resourceOf(granted.scope)), Claim("azp", form.Get("client_id")))
	} else {
		err = i.mintForUser(&answer, granted)
	}
	if err != nil {
		writeJSON(w, http.StatusInternalServerError, oauthError{"server_error", err.Error()})
		return
	}
	writeJSON(w, http.StatusOK, answer)
}

func (i *Issuer) redeem(form url.Values) (*grant, *oauthError) {
	kind := form.Get("grant_type")
	if kind == "client_credentials" {
		return i.redeemCredentials(form)
	}
	if form.Get("client_id") != ClientID {
		return nil, unknownClient
	}
	switch kind {
	case "authorization_code":
		return i.redeemCode(form)
	case "refresh_token":
		return i.redeemRefreshToken(form)
	case "urn:ietf:params:oauth:grant-type:device_code":
		return i.redeemDeviceCode(form.Get("device_code"))
	}
	return nil, &oauthError{"unsupported_grant_type", "the grant_type is not supported"}
}

func (i *Issuer) authenticateClient(form url.Values) *oauthError {
	if form.Get("client_secret") == ClientSecret {
		return nil
	}
	if form.Get("client_assertion_type") == "urn:ietf:params:oauth:client-assertion-type:jwt-bearer" {
		if _, err := i.subjectOf(form.Get("client_assertion"), assertionAudience); err == nil {
			return nil
		}
	}
	return &oauthError{"invalid_client", "the client_secret or client_assertion is missing or wrong"}
}

func (i *Issuer) redeemCredentials(form url.Values) (*grant, *oauthError) {
	id, scope := form.Get("client_id"), form.Get("scope")
	role, ok := map[string]string{ClientID: roleAdmin, CheckerClientID: roleChecker}[id]
	if !ok {
		return nil, unknownClient
	}
	if refused := i.authenticateClient(form); refused != nil {
		return nil, refused
	}
	if resourceOf(scope) == "" || !strings.HasSuffix(scope, "/.default") {
		return nil, &oauthError{"invalid_scope", "the scope must be api://" + ClientID + "/.default"}
	}
	return &grant{user: &User{Name: id, Roles: []string{role}}, scope: scope}, nil
}

func (i *Issuer) redeemCode(form url.Values) (*grant, *oauthError) {
	i.mu.Lock()
	granted := i.codes[form.Get("code")]
	delete(i.codes, form.Get("code"))
	i.mu.Unlock()
	switch {
	case granted == nil || time.Now().After(granted.expires):
		return nil, &oauthError{"invalid_grant", "the code is unknown, used or expired"}
	case form.Get("redirect_uri") != granted.redirectURI:
		return nil, &oauthError{"invalid_grant", "the redirect_uri is not the one that the code was sent to"}
	case oauth2.S256ChallengeFromVerifier(form.Get("code_verifier")) != granted.challenge:
		return nil, &oauthError{"invalid_grant", "the code_verifier does not match the code_challenge"}
	case strings.HasSuffix(granted.redirectURI, webRedirectPath):
		return granted, i.authenticateClient(form)
	}
	return granted, nil
}

// redeemRefreshToken keeps no state, so a stored login survives a restart.
func (i *Issuer) redeemRefreshToken(form url.Values) (*grant, *oauthError) {
	name, err := i.subjectOf(form.Get("refresh_token"), refreshAudience)
	if err != nil {
		return nil, &oauthError{"invalid_grant", "the refresh token is unknown or expired"}
	}
	scope := cmp.Or(form.Get("scope"), "api://"+ClientID+"/.default offline_access")
	return &grant{user: new(i.SignIn(name)), scope: scope}, checkScope(scope)
}

func (i *Issuer) mintForUser(answer *tokenAnswer, granted *grant) error {
	scopes, audience := strings.Fields(granted.scope), graphAppID
	for _, scope := range scopes {
		audience = cmp.Or(resourceOf(scope), audience)
	}
	var accessErr, idErr, refreshErr error
	answer.Access, accessErr = i.Token(*granted.user, Audience(audience))
	if slices.Contains(scopes, "openid") {
		answer.ID, idErr = i.Token(*granted.user, IDToken(granted.nonce))
	}
	if slices.Contains(scopes, "offline_access") {
		expires := time.Now().Add(refreshLifetime).Unix()
		claims := jwt.MapClaims{"aud": refreshAudience, "sub": granted.user.Name, "exp": expires}
		answer.Refresh, refreshErr = i.sign(claims, nil)
	}
	return errors.Join(accessErr, idErr, refreshErr)
}
