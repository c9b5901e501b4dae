package cli

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

// restrictedYAML gives Alice write on Sales, and only the grants of these entries on Sales/Account.
func restrictedYAML(entries ...string) string {
	text := salesYAML
	for _, entry := range entries {
		text += "  - {users: alice@contoso.com, domains: Sales, entities: Account, " + entry + "}\n"
	}
	return text
}

func TestEachCommandPrintsTheServicesEffect(t *testing.T) {
	for name, c := range map[string]struct{ line, label string }{
		"grant":         {"permissions grant --action approve" + alicesAccount, "WIDENS: "},
		"grant to many": {"permissions grant --action approve --user cy@contoso.com" + alicesAccount, "WIDENS: "},
		"revoke":        {"permissions revoke --action read" + alicesAccount, "Narrows: "},
		"revoke all":    {"permissions revoke" + alicesAccount, "WIDENS: "},
		"another filter": {
			"permissions grant --action read --filter [Region]='South'" + bobsAccount, "WIDENS and narrows: ",
		},
		"remove": {"permissions remove --user bob@contoso.com", "Narrows: "},
		"revert": {"revisions revert 2", "WIDENS: "},
	} {
		t.Run(name, func(t *testing.T) {
			sh, service := asAdmin(t)
			service.Import(salesYAML)
			service.Import(restrictedYAML("actions: read"))
			planned := decode[wire.Plan](sh.run(0, c.line+" --dry-run --json")).Changes[0].Effect
			if planned == "" {
				t.Fatal("the plan has no effect")
			}
			sh.run(0, c.line).prints("\n    " + c.label + planned + "\n")
		})
	}
}

func TestAnEditNeverEndsARestrictionEarlier(t *testing.T) {
	const soon, later = "2090-05-01T00:00:00Z", "2095-05-01T00:00:00Z"
	const untilSoon = " --expires " + soon
	for name, c := range map[string]struct {
		stored     []string
		line, want string
	}{
		"beside no actions": {
			[]string{"actions: []"}, "grant --action read" + untilSoon, "no actions; read until " + soon,
		},
		"replacing no actions": {
			[]string{"actions: []"}, "grant --action read --replace" + untilSoon, "no actions; read until " + soon,
		},
		"renewing": {
			[]string{"actions: []", "actions: read, expiresAt: " + soon},
			"grant --action read --expires " + later, "no actions; read until " + later,
		},
		"beside temporary no actions": {
			[]string{"actions: [], expiresAt: " + later},
			"grant --action read" + untilSoon, "no actions until " + later + "; read until " + soon,
		},
		"giving a grant an end": {
			[]string{"actions: read"}, "grant --action read" + untilSoon, "no actions; read until " + soon,
		},
		"replacing a grant": {
			[]string{"actions: read"}, "grant --action approve --replace" + untilSoon,
			"no actions; approve until " + soon,
		},
		"revoking the permanent grant": {
			[]string{"actions: approve", "actions: viewrestricted, expiresAt: " + soon},
			"revoke --action approve", "no actions; viewrestricted until " + soon,
		},
		"accepted": {
			[]string{"actions: read"}, "grant --action read --accept restriction_expires" + untilSoon,
			"read until " + soon,
		},
		"restricting nothing": {[]string{"actions: write"}, "grant --action write" + untilSoon, "write until " + soon},
	} {
		for way, flags := range map[string]string{"alone": "", "in a change set": " --if-match 1"} {
			t.Run(name+" "+way, func(t *testing.T) {
				sh, service := asAdmin(t)
				service.Import(restrictedYAML(c.stored...))
				sh.run(0, "permissions "+c.line+flags+alicesAccount)
				stored := decode[wire.AssignmentList](sh.run(0, "permissions list --json"+alicesAccount)).Items[0]
				if got := report.Rights(&stored); got != c.want {
					t.Errorf("got %s, want %s", got, c.want)
				}
			})
		}
	}
}

func TestATemporaryBanDoesNotReplaceAPermanentRestriction(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(restrictedYAML("actions: read"))
	const ban = "permissions grant --no-actions --expires 14d" + alicesAccount
	sh.run(1, ban).says("--accept restriction_expires")
	sh.run(0, ban+" --accept restriction_expires").prints("-> no actions until", "WIDENS")
}

