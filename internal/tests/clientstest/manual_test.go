package clientstest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/entihub/entihub/client/clienttest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

const module = "github.com/entihub/entihub"

func top(t *testing.T, below ...string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join(append([]string{"../../.."}, below...)...))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func read(t *testing.T, below ...string) string {
	t.Helper()
	content, err := os.ReadFile(top(t, below...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestTheManualsTypeScript(t *testing.T) {
	t.Parallel()
	compiler, folder := top(t, ".ci/node_modules/typescript/bin/tsc"), t.TempDir()
	if _, err := os.Stat(compiler); err != nil {
		testneeds.Missing(t, "TypeScript", "run make ui-tools")
	}
	snippet := regexp.MustCompile("(?s)```ts\n(.*?)```").FindStringSubmatch(read(t, "docs/api.md"))
	if snippet == nil {
		t.Fatal("docs/api.md has no TypeScript")
	}
	hub := clienttest.Start(
		t,
		`permissions: [{users: gil@example.com, domains: CRM, entities: Customer, actions: read, rowFilterDsl: "[country] = 'PT'"}]`,
	)
	write(t, folder, "list.mts", snippet[1]+fmt.Sprintf(`
for (const [token, filter] of [[%[3]q, "[name] <> 'Elm'"], [%[3]q, "[iban] IS NULL"], [%[4]q, ""], ["expired", ""]]) {
  console.log(await customersQuery(%[1]q, %[2]q, token, filter).then((query) => query.text + " " + query.values, String));
}`, hub.URL, hub.Key, hub.Token("gil@example.com"), hub.Token("hal@example.com")))
	output(
		t,
		command(t, folder, nil, "node", compiler,
			"--strict", "--skipLibCheck", "--target", "es2022", "--module", "nodenext", "list.mts"),
	)
	got := output(t, command(t, folder, nil, "node", "list.mjs"))
	want := regexp.MustCompile(`^SELECT name, country FROM customers WHERE .*"country".*\$1.*"name".*\$3.* PT,PT,Elm,Elm
Error: forbidden
Error: forbidden
Error: no decision: 400
$`)
	if !want.MatchString(got) {
		t.Errorf("got\n%s", got)
	}
}

func TestNoProgramLinksWhatItDoesNotNeed(t *testing.T) {
	t.Parallel()
	for program, unwanted := range map[string]string{
		"./client":  `azcosmos|azsecrets|azidentity|bbolt|cobra|yaml|internal/(policy|api)$`,
		"./handler": `kin-openapi|cobra|entihub/internal/(dev|tools|tests|cli)`,
	} {
		linked := output(t, command(t, top(t), nil, "go", "list", "-deps", program))
		if found := regexp.MustCompile("(?m)^.*("+unwanted+").*$").FindAllString(linked, -1); found != nil {
			t.Errorf("%s links %v", program, found)
		}
	}
}
