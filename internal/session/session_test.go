package session_test

import (
	"context"
	"errors"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/session"
)

func TestChangesMustComeFromOurPages(t *testing.T) {
	b := newBrowser(t)
	b.signIn("admin")
	for _, c := range []struct {
		method, origin, relation string
		want                     error
	}{
		{http.MethodGet, "https://other.invalid", "cross-site", nil},
		{http.MethodHead, "", "", nil},
		{http.MethodPost, base, "same-origin", nil},
		{http.MethodPut, base, "", nil},
		{http.MethodPost, "null", "same-origin", nil},
		{http.MethodPost, "", "same-origin", nil},
		{http.MethodPost, "", "", session.ErrCrossSite},
		{http.MethodPost, "null", "", session.ErrCrossSite},
		{http.MethodPost, "", "none", session.ErrCrossSite},
		{http.MethodPost, "", "same-site", session.ErrCrossSite},
		{http.MethodPost, base, "cross-site", session.ErrCrossSite},
		{http.MethodPost, "http://localhost:8443", "", session.ErrCrossSite},
		{http.MethodPost, base + "0", "", session.ErrCrossSite},
		{http.MethodDelete, "https://other.invalid", "same-origin", session.ErrCrossSite},
	} {
		r := b.request(c.method, base+"/api/v1/permissions", "Origin", c.origin, "Sec-Fetch-Site", c.relation)
		r.Host = "127.0.0.1:50000"
		if _, err := b.manager.Identity(r); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestBaseURLIsReadAsABrowserWritesIt(t *testing.T) {
	b := newBrowser(t, func(c *session.Config) { c.BaseURL = "HTTPS://LocalHost:443/" })
	b.get(b.authorize(b.get("https://localhost/auth/login?login_hint=alice").location()))
	if _, err := b.manager.Identity(
		b.request(http.MethodPost, "https://localhost/api", "Origin", "https://localhost"),
	); err != nil {
		t.Error(err)
	}
}

func TestSessionLastsAnHour(t *testing.T) {
	b := newBrowser(t)
	b.signIn("alice")
	r, signedIn := b.request(http.MethodGet, base), time.Now()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(signedIn.Add(55 * time.Minute)))
		if _, err := b.manager.Identity(r); err != nil {
			t.Errorf("after 55 minutes: %v", err)
		}
		time.Sleep(5 * time.Minute)
		if _, err := b.manager.Identity(r); !errors.Is(err, session.ErrInvalidSession) {
			t.Errorf("after an hour: %v", err)
		}
	})
}

func TestEditedCookieIsRefused(t *testing.T) {
	b := newBrowser(t)
	b.signIn("alice")
	site := must(url.Parse(base))
	cookie := b.jar.Cookies(site)[0]
	b.begin("alice", "")
	values := []string{b.jar.Cookies(site)[1].Value, cookie.Value + "A"}
	for i := range len(cookie.Value) {
		other := "A"
		if cookie.Value[i] == 'A' {
			other = "B"
		}
		values = append(values, cookie.Value[:i]+other+cookie.Value[i+1:], cookie.Value[:i]+cookie.Value[i+1:])
	}
	for _, value := range values {
		b.jar.SetCookies(site, []*http.Cookie{{Name: cookie.Name, Value: value}})
		if _, err := b.identity(); !errors.Is(err, session.ErrInvalidSession) {
			t.Fatalf("%s: got %v", value, err)
		}
	}
}

func TestCookieBelongsToOneInstallation(t *testing.T) {
	loading := errors.New("loading")
	for name, c := range map[string]struct {
		change func(*session.Config)
		want   error
	}{
		"key":  {func(c *session.Config) { c.Key = keyOf(2) }, session.ErrInvalidSession},
		"site": {func(c *session.Config) { c.BaseURL = "https://localhost:9443" }, session.ErrInvalidSession},
		"app":  {func(c *session.Config) { c.ClientID = "other" }, session.ErrInvalidSession},
		"no key yet": {func(c *session.Config) {
			c.Key = func(context.Context) ([]byte, error) { return nil, loading }
		}, loading},
	} {
		b := newBrowser(t)
		b.signIn("alice")
		b.restart(c.change)
		if _, err := b.identity(); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestSignOut(t *testing.T) {
	b := newBrowser(t)
	b.signIn("alice")
	const logout = base + "/auth/logout"
	b.expectPage(b.get(logout), http.StatusOK, `<form method="post"`)
	b.expectPage(
		b.send(b.request(http.MethodPost, logout, "Origin", "https://other.invalid")),
		http.StatusForbidden,
		"Sign out",
	)
	b.expectSignedIn("alice")

	done := b.send(b.request(http.MethodPost, logout, "Origin", base))
	b.expectSignedOut()
	next := regexp.MustCompile(`content="0; url=([^"]+)"`).FindStringSubmatch(done.body)
	if next == nil {
		t.Fatalf("the page does not move on: %s", done.body)
	}
	if got := b.authorize(html.UnescapeString(next[1])); got != base+"/ui/" {
		t.Errorf("the issuer sends the browser to %q", got)
	}
}
