package session_test

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/session"
)

const base = "https://localhost:8443"

// browser visits a Manager in memory and the local issuer over loopback, and keeps cookies.
type browser struct {
	t       *testing.T
	issuer  *devissuer.Server
	config  session.Config
	manager *session.Manager
	jar     http.CookieJar
}

type visit struct {
	status  int
	header  http.Header
	cookies []*http.Cookie
	body    string
}

func (v visit) location() string { return v.header.Get("Location") }

func keyOf(fill byte) func(context.Context) ([]byte, error) {
	return func(context.Context) ([]byte, error) { return bytes.Repeat([]byte{fill}, 32), nil }
}

func newBrowser(t *testing.T, changes ...func(*session.Config)) *browser {
	t.Helper()
	issuer := must(devissuer.Start(devissuer.Options{}))
	t.Cleanup(issuer.Close)
	quiet := slog.New(slog.DiscardHandler)
	b := &browser{t: t, issuer: issuer, jar: must(cookiejar.New(nil)), config: session.Config{
		BaseURL: base, ClientID: devissuer.ClientID, ClientSecret: devissuer.ClientSecret, Key: keyOf(1), Logger: quiet,
		Verifier: must(entra.NewVerifier(t.Context(), entra.Config{
			Authority: issuer.URL, TenantID: devissuer.TenantID, ClientID: devissuer.ClientID, Logger: quiet,
		})),
	}}
	b.restart(changes...)
	return b
}

// restart replaces the Manager, as when the next request reaches another instance.
func (b *browser) restart(changes ...func(*session.Config)) {
	for _, change := range changes {
		change(&b.config)
	}
	b.manager = session.New(b.config)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// request takes headers as pairs of name and value.
func (b *browser) request(method, address string, headers ...string) *http.Request {
	r := httptest.NewRequest(method, address, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	for _, cookie := range b.jar.Cookies(r.URL) {
		r.AddCookie(cookie)
	}
	return r
}

func (b *browser) send(r *http.Request) visit {
	recorder := httptest.NewRecorder()
	map[string]http.HandlerFunc{
		"/auth/login": b.manager.Login, "/auth/callback": b.manager.Callback, "/auth/logout": b.manager.Logout,
	}[r.URL.Path](recorder, r)
	response := recorder.Result()
	defer func() { _ = response.Body.Close() }()
	for _, line := range response.Header.Values("Set-Cookie") {
		if len(line) > 4096 {
			b.t.Errorf("a browser would drop this cookie of %d bytes", len(line))
		}
	}
	b.jar.SetCookies(r.URL, response.Cookies())
	return visit{response.StatusCode, response.Header, response.Cookies(), string(must(io.ReadAll(response.Body)))}
}

func (b *browser) get(address string) visit { return b.send(b.request(http.MethodGet, address)) }

// begin returns the issuer's address to which the browser is sent.
func (b *browser) begin(user, returnTo string) string {
	return b.get(b.config.BaseURL + "/auth/login?" + url.Values{"login_hint": {user}, "returnTo": {returnTo}}.Encode()).
		location()
}

// authorize returns the callback address to which the issuer sends the browser.
func (b *browser) authorize(address string) string {
	recorder := httptest.NewRecorder()
	b.issuer.ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, address, nil))
	if recorder.Code != http.StatusFound {
		b.t.Fatalf("the issuer answered %d: %s", recorder.Code, recorder.Body)
	}
	return recorder.Header().Get("Location")
}

func (b *browser) signIn(user string) visit { return b.get(b.authorize(b.begin(user, ""))) }

func (b *browser) identity() (*entra.Identity, error) {
	return b.manager.Identity(b.request(http.MethodGet, b.config.BaseURL+"/api/v1/me"))
}

func (b *browser) expectPage(got visit, status int, text string) {
	b.t.Helper()
	if got.status != status || !strings.Contains(got.body, text) {
		b.t.Errorf("got %d, want %d with %q:\n%s", got.status, status, text, got.body)
	}
	if !strings.HasPrefix(got.header.Get("Content-Security-Policy"), "default-src 'none'") {
		b.t.Error("the page has no strict Content-Security-Policy")
	}
}

func withParameter(address, name, value string) string {
	parsed := must(url.Parse(address))
	query := parsed.Query()
	query.Set(name, value)
	parsed.RawQuery = query.Encode()
	return parsed.String()
}

func parameter(address, name string) string { return must(url.Parse(address)).Query().Get(name) }
