package cli

import (
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// withAccount starts a service whose revision 1 has salesYAML and accountYAML.
func withAccount(t *testing.T) (shell, *servicetest.Service) {
	sh, service := asAdmin(t)
	sh.piping(salesYAML).run(0, "permissions import - --entities", sh.file("e.yaml", accountYAML))
	return sh, service
}

func TestAnImportWithDefinitionsIsOneRevision(t *testing.T) {
	sh, _ := asAdmin(t)
	revision := sh.file("revision", "")
	sh.piping(salesYAML).
		run(0, "permissions import - --if-match 0 --entities", sh.file("e.yaml", accountYAML),
			"--revision-file", revision).
		prints("2 added, 0 changed, 0 removed, 0 unchanged; 1 definition changed. Now at revision 1.")
	if got := sh.read(revision); got != "0\n" {
		t.Errorf("it was planned against %q", got)
	}
}

func TestAColumnIsRenamedInBothFilesWithoutForce(t *testing.T) {
	sh, _ := withAccount(t)
	rename := strings.NewReplacer("Region", "Area").Replace
	sh.piping(rename(salesYAML)).
		run(0, "permissions import - --strict --entities", sh.file("e.yaml", rename(accountYAML))).
		prints("~ definition of Sales/Account: changed in", "before: Region (enum", "after:  Area (enum",
			"Now at revision 2.")
}

func TestARefusedImportStoresNeitherFile(t *testing.T) {
	wider := strings.Replace(accountYAML, "South", "South, East", 1)
	for name, c := range map[string]struct {
		permissions, entities, flags string
		says                         []string
	}{
		"a filter does not fit": {strings.Replace(salesYAML, "North", "West", 1), wider, "", []string{"<stdin>:10:"}},
		"errors in both files": {
			strings.Replace(salesYAML, "[read]", "[reed]", 1), strings.Replace(wider, "text", "txt", 1), "",
			[]string{"<stdin>:9:15: ", "e.yaml:6:9: "},
		},
		"an empty definitions file": {salesYAML, "", "", []string{`e.yaml: the file has no "entities" key`}},
		"no assignments are left": {
			"permissions: []", wider, "", []string{"no assignments", "--accept empty_import"},
		},
		"a stale revision": {salesYAML, wider, " --if-match 0", []string{"now at revision 1"}},
		"a lifted restriction": {
			salesYAML, strings.Replace(wider, ", restricted: true", "", 1), " --strict",
			[]string{"error: Sales/Account will no longer", "--accept restriction_lifted"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			sh, _ := withAccount(t)
			sh.piping(c.permissions).
				run(1, "permissions import -"+c.flags, "--entities", sh.file("e.yaml", c.entities)).says(c.says...)
			sh.run(0, "entities list").says("at revision 1.")
		})
	}
}

func TestOnlyItsOwnDomainOutdatesAPlanWithDefinitions(t *testing.T) {
	for domain, code := range map[string]int{"HR": 0, "Sales": 1} {
		t.Run(domain, func(t *testing.T) {
			sh, _ := withAccount(t)
			sh.piping(strings.Replace(leaveYAML, "HR", domain, 1)).run(0, "entities import -")
			sh.piping(onlyAlice).
				run(code, "permissions import - --if-match 1 --domain Sales --entities", sh.file("e.yaml", accountYAML))
		})
	}
}

func TestDefinitionsInTheHistory(t *testing.T) {
	lifted := strings.Replace(accountYAML, ", restricted: true", "", 1)
	wantExport := func(sh shell, flags, want string) {
		if got := sh.run(0, "entities export"+flags).stdout; got != want {
			sh.t.Errorf("the export is\n%s", got)
		}
	}
	for name, test := range map[string]func(shell){
		"show": func(sh shell) {
			sh.run(0, "revisions show 2").
				prints("before: Iban (restricted text)", "after:  Iban (text)", "1 definition changed.")
		},
		"list": func(sh shell) {
			sh.run(0, "revisions list --entity Account --limit 1").prints("DEFINITIONS", "+0 ~0 -0     1")
		},
		"export": func(sh shell) { wantExport(sh, " --revision 1", accountYAML) },
		"revert": func(sh shell) {
			sh.run(0, "revisions revert 2").prints("Narrows: ")
			wantExport(sh, "", accountYAML)
		},
		"restore": func(sh shell) {
			sh.run(0, "revisions restore 1").says("[" + wire.WarnDefinitionDiffers + "]")
			wantExport(sh, "", lifted)
		},
		"restore --definitions": func(sh shell) {
			sh.run(0, "revisions restore 1 --definitions")
			wantExport(sh, "", accountYAML)
		},
	} {
		t.Run(name, func(t *testing.T) {
			sh, _ := withAccount(t)
			sh.piping(lifted).run(0, "entities import -").prints("WIDENS: ")
			test(sh)
		})
	}
}
