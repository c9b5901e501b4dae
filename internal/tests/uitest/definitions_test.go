package uitest

import (
	"bytes"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/entihub/entihub/client/wire"
)

func TestAStewardDefinesAnEntityAndIsHelpedToAFilter(t *testing.T) {
	b := startService(t, team).signIn("carol", "/ui/domains?domain=HR&entity=Salary")
	b.press("Define columns")
	b.fill("Column", "Band")
	b.choose("Type", "One of a list")
	b.fill("Values, lowest first", "junior\nsenior\nlead")
	b.press("Restricted")
	b.save()
	b.seeRows("Columns", "Band | One of a list junior < senior < lead | Restricted")

	b.press("Add assignments")
	b.fill("Users", "dave@contoso.com")
	b.press("Read")
	b.fill("Row filter", "[Bnad] = 'lead'")
	b.see("[Band]")
	b.typeIn("Row filter", "[Ba")
	// Each pick starts another lookup, whose answer arrives during the next click.
	b.pressFor(200*time.Millisecond, "[Band]", "<=", "'senior'")
	b.seeValue("Row filter", "[Band] <= 'senior' ")
	b.see("The filter is valid.")
	await[bool](b, nil, "leaveField")
	b.press("Try it on a sample record")
	b.choose("Band", "junior")
	b.see("This record passes")
	b.choose("Band", "lead")
	b.see("This record does not pass")
	b.save()

	b.open("/ui/check?type=user&who=dave@contoso.com&domain=HR&entity=Salary")
	b.seeAnswers("Some records", noGrant, noGrant, noGrant, noGrant)
	b.press("For one record")
	b.choose("Band", "senior")
	b.press("Check")
	b.seeAnswers("Allowed", noGrant, noGrant, noGrant, noGrant)
	b.see("Hidden columns: Band.")
}

const (
	customerPage = "/ui/domains?domain=Finance&entity=Customer"
	liftedIban   = "Before: Iban: Text, restricted After: Iban: Text No longer restricted All columns"
)

func (s *service) defineCustomer(columns ...wire.Column) {
	s.t.Helper()
	post[wire.StoredDefinition](s, "/entities", wire.Definition{
		Domain: "Finance", Entity: "Customer", Columns: append(columns, wire.Column{Name: "Country", Type: "text"}),
	})
}

// startWithRestrictedIban adds a definition to team, as revision 2.
func startWithRestrictedIban(t *testing.T) *service {
	t.Helper()
	s := startService(t, team)
	s.defineCustomer(wire.Column{Name: "Iban", Type: "text", Restricted: true})
	return s
}

func TestLiftingARestrictionIsPlannedRecordedAndUndone(t *testing.T) {
	s := startWithRestrictedIban(t)
	before := s.answers()
	b := s.signIn("admin", customerPage)
	b.press("Edit definition", "Restricted", "Review")
	b.seeChanges("~ Changed | Definition | Finance / Customer | " + liftedIban + " | " + widens)
	b.press(oneWarning, "Apply 1 change")
	b.see("Saved as revision 3: 1 definition.")
	b.seeAccepted(wire.WarnRestrictionLifted)

	b.press("Changes", "Revision 3")
	b.seeRows("Changes", "~ Changed | Definition | Finance / Customer | "+liftedIban)
	b.undoTo(s, before, "Apply 1 change")
}

func TestRemovingADefinitionIsPlannedAndUndone(t *testing.T) {
	s := startWithRestrictedIban(t)
	before := s.answers()
	b := s.signIn("admin", customerPage)
	b.press("Remove definition")
	b.see("No longer restricted", "1 change widens access")
	b.press(oneWarning, "Apply 1 change")
	b.see("has no definition")
	b.press("Changes", "Revision 3")
	b.undoTo(s, before, "Apply 1 change")
}

