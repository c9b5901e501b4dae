package uitest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
)

func TestATeamGetsSeveralEntitiesInOneRevision(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/permissions?domain=Stock")
	b.expectStatuses(http.StatusBadRequest)
	b.press("Add assignments")
	b.fillAssignment("Ida Berg <ida@contoso.com>; jon@contoso.com\n\nkim@contoso.com\n",
		"Stock", "Price, net\nBin*", "Read", "Review")
	b.see(`The entity "Bin*"`, "wildcard")
	b.seeNo("Apply")
	b.press("Back")

	b.fill("Entities", " \n ")
	b.press("Review")
	b.seeFocusOn("Entities")
	b.fill("Entities", "Price, net\nBin")
	b.fill("Description", "Stocktaking")
	b.press("Review")
	b.see("warning", "6 added")
	if got := s.revision(); got != 1 {
		t.Fatalf("the review made revision %d", got)
	}
	b.confirm("Apply 6 changes")
	b.see("Saved as revision 2")
	b.fill("Search", "ida")
	b.seeRows("Assignments",
		"ida@contoso.com | Stock | Bin | Read Stocktaking | -",
		"ida@contoso.com | Stock | Price, net | Read Stocktaking | -")
}

func TestAGrantThatTakesRightsAwaySaysSoFirst(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/permissions")
	b.press("Add assignments")
	b.fillAssignment("alice@contoso.com", "Finance", "Invoice", "Approve", "Review")
	b.seeChanges("+ Added | alice@contoso.com | Finance / Invoice | Approve | " + widensAndNarrows)
	b.press("Back", "Write", "Review")
	b.seeChanges("+ Added | alice@contoso.com | Finance / Invoice | Write Approve | " + widens)
	b.seeNo(narrows)
}

func TestGrantsHaveTheirOwnFiltersAndEnds(t *testing.T) {
	const exact = "2090-03-04T05:06:07Z"
	s := startService(t, `permissions:
  - {users: [dave@contoso.com], domains: [Stock], entities: [Bin], actions: [read],
     expiresAt: `+exact+`, description: Audit}
  - {users: [erin@contoso.com], domains: [Stock], entities: [Bin], actions: [read], expiresAt: 2020-01-01}
`)
	b := s.signIn("admin", "/ui/permissions")
	command(b, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Tokyo"})
	b.see("Expired", "Until")
	b.press("Edit dave@contoso.com on Stock / Bin")
	b.seeValue("Last day", "2090-03-04")
	b.press("Add another grant", "Grant 2 › Write")
	b.fill("Grant 2 › Row filter", "[Keeper] = @user.name")
	nextWeek := time.Now().AddDate(0, 0, 7).Format(time.DateOnly)
	b.choose("Grant 2 › Last day", nextWeek)
	b.save()
	b.see("Ends", "Write [Keeper] = @user.name")
	exported := func() string { return string(s.send(http.MethodGet, "/permissions/yaml", nil)) }
	for _, want := range []string{exact, nextWeek + "T14:59:59Z", "Audit"} {
		if !strings.Contains(exported(), want) {
			t.Errorf("the export lacks %s:\n%s", want, exported())
		}
	}

	b.press("Edit dave@contoso.com on Stock / Bin", "Review")
	b.see("Nothing would change")
	b.press("Back", "Grant 2 › Remove this grant")
	b.choose("Last day", "")
	b.fill("Description", " ")
	b.save()
	b.fill("Search", "dave")
	b.seeRows("Assignments", "dave@contoso.com | Stock | Bin | Read | -")
}

func TestAssignmentsAreSelectedAcrossPagesAndRemovedTogether(t *testing.T) {
	b := startService(t, manyUsers(30)).signIn("admin", "/ui/permissions")
	selectUser := func(n int) string { return fmt.Sprintf("Select user%05d@contoso.com on Sales / Order", n) }
	b.press(selectUser(1))
	b.see("1 selected")
	b.fill("Search", "user")
	b.seeNo("selected")

	b.press(selectUser(0), "Next page", "Select all on this page", selectUser(29))
	b.see("5 selected")
	b.press("Remove selected", "Apply 5 changes")
	b.see("1–25 of 25", "user00029")
	b.seeNo("selected", "user00000")
}

func TestASuccessorTakesOverAndTheLeaverLosesAll(t *testing.T) {
	const objectID = "6f0d2c1e-3b4a-4c5d-8e9f-0a1b2c3d4e5f"
	s := startService(t, team+"  - {users: ["+objectID+"], domains: [Stock], entities: [], actions: [admin]}\n")
	b := s.signIn("admin", "/ui/permissions")
	b.press("alice@contoso.com")
	b.seeRows("Assignments", aliceOnFinance, aliceOnVendor)
	b.press("Copy to…")
	b.fill("Name or object id", "nora@contoso.com")
	b.press("Review", "Apply 2 changes", "Remove all access")
	b.fill("Other identifiers", objectID)
	b.press("Review", "Apply 3 changes")
	b.see("No assignments under this identifier")
	await(b, equalsList("Revision 3", "Revision 1"), "textsOf", "td[data-label=Revision]")

	b.press("Permissions", "nora@contoso.com", "Move to…")
	b.fill("Name or object id", "nora.vik@contoso.com")
	b.press("Review", "Apply 4 changes")
	renamed := strings.NewReplacer("alice", "nora.vik")
	b.seeRows("Assignments", renamed.Replace(aliceOnFinance), renamed.Replace(aliceOnVendor))
}

func TestTheTreeLeadsToAnEntityWhichCanBeRenamed(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/domains")
	b.press("Finance", "Customer")
	await(b, equalsList("Finance", "Customer", "Vendor", "HR"), "textsOf", ".tree a")
	b.see("alice@contoso.com Read Write – None Inherited")
	b.press("Rename")
	b.fill("New name", "Client")
	b.press("Review")
	b.confirm("Apply 2 changes")
	b.seeAddress("/ui/domains?domain=Finance&entity=Client")
	await(b, equalsList("Finance", "Client", "Vendor", "HR"), "textsOf", ".tree a")
	b.see("[Country] = 'SK' Direct")
}