func TestARestrictionUnderAnotherIdentifierIsKept(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(strings.Replace(restrictedYAML("actions: read"), "[alice@contoso.com]",
		devissuer.UserNamed("alice").ObjectID, 1))
	sh.run(0, "permissions grant --action read --expires 14d"+alicesAccount).prints("-> no actions; read until")
}

func TestGrantRefusesAnUnexpandedVariable(t *testing.T) {
	sh, _ := asAdmin(t)
	for _, text := range []string{"${X:-EU}", "$(X)", "${{ parameters.x }}", "$[ variables.x ]", "$X"} {
		sh.run(1, "permissions grant --action read"+bobsAccount, "--filter", "[A] <> '"+text+"'").says("not filled in")
	}
}

// suspiciousYAML has a refused name, and a name that gets a warning.
const suspiciousYAML = `permissions:
- {users: alice@contoso.com, domains: Sales, entities: "Acc*", actions: read}
- {groups: Ops, domains: Sales, entities: [], actions: read}
`

func TestARefusalNamesTheCodesThatLetItThrough(t *testing.T) {
	for _, command := range []string{"permissions validate", "permissions import", "permissions import --dry-run"} {
		t.Run(command, func(t *testing.T) {
			sh, _ := asAdmin(t)
			sh, line := sh.piping(suspiciousYAML), command+" - --strict"
			const both = "use: --accept refused_name,unknown_principal\n"
			refusal := sh.run(1, line).says("<stdin>:2:", "[refused_name]", "<stdin>:3:", "[unknown_principal]", both)
			if strings.Count(refusal.stderr, "[unknown_principal]") != 1 {
				t.Errorf("a message is repeated:\n%s", refusal.stderr)
			}
			sh.run(1, line+" --accept refused_name").says(both)
			sh.run(1, line+" --accept unknown_principal").says(both)
			if got := decode[struct{ Accept []string }](sh.run(1, line+" --json")).Accept; len(got) != 2 {
				t.Errorf("the JSON has the codes %q", got)
			}
			sh.run(0, line+" --accept unknown_principal", "--accept", " refused_name, lock_out").says("warning: ")
		})
	}
}

func TestNoCodesAreSuggestedForAnErrorThatCannotBeAccepted(t *testing.T) {
	sh, _ := asAdmin(t)
	sh = sh.piping(strings.Replace(suspiciousYAML, "[], actions: read", "[], actions: reed", 1))
	for _, command := range []string{"permissions validate -", "permissions import -"} {
		if refusal := sh.run(1, command).says("[refused_name]", "reed"); strings.Contains(refusal.stderr, "--accept") {
			t.Errorf("%s says:\n%s", command, refusal.stderr)
		}
	}
}

func TestAnUnknownCodeIsRefused(t *testing.T) {
	sh, _ := asAdmin(t)
	sh.piping(salesYAML).run(2, "permissions validate - --accept lockout").says("did you mean lock_out?")
	sh.piping(salesYAML).run(1, "permissions import - --accept lockout").says("lockout")
}

func TestEveryCommandWithForceOrStrictTakesAccept(t *testing.T) {
	commands := []*cobra.Command{(&invocation{}).rootCommand()}
	for i := 0; i < len(commands); i++ {
		has := func(flag string) bool { return commands[i].Flags().Lookup(flag) != nil }
		if (has("force") || has("strict")) && !has("accept") {
			t.Errorf("%s has no --accept", commands[i].CommandPath())
		}
		commands = slices.Concat(commands, commands[i].Commands())
	}
}

func TestOnlyTheNoteAboutMissingNamesIsHidden(t *testing.T) {
	sh, _ := asAdmin(t)
	const note = "other identifiers are unknown, because ENTIHUB_GRAPH_URL is not set"
	got := sh.through(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		fmt.Fprintf(w, `{"directoryNote": "names are missing, because ENTIHUB_GRAPH_URL is not set; %s"}`, note)
	}).run(0, "permissions remove --user bob@contoso.com")
	if got.stderr != "Note: "+note+".\n" {
		t.Errorf("got %q", got.stderr)
	}
}
