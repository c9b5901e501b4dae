package cli

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/entihub/entihub/internal/cli/credentials"
)

func TestWrongUsageExitsWith2AndSendsNothing(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("got %s", r.URL) }))
	defer server.Close()
	sh := newShell(t).with("ENTIHUB_BASE_URL", server.URL).with("ENTIHUB_TOKEN", "token")
	file, key := sh.file("p.yaml", salesYAML), "ehk_"+strings.Repeat("a", 16)+"_"+strings.Repeat("b", 64)
	for _, c := range [][2]string{
		{"keyz list --domain Sales", `did you mean "keys"`},
		{"permissions yaml-imprt", `did you mean "yaml-import"`},
		{"permissions", "Available Commands"},
		{"--bogus", "unknown flag: --bogus"},
		{"whoami now", "unknown command"},
		{"permissions yaml-import", "name the file"},
		{"permissions yaml-import -f F --exit-code", "needs --dry-run"},
		{"permissions yaml-import -f F --domain=", "--domain is empty"},
		{"permissions yaml-import -f F --accept=", "--accept is empty"},
		{"permissions yaml-import -f - --entities -", "only one of"},
		{"permissions yaml-import -f F --if-match=", "--if-match is empty"},
		{"permissions yaml-import -f F --if-match *", "not a revision number"},
		{"permissions yaml-import -f F --domain $(domain)", "unexpanded pipeline variable $(domain)"},
		{"permissions yaml-import -f F --dry-run false", "two files"},
		{"permissions yaml-import -f F --summary-file F", "would be overwritten"},
		{"permissions test -f F --tests t --junit F", "would be overwritten"},
		{"permissions test -f - --tests -", "only one of"},
		{"permissions grant --user a@b --domain D --entity= --action read", "--entity is empty"},
		{"permissions grant --user a@b --domain D --entity E --action read --filter=", "--filter is empty"},
		{"permissions grant --user a@b --domain D --action reed", `did you mean "read"`},
		{"permissions grant --user a@b --domain D", "[action no-actions]"},
		{"permissions copy --user a@b --group g --to-user c@d", "[group user] were all set"},
		{"permissions grant --api-key " + key + " --domain D --action read", "looks like an API key"},
		{"permissions revoke --user a@b --domain D --domain E", "--domain was given twice"},
		{"permissions revoke --user a@b --domain D --action=", "--action is empty"},
		{"permissions revoke --user a@b --domain D --action ,", "unknown action"},
		{"permissions grant --user a@b --domain D --action read --expires friday", "--expires"},
		{"permissions remove --domain D", "[user group api-key]"},
		{"permissions remove --user a@b --domain=", "--domain is empty"},
		{"permissions rename --domain D --entity= --to X", "--entity is empty"},
		{"permissions yaml-import -f F --var ENV=$(env)", "unexpanded pipeline variable"},
		{"permissions validate -f F --var ENV", "NAME=VALUE"},
		{"check --user= --domain D --action read", "--user is empty"},
		{"check --domain D --action read --row {Country:SK}", "not JSON"},
		{"access --entity E", "need --domain"},
		{"access --domain D --user a@b", "or about a subject"},
		{"keys create --name k --expires 6m", "--expires"},
		{"revisions restore latest", "not a revision number"},
		{"api GET https://elsewhere.invalid/me", "give a path"},
		{"api GET //elsewhere.invalid/me", "give a path"},
		{"api /me GET", "the method"},
		{"config set", "at least one"},
		{"dev --port 70000", "--port"},
	} {
		args := strings.Fields(c[0])
		for i, arg := range args {
			if arg == "F" {
				args[i] = file
			}
		}
		if out := sh.run(2, "", args...).says(c[1]); out.stdout != "" || strings.Contains(out.stderr, key) {
			t.Errorf("%s printed %q and %q", c[0], out.stdout, out.stderr)
		}
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	sh := newShell(t)
	sh.run(0, "--help").prints("Exit codes")
	sh.run(0, "version --json").prints(`"version"`)
	sh.run(0, "__complete check --domain Sales --action", "").prints("viewrestricted")
	for _, name := range []string{"bash", "zsh", "fish", "powershell"} {
		sh.run(0, "completion", name).prints("entihub")
	}
}

func TestConfigKeepsWhatIsNotGiven(t *testing.T) {
	sh := newShell(t)
	sh.run(0, "config set --base-url hub.invalid/ --tenant-id tenant --client-id client")
	sh.run(1, "config set --base-url http://hub.invalid --tenant-id other").says("plain http")
	sh.run(0, "config set --client-id=")
	if got := decode[credentials.Config](sh.run(0, "config show --json")); got != (credentials.Config{BaseURL: "https://hub.invalid", TenantID: "tenant"}) {
		t.Errorf("got %+v", got)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestOutputThatWasLostIsAFailure(t *testing.T) {
	if code := newShell(t).execute(t.Context(), fullDisk{}, io.Discard, "version", nil); code != 1 {
		t.Errorf("exited with %d", code)
	}
}

func TestTheManualNamesEveryCommandAndFlag(t *testing.T) {
	manual, err := os.ReadFile("../../docs/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		wantTexts(t, string(manual), strings.TrimPrefix(cmd.CommandPath(), "entihub "))
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) { wantTexts(t, string(manual), "--"+flag.Name) })
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit((&invocation{}).rootCommand())
}

func TestEveryCommandRefusesStrayArguments(t *testing.T) {
	var check func(cmd *cobra.Command)
	check = func(cmd *cobra.Command) {
		if cmd.ValidateArgs([]string{"one", "two", "three"}) == nil {
			t.Errorf("%s takes stray arguments", cmd.CommandPath())
		}
		for _, child := range cmd.Commands() {
			check(child)
		}
	}
	check(new(invocation).rootCommand())
}
