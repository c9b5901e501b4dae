package uitest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

// noGrant replaces "Denied" in an answer that may be incomplete, as it is for a user without the directory.
const noGrant = "No grant found"

func (b *tab) seeAnswers(read, write, approve, restricted, admin string) {
	b.t.Helper()
	await(b, equalsList(read, write, approve, restricted, admin), "textsOf", "td[data-label=Answer]")
}

func TestAGrantChangesTheNextCheck(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/check")
	b.fill("Name or object id", "dave@contoso.com")
	b.fill("Domain", "Finance")
	b.fill("Entity", "Customer")
	b.press("Check")
	b.seeAnswers(noGrant, noGrant, noGrant, noGrant, noGrant)
	b.see("This answer may be incomplete", "this user's object id and groups")
	check := await[string](b, nil, "address")

	b.press("Permissions", "Add assignments")
	b.fillAssignment("dave@contoso.com", "Finance", "Customer", "Write")
	b.save()
	b.see("1–5 of 5")

	b.do(chromedp.Evaluate[chromedp.Void]("history.back()"))
	b.seeAddress(check)
	b.seeAnswers("Allowed", "Allowed", noGrant, noGrant, noGrant)
	b.seeRows("Deciding assignments", "dave@contoso.com | Finance / Customer | Write Read (implied) | -")

	b.press("Permissions", "Remove dave@contoso.com on Finance / Customer", "Apply 1 change")
	b.see("1–4 of 4")
	b.open(check)
	b.seeAnswers(noGrant, noGrant, noGrant, noGrant, noGrant)
}

func TestAFilterShowsItsErrorInPlaceAndIsThenEnforced(t *testing.T) {
	const analysts = devissuer.AnalystsGroup + " on Finance / Customer"
	b := startService(t, team).signIn("admin", "/ui/permissions")
	b.press("Edit " + analysts)
	b.seeValue("Row filter", "[Country] = 'SK'")
	b.fill("Row filter", "  [Mood] = '😀'\nAND Country = 'CZ'")
	b.see("Character 20:")
	await(b, equalsList("Country"), "textsOf", "mark")

	b.fill("Row filter", "[Country] = 'CZ'")
	b.see("The filter is valid")
	b.save()
	b.see("1 changed", "[Country] = 'CZ'")
	b.press("Check " + analysts)
	b.seeAnswers("Some records", noGrant, noGrant, noGrant, noGrant)
	b.see("[Country] = 'CZ'")

	b.press("Permissions", "Edit "+analysts)
	b.fill("Row filter", " ")
	b.press("Review")
	b.see(widens, "all records")
	b.press("Apply 1 change", "Check "+analysts)
	b.seeAnswers("Allowed", noGrant, noGrant, noGrant, noGrant)
}

func TestAFilterIsNotDroppedBySwitchingToTheWholeDomain(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions?domain=Sales")
	b.press("Add assignments")
	b.fillAssignment("dave@contoso.com", "Sales", "Order", "Read")
	b.fill("Row filter", "[Region] = 'EU'")
	b.press("Whole domain", "Review")
	b.seeFocusOn("Row filter")

	b.press("Some entities")
	b.save()
	b.press("Copy dave@contoso.com on Sales / Order")
	b.fill("Users", "erin@contoso.com")
	b.save()
	b.seeRows("Assignments",
		"dave@contoso.com | Sales | Order | Read | [Region] = 'EU'",
		"erin@contoso.com | Sales | Order | Read | [Region] = 'EU'")
}

func TestSomeoneElsesChangeIsNeverOverwrittenUnseen(t *testing.T) {
	s := startService(t, team)
	changeMeanwhile := func(actions ...string) wire.Assignment {
		return s.grant(wire.AssignmentInput{
			Principal: "alice@contoso.com", Domain: "Finance", Entity: new("Vendor"), Actions: actions,
		})
	}
	b := s.signIn("admin", "/ui/permissions?entity=Vendor")
	b.expectStatuses(http.StatusPreconditionFailed)

	b.press("Edit alice@contoso.com on Finance / Vendor", "Approve")
	changeMeanwhile("viewrestricted")
	b.press("Review")
	b.see("Someone else changed this assignment meanwhile", "Before: Read restricted")
	stored := changeMeanwhile("admin")
	b.press("Apply 1 change")
	b.see("It was not applied")
	b.press("Plan again")
	b.see("Before: Admin")
	b.press("Apply 1 change")
	b.seeRows("Assignments", "alice@contoso.com | Finance | Vendor Overrides domain | Read Approve | -")

	b.press("Edit alice@contoso.com on Finance / Vendor", "Approve")
	s.send(http.MethodDelete, "/permissions/"+stored.ID, nil)
	b.press("Review")
	b.see("Someone else removed this assignment meanwhile")
	b.confirm("Apply 1 change")
	b.seeRows("Assignments", aliceOnVendor)
}

func TestALockOutIsExplainedBeforeItCanBeConfirmed(t *testing.T) {
	b := startService(t, team).signIn("carol", "/ui/permissions")
	b.press("Edit carol@contoso.com on HR", "Admin", "Read", "Review", "Apply 1 change")
	b.seeFocusOn(oneWarning)
	b.press(oneWarning, "Apply 1 change")
	b.seeMenu("Check access", "My access")
	b.seeRows("Rights", "HR | All entities | Read | -")
}

