package session_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/session"
)

func (b *browser) expectSignedOut() {
	b.t.Helper()
	if identity, err := b.identity(); !errors.Is(err, session.ErrNoSession) {
		b.t.Errorf("Identity = %+v, %v; want no session", identity, err)
	}
}

func (b *browser) expectSignedIn(name string) *entra.Identity {
	b.t.Helper()
	identity, err := b.identity()
	if err != nil || identity.Name != name+"@contoso.com" {
		b.t.Fatalf("Identity = %+v, %v; want %s", identity, err, name)
	}
	return identity
}

func TestSignInAcrossInstances(t *testing.T) {
	b := newBrowser(t)
	b.expectSignedOut()
	const wanted = "/ui/?q=a%20b&sort=domain#/keys"
	callback := b.authorize(b.begin("bob", wanted))
	b.restart()
	done := b.get(callback)
	if done.location() != base+wanted {
		t.Fatalf("sent to %q: %s", done.location(), done.body)
	}
	for _, c := range done.cookies {
		if !strings.HasPrefix(c.Name, "__Host-") || !c.Secure || !c.HttpOnly || c.SameSite != http.SameSiteLaxMode ||
			c.MaxAge > 3600 {
			t.Errorf("weak cookie: %s", c)
		}
	}
	b.restart()
	bob := devissuer.UserNamed("bob")
	want := &entra.Identity{
		ObjectID:    bob.ObjectID,
		Name:        bob.Name,
		DisplayName: bob.DisplayName,
		Roles:       bob.Roles,
		Groups:      bob.Groups,
	}
	if got := b.expectSignedIn("bob"); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	b.expectPage(b.get(callback), http.StatusBadRequest, "already used")
}

func TestAppProvesItself(t *testing.T) {
	b := newBrowser(t, func(c *session.Config) { c.ClientSecret = "wrong-secret" })
	refused := b.signIn("alice")
	b.expectPage(refused, http.StatusBadGateway, "invalid_client")
	if strings.Contains(refused.body, "wrong-secret") {
		t.Error("the page shows the secret")
	}
	b.restart(func(c *session.Config) {
		c.ClientSecret, c.Assertion = "", func(context.Context) (string, error) { return "", errors.New("down") }
	})
	b.expectPage(b.signIn("alice"), http.StatusBadGateway, "managed identity")
	b.expectSignedOut()

	b.restart(func(c *session.Config) {
		c.Assertion = func(context.Context) (string, error) { return b.issuer.Assertion() }
	})
	b.signIn("alice")
	b.expectSignedIn("alice")
}

func TestNoRoleGetsAdviceAndNoSession(t *testing.T) {
	b := newBrowser(t)
	b.signIn("alice")
	b.issuer.AddUser(devissuer.User{Name: "<b>x</b>@contoso.com", Roles: []string{"other"}})
	got := b.signIn("<b>x</b>")
	b.expectPage(got, http.StatusForbidden, "<code>entihub.user</code>")
	b.expectPage(got, http.StatusForbidden, "&lt;b&gt;x&lt;/b&gt;@contoso.com")
	b.expectSignedOut()
}

func TestStateNonceAndPKCE(t *testing.T) {
	cases := map[string]struct {
		callback func(*browser) string
		status   int
		text     string
	}{
		"another state": {func(b *browser) string {
			return withParameter(b.authorize(b.begin("alice", "")), "state", "OTHER")
		}, http.StatusBadRequest, "expired"},
		"no state": {func(b *browser) string {
			return withParameter(b.authorize(b.begin("alice", "")), "state", "")
		}, http.StatusBadRequest, "expired"},
		"cookie renamed for another state": {func(b *browser) string {
			callback, site := b.authorize(b.begin("alice", "")), must(url.Parse(base))
			cookie := b.jar.Cookies(site)[0]
			b.jar.SetCookies(site, []*http.Cookie{{Name: cookie.Name + "X", Value: cookie.Value}})
			return withParameter(callback, "state", parameter(callback, "state")+"X")
		}, http.StatusBadRequest, "expired"},
		"another nonce": {func(b *browser) string {
			return b.authorize(withParameter(b.begin("alice", ""), "nonce", "other"))
		}, http.StatusBadGateway, "nonce"},
		"code of another sign-in": {func(b *browser) string {
			code := parameter(b.authorize(b.begin("admin", "")), "code")
			return withParameter(b.authorize(b.begin("alice", "")), "code", code)
		}, http.StatusBadGateway, "code_verifier"},
		"refused by the issuer": {func(b *browser) string {
			return withParameter(b.authorize(b.begin("alice", "")), "error", "<access_denied>")
		}, http.StatusForbidden, "&lt;access_denied&gt;"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			b := newBrowser(t)
			b.expectPage(b.get(c.callback(b)), c.status, c.text)
			b.expectSignedOut()
		})
	}
}

