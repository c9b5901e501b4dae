package uitest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/entihub/entihub/client/wire"
)

func TestAnImportShowsItsErrorsInPlace(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/yaml")
	b.expectStatuses(http.StatusBadRequest)
	b.fill("Or paste YAML", strings.Replace(team, "[admin]", "[admn]", 1))
	b.press("Preview changes")
	b.see("The YAML has 1 error", "Line 4, column 73")
	await(b, equalsList("admn"), "textsOf", "mark")
}

func TestAnImportAppliesOnlyThePlanThatWasShown(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/yaml")
	b.expectStatuses(http.StatusPreconditionFailed)
	edited := strings.NewReplacer("[write]", "[approve]", "carol@", "dave@").Replace(team)
	b.fill("Or paste YAML", edited)
	b.press("Preview changes")
	b.seeChanges(
		"~ Changed | alice@contoso.com | Finance / All entities | Before: Write After: Approve | "+widensAndNarrows,
		"+ Added | dave@contoso.com | HR / All entities | Admin | "+widens,
		"− Removed | carol@contoso.com | HR / All entities | Admin | "+narrows)

	b.fill("Domain to replace", "HR")
	b.seeNo("Apply 3 changes")
	b.fill("Domain to replace", " ")
	b.press("Preview changes")
	b.see("Apply 3 changes")
	s.grant(wire.AssignmentInput{Principal: "erin@contoso.com", Domain: "Sales", Actions: []string{"read"}})
	b.press("Apply 3 changes")
	b.see("The permissions have changed since this plan was made")
	b.press("Plan again")
	b.see("empties the domains that the file does not name")
	b.press(oneWarning, "Apply 4 changes")
	b.see("Imported as revision")

	b.fill("Or paste YAML", edited)
	b.press("Preview changes")
	b.see("Nothing would change")
}

func TestAFileGoesUpAndComesDownAsBytes(t *testing.T) {
	s := startService(t, team)
	b := s.signIn("admin", "/ui/yaml")

	asNotepadSaves := []byte{0xFF, 0xFE}
	for _, unit := range utf16.Encode([]rune(strings.NewReplacer("dave", "žofia", "\n", "\r\n").Replace(daveOnly))) {
		asNotepadSaves = binary.LittleEndian.AppendUint16(asNotepadSaves, unit)
	}
	b.upload("Permissions file", "hr.yaml", asNotepadSaves)
	b.fill("Domain to replace", "HR")
	b.press("Preview changes", "I have read the warning and want to remove 1 assignment.", "Apply 2 changes")
	b.see("Imported as revision")

	saved := string(b.download("Download YAML", "permissions.yaml"))
	if want := string(s.send(http.MethodGet, "/permissions/yaml", nil)); saved != want {
		t.Errorf("downloaded\n%s\nwant\n%s", saved, want)
	}
	if !strings.Contains(saved, "žofia@contoso.com") || !strings.Contains(saved, "alice@contoso.com") {
		t.Errorf("the import lost a letter, or reached past its domain:\n%s", saved)
	}
}

func TestEmptyingTheSetNeedsConfirmation(t *testing.T) {
	b := startService(t, manyUsers(1200)).signIn("admin", "/ui/yaml")
	b.fill("Or paste YAML", "permissions: []")
	b.press("Preview changes")
	b.see("1,200 removed", "1 warning", "leave out 200 changes")
	if lines := bytes.Count(b.download("Download CSV", "changes.csv"), []byte("\r\n")); lines != 1201 {
		t.Errorf("the download has %d lines, want the headings and all 1,200 changes", lines)
	}
	const confirmation = "I have read the warning and want to remove 1,200 assignments."
	b.press("Apply 1,200 changes")
	b.seeFocusOn(confirmation)
	b.press(confirmation, "Apply 1,200 changes", "See the permissions")
	b.see("No assignments yet")
}

func TestAFileKeepsItsDomainAndALargeRemovalNeedsConfirmation(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/yaml")
	b.upload("Permissions file", "hr.yaml", []byte(daveOnly))
	b.fill("Domain to replace", "HR")
	b.press("History", "YAML")
	b.see("hr.yaml")
	b.seeValue("Domain to replace", "HR")

	b.fill("Domain to replace", " ")
	const confirmation = "I have read the 2 warnings and want to remove 4 assignments."
	b.press("Preview changes", "Apply 5 changes")
	b.seeFocusOn(confirmation)
	b.press(confirmation, "Apply 5 changes")
	b.see("Imported as revision 2")
}

func TestAPlanIsFilteredAndDownloadedAsText(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/yaml")
	b.fill("Or paste YAML", daveOnly+
		`  - {users: ["=1+2@contoso.com"], domains: ["-Žilina"], entities: ['a "b";=c'], actions: [read]}`)
	b.press("Preview changes")
	b.fill("Search the changes", "hr")
	b.choose("Kind of change", "Removed")
	await(b, equalsList("carol@contoso.com"), "textsOf", "td[data-label=What]")

	saved := string(b.download("Download CSV", "changes.csv"))
	for _, want := range []string{
		"\uFEFF\"Change\",",
		`"added","user","'=1+2@contoso.com","'-Žilina","a ""b"";'=c","","read","read","","","widens","'=1+2`,
	} {
		if !strings.Contains(saved, want) {
			t.Errorf("the download lacks %s:\n%s", want, saved)
		}
	}
}

func TestAMessyFileGetsTheSameMessagesHereAsFromTheCommand(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/yaml")
	path, _ := builtCommand()
	printed, _ := exec.Command(path, "permissions", "validate", "--json", "testdata/messy.yaml").Output()
	var found struct{ Errors, Warnings []wire.Fault }
	if err := json.Unmarshal(printed, &found); err != nil || len(found.Errors) != 7 || len(found.Warnings) != 9 {
		t.Fatalf("%v: %s", err, printed)
	}
	file, err := os.ReadFile("testdata/messy.yaml")
	if err != nil {
		t.Fatal(err)
	}
	b.expectStatuses(http.StatusBadRequest)
	b.upload("Permissions file", "messy.yaml", file)
	b.press("Preview changes")
	b.see("7 errors")
	for _, message := range append(found.Errors, found.Warnings...) {
		b.see(message.Message)
	}
}

func TestAFileThatChangedOnDiskIsNotPreviewedAsItWas(t *testing.T) {
	b := startService(t, team).signIn("admin", "/ui/yaml")
	path := b.upload("Permissions file", "all.yaml", []byte(team))
	later := time.Now().Add(time.Minute)
	if err := errors.Join(os.WriteFile(path, []byte(daveOnly), 0o600), os.Chtimes(path, later, later)); err != nil {
		t.Fatal(err)
	}
	b.press("Preview changes")
	b.see("all.yaml has changed since you chose it")
}
