package uitest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

func (b *tab) trySample(user, filter, record string) {
	b.t.Helper()
	b.press("Add assignments")
	b.fillAssignment(user, "Finance", "Customer", "Read")
	b.fill("Row filter", filter)
	b.press("Try it on a sample record")
	if record != "" {
		b.fill("Record as JSON", record)
	}
}

func TestASampleRecordIsTriedAsTheWholePerson(t *testing.T) {
	const filter, record = "[Owner] = @user.name", `{"Owner": "alice@contoso.com"}`
	t.Run("with the directory", func(t *testing.T) {
		b := startWithDirectory(t, team).signIn("admin", "/ui/permissions")
		b.trySample(alicesID, filter, record)
		b.see("This record passes")
	})
	t.Run("without it", func(t *testing.T) {
		b := startService(t, team).signIn("admin", "/ui/permissions")
		b.trySample(alicesID, filter, record)
		b.see("There is no answer without @user.name")
	})
}

func TestASampleRecordMayHaveOnlyEmptyValues(t *testing.T) {
	b := startWithRestrictedIban(t).signIn("admin", "/ui/permissions")
	b.trySample("dave@contoso.com", "[Country] IS NULL", "")
	b.see("This record passes")
}

func TestAFoldedFieldOpensToShowItsError(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions")
	b.trySample("dave@contoso.com", "[Country] IS NULL", "{")
	b.press("Try it on a sample record", "Review")
	b.seeFocusOn("Record as JSON")
}

func TestANestedGroupIsNotCalledDenied(t *testing.T) {
	b := startWithDirectory(t, withFinanceGroup).
		signIn("admin", "/ui/check?type=group&who="+devissuer.ControllersGroup+"&domain=HR&entity=Salary")
	b.seeAnswers(noGrant, noGrant, noGrant, noGrant, noGrant)
	b.see("nested in")
}

func TestPartOfANameLeadsToThePerson(t *testing.T) {
	b := startWithDirectory(t, withFinanceGroup).signIn("admin", "/ui/check?type=user&who=Dan&domain=HR&entity=Salary")
	b.press("Dan Dorsey dan@contoso.com")
	b.seeAnswers("Allowed", "Denied", "Denied", "Denied", "Denied")

	b.open("/ui/permissions?q=Archer")
	b.press("Alice Archer alice@contoso.com")
	b.see("HR All entities Write")

	b.open("/ui/history?principal=Archer")
	b.press("Alice Archer alice@contoso.com")
	b.see("Revision 1")
}

func TestAnAnswerBelongsToTheFormAsItIsShown(t *testing.T) {
	b := startService(t, team).signIn("admin",
		"/ui/check?type=user&who=bob@contoso.com&domain=Finance&entity=Customer&groups="+devissuer.AnalystsGroup)
	b.seeAnswers("Some records", noGrant, noGrant, noGrant, noGrant)
	b.press("Groups, object id and role")
	b.fill("Name or object id", "dave@contoso.com")
	b.see("Nothing checked yet")
	b.press("Check")
	b.seeAnswers(noGrant, noGrant, noGrant, noGrant, noGrant)
}

func TestBackAndReloadKeepTheCheckedRecord(t *testing.T) {
	b := startWithRestrictedIban(t).signIn("bob", "/ui/check?domain=Finance&entity=Customer")
	b.press("For one record")
	b.fill("Country", "SK")
	b.press("Check")
	b.seeAnswers("Allowed", "Denied", "Denied", "Denied", "Denied")
	b.press("My access")
	b.see("Your sign-in")
	b.do(chromedp.Evaluate[chromedp.Void]("history.back()"))
	b.seeAnswers("Allowed", "Denied", "Denied", "Denied", "Denied")
	b.do(chromedp.Reload())
	b.seeValue("Country", "SK")
}

func TestALostAnswerIsFollowedUp(t *testing.T) {
	for name, test := range map[string]struct{ before, want string }{
		"the change was made":    {"await realFetch(url, options);", "Saved as revision 2: 1 removed."},
		"the request never came": {"", "has not been made so far"},
	} {
		t.Run(name, func(t *testing.T) {
			b := startService(t, team).signIn("admin", "/ui/permissions")
			b.press("Remove carol@contoso.com on HR")
			b.do(chromedp.Evaluate[chromedp.Void](`const realFetch = fetch;
				window.fetch = async (url, options) => {
					if (!url.includes("strict")) return realFetch(url, options);
					` + test.before + `
					throw new TypeError("the connection was lost");
				}`))
			b.press("Apply 1 change")
			b.see(test.want)
		})
	}
}

func TestASearchThatStoppedEarlyDoesNotClaimATotal(t *testing.T) {
	s := startService(t, team)
	for i := range 260 {
		user := fmt.Sprintf("u%d@contoso.com", i)
		s.grant(wire.AssignmentInput{Principal: user, Domain: "HR", Actions: []string{"read"}})
	}
	s.signIn("admin", "/ui/history?domain=HR").see("1–25 of at least")
}

func TestAMistypedScopeIsPointedOut(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/review?domain=Finance&entity=Vendr")
	b.see("No assignment or definition names Vendr")
	b.press("YAML")
	b.fill("Domain to export", "Finanse")
	b.press("Download YAML")
	b.see("No assignment or definition names Finanse")
}

func TestAnotherDomainsEntityOffersAStewardNothing(t *testing.T) {
	b := startWithRestrictedIban(t).signIn("carol", customerPage)
	b.expectStatuses(http.StatusForbidden)
	b.see("Finance/Customer")
	b.seeNo("has no definition", "Define columns", "Rename")
}

func TestTheNoteAboutAnotherIdentifierGoesWithItsAssignments(t *testing.T) {
	s := startWithDirectory(t, team+"  - {users: ["+alicesID+"], domains: IT, entities: [], actions: read}\n")
	b := s.signIn("admin", "/ui/permissions/principal?principal=alice@contoso.com")
	b.see("also has 1 assignment")
	b.press("Remove all access", "Review", "Apply 3 changes")
	b.see("Saved as revision 2")
	b.seeNo("also has")
}

func TestADownloadedReviewSaysWhomItLeavesOut(t *testing.T) {
	b := startWithDirectory(t, withFinanceGroup).signIn("admin", "/ui/review?domain=HR")
	b.fill("Search the review", "archer")
	b.see("1 with access")
	saved := string(b.download("Download CSV", "access-HR.csv"))
	for _, want := range []string{"lee@contoso.com", "The account is disabled", "only what matched the search"} {
		if !strings.Contains(saved, want) {
			t.Errorf("the download lacks %q:\n%s", want, saved)
		}
	}
}

func TestATabNoticesThatSomebodyElseHasSignedIn(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/check")
	b.see("Ada Admin")
	second := openTab(b.ctx, t, s.url)
	second.open("/auth/login")
	second.press("carol@contoso.com")
	second.see("The assignments that you administer")
	b.do(chromedp.Evaluate[chromedp.Void](`dispatchEvent(new Event("focus"))`))
	b.see("Carol Clark")
}
