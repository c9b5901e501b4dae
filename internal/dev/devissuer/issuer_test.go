package devissuer_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/entra"
)

const apiScope = "api://" + devissuer.ClientID + "/.default"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fixture is a running issuer, with a public client of it and the real verifier.
type fixture struct {
	*devissuer.Server
	t        *testing.T
	client   oauth2.Config
	verifier *entra.Verifier
}

func start(t *testing.T, options devissuer.Options) fixture {
	server := must(devissuer.Start(options))
	t.Cleanup(server.Close)
	verifier := must(entra.NewVerifier(t.Context(), entra.Config{
		Authority: server.URL, TenantID: devissuer.TenantID, ClientID: devissuer.ClientID,
		SubjectAudiences: []string{devissuer.DataServiceID},
	}))
	root := server.URL + "/" + devissuer.TenantID + "/oauth2/v2.0/"
	return fixture{
		server,
		t,
		oauth2.Config{
			ClientID:    devissuer.ClientID,
			RedirectURL: "http://localhost:1",
			Scopes:      []string{apiScope, "offline_access"},
			Endpoint: oauth2.Endpoint{
				AuthURL:       root + "authorize",
				TokenURL:      root + "token",
				DeviceAuthURL: root + "devicecode",
				AuthStyle:     oauth2.AuthStyleInParams,
			},
		},
		verifier,
	}
}

func (f fixture) serve(method, address string) *httptest.ResponseRecorder {
	recorder := httptest.NewRecorder()
	f.ServeHTTP(recorder, httptest.NewRequest(method, address, nil))
	return recorder
}

func (f fixture) authorizeURL(hint string) string {
	return f.client.AuthCodeURL(
		`"state`,
		oauth2.S256ChallengeOption("verifier"),
		oauth2.SetAuthURLParam("login_hint", hint),
	)
}

func (f fixture) code(user string) string {
	return must(url.Parse(f.serve(http.MethodGet, f.authorizeURL(user)).Header().Get("Location"))).Query().Get("code")
}

func (f fixture) exchange(code, verifier string) (*oauth2.Token, error) {
	return f.client.Exchange(f.t.Context(), code, oauth2.VerifierOption(verifier))
}

func (f fixture) holder(token *oauth2.Token, err error) *entra.Identity {
	return must(f.verifier.Verify(f.t.Context(), must(token, err).AccessToken))
}

// oauthError returns the OAuth error code, or "" for a token.
func oauthError(_ *oauth2.Token, err error) string {
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return refused.ErrorCode
	}
	return ""
}

func TestASignInCanBeForTheDataService(t *testing.T) {
	f := start(t, devissuer.Options{})
	f.client.Scopes = []string{"api://" + devissuer.DataServiceID + "/.default"}
	got := must(f.verifier.VerifySubject(t.Context(), must(f.exchange(f.code("bob"), "verifier")).AccessToken))
	if !got.ForDataService || got.Name != "bob@contoso.com" {
		t.Errorf("got %+v", got)
	}
}

func TestLoopbackOnly(t *testing.T) {
	for _, address := range []string{"http://0.0.0.0:0", "http://:0", "http://issuer.invalid", "127.0.0.1:8421", ""} {
		if _, err := devissuer.New(
			devissuer.Options{URL: address},
		); err == nil ||
			!strings.Contains(err.Error(), "loopback") {
			t.Errorf("New(%q) = %v", address, err)
		}
	}
	f := start(t, devissuer.Options{})
	outside := context.WithValue(t.Context(), http.LocalAddrContextKey, &net.TCPAddr{IP: net.IPv4(192, 0, 2, 1)})
	for name, r := range map[string]*http.Request{
		"Host":     httptest.NewRequest(http.MethodGet, "http://rebound.invalid/style.css", nil),
		"listener": httptest.NewRequestWithContext(outside, http.MethodGet, f.URL+"/style.css", nil),
	} {
		recorder := httptest.NewRecorder()
		if f.ServeHTTP(recorder, r); recorder.Code != http.StatusForbidden {
			t.Errorf("another %s got %d", name, recorder.Code)
		}
	}
	f.client.RedirectURL = "https://other.invalid/"
	for _, address := range []string{
		f.authorizeURL("admin"),
		f.URL + "/" + devissuer.TenantID + "/oauth2/v2.0/logout?post_logout_redirect_uri=https://other.invalid/",
	} {
		if got := f.serve(http.MethodGet, address).Header().Get("Location"); got != "" {
			t.Errorf("redirected to %q", got)
		}
	}
}

