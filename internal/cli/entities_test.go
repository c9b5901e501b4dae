package cli

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

const (
	accountYAML = `entities:
  - domain: Sales
    entity: Account
    columns:
      - {name: Region, type: enum, values: [North, South]}
      - {name: Iban, type: text, restricted: true}
`
	leaveYAML = "entities: [{domain: HR, entity: Leave, columns: [{name: Days, type: number}]}]"
)

func TestDefinitionsGoInAndComeOutAsYAML(t *testing.T) {
	sh, _ := asAdmin(t)
	account := sh.piping(accountYAML)
	account.run(3, "entities import - --dry-run --exit-code").prints("+ definition of Sales/Account: added", "Plan: 1 definition to change.")
	account.run(0, "entities import - -m first").prints("Applied: 1 definition changed. Now at revision 1.")
	account.run(0, "entities import - --dry-run --exit-code").prints("No changes at revision 1.")
	if got := sh.run(0, "entities export").stdout; got != accountYAML {
		t.Errorf("the export is\n%s", got)
	}

	leave := sh.piping(leaveYAML)
	leave.run(1, "entities import - --domain Sales").says("HR/Leave is not in the domain Sales")
	leave.run(0, "entities import -")
	sh.run(0, "entities list").prints("HR/Leave       1\n", "Sales/Account  2        Iban\n")
	sh.run(0, "entities list --entity account").prints("Region  enum              North, South\n", "Iban    text  true\n")
	leave.run(1, "entities import - --prune --strict").says("will no longer restrict Iban")
	sh.typing("n\n").run(1, "entities import --prune", sh.file("e.yaml", leaveYAML)).says("- definition of Sales/Account: removed")
	leave.run(0, "entities import - --prune --domain HR").prints("No changes")
	leave.run(0, "entities import - --prune")
	sh.run(0, "entities list").says("1 definition at revision 3.")
}

func TestAFaultyDefinitionsFileOrAnswerChangesNothing(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	sh.piping(strings.Replace(accountYAML, "text", "txt", 1)).run(1, "entities import - --prune").says("<stdin>:6:9: ", "nothing was changed")
	sh.piping(strings.Replace(accountYAML, "Account", "“Account”", 1)).run(1, "entities import - --strict").says("<stdin>:3:13: ")
	misfit := sh.piping(strings.Replace(accountYAML, "North", "Nord", 1))
	misfit.run(1, "entities import -").says("the filter of user bob@contoso.com", "--force")
	misfit.run(0, "entities import - --force").prints("Now at revision 2.")

	file := sh.file("e.yaml", accountYAML)
	sh.through(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { fmt.Fprint(w, "{}") }).run(1, "entities export", file)
	wantTexts(t, sh.read(file), accountYAML)
}

func TestLocalChecksUseTheDefinitions(t *testing.T) {
	sh := newShell(t)
	entities := sh.file("e.yaml", accountYAML)
	faulty := strings.NewReplacer("'North'", "'Nort'", "users: [alice@contoso.com]", "groups: [Stewards]").Replace(salesYAML)
	sh.piping(faulty).run(0, "permissions validate -")
	sh.piping(faulty).run(1, "permissions validate - --entities", entities).says("<stdin>:2:14: warning: ", "<stdin>:10:", "North")
	sh.piping("\tentities: [{}]").run(1, "permissions validate --entities -", sh.file("p.yaml", salesYAML)).says("needs the key domain")
	sh.run(2, "permissions validate - --entities -").says("standard input")

	// In the enum's order, and not the alphabet's, East comes last.
	ordered := sh.file("p.yaml", strings.Replace(salesYAML, "= 'North'", "<= 'South'", 1))
	tests := sh.piping("tests: [{subject: bob@contoso.com, domain: Sales, entity: Account, row: {Region: East}, deny: read}]")
	tests.run(1, "permissions test --tests -", ordered)
	tests.run(0, "permissions test --tests -", ordered, "--entities", sh.file("e.yaml", strings.Replace(accountYAML, "South", "South, East", 1)))
	tests.run(2, "permissions test --tests -", ordered, "--entities", entities, "--junit", entities).says("overwritten")
}

func TestAnImportTakesItsDefinitionsAlong(t *testing.T) {
	sh, service := asAdmin(t)
	entities, revision := sh.file("e.yaml", accountYAML), sh.file("revision", "")
	sh.piping(salesYAML).run(0, "permissions import - --if-match 0 --entities", entities, "--revision-file", revision).
		prints("2 added, 0 changed, 0 removed, 0 unchanged; 1 definition changed. Now at revision 2.")
	if got := sh.read(revision); got != "0\n" {
		t.Errorf("it was planned against %q", got)
	}

	wider, east := sh.file("e.yaml", strings.Replace(accountYAML, "South", "South, East", 1)), sh.piping(strings.Replace(salesYAML, "North", "East", 1))
	east.run(1, "permissions import - --dry-run --entities", entities).says("<stdin>:10:")
	east.run(0, "permissions import - --dry-run --entities", wider).prints("~ definition of Sales/Account: changed in Region", "'East'")
	sh.piping("permissions: []").run(1, "permissions import - --entities", wider).says("--force", "no assignments")

	// Another domain's assignments leave the plan for revision 2 standing, and a definition does not.
	service.Import(salesYAML + "  - {users: eva@contoso.com, domains: HR, entities: [], actions: read}")
	east.run(1, "permissions import - --if-match 2 --entities", wider).says("now at revision 3")
	east.run(0, "permissions import - --if-match 2 --domain Sales --entities", wider).prints("Now at revision 5.")
	sh.piping(strings.Replace(accountYAML, "South", "West, East", 1)).run(0, "entities import -")
	east.run(1, "permissions import - --if-match 5 --domain Sales --entities", wider).says("now at revision 6")
}

func TestCheckTakesAChangeAndAnOrder(t *testing.T) {
	sh, service := asAdmin(t)
	sh.piping(accountYAML).run(0, "entities import -")
	service.Import(salesYAML + `  - {users: alice@contoso.com, domains: Sales, entities: Account, actions: write}
  - {users: alice@contoso.com, domains: Sales, entities: Account, actions: viewrestricted, rowFilterDsl: "[Region] = 'North'"}`)
	const alice, bob = "check --user alice@contoso.com --domain Sales --entity Account", "check --user bob@contoso.com --domain Sales --entity Account --action read"
	sh.run(0, alice+` --action write --row {"Region":"North"} --new-row {"Region":"South"}`)
	sh.run(3, alice+` --action write --row {"Region":"South"} --new-row {"Region":"North"}`).prints("uncover")
	sh.run(2, alice+` --action write --row {} --new-row {Region}`).says("--new-row is not JSON")
	sh.run(0, alice+" --action read --dialect postgres").prints(`SQL for showing the hidden columns: ("Region"`, `parameter 1: "North"`)
	sh.run(0, bob+" --sort-column Region")
	sh.run(3, bob+" --sort-column iban")
	sh.run(3, bob+` --row {"Region":"Nord"}`).says("warning: A record's")
}