func TestARefusedDefinitionShowsItsErrorAndItsWarningAtOnce(t *testing.T) {
	b := startWithRestrictedIban(t).signIn("admin", customerPage)
	b.expectStatuses(http.StatusConflict)
	b.press("Edit definition", "Restricted")
	b.do(chromedp.Evaluate[chromedp.Void](`document.querySelector("input[value=Country]").value = "Land"`))
	b.press("Review")
	b.see("Country", "Also 1 warning", "Iban")
	b.seeNo("Apply")
	b.press("Show the plan anyway", "I have read the 2 warnings.", "Apply 1 change")
	b.see("Saved as revision 3")
	b.seeAccepted(wire.WarnFilterMismatch, wire.WarnRestrictionLifted)
}

func TestADefinitionThatChangedMeanwhileIsNotOverwrittenUnseen(t *testing.T) {
	s := startWithRestrictedIban(t)
	b := s.signIn("admin", customerPage)
	b.press("Edit definition")
	s.defineCustomer(wire.Column{Name: "Phone", Type: "text", Restricted: true})
	b.press("Review")
	b.see("Someone else changed this definition meanwhile", "Phone: Text, restricted No longer restricted")
}

func TestARestoreCanSetTheDefinitionsToo(t *testing.T) {
	s := startWithRestrictedIban(t)
	before := s.answers()
	s.defineCustomer(wire.Column{Name: "Iban", Type: "text"})
	b := s.signIn("admin", "/ui/history/2")
	b.press("Restore this revision")
	b.see("1 warning", "Nothing would change")
	b.press("Also set every entity definition to how it was then")
	b.see("Now restricted")
	b.press("Apply 1 change")
	b.see("Restored revision 2")
	s.requireAnswers(before)
}

func TestABackupMadeInTheUIRecoversTheDefinitions(t *testing.T) {
	s := startService(t, team)
	s.defineCustomer(
		wire.Column{Name: `Iban: "#1", {a}`, Type: "text", Restricted: true},
		wire.Column{Name: "Žánr", Type: "enum", Values: []string{"null", "1.0", `a\b`, "😀"}})
	before := s.answers()
	b := s.signIn("admin", "/ui/yaml")
	permissions := b.download("Download YAML", "permissions.yaml")
	definitions := b.download("entities.yaml", "entities.yaml")

	s.loseDatabase()
	b = s.signIn("admin", "/ui/")
	b.expectStatuses(http.StatusServiceUnavailable)
	b.upload("Permissions file", "permissions.yaml", permissions)
	b.press("Preview changes")
	b.see("Finance/Customer", "no longer restricted: Iban")
	b.upload("Definitions file", "entities.yaml", definitions)
	b.press("Preview changes")
	b.confirm("Replace the damaged store")
	b.see("The store is recovered")
	s.requireAnswers(before)
}

func TestAColumnIsRenamedInBothFilesAtOnce(t *testing.T) {
	s := startWithRestrictedIban(t)
	b := s.signIn("admin", "/ui/yaml")
	b.expectStatuses(http.StatusBadRequest)
	file := bytes.Replace(b.download("Download YAML", "entities.yaml"), []byte("Country"), []byte("Land"), 1)
	b.fill("Or paste YAML", strings.Replace(team, "Country", "Land", 1))
	b.upload("Definitions file", "typo.yaml", bytes.Replace(file, []byte("restricted"), []byte("restrictd"), 1))
	b.press("Preview changes")
	b.see("Definitions file: Line 5")
	await(b, equalsList("restrictd"), "textsOf", "mark")

	b.upload("Definitions file", "entities.yaml", file)
	b.press("Preview changes", "Apply 2 changes")
	b.see("Imported as revision 3")
}

func TestAnEntityWithoutAssignmentsIsDefinedAndFoundFromAnotherDomain(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/domains?domain=HR")
	b.press("Define an entity")
	b.fill("Entity", "Salary")
	b.press("Continue", "Define columns")
	b.fill("Column", "Band")
	b.save()
	b.seeRows("Columns", "Band | Text | -")
	b.seeNo("Check the spelling")

	b.open("/ui/domains")
	b.fill("Find a domain or an entity", "sala")
	b.press("HR / Salary")
	b.seeAddress("/ui/domains?domain=HR&entity=Salary")
}
