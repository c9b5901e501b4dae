package uitest

import (
	"net/http"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/storage"
	"github.com/chromedp/chromedp"
)

func TestSignInReturnsToTheLinkAndSignOutEndsTheSession(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions?domain=HR&q=carol")
	b.seeAddress("/ui/permissions?domain=HR&q=carol")
	b.seeRows("Assignments", carolOnHR)
	b.see("Ada Admin", "Global administrator")
	b.seeMenu("Permissions", "Domains", "Access review", "Findings", "YAML", "API keys", "History",
		"Check access", "My access")

	b.press("Sign out")
	b.see(userPicker)
	b.open("/ui/keys")
	b.see(userPicker)
}

func TestWithoutARoleThereIsNoSession(t *testing.T) {
	b := startService(t, team).signIn("norole", "/ui/")
	b.expectStatuses(http.StatusForbidden)
	b.see("norole@contoso.com has no role", "entihub.user")
	b.open("/ui/")
	b.see(userPicker)
}

func TestAUserIsOfferedOnlyTheirOwnAccess(t *testing.T) {
	user := startService(t, team).signIn("bob", "/ui/")
	user.seeMenu("Check access", "My access")
	user.seeRows("Rights", "Finance | Customer | Read | [Country] = 'SK'")
	user.press("Explain Finance Customer")
	user.see("bob@contoso.com on Finance / Customer", "Some records")
	user.open("/ui/keys")
	user.see("No access to this page")
}

func TestADomainAdminIsOfferedTheirDomain(t *testing.T) {
	domainAdmin := startService(t, team).signIn("carol", "/ui/")
	domainAdmin.seeMenu("Permissions", "Domains", "Access review", "Findings", "YAML", "History",
		"Check access", "My access")
	domainAdmin.seeRows("Assignments", carolOnHR)
	domainAdmin.press("Add assignments")
	domainAdmin.seeValue("Domain", "HR")
}

func TestACheckerCanPreviewButNotApply(t *testing.T) {
	checker := startService(t, team).signIn("checker", "/ui/")
	checker.see("1–4 of 4")
	checker.seeNo("Add assignments")
	checker.press("YAML")
	checker.fill("Or paste YAML", daveOnly)
	checker.press("Preview changes")
	checker.see("1 added", "Applying it takes an administrator")
}

func TestAnEndedSessionKeepsTheFormBeingTyped(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/permissions")
	b.expectStatuses(http.StatusUnauthorized)
	b.press("Add assignments")
	b.fillAssignment("dave@contoso.com", "Sales", "Order", "Read")
	b.dropCookies()
	b.press("Review")
	b.see("Your session has ended", "Sign in again in a new tab")

	second := openTab(b.ctx, t, s.url)
	second.open("/auth/login")
	second.press("admin@contoso.com")
	second.see("1–4 of 4")

	b.save()
	b.see("1–5 of 5")
}

func TestAnEndedSessionLeadsThroughSignInOnceOnly(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions")
	b.expectStatuses(http.StatusUnauthorized)
	b.see("1–4 of 4")
	b.dropCookies()
	b.press("History", "admin@contoso.com")
	b.seeAddress("/ui/history")
	b.see("Revision 1")

	b.dropCookies()
	b.press("API keys")
	b.see("Your session has ended")
	b.press("Sign in again", "admin@contoso.com")
	b.seeAddress("/ui/keys")
}

func TestAnUnreachableServiceCanBeTriedAgain(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/permissions")
	b.see("1–4 of 4")
	b.blockAPI(true)
	b.press("History")
	b.see("The service could not be reached")
	b.blockAPI(false)
	b.press("Try again")
	b.see("Revision 1")
}

func (b *tab) blockAPI(block bool) {
	b.t.Helper()
	command(b, network.SetBlockedURLs, network.SetBlockedURLsParams{
		URLPatterns: []*network.BlockPattern{{URLPattern: b.origin + "/api/*", Block: block}},
	})
}

func (b *tab) dropCookies() {
	b.t.Helper()
	params := storage.ClearCookiesParams{BrowserContextID: chromedp.FromContext(b.ctx).BrowserContextID}
	if _, err := chromedp.CallBrowser(b.ctx, storage.ClearCookies, params); err != nil {
		b.t.Fatal(err)
	}
}