func TestKeyFileIsShared(t *testing.T) {
	file := filepath.Join(t.TempDir(), "new", "issuer.pem")
	var (
		racers [2]*devissuer.Issuer
		both   sync.WaitGroup
	)
	for n := range racers {
		both.Go(func() { racers[n] = must(devissuer.New(devissuer.Options{URL: "http://127.0.0.1:1", KeyFile: file})) })
	}
	both.Wait()
	f := start(t, devissuer.Options{KeyFile: file})
	for _, racer := range racers {
		token := must(
			racer.Token(devissuer.UserNamed("alice"), devissuer.Claim("iss", f.URL+"/"+devissuer.TenantID+"/v2.0")),
		)
		if _, err := f.verifier.Verify(t.Context(), token); err != nil {
			t.Error(err)
		}
	}
	if mode := must(os.Stat(file)).Mode().Perm(); mode != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("the key file has mode %o", mode)
	}
	if err := os.WriteFile(file, []byte("damaged"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := devissuer.New(
		devissuer.Options{URL: f.URL, KeyFile: file},
	); err == nil ||
		!strings.Contains(err.Error(), "delete it") {
		t.Errorf("a damaged key file gave %v", err)
	}
}

func TestUserNamed(t *testing.T) {
	if got := devissuer.UserNamed("Admin"); got.Name != "admin@contoso.com" || got.Roles[0] != entra.RoleAdmin {
		t.Errorf("got %+v", got)
	}
	dora := devissuer.UserNamed("dora")
	if dora.ObjectID != devissuer.UserNamed("DORA@contoso.com").ObjectID ||
		dora.ObjectID == devissuer.UserNamed("eve").ObjectID ||
		dora.Roles[0] != entra.RoleUser {
		t.Errorf("got %+v", dora)
	}
}

func TestListOfUsers(t *testing.T) {
	f := start(t, devissuer.Options{})
	page := f.serve(http.MethodGet, f.authorizeURL("")).Body.String()
	for _, user := range devissuer.Users() {
		if !strings.Contains(page, `data-user="`+user.Name+`"`) {
			t.Errorf("%s is not offered", user.Name)
		}
	}
	if !strings.Contains(page, `name="state" value="&#34;state"`) {
		t.Errorf("the state is not carried as text:\n%s", page)
	}
}

func TestCodeAndRefresh(t *testing.T) {
	f := start(t, devissuer.Options{})
	code := f.code("alice")
	token := must(f.exchange(code, "verifier"))
	refreshed := f.client.TokenSource(t.Context(), &oauth2.Token{RefreshToken: token.RefreshToken})
	if first, second := f.holder(
		token,
		nil,
	), f.holder(
		refreshed.Token(),
	); first.Name != "alice@contoso.com" ||
		second.ObjectID != first.ObjectID {
		t.Errorf("got %+v, then %+v", first, second)
	}
	if _, err := f.verifier.Verify(t.Context(), token.RefreshToken); err == nil {
		t.Error("a refresh token passed for an access token")
	}
	moved := f
	moved.client.RedirectURL = "http://localhost:1/auth/callback"
	for name, c := range map[string]struct{ got, want string }{
		"used code":          {oauthError(f.exchange(code, "verifier")), "invalid_grant"},
		"wrong verifier":     {oauthError(f.exchange(f.code("alice"), "other")), "invalid_grant"},
		"another redirect":   {oauthError(moved.exchange(f.code("alice"), "verifier")), "invalid_grant"},
		"web app, no secret": {oauthError(moved.exchange(moved.code("alice"), "verifier")), "invalid_client"},
		"not a refresh token": {
			oauthError(f.client.TokenSource(t.Context(), &oauth2.Token{RefreshToken: token.AccessToken}).Token()),
			"invalid_grant",
		},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %q, want %q", name, c.got, c.want)
		}
	}
}

func TestClientCredentials(t *testing.T) {
	f := start(t, devissuer.Options{})
	ask := func(id, secret, scope string) (*oauth2.Token, error) {
		config := clientcredentials.Config{
			ClientID:     id,
			ClientSecret: secret,
			TokenURL:     f.client.Endpoint.TokenURL,
			Scopes:       []string{scope},
		}
		return config.Token(t.Context())
	}
	for id, role := range map[string]string{
		devissuer.ClientID: entra.RoleAdmin, devissuer.CheckerClientID: entra.RoleChecker,
	} {
		if got := f.holder(ask(id, devissuer.ClientSecret, apiScope)); !got.App || !got.HasRole(role) {
			t.Errorf("got %+v, want an app with %s", got, role)
		}
	}
	for want, got := range map[string]string{
		"invalid_client":      oauthError(ask(devissuer.ClientID, "wrong", apiScope)),
		"unauthorized_client": oauthError(ask("other", devissuer.ClientSecret, apiScope)),
		"invalid_scope":       oauthError(ask(devissuer.ClientID, devissuer.ClientSecret, "api://other/.default")),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestDeviceCode(t *testing.T) {
	f := start(t, devissuer.Options{})
	poll := func(device *oauth2.DeviceAuthResponse) (*oauth2.Token, error) {
		return f.client.Exchange(t.Context(), "",
			oauth2.SetAuthURLParam("grant_type", "urn:ietf:params:oauth:grant-type:device_code"),
			oauth2.SetAuthURLParam("device_code", device.DeviceCode))
	}
	approved, declined := must(f.client.DeviceAuth(t.Context())), must(f.client.DeviceAuth(t.Context()))
	if got := f.serve(
		http.MethodPost,
		approved.VerificationURI+"?login_hint=bob&user_code=WRONG",
	).Code; got != http.StatusBadRequest {
		t.Errorf("a wrong code got %d", got)
	}
	if got := oauthError(poll(approved)); got != "authorization_pending" {
		t.Errorf("before an answer: %q", got)
	}
	f.serve(http.MethodPost, approved.VerificationURI+"?login_hint=bob&user_code="+strings.ToLower(approved.UserCode))
	f.serve(http.MethodPost, declined.VerificationURI+"?user_code="+declined.UserCode)
	if got := f.holder(poll(approved)); got.Name != "bob@contoso.com" {
		t.Errorf("got %+v", got)
	}
	if again, no := oauthError(
		poll(approved),
	), oauthError(
		poll(declined),
	); again != "bad_verification_code" ||
		no != "authorization_declined" {
		t.Errorf("a second use got %q, and a declined code %q", again, no)
	}
}
