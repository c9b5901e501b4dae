// Package auth finds out who is calling, from a token, an API key or the Admin UI's cookie, and what that caller
// may see and change.
package auth

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/session"
)

// The reasons why a caller is refused, apart from those of entra, session and apikey.
var (
	ErrNoCredentials = errors.New("send an Entra ID access token or an API key as Authorization: Bearer, or an API " +
		"key as X-API-Key")
	ErrTwoCredentials = errors.New("send one token or one API key, not several credentials")
	ErrNoRole         = errors.New("the token has no role of this application: ask for " + entra.RoleUser)
	ErrForbidden      = errors.New("not allowed")
)

// Authenticator identifies callers.
type Authenticator struct {
	Verifier *entra.Verifier
	Graph    *entra.Graph
	Sessions *session.Manager
	Vault    *apikey.Vault
	Ledger   *ledger.Ledger
}

// Authenticate returns the caller of a request. A cookie is used only when no other credential is sent. With
// ErrNoRole the caller is returned too, for the log.
func (a *Authenticator) Authenticate(r *http.Request) (*Caller, error) {
	tokens, keys := r.Header["Authorization"], r.Header["X-Api-Key"]
	var identity *entra.Identity
	var err error
	switch {
	case len(tokens)+len(keys) > 1:
		return nil, ErrTwoCredentials
	case len(keys) == 1:
		return a.byKey(r, keys[0])
	case len(tokens) == 1:
		scheme, token, _ := strings.Cut(tokens[0], " ")
		token = strings.TrimSpace(token)
		if !strings.EqualFold(scheme, "Bearer") || token == "" {
			return nil, ErrNoCredentials
		}
		if _, isKey := apikey.ID(token); isKey {
			return a.byKey(r, token)
		}
		identity, err = a.Verifier.Verify(r.Context(), token)
	default:
		identity, err = a.Sessions.Identity(r)
	}
	if errors.Is(err, session.ErrNoSession) {
		return nil, ErrNoCredentials
	}
	if err != nil {
		return nil, err
	}
	caller := &Caller{identity: identity, graph: a.Graph}
	if !identity.MayEnter() {
		return caller, ErrNoRole
	}
	return caller, nil
}

// byKey looks the key up in the revision first, so that a guessed or revoked one costs no call to the vault.
func (a *Authenticator) byKey(r *http.Request, text string) (*Caller, error) {
	id, wellFormed := apikey.ID(text)
	if !wellFormed {
		return nil, fmt.Errorf("%w: a key looks like ehk_<id>_<secret>", apikey.ErrWrongKey)
	}
	snapshot, err := a.Ledger.Current(r.Context())
	if err != nil {
		return nil, err
	}
	key, found := snapshot.Keys.Find(id)
	if !found || !key.Live(time.Now()) {
		return nil, apikey.ErrWrongKey
	}
	if err := a.Vault.Verify(r.Context(), text, HashOf(key)); err != nil {
		return nil, err
	}
	a.Ledger.NoteUse(id)
	return &Caller{key: &key}, nil
}

// HashOf says where the hash of a key is kept.
func HashOf(key ledger.Key) apikey.Hash {
	return apikey.Hash{Name: key.SecretName, Version: key.SecretVersion, Copy: key.SHA256}
}
