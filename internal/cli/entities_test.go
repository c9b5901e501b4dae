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

func TestEntitiesCommands(t *testing.T) {
	for name, test := range map[string]func(shell){
		"a dry run finds a change": func(sh shell) {
			sh.piping(leaveYAML).run(3, "entities import - --dry-run --exit-code").
				prints("+ definition of HR/Leave: added", "Plan: 1 definition to change.")
		},
		"a dry run finds none": func(sh shell) {
			sh.piping(accountYAML).run(0, "entities import - --dry-run --exit-code").prints("No changes at revision 1.")
		},
		"import keeps the others": func(sh shell) {
			sh.piping(leaveYAML).run(0, "entities import -").prints("Applied: 1 definition changed. Now at revision 2.")
			sh.run(0, "entities list").prints("HR/Leave       1\n", "Sales/Account  2        Iban\n")
		},
		"export": func(sh shell) {
			if got := sh.run(0, "entities export").stdout; got != accountYAML {
				sh.t.Errorf("the export is\n%s", got)
			}
		},
		"list the columns": func(sh shell) {
			sh.run(0, "entities list --entity account").
				prints("Region  enum              North, South\n", "Iban    text  true\n")
		},
		"another domain": func(sh shell) {
			sh.piping(leaveYAML).run(1, "entities import - --domain Sales").says("HR/Leave is not in the domain Sales")
		},
		"prune": func(sh shell) {
			sh.piping(leaveYAML).run(0, "entities import - --prune").
				prints("- definition of Sales/Account: removed", "WIDENS")
		},
		"prune one domain": func(sh shell) {
			sh.piping(leaveYAML).run(0, "entities import - --prune --domain HR")
			sh.run(0, "entities list").says("2 definitions")
		},
		"a strict prune": func(sh shell) {
			sh.piping(leaveYAML).run(1, "entities import - --prune --strict").
				says("Iban", "--accept restriction_lifted")
		},
		"a terminal asks before it prunes": func(sh shell) {
			sh.typing("n\n").run(1, "entities import --prune", sh.file("e.yaml", leaveYAML)).
				says("- definition of Sales/Account")
		},
		"an unknown type": func(sh shell) {
			sh.piping(strings.Replace(accountYAML, "text", "txt", 1)).run(1, "entities import - --prune").
				says("<stdin>:6:9: ", "nothing was changed")
		},
		"a warning under strict": func(sh shell) {
			sh = sh.piping(strings.Replace(accountYAML, "Account", "“Account”", 1))
			sh.run(1, "entities import - --strict").says("<stdin>:3:13: ", "--accept name_fixed")
			sh.run(0, "entities import - --strict --accept name_fixed")
		},
		"warnings from the file and from the service": func(sh shell) {
			sh = sh.piping(strings.NewReplacer("Account", "“Account”", ", restricted: true", "").Replace(accountYAML))
			sh.run(1, "entities import - --strict").says("use: --accept name_fixed,restriction_lifted\n")
			sh.run(1, "entities import - --strict --accept restriction_lifted")
			sh.run(0, "entities list").says("at revision 1.")
		},
		"a stored filter does not fit": func(sh shell) {
			sh = sh.piping(strings.Replace(accountYAML, "North", "Nord", 1))
			sh.run(1, "entities import -").says("the filter of user bob@contoso.com", "--accept filter_mismatch")
			sh.run(0, "entities import - --force").prints("Now at revision 2.")
		},
		"another server's answer leaves the file": func(sh shell) {
			file := sh.file("e.yaml", accountYAML)
			sh.through(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { fmt.Fprint(w, "{}") }).
				run(1, "entities export", file)
			wantTexts(sh.t, sh.read(file), accountYAML)
		},
	} {
		t.Run(name, func(t *testing.T) {
			sh, _ := withAccount(t)
			test(sh)
		})
	}
}

func TestLocalChecksUseTheDefinitions(t *testing.T) {
	sh := newShell(t)
	entities := sh.file("e.yaml", accountYAML)
	faulty := strings.NewReplacer("'North'", "'Nort'", "users: [alice@contoso.com]",
		"groups: [Stewards]").Replace(salesYAML)
	sh.piping(faulty).run(0, "permissions validate -")
	sh.piping(faulty).run(1, "permissions validate - --entities", entities).
		says("<stdin>:2:14: warning: ", "<stdin>:10:", "North")
	sh.piping("\tentities: [{}]").run(1, "permissions validate --entities -", sh.file("p.yaml", salesYAML)).
		says("needs the key domain")
	sh.run(2, "permissions validate - --entities -").says("standard input")

	// In the enum's order, and not the alphabet's, East comes last.
	ordered := sh.file("p.yaml", strings.Replace(salesYAML, "= 'North'", "<= 'South'", 1))
	tests := sh.piping("tests: [{subject: bob@contoso.com, domain: Sales, entity: Account, row: {Region: East}, " +
		"deny: read}]")
	tests.run(1, "permissions test --tests -", ordered)
	tests.run(0, "permissions test --tests -", ordered, "--entities",
		sh.file("e.yaml", strings.Replace(accountYAML, "South", "South, East", 1)))
	tests.run(2, "permissions test --tests -", ordered, "--entities", entities, "--junit", entities).says("overwritten")
}

func TestCheckTakesAChangeAndAnOrder(t *testing.T) {
	sh, service := asAdmin(t)
	sh.piping(accountYAML).run(0, "entities import -")
	service.Import(salesYAML + `  - {users: alice@contoso.com, domains: Sales, entities: Account, actions: write}
  - {users: alice@contoso.com, domains: Sales, entities: Account, actions: viewrestricted, rowFilterDsl: "[Region] = 'North'"}`)
	const alice, bob = "check --user alice@contoso.com --domain Sales --entity Account", "check --user " +
		"bob@contoso.com --domain Sales --entity Account --action read"
	sh.run(0, alice+` --action write --row {"Region":"North"} --new-row {"Region":"South"}`)
	sh.run(3, alice+` --action write --row {"Region":"South"} --new-row {"Region":"North"}`).prints("uncover")
	sh.run(2, alice+` --action write --row {} --new-row {Region}`).says("--new-row is not JSON")
	sh.run(0, alice+" --action read --dialect postgres").
		prints(`SQL for showing the hidden columns: ("Region"`, `parameter 1: "North"`)
	sh.run(0, bob+" --sort-column Region")
	sh.run(3, bob+" --sort-column iban")
	sh.run(3, bob+` --row {"Region":"Nord"}`).says("warning: A record's")
}
