package entra_test

import (
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/entra"
)

var alice = devissuer.UserNamed("alice")

// tenant is the local issuer behind an in-memory network that can count and override calls.
type tenant struct {
	*devissuer.Issuer
	tb testing.TB

	mu        sync.Mutex
	calls     []string
	overrides map[string]http.HandlerFunc // by a part of the path
}

func newTenant(tb testing.TB) *tenant {
	tb.Helper()
	issuer, err := devissuer.New(devissuer.Options{URL: "http://127.0.0.1:1"})
	if err != nil {
		tb.Fatal(err)
	}
	return &tenant{Issuer: issuer, tb: tb, overrides: map[string]http.HandlerFunc{}}
}

func (n *tenant) RoundTrip(r *http.Request) (*http.Response, error) {
	var handler http.Handler = n.Issuer
	n.mu.Lock()
	n.calls = append(n.calls, r.URL.Path)
	for part, replacement := range n.overrides {
		if strings.Contains(r.URL.Path, part) {
			handler = replacement
		}
	}
	n.mu.Unlock()
	recorder := httptest.NewRecorder()
	handler.ServeHTTP(recorder, r.Clone(r.Context()))
	if err := r.Context().Err(); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}

func (n *tenant) override(pathPart string, replacement http.HandlerFunc) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.overrides[pathPart] = replacement
}

func (n *tenant) restore() {
	n.mu.Lock()
	defer n.mu.Unlock()
	clear(n.overrides)
}

func (n *tenant) callsTo(pathPart string) int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return strings.Count(strings.Join(n.calls, " "), pathPart)
}

func answer(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = w.Write([]byte(body))
	}
}

func hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

func (n *tenant) verifier(changes ...func(*entra.Config)) *entra.Verifier {
	n.tb.Helper()
	config := entra.Config{
		Authority: n.URL, TenantID: devissuer.TenantID, ClientID: devissuer.ClientID,
		Audience: "https://entihub.contoso.com", Logger: slog.New(slog.DiscardHandler),
	}
	for _, change := range changes {
		change(&config)
	}
	verifier, err := entra.NewVerifierOver(n.tb.Context(), config, n)
	if err != nil {
		n.tb.Fatal(err)
	}
	return verifier
}

func (n *tenant) mint(user devissuer.User, options ...devissuer.TokenOption) string {
	n.tb.Helper()
	token, err := n.Token(user, options...)
	if err != nil {
		n.tb.Fatal(err)
	}
	return token
}

func (n *tenant) rotate() {
	n.tb.Helper()
	if err := n.RotateKey(); err != nil {
		n.tb.Fatal(err)
	}
}

// expect verifies a token and requires this error, or with nil, none.
func expect(tb testing.TB, verifier *entra.Verifier, token string, want error) *entra.Identity {
	tb.Helper()
	identity, err := verifier.Verify(tb.Context(), token)
	if !errors.Is(err, want) || (identity == nil) != (want != nil) {
		tb.Fatalf("Verify = %+v, %v; want the error %v", identity, err, want)
	}
	return identity
}