func TestSearchFiltersOrderAndPageAreKeptInTheAddress(t *testing.T) {
	s := startService(t, team)
	s.importYAML(manyUsers(60), "domain=Sales")
	b := s.signIn("admin", "/ui/")
	b.see("1–25 of 64")

	b.choose("Filter by right", "Write")
	b.seeRows("Assignments", aliceOnFinance, carolOnHR)
	b.press("Clear filters")
	b.choose("Filter by type of principal", "Group")
	b.seeRows("Assignments", analystsOnCustomer)
	b.press("Clear filters")
	b.fill("Search", "USER000")
	b.see("1–25 of 60")
	b.press("Principal", "Last page")
	b.seeAddress("/ui/permissions?q=USER000&sort=-principal&page=3")
	b.do(chromedp.Reload())
	b.seeValue("Search", "USER000")
	b.see("user00009@contoso.com Sales Order Read – None user00008@contoso.com", "51–60 of 60")

	b.open("/ui/permissions?page=99")
	b.see("51–64 of 64")
	b.fill("Search", "nobody")
	b.see("No assignment matches")
}

func TestTheKeyboardAloneAddsAnAssignment(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions")
	b.see("1–4 of 4")
	b.keys("/dave")
	b.see("No assignment matches")
	b.do(chromedp.KeyEvent(kb.Tab, chromedp.KeyModifiers(chromedp.ModifierShift)))
	b.seeFocusOn("Add assignments")
	b.keys(kb.Enter)
	b.seeFocusOn("Users")
	b.keys("dave@contoso.com" + kb.Tab + "fin")
	await(b, equalsList("Finance"), "textsOf", "[role=option]")
	b.keys(kb.ArrowDown + kb.Enter + kb.Tab + kb.Tab + kb.ArrowDown)
	await(b, equalsList("Customer", "Vendor"), "textsOf", "[role=option]")
	b.keys(kb.ArrowUp + kb.Enter + kb.Tab + kb.Tab + " " + kb.Enter)
	b.see(widens)
	b.keys(kb.Tab + kb.Enter)
	b.see("1 added.")
	b.seeRows("Assignments", "dave@contoso.com | Finance | Vendor | Read | -")
	b.seeFocusOn("Add assignments")
}

func TestEscapeAsksBeforeItDiscardsInput(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions")
	b.press("Add assignments")
	b.keys(kb.Escape)
	b.seeFocusOn("Add assignments")

	b.press("Add assignments")
	b.fill("Domain", "Logistics")
	for range 2 {
		b.keys(kb.Escape)
		b.see("Discard what you have entered?")
		b.keys(kb.Escape)
		b.seeNo("Discard")
	}
	b.seeValue("Domain", "Logistics")
	b.keys(kb.Escape)
	b.press("Discard")
	b.see("1–4 of 4")
}

func TestPagingByKeyboardKeepsTheFocusInView(t *testing.T) {
	b := startService(t, manyUsers(80)).signIn("admin", "/ui/permissions")
	b.press("Next page")
	b.see("26–50 of 80")
	b.seeFocusOn("Permissions")

	b.keys(kb.Tab)
	await[bool](b, nil, "focus", "Next page")
	b.keys(kb.Enter)
	b.see("51–75 of 80")
	b.seeFocusOn("Next page")
	b.keys(kb.Enter)
	b.see("76–80 of 80")
	b.seeFocusOn("Previous page")
}

func TestTheReviewOfAnEntityListsDirectAndInheritedRights(t *testing.T) {
	s := startService(t, team)
	s.grant(wire.AssignmentInput{
		PrincipalType: "apiKey", Principal: "retired", Domain: "Finance", Actions: []string{"approve"},
	})
	b := s.signIn("admin", "/ui/review")
	b.fill("Domain", "Finance")
	b.fill("Entity", "Customer")
	b.press("Review")
	b.seeRows("Principals with access",
		devissuer.AnalystsGroup+" | Read | [Country] = 'SK' | Direct",
		"alice@contoso.com | Read Write | - | Inherited")
	b.seeRows("Key names without a live key", "retired | Approve | - | Inherited")
	b.see("Entra ID")

	saved := string(b.download("Download CSV", "access-Finance-Customer.csv"))
	if !strings.Contains(saved, `"alice@contoso.com","Finance","Customer","read, write","","Inherited"`) {
		t.Errorf("the download lacks alice's rights:\n%s", saved)
	}
}

func TestTheReviewOfADomainCoversItsEntities(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/review?domain=Finance")
	b.seeRows("Principals with access", "alice@contoso.com | All entities | Read Write | - | Direct",
		devissuer.AnalystsGroup+" | Customer | Read | [Country] = 'SK' | Direct",
		"alice@contoso.com | Vendor | Read | - | Direct")
}

func TestTheReviewOfASubjectCoversItsGroups(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/review?domain=Finance")
	b.press("alice@contoso.com", "review them together")
	b.seeRows("Rights", "Finance | All entities | Read Write | -", "Finance | Vendor | Read | -")
	b.fill("Name or object id", "bob@contoso.com")
	b.press("Groups, object id and role")
	b.fill("Groups", "55555555-5555-4555-8555-555555555555, "+devissuer.AnalystsGroup)
	b.press("Review")
	b.seeRows("Rights", "Finance | Customer | Read | [Country] = 'SK'")
}
