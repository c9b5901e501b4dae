// Package session signs people in to the Admin UI and recognises them afterwards.
//
// Sign-in is OpenID Connect's authorization code flow with PKCE, state and
// nonce. All state is in sealed cookies, so any instance can serve any step.
// A session contains no token, lasts an hour at most, is given only to a user
// with an entry role, and changes nothing unless the request comes from the
// service's own pages.
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"time"

	"github.com/entihub/entihub/internal/endpoint"
	"github.com/entihub/entihub/internal/entra"
)

const (
	sessionLifetime = time.Hour
	callTimeout     = 10 * time.Second
)

var (
	// ErrNoSession means that the request has no session cookie.
	ErrNoSession = errors.New("not signed in")
	// ErrInvalidSession means that the cookie has expired or was not made by this service.
	ErrInvalidSession = errors.New("the session has ended; sign in again")
	// ErrCrossSite means that a request that could change something did not come from the service's own pages.
	ErrCrossSite = errors.New("a change made with the session cookie must come from this service's own pages")
)

// Config is what sign-in needs.
type Config struct {
	// BaseURL is the address at which browsers reach the service.
	BaseURL      string
	ClientID     string
	ClientSecret string
	// Assertion gives the managed identity's token, which proves the app when there is no secret.
	Assertion func(ctx context.Context) (string, error)
	Verifier  *entra.Verifier
	// Key gives the 32 bytes that seal cookies, the same on every instance.
	Key    func(ctx context.Context) ([]byte, error)
	Logger *slog.Logger
}

// Manager serves the routes under /auth and reads the session cookie.
type Manager struct {
	config Config
	site   site
	// unconfigured says which settings keep sign-in off; it is empty when sign-in works.
	unconfigured []string
	client       *http.Client
	logger       *slog.Logger
}

// New returns a Manager. When a setting is missing, Login shows a page that names it.
func New(config Config) *Manager {
	m := &Manager{
		config: config,
		logger: cmp.Or(config.Logger, slog.Default()),
		client: endpoint.NewHTTPClient(callTimeout),
	}
	var err error
	if m.site, err = parseSite(config.BaseURL); err != nil {
		m.unconfigured = append(m.unconfigured, fmt.Sprintf("ENTIHUB_BASE_URL: %v.", err))
	}
	if config.ClientSecret == "" && config.Assertion == nil {
		m.unconfigured = append(m.unconfigured,
			"ENTIHUB_CLIENT_SECRET: it is not set, and no managed identity signs for the app.")
	}
	return m
}

// Identity returns the user whose session the request carries. The error is
// ErrNoSession, ErrCrossSite, ErrInvalidSession or that of Config.Key.
func (m *Manager) Identity(r *http.Request) (*entra.Identity, error) {
	sealed := m.site.readSession(r)
	if sealed == "" || len(m.unconfigured) > 0 {
		return nil, ErrNoSession
	}
	if r.Method != http.MethodGet && r.Method != http.MethodHead && !m.site.isSameOrigin(r) {
		return nil, ErrCrossSite
	}
	sealer, err := m.sealer(r.Context())
	if err != nil {
		return nil, err
	}
	packed, ok := sealer.open(purposeSession, sealed)
	if !ok {
		return nil, ErrInvalidSession
	}
	return unpackIdentity(packed)
}
