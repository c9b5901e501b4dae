package session

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/entihub/entihub/internal/entra"
)

// movedParameter marks a sign-in that was already sent to the site's own name,
// so that a proxy that reports another cannot cause a loop.
const movedParameter = "moved"

// Login serves GET /auth/login. It takes returnTo, an address under /ui/, and
// passes login_hint and prompt=select_account on to the issuer.
func (m *Manager) Login(w http.ResponseWriter, r *http.Request) {
	if len(m.unconfigured) > 0 {
		unconfiguredPage(m.unconfigured).write(w)
		return
	}
	query := r.URL.Query()
	if m.site.reachedByAlias(r) && !query.Has(movedParameter) {
		query.Set(movedParameter, "1")
		redirect(w, m.site.origin+loginPath+"?"+query.Encode())
		return
	}
	client, sealer, err := m.prepare(r.Context())
	if err != nil {
		m.unavailable(w, r, err)
		return
	}

	attempt := newAttempt(returnPath(query.Get("returnTo")))
	options := []oauth2.AuthCodeOption{
		oauth2.S256ChallengeOption(attempt.verifier),
		oauth2.SetAuthURLParam("nonce", attempt.nonce),
		oauth2.SetAuthURLParam("response_mode", "query"),
	}
	if hint := query.Get("login_hint"); hint != "" {
		options = append(options, oauth2.SetAuthURLParam("login_hint", hint))
	}
	if query.Get("prompt") == "select_account" {
		options = append(options, oauth2.SetAuthURLParam("prompt", "select_account"))
	}
	m.site.saveAttempt(w, r, sealer, attempt)
	redirect(w, client.AuthCodeURL(attempt.state, options...))
}

// Callback serves GET /auth/callback, where the issuer sends the browser back.
func (m *Manager) Callback(w http.ResponseWriter, r *http.Request) {
	if len(m.unconfigured) > 0 {
		unconfiguredPage(m.unconfigured).write(w)
		return
	}
	client, sealer, err := m.prepare(r.Context())
	if err != nil {
		m.unavailable(w, r, err)
		return
	}
	// Check the state first, so that a forged link cannot put its text on our page.
	query := r.URL.Query()
	attempt, ok := m.site.takeAttempt(w, r, sealer, query.Get("state"))
	if !ok {
		staleAttemptPage().write(w)
		return
	}
	if query.Has("error") || query.Get("code") == "" {
		refusedPage(query.Get("error"), query.Get("error_description"), attempt.returnTo).write(w)
		return
	}

	identity, expires, err := m.redeem(r.Context(), client, attempt, query.Get("code"))
	if err != nil {
		m.logger.WarnContext(r.Context(), "sign-in failed", "error", err)
		failedPage(err, attempt.returnTo).write(w)
		return
	}
	if m.startSession(w, r, sealer, identity, expires) {
		redirect(w, m.site.origin+attempt.returnTo)
	}
}

// prepare gathers what both steps need and what may still be loading.
func (m *Manager) prepare(ctx context.Context) (*oauth2.Config, sealer, error) {
	endpoints, err := m.config.Verifier.Endpoints(ctx)
	if err != nil {
		return nil, sealer{}, err
	}
	sealer, err := m.sealer(ctx)
	return &oauth2.Config{
		ClientID:     m.config.ClientID,
		ClientSecret: m.config.ClientSecret,
		Endpoint: oauth2.Endpoint{
			AuthURL: endpoints.Authorize, TokenURL: endpoints.Token, AuthStyle: oauth2.AuthStyleInParams,
		},
		RedirectURL: m.site.origin + callbackPath,
		Scopes:      []string{"openid", "profile", "email"},
	}, sealer, err
}

// redeem trades the code for an ID token, and returns its user and expiry.
func (m *Manager) redeem(
	ctx context.Context, client *oauth2.Config, attempt attempt, code string,
) (*entra.Identity, time.Time, error) {
	ctx, cancel := context.WithTimeout(context.WithValue(ctx, oauth2.HTTPClient, m.client), 2*callTimeout)
	defer cancel()
	options := []oauth2.AuthCodeOption{oauth2.VerifierOption(attempt.verifier)}
	if m.config.ClientSecret == "" {
		assertion, err := m.config.Assertion(ctx)
		if err != nil {
			return nil, time.Time{}, fmt.Errorf("%w: %w", errNoAssertion, err)
		}
		options = append(options,
			oauth2.SetAuthURLParam("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"),
			oauth2.SetAuthURLParam("client_assertion", assertion))
	}
	tokens, err := client.Exchange(ctx, code, options...)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// The library's own message quotes the whole body, which could echo the request.
		err = fmt.Errorf("%w (%d %s): %s",
			errCodeRefused, refusal.Response.StatusCode, refusal.ErrorCode, refusal.ErrorDescription)
	}
	if err != nil {
		return nil, time.Time{}, err
	}
	idToken, _ := tokens.Extra("id_token").(string)
	return m.config.Verifier.VerifyIDToken(ctx, idToken, attempt.nonce)
}

// startSession starts a session, or shows why not and ends any that the browser had.
func (m *Manager) startSession(
	w http.ResponseWriter, r *http.Request, sealer sealer, identity *entra.Identity, expires time.Time,
) bool {
	packed, err := packIdentity(identity)
	if err != nil {
		m.unavailable(w, r, err)
		return false
	}
	lifetime := min(time.Until(expires), sessionLifetime)
	sealed := sealer.seal(purposeSession, packed, time.Now().Add(lifetime))

	var refusal page
	switch {
	case !identity.MayEnter():
		refusal = noRolePage(identity)
	case len(sealed) > maxSessionBytes:
		refusal = tooLargePage()
	default:
		m.logger.InfoContext(r.Context(), "signed in", "objectId", identity.ObjectID)
		m.site.writeSession(w, r, sealed, lifetime)
		return true
	}
	m.logger.InfoContext(r.Context(), "sign-in refused", "objectId", identity.ObjectID, "reason", refusal.Title)
	m.site.deleteSession(w, r)
	refusal.write(w)
	return false
}

func (m *Manager) unavailable(w http.ResponseWriter, r *http.Request, cause error) {
	m.logger.WarnContext(r.Context(), "sign-in is unavailable", "error", cause)
	w.Header().Set("Retry-After", "5")
	unavailablePage(cause, returnPath(r.URL.Query().Get("returnTo"))).write(w)
}

func redirect(w http.ResponseWriter, address string) {
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Location", address)
	w.WriteHeader(http.StatusFound)
}
