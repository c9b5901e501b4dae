package cli

import (
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

func TestPlanThenApplyExactlyThat(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	next := strings.NewReplacer("[write]", "[approve]", "bob@", "carol@").Replace(salesYAML)
	file, summary, revision := sh.file("p.yaml", next), sh.file("plan.md", ""), sh.file("revision", "")

	checker := sh.with("ENTIHUB_TOKEN", service.Token("checker"))
	checker.run(3, "permissions yaml-import --dry-run --exit-code --file", file, "--summary-file", summary, "--revision-file", revision).prints(
		"~ user alice@contoso.com on Sales: write -> approve (gains approve) (loses read, write)\n",
		"- user bob@contoso.com on Sales/Account: read where [Region] = 'North'\n",
		"+ user carol@contoso.com on Sales/Account: read where",
		"Plan: 1 to add, 1 to change, 1 to remove, 0 unchanged.")
	wantTexts(t, sh.read(summary), "| + add | user carol@contoso.com | Sales/Account |")
	checker.run(1, "permissions yaml-import --file", file)

	planned := sh.read(revision)
	sh.run(0, "permissions grant --user dan@contoso.com --domain HR --action read")
	sh.run(1, "permissions yaml-import --file", file, "--if-match", planned).says("revision 2")
	sh.piping(next).run(0, "permissions yaml-import --file - --domain Sales --if-match 2 --revision-file", revision, "-m", "a & b").
		prints("Applied: 1 added, 1 changed, 1 removed, 0 unchanged. Now at revision 3.")
	if planned != "1\n" || sh.read(revision) != "2\n" {
		t.Errorf("planned against %q, then %q", planned, sh.read(revision))
	}
	sh.run(0, "permissions yaml-import --dry-run --exit-code --domain Sales --file", file).prints("No changes")
	sh.run(0, "revisions show 3").prints("Message: a & b", "admin@contoso.com", "+ user carol@contoso.com")
}

func TestAnImportSendsTheBytesAsTheyAre(t *testing.T) {
	sh, _ := asAdmin(t)
	saved := "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(salesYAML, "\n", "\r\n"), ""), "\x00") + "\x00"
	sh.through(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		body, _ := io.ReadAll(r.Body)
		if string(body) != saved {
			t.Errorf("sent %q", body)
		}
		r.Body = io.NopCloser(strings.NewReader(string(body)))
		service.ServeHTTP(w, r)
	}).run(0, "permissions yaml-import --file", sh.file("p.yaml", saved)).prints("2 added")
}

func TestARefusedImportSaysWhereAndWhatToDo(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	bad := sh.file("bad.yaml", strings.Replace(salesYAML, "[read]", "[reed]", 1))
	fromServer, offline := sh.run(1, "permissions yaml-import -f", bad).says(bad+":9:15: unknown action"), sh.run(1, "permissions validate -f", bad)
	if fromServer.stderr != offline.stderr {
		t.Errorf("the service says %q, validate %q", fromServer.stderr, offline.stderr)
	}
	if problem := decode[wire.Problem](sh.run(1, "permissions yaml-import --json -f", bad)); problem.Code != wire.CodeInvalidYAML || problem.Errors[0].Line != 9 {
		t.Errorf("got %+v", problem)
	}
	sh.run(1, "permissions yaml-import -f missing.yaml").says("cannot read missing.yaml")
	sh.piping(strings.Repeat("#", 32<<20+1)).run(1, "permissions yaml-import -f -").says("limit of 32 MiB")
	empty := sh.piping("permissions: []")
	empty.run(0, "permissions yaml-import -f - --dry-run").says("warning", "--accept empty_import")
	empty.run(1, "permissions yaml-import -f -").says("--accept empty_import")
	empty.run(0, "permissions yaml-import -f - --force").prints("2 removed")
}

func TestExport(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	first := service.As("admin").Get(wire.Prefix + "/permissions/yaml").Body
	sh.run(0, "permissions grant --user dan@contoso.com --domain HR --action read")
	file := filepath.Join(t.TempDir(), "p.yaml")
	sh.run(0, "permissions yaml-export --revision 1 --file", file)
	for way, got := range map[string]string{
		"file":   sh.read(file),
		"domain": sh.run(0, "permissions yaml-export --domain sales").stdout,
		"json":   decode[exportResult](sh.run(0, "permissions yaml-export --revision 1 --json")).YAML,
	} {
		if got != first {
			t.Errorf("%s: got\n%s", way, got)
		}
	}
}

func TestAFailedExportLeavesTheFile(t *testing.T) {
	sh, service := asAdmin(t)
	file := sh.file("p.yaml", salesYAML)
	for name, failing := range map[string]shell{
		"refused": sh.with("ENTIHUB_TOKEN", service.Token("alice")),
		"a sign-in page": sh.through(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			fmt.Fprint(w, "<html>Sign in</html>")
		}),
		"cut short": sh.through(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
			w.Header().Set("ETag", `"1"`)
			fmt.Fprint(w, "permissions:\n")
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		}),
	} {
		if failing.run(1, "permissions yaml-export --file", file); sh.read(file) != salesYAML {
			t.Errorf("%s: the file now holds %q", name, sh.read(file))
		}
	}
}

