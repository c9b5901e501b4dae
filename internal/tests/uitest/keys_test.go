package uitest

import (
	"net/http"
	"testing"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/entihub/entihub/client/wire"
)

func TestAKeyIsCreatedUsedAndRevoked(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/keys")
	b.allowClipboard()
	b.see("No API keys yet")

	b.press("Create key")
	b.fill("Name", "nightly")
	b.press("Create")
	key := await[string](b, nil, "valueOf", "Key for nightly")
	b.keys(kb.Escape)
	b.press("Copy key")
	await(b, equals(key), "clipboard")
	ask := func(wantStatus int, wantAllowed bool) {
		t.Helper()
		status, decision := s.authorize(key, wire.Check{Domain: "Sales", Entity: new("Order"), Action: "read"})
		if status != wantStatus || decision.Allowed != wantAllowed {
			t.Fatalf("got status %d, allowed %t; want %d, %t", status, decision.Allowed, wantStatus, wantAllowed)
		}
	}
	ask(http.StatusOK, false)

	b.press("Grant it rights", "Whole domain", "Read")
	b.fill("Domain", "Sales")
	b.save()
	b.press("Done")
	b.see("Active", "Sales / All entities Read")
	b.seeNo(key, "Never")
	ask(http.StatusOK, true)

	b.press("Revoke nightly", "Cancel")
	ask(http.StatusOK, true)
	b.press("Revoke nightly", "Revoke key")
	await(b, equalsList("Revoked"), "textsOf", "td[data-label=Status]")
	ask(http.StatusUnauthorized, false)
}

func (b *tab) allowClipboard() {
	b.t.Helper()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetPermission, browser.SetPermissionParams{
		Permission:       &browser.PermissionDescriptor{Name: "clipboard-read"},
		Setting:          "granted",
		BrowserContextID: chromedp.FromContext(b.ctx).BrowserContextID,
	})
	if err != nil {
		b.t.Fatal(err)
	}
}

func TestRotatingAKeyThatNeverExpiresProposesTheSame(t *testing.T) {
	s := startService(t, team)
	post[wire.NewKey](s, "/api-keys", wire.KeyInput{Name: "nightly"})
	b := s.signIn("admin", "/ui/keys")
	b.press("Rotate nightly")
	b.seeValue("Expires", "never")
}