func TestSeveralTabsAndAbandonedSignIns(t *testing.T) {
	b := newBrowser(t)
	for range 100 {
		b.begin("alice", "")
	}
	if size := len(b.request(http.MethodGet, base).Header.Get("Cookie")); size > 4400 {
		t.Errorf("abandoned sign-ins take %d bytes", size)
	}
	first, second := b.begin("alice", "/ui/first"), b.begin("alice", "/ui/second")
	if one, two := b.get(b.authorize(first)).
		location(),
		b.get(b.authorize(second)).
			location(); one != base+"/ui/first" ||
		two != base+"/ui/second" {
		t.Errorf("the tabs ended at %q and %q", one, two)
	}
}

func TestReturnAddressIsAlwaysOurs(t *testing.T) {
	b := newBrowser(t)
	for _, wanted := range []string{
		"", "https://other.invalid/ui/", "//other.invalid/ui/", `/\other.invalid`, "@other.invalid", ".other.invalid",
		"javascript:alert(1)",
		"/ui/../auth/logout", "/ui/%2e%2e/api", `/ui/..\api`, "/ui/\r\nSet-Cookie: a=b", "/ui/#\n", "/ui/%zz", "/uix",
		"/ui/" + strings.Repeat("a", 3000),
	} {
		if got := b.get(b.authorize(b.begin("alice", wanted))).location(); got != base+"/ui/" {
			t.Errorf("%q led to %q", wanted, got)
		}
	}
	longest := "/ui/?" + strings.Repeat("&", 2043)
	if got := b.get(b.authorize(b.begin("alice", longest))).location(); got != base+longest {
		t.Errorf("the longest address led to %q", got)
	}
}

func TestManyGroups(t *testing.T) {
	b := newBrowser(t)
	signInWith := func(count int, format string) (devissuer.User, visit) {
		user := devissuer.UserNamed("dora")
		for n := range count {
			user.Groups = append(user.Groups, fmt.Sprintf(format, n))
		}
		b.issuer.AddUser(user)
		return user, b.signIn("dora")
	}
	for _, format := range []string{
		`CONTOSO\Finance readers %d`, "%08X-AAAA-4AAA-8AAA-AAAAAAAAAAAA", "%08x-0a0a-4aaa-8aaa-aaaaaaaaaaaa",
	} {
		user, _ := signInWith(200, format)
		if got := b.expectSignedIn("dora").Groups; !slices.Equal(got, user.Groups) {
			t.Errorf("groups came back as %v", got)
		}
	}
	if size := len(b.request(http.MethodGet, base).Header.Get("Cookie")); size > 5000 {
		t.Errorf("200 object ids take %d bytes", size)
	}
	signInWith(201, "%d")
	if got := b.expectSignedIn("dora"); !got.GroupsOverage {
		t.Errorf("the overage was lost: %+v", got)
	}
	_, got := signInWith(200, "%080d")
	b.expectPage(got, http.StatusForbidden, "do not fit")
	b.expectSignedOut()
}

func TestSignInUnderAnotherNameOfTheSite(t *testing.T) {
	for configured, typed := range map[string]string{
		"127.0.0.1:8420": "localhost:8420", "localhost:8420": "127.0.0.1:8420",
	} {
		b := newBrowser(t, func(c *session.Config) { c.BaseURL = "http://" + configured })
		const login = "/auth/login?login_hint=alice&returnTo=/ui/keys"
		for _, r := range []*http.Request{
			b.request(http.MethodGet, "http://"+typed+login),
			b.request(http.MethodGet, "http://127.0.0.1:50000"+login, "X-Forwarded-Host", typed),
		} {
			moved := b.send(r).location()
			if !strings.HasPrefix(moved, b.config.BaseURL+"/auth/login") {
				t.Fatalf("sent to %q", moved)
			}
			// A proxy that goes on reporting the other name causes no loop.
			issuer := b.send(b.request(http.MethodGet, moved, "X-Forwarded-Host", typed)).location()
			if got := b.get(b.authorize(issuer)).location(); got != b.config.BaseURL+"/ui/keys" {
				t.Errorf("ended at %q", got)
			}
			b.expectSignedIn("alice")
		}
	}
}

func TestLoginNamesWhatIsMissing(t *testing.T) {
	for text, change := range map[string]func(*session.Config){
		"ENTIHUB_BASE_URL: it is not set": func(c *session.Config) { c.BaseURL = "" },
		"must use https":                  func(c *session.Config) { c.BaseURL = "http://entihub.invalid" },
		"no path":                         func(c *session.Config) { c.BaseURL = base + "/ui" },
		"ENTIHUB_CLIENT_SECRET":           func(c *session.Config) { c.ClientSecret = "" },
		"storage": func(c *session.Config) {
			c.Key = func(context.Context) ([]byte, error) { return nil, errors.New("loading") }
		},
	} {
		b := newBrowser(t, change)
		b.expectPage(b.get(base+"/auth/login"), http.StatusServiceUnavailable, text)
	}
}