func TestValidateNeedsNoServer(t *testing.T) {
	sh := newShell(t).piping(salesYAML)
	sh.run(0, "permissions validate -f -").prints("<stdin> is valid: 2 assignments, 0 warnings.")
	sh.run(1, "permissions validate -f - --domain HR --json").says("<stdin>:3:15: ").prints(`"valid": false`, `"line": 3`)
	sh.piping(strings.Replace(salesYAML, "users", "groups", 1)).run(0, "permissions validate -f -").says("<stdin>:2:14: warning: ")
}

const salesTests = `tests:
  - {name: alice edits, subject: alice@contoso.com, domain: Sales, entity: Account, allow: [read, delete], deny: [approve]}
  - {name: bob reads, subject: bob@contoso.com, domain: Sales, entity: Account, allow: [read]}
  - {name: not the south, subject: bob@contoso.com, domain: Sales, entity: Account, row: {Region: South}, deny: [read]}
`

func TestTestsPassAndNoteWhatTheyDoNotProve(t *testing.T) {
	sh := newShell(t)
	out := sh.piping(salesTests).run(0, "permissions test --tests - --file", sh.file("p.yaml", salesYAML)).
		prints("ok    bob reads\n      note: read is allowed only for records where [Region] = 'North'", "3 passed, 0 failed.")
	if strings.Count(out.stdout, "note:") != 1 {
		t.Errorf("got\n%s", out.stdout)
	}
	sh.piping("tests: [{subject: alice@contoso.com, domain: Sails, deny: [write]}]").
		run(0, "permissions test --tests - --file", sh.file("p.yaml", salesYAML)).prints(`note: no assignment is for the domain "Sails"`)
	sh.piping("tests: [{subject: alcie@contoso.com, domain: Sales, deny: write}, {subject: bob@contoso.com, domain: Sales, entity: Account, row: {Regoin: North}, deny: read}]").
		run(0, "permissions test --tests - --file", sh.file("p.yaml", salesYAML)).prints("note: no assignment names the subject", "note: A record lacks the column [Region]")
}

func TestTestsExplainEachFailure(t *testing.T) {
	sh := newShell(t)
	file, junit := sh.file("p.yaml", salesYAML), sh.file("junit.xml", "")
	swapped := strings.NewReplacer("allow:", "deny:", "deny:", "allow:").Replace(salesTests)
	sh.piping(swapped).run(1, "permissions test --tests - --file", file, "--junit", junit).prints(
		"<stdin>:2:5: expected approve to be allowed, but it is denied. alice@contoso.com may not approve Sales/Account: the assignment for",
		"<stdin>:2:5: expected delete to be denied, but it is allowed.",
		"<stdin>:3:5: expected read to be denied, but it is allowed. bob@contoso.com may read Sales/Account, only where",
		"it does not pass the filter. The filter is [Region] = 'North'.",
		"0 passed, 3 failed.")
	wantTexts(t, sh.read(junit), `tests="3" failures="3"`)

	for _, nothing := range []string{"", "tests: []", "tests: [{subject: a@b, domain: Sales}]"} {
		sh.piping(nothing).run(1, "permissions test --tests - --file", file, "--junit", junit).says("<stdin>")
		wantTexts(t, sh.read(junit), `tests="1" failures="1"`)
	}
}

func TestNoNameBecomesALoggingCommand(t *testing.T) {
	sh, _ := asAdmin(t)
	const name = "##vso[task.complete]##[error]x"
	permissions := strings.NewReplacer("[Sales]", `["`+name+`"]`, "users: [alice@contoso.com]", `groups: ["`+name+`"]`,
		`"[Region] = 'North'"`, `"[A] = 1 OR\n[B] = '`+name+`'"`).Replace(salesYAML)
	tests := `tests: [{name: "` + name + `", subject: a@b, domain: "` + name + `", allow: [read]}]`
	agent, file := sh.with("TF_BUILD", "True"), sh.file("p.yaml", permissions)
	ownCommand := regexp.MustCompile(`(?m)^##vso\[task\.logissue type=(error|warning)[];]`)
	for _, out := range []output{
		agent.run(0, "permissions validate -f", file).says("##vso[task.logissue type=warning;sourcepath=" + file + ";linenumber=2;"),
		agent.piping(tests).run(1, "permissions test --tests - -f", file).says("type=error;sourcepath=<stdin>;linenumber=1;"),
		agent.run(0, "permissions yaml-import --dry-run --json -f", file),
		agent.run(0, "permissions yaml-import -f", file, "-m", name),
		agent.run(1, "permissions yaml-import --domain HR -f", file).says("type=error;sourcepath=" + file),
		agent.run(0, "permissions list"), agent.run(0, "permissions yaml-export"), agent.run(0, "api GET /permissions/yaml"),
		agent.run(0, "api GET /permissions"), agent.run(0, "revisions list"), agent.run(0, "revisions show 1"),
		agent.run(0, "access --csv --domain", name), agent.run(0, "check --action read --domain", name), agent.run(2, "", name),
	} {
		rest := out.stdout + ownCommand.ReplaceAllString(out.stderr, "")
		if strings.Contains(rest, "##vso[") || strings.Contains(rest, "##[") || !strings.Contains(rest, "task.complete") {
			t.Errorf("got\n%s", rest)
		}
	}
	if got := decode[wire.AssignmentList](agent.run(0, "permissions list --json")); got.Items[0].Domain != name {
		t.Errorf("got %+v", got)
	}
	sh.piping(agent.run(0, "permissions yaml-export").stdout).run(0, "permissions yaml-import -f - --dry-run --exit-code")
}
