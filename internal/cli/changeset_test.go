package cli

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

func TestGrantToATeam(t *testing.T) {
	const team = "permissions grant --domain Sales --entity Account --entity Lead --action approve " +
		"--user alice@contoso.com --user BOB@contoso.com"
	more := []string{
		"--user", "Cy Ode <cy@contoso.com>; di@contoso.com; alice@contoso.com", "--description", "Quarter end",
	}
	runCases(t, salesYAML, map[string]func(shell){
		"a dry run": func(sh shell) {
			sh.run(0, team+" --dry-run", more...).says("cy@contoso.com").prints(
				"+ user alice@contoso.com on Sales/Lead: approve (loses ",
				"read where [Region] = 'North' -> read, approve where [Region] = 'North' (gains approve)",
				"7 to add, 1 to change, 0 to remove", "revision 1.")
		},
		"a terminal asks": func(sh shell) {
			sh.typing("n\n").run(1, team, more...).says("(loses ", "nothing was changed")
		},
		"strict refuses a list": func(sh shell) { sh.run(2, team+" --strict", more...).says("--accept name_fixed") },
		"a list is accepted":    func(sh shell) { sh.run(0, team+" --strict --accept name_fixed", more...) },
		"is one revision": func(sh shell) {
			sh.run(0, team, more...).prints("7 added, 1 changed", "revision 2.")
			sh.run(0, "permissions list --user di@contoso.com").prints("DESCRIPTION", "Quarter end")
		},
		"twice changes nothing": func(sh shell) {
			sh.run(0, team, more...)
			sh.run(0, team, more...).prints("No changes")
		},
		"and revoke": func(sh shell) {
			sh.run(0, team, more...)
			sh.run(0, "permissions revoke --domain Sales --entity Account --entity Lead --user cy@contoso.com --user "+
				"di@contoso.com").
				prints("4 removed")
		},
		"of a group and a key": func(sh shell) {
			sh.run(0, "permissions grant --domain HR --action read --group g1 --api-key k1").
				prints("+ group g1 on HR: read", "+ API key k1 on HR: read")
		},
	})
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
	}).run(0, "permissions grant --action approve --user di@contoso.com"+bobsAccount).
		prints("-> read, approve where [Region] = 'East'")
}

func TestEditingSeparateGrants(t *testing.T) {
	const end, past = "2090-05-01T00:00:00Z", "2020-05-01T00:00:00Z"
	const read, own = "actions: read", `actions: write, rowFilterDsl: "[Own]=1"`
	const ends, ended = ", expiresAt: " + end, ", expiresAt: " + past
	for name, c := range map[string]struct {
		stored     []string
		code       int
		line, want string
	}{
		"a filter of its own": {
			[]string{read}, 0, "grant --action write --filter [Own]=1 --separate", "-> read; write where [Own]=1 ",
		},
		"an end of its own": {
			[]string{read, own}, 0, "grant --action write --expires 2090-05-01",
			"-> read; write where [Own]=1 until " + end,
		},
		"the end is kept": {[]string{read, own + ends}, 0, "grant --action write", "No change"},
		"unclear filter":  {[]string{read, own + ends}, 1, "grant --action approve", "--filter or --no-filter"},
		"unclear end":     {[]string{read, own + ends}, 1, "grant --action approve --no-filter", "--expires"},
		"the end is removed": {
			[]string{read, own + ends}, 0, "grant --action write --expires never",
			"-> read; write where [Own]=1\n    WIDENS",
		},
		"one end for both": {
			[]string{read, own}, 0, "grant --action read,write --expires 2090-05-01",
			"-> read until " + end + "; write where [Own]=1 until " + end,
		},
		"revoking one": {
			[]string{read + ends, own + ends}, 0, "revoke --action write", "-> read until " + end + " (loses write)",
		},
		"the end is inherited": {[]string{read + ends}, 0, "grant --action approve", "-> read, approve until " + end},
		"the end is listed":    {[]string{read + ends}, 0, "list", "UNTIL"},
		"an end in the past": {
			[]string{read}, 0, "grant --action approve --expires 2020-05-01", "approve until " + past + " (expired)",
		},
		"an expired grant": {[]string{read, "actions: approve" + ended}, 1, "grant --action approve", "--expires"},
		"only expired is left": {
			[]string{read, "actions: approve" + ended}, 0, "revoke --action read", "-> no actions",
		},
	} {
		t.Run(name, func(t *testing.T) {
			sh, service := asAdmin(t)
			service.Import(strings.Replace(restrictedYAML(c.stored...), "[alice@", "[cy@", 1))
			got := sh.run(c.code, "permissions "+c.line+alicesAccount)
			wantTexts(t, got.stdout+got.stderr, c.want)
		})
	}
}

