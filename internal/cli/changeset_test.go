package cli

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

func TestGrantToATeamIsOneRevision(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	const team = "permissions grant --domain Sales --entity Account --entity Lead --action approve --user alice@contoso.com --user BOB@contoso.com"
	more := []string{"--user", "Cy Ode <cy@contoso.com>; di@contoso.com; alice@contoso.com", "--description", "Quarter end"}
	sh.run(0, team+" --dry-run", more...).says("cy@contoso.com").prints(
		"+ user alice@contoso.com on Sales/Lead: approve (loses read, write)\n",
		"~ user bob@contoso.com on Sales/Account: read where [Region] = 'North' -> read, approve where [Region] = 'North' (gains approve)",
		"7 to add, 1 to change, 0 to remove", "revision 1.")
	sh.typing("n\n").run(1, team, more...).says("(loses read, write)", "nothing was changed")
	sh.run(2, team+" --strict", more...)
	sh.run(0, team, more...).prints("7 added, 1 changed", "revision 2.")
	sh.run(0, team, more...).prints("No changes")
	sh.run(0, "permissions list --user di@contoso.com").prints("DESCRIPTION", "Quarter end")
	sh.run(0, "permissions revoke --domain Sales --entity Account --entity Lead --user cy@contoso.com --user di@contoso.com").prints("4 removed")
	sh.run(0, "permissions grant --domain HR --action read --group g1 --api-key k1").prints("+ group g1 on HR: read", "+ API key k1 on HR: read")
}

func TestGrantToATeamLosesNothingThatWasStoredMeanwhile(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	overtake := sync.OnceFunc(func() { service.Import(strings.ReplaceAll(salesYAML, "North", "East")) })
	sh.through(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method != http.MethodGet {
			overtake()
		}
		service.ServeHTTP(w, r)
	}).run(0, "permissions grant --action approve --user di@contoso.com"+bobsAccount).prints("-> read, approve where [Region] = 'East'")
}

func TestGrantsWithTermsOfTheirOwn(t *testing.T) {
	sh, _ := asAdmin(t)
	const end, past = "2090-05-01T00:00:00Z", "2020-05-01T00:00:00Z"
	for _, step := range []struct {
		code       int
		line, want string
	}{
		{0, "grant --action read", ": read\n"},
		{0, "grant --action write --filter [Own]=1 --separate", "-> read; write where [Own]=1 (gains write)\n"},
		{0, "grant --action write --expires 2090-05-01", "-> read; write where [Own]=1 until " + end + "\n"},
		{0, "grant --action write", "No change"},
		{1, "grant --action approve", "--filter or --no-filter"},
		{1, "grant --action approve --no-filter", "--expires"},
		{0, "grant --action write --expires never", "-> read; write where [Own]=1 (end removed)\n"},
		{0, "grant --action read,write --expires 2090-05-01", "-> read until " + end + "; write where [Own]=1 until " + end},
		{0, "revoke --action write", "-> read until " + end + " (loses write)"},
		{0, "grant --action approve", "-> read, approve until " + end},
		{0, "list", "UNTIL"},
		{0, "grant --action approve --expires 2020-05-01", "approve until " + past + " (expired)"},
		{1, "grant --action approve", "--expires"},
		{0, "revoke --action read", "-> no actions"},
	} {
		got := sh.run(step.code, "permissions "+step.line+alicesAccount)
		wantTexts(t, got.stdout+got.stderr, step.want)
	}
}

func TestGrantReadsNamesAsEveryOtherWayDoes(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	const grant = "permissions grant --domain Sales --action approve"
	sh.run(0, grant, "--user", "Bob Baker <bob@contoso.com>", "--entity", "“Account”").prints("-> read, approve where [Region] = 'North'")
	sh.run(1, grant+" --strict", "--group", "Field Team").says("not an object id", "--strict")
	sh.run(0, grant, "--group", "Field Team").says("warning", "not an object id")
	sh.run(0, grant, "--user", "eve@contoso.com;").says("warning").prints("+ user eve@contoso.com on")
	sh.run(0, grant+" --user loader").says("no key of that name")
	if got := decode[editResult](sh.run(0, grant+" --json --user fay@contoso.com --entity Acount")); len(got.Warnings) != 1 || got.After.ETag == "" {
		t.Errorf("got %+v", got)
	}
	sh.run(1, grant+" --user fay@contoso.com --entity Acc*").says("wildcard")
	sh.run(0, grant+" --user fay@contoso.com --entity Acc* --force")
	sh.run(0, "permissions revoke --domain Sales --user fay@contoso.com --entity Acc*").prints("- user fay@contoso.com on Sales/Acc*")
}

func TestCopyRenameAndRemove(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	sh.run(0, "permissions grant --user bob@contoso.com --domain HR --action read")
	sh.run(0, "permissions copy --user bob@contoso.com --to-user cy@contoso.com --to-api-key loader").prints("4 added", "+ API key loader on Sales/Account: read where")
	sh.run(0, "permissions copy --user bob@contoso.com --domain HR --to-user di@contoso.com").prints("1 added")
	sh.run(0, "permissions rename --domain Sales --entity Account --to Client").prints("+ user cy@contoso.com on Sales/Client", "3 added, 0 changed, 3 removed")
	sh.run(0, "permissions rename --domain HR --to People").prints("+ user di@contoso.com on People: read")
	sh.run(1, "permissions rename --user bob@contoso.com --to cy@contoso.com").says("already has")
	sh.run(0, "permissions rename --user bob@contoso.com --to rob@contoso.com").prints("2 added")
	sh.run(0, "permissions remove --api-key loader --domain People").prints("1 removed")
	sh.typing("no\n").run(1, "permissions remove --user rob@contoso.com").says("2 to remove")
	sh.run(0, "permissions remove --user rob@contoso.com --user cy@contoso.com").prints("4 removed")
	sh.run(0, "permissions remove --user rob@contoso.com").says("no assignments to remove")
	if left := decode[wire.AssignmentList](sh.run(0, "permissions list --json")); left.Total != 3 {
		t.Errorf("left are %+v", left.Items)
	}
}

func TestVariablesAndStrictness(t *testing.T) {
	sh, _ := asAdmin(t)
	file := sh.file("p.yaml", "permissions:\n- {users: [\"ops-${ENV}@contoso.com\"], domains: D, entities: [], actions: read}\n- {groups: Ops, domains: D, entities: [], actions: read}\n")
	for _, command := range []string{"permissions validate", "permissions import"} {
		sh.run(1, command, file).says("p.yaml:2:", "${ENV}", "p.yaml:3:12: warning")
		sh.run(1, command+" --var ENV=test --strict", file).says("p.yaml:3:12: the group")
		sh.run(0, command+" --var ENV=test --var UNUSED=1", file).says("p.yaml:3:12: warning")
	}
	sh.run(0, "permissions list").prints("ops-test@contoso.com")

	sh.run(0, "permissions grant --api-key deploy --domain D --action admin")
	if plan := decode[wire.Plan](sh.run(0, "permissions import --json --dry-run --domain D --var ENV=test --importer deploy", file)); !plan.NeedsForce {
		t.Errorf("the importer locks itself out unseen: %+v", plan)
	}
}
