package uitest

import (
	"bytes"
	"fmt"
	"net/http"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

func TestHistoryShowsAChangeAndRestoresTheRevisionBefore(t *testing.T) {
	s := startService(t, team)
	before, exported := s.revision(), s.send(http.MethodGet, "/permissions/yaml", nil)
	b := s.signIn("admin", "/ui/permissions")
	b.press("Remove carol@contoso.com on HR")
	b.fill("Message", "Left & gone, 100%")
	b.press("Apply 1 change")
	b.see("1–3 of 3")

	b.press("History", fmt.Sprint("Revision ", before+1))
	b.see("Left & gone, 100%", "admin@contoso.com")
	b.seeRows("Changes", "− Removed | carol@contoso.com | HR / All entities | Admin")

	b.press("History", fmt.Sprint("Revision ", before))
	saved := b.download("Download YAML", fmt.Sprintf("permissions-revision-%d.yaml", before))
	if !bytes.Equal(saved, exported) {
		t.Errorf("downloaded\n%s\nwant\n%s", saved, exported)
	}
	b.press("Restore this revision")
	b.seeChanges("+ Added | carol@contoso.com | HR / All entities | Admin | " + widens)
	if got := s.revision(); got != before+1 {
		t.Fatalf("the dry run made revision %d", got)
	}
	b.fill("Message", "She is back")
	b.press("Apply 1 change")
	b.seeAddress("/ui/history")
	b.see(fmt.Sprint("Revision ", before+2), "She is back")
	if restored := s.send(http.MethodGet, "/permissions/yaml", nil); !bytes.Equal(restored, exported) {
		t.Errorf("restored\n%s\nwant\n%s", restored, exported)
	}
}

func TestAStewardFindsOneChangeAndUndoesIt(t *testing.T) {
	s := startService(t, team)
	s.grant(wire.AssignmentInput{Principal: "dave@contoso.com", Domain: "HR", Actions: []string{"read"}})
	s.grant(wire.AssignmentInput{Principal: "dave@contoso.com", Domain: "Finance", Actions: []string{"read"}})
	s.grant(wire.AssignmentInput{Principal: "erin@contoso.com", Domain: "HR", Actions: []string{"read"}})

	auditor := s.signIn("checker", "/ui/history?principal=dave@contoso.com")
	await(auditor, equalsList("Revision 3", "Revision 2"), "textsOf", "td[data-label=Revision]")
	auditor.press("Revision 2")
	auditor.see("HR / All entities Read")
	auditor.seeNo("Undo", "Restore")

	b := s.signIn("carol", "/ui/history")
	b.fill("Filter by principal", "dave@contoso.com")
	await(b, equalsList("Revision 2"), "textsOf", "td[data-label=Revision]")
	b.press("Revision 2", "Undo this change", "Apply 1 change")
	b.see("Undid revision 2 as revision 5")
	b.press("Permissions")
	b.seeRows("Assignments", carolOnHR, "erin@contoso.com | HR | All entities | Read | -")
}

func TestHistoryIsPaged(t *testing.T) {
	s := startService(t, team)
	for size := 1; s.revision() < 26; size++ {
		s.importYAML(manyUsers(size), "")
	}
	b := s.signIn("admin", "/ui/history")
	b.press("Next page")
	b.seeAddress("/ui/history?page=2")
	await(b, equalsList("Revision 1"), "textsOf", "td[data-label=Revision]")
}

func TestADamagedStoreIsRecoveredByRestoring(t *testing.T) {
	s := startService(t, team)
	intact := s.revision()
	s.importYAML(daveOnly, "")
	s.loseHead()

	user := s.signIn("alice", "/ui/")
	user.expectStatuses(http.StatusServiceUnavailable)
	user.see("Recovery", "Ask a global administrator")
	user.seeNo("Import")

	b := s.signIn("admin", "/ui/permissions")
	b.expectStatuses(http.StatusServiceUnavailable)
	b.press(fmt.Sprint("Restore revision ", intact))
	b.confirm("Replace the damaged store")
	b.press("Open the permissions")
	b.seeRows("Assignments", analystsOnCustomer, aliceOnFinance, aliceOnVendor, carolOnHR)
}

func TestAnIntactRevisionOfADamagedStoreCanBeDownloaded(t *testing.T) {
	s := startWithRestrictedIban(t)
	s.loseHead()
	b := s.signIn("admin", "/ui/")
	b.expectStatuses(http.StatusServiceUnavailable)
	saved := b.download("Download YAML revision 2", "entities-revision-2.yaml")
	if !bytes.Contains(saved, []byte(`{name: "Iban", type: "text", restricted: true}`)) {
		t.Errorf("the download lacks the restriction:\n%s", saved)
	}
}

func TestADamagedStoreIsRecoveredByImporting(t *testing.T) {
	s := startService(t, team)
	s.loseHead()
	b := s.signIn("admin", "/ui/")
	b.expectStatuses(http.StatusServiceUnavailable)
	b.fill("Or paste YAML", daveOnly)
	b.press("Preview changes")
	b.confirm("Replace the damaged store")
	b.press("Open the permissions")
	b.seeRows("Assignments", "dave@contoso.com | HR | Employee | Read | -")
}

func TestRecoverySkipsPagesOfDamagedRevisions(t *testing.T) {
	s := startService(t, team)
	var damaged []string
	for size := 1; size <= 26; size++ {
		s.importYAML(manyUsers(size), "")
		damaged = append(damaged, fmt.Sprint("rev-", size+1))
	}
	s.loseHead(damaged...)
	b := s.signIn("admin", "/ui/")
	b.expectStatuses(http.StatusServiceUnavailable)
	await(b, equalsList("Revision 1"), "textsOf", "td[data-label=Revision]")
}