func TestGrantReadsNamesAsEveryOtherWayDoes(t *testing.T) {
	const grant = "permissions grant --domain Sales --action approve"
	runCases(t, salesYAML, map[string]func(shell){
		"a pasted address and quotes": func(sh shell) {
			sh.run(0, grant, "--user", "Bob Baker <bob@contoso.com>", "--entity", "“Account”").
				prints("-> read, approve where [Region] = 'North'")
		},
		"a group's name": func(sh shell) {
			sh.run(1, grant+" --strict", "--group", "Field Team").says("not an object id", "--strict")
			sh.run(0, grant, "--group", "Field Team").says("warning", "not an object id")
		},
		"a semicolon": func(sh shell) {
			sh.run(0, grant, "--user", "eve@contoso.com;").says("warning").prints("+ user eve@contoso.com on")
		},
		"a key's name": func(sh shell) { sh.run(0, grant+" --user loader").says("no key of that name") },
		"a typo, in JSON": func(sh shell) {
			got := decode[editResult](sh.run(0, grant+" --json --user fay@contoso.com --entity Acount"))
			if len(got.Warnings) != 1 || got.After.ETag == "" || !got.IsWidening() {
				sh.t.Errorf("got %+v", got)
			}
		},
		"a wildcard": func(sh shell) {
			const where = " --user fay@contoso.com --entity Acc*"
			sh.run(1, grant+where).says("wildcard", "--accept refused_name")
			sh.run(0, grant+where+" --accept refused_name")
			sh.run(0, "permissions revoke --domain Sales"+where).prints("- user fay@contoso.com on Sales/Acc*")
		},
	})
}

func TestCopyRenameAndRemove(t *testing.T) {
	const bob = " --user bob@contoso.com"
	bobInHR := salesYAML + "  - {users: bob@contoso.com, domains: HR, entities: [], actions: read}"
	runCases(t, bobInHR, map[string]func(shell){
		"copy": func(sh shell) {
			sh.run(0, "permissions copy --to-user cy@contoso.com --to-api-key loader"+bob).
				prints("4 added", "+ API key loader on Sales/Account: read where")
		},
		"copy one domain": func(sh shell) {
			sh.run(0, "permissions copy --domain HR --to-user di@contoso.com"+bob).prints("1 added")
		},
		"rename an entity": func(sh shell) {
			sh.run(0, "permissions rename --domain Sales --entity Account --to Client").
				prints("+ user bob@contoso.com on Sales/Client", "1 added, 0 changed, 1 removed")
		},
		"rename a domain": func(sh shell) {
			sh.run(0, "permissions rename --domain HR --to People").prints("+ user bob@contoso.com on People: read")
		},
		"rename a user": func(sh shell) { sh.run(0, "permissions rename --to rob@contoso.com"+bob).prints("2 added") },
		"rename onto another's assignment": func(sh shell) {
			sh.run(0, "permissions grant --user cy@contoso.com --domain HR --action write")
			sh.run(1, "permissions rename --to cy@contoso.com"+bob).says("already has")
		},
		"remove in one domain": func(sh shell) { sh.run(0, "permissions remove --domain HR"+bob).prints("1 removed") },
		"remove two users": func(sh shell) {
			sh.run(0, "permissions remove --user alice@contoso.com"+bob).prints("3 removed")
		},
		"a terminal asks": func(sh shell) {
			sh.typing("no\n").run(1, "permissions remove"+bob).says("2 to remove")
		},
		"nothing to remove": func(sh shell) {
			sh.run(0, "permissions remove --user rob@contoso.com").says("[nothing_removed]")
		},
	})
}

func TestVariablesAndStrictness(t *testing.T) {
	sh, _ := asAdmin(t)
	file := sh.file("p.yaml", "permissions:\n- {users: [\"ops-${ENV}@contoso.com\"], domains: D, entities: [], "+
		"actions: read}\n- {groups: Ops, domains: D, entities: [], actions: read}\n")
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
