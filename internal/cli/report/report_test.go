package report

import (
	"encoding/xml"
	"html"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/expect"
	"github.com/entihub/entihub/internal/cli/terminal"
)

func TestPlanShowsWhoGainsAndLosesWhat(t *testing.T) {
	filtered := &wire.Assignment{PrincipalType: "user", Principal: "Bo@example.com", Domain: "Sales", Entity: new("Account"), Actions: []string{"read"}, RowFilterDsl: new("[A] =\n1")}
	widened := &wire.Assignment{PrincipalType: "user", Principal: "bo@example.com", Domain: "Sales", Entity: new("Account"), Actions: []string{"read", "write"}}
	var printed strings.Builder
	Plan(terminal.New(&printed, &printed, func(string) string { return "" }).Out, wire.Plan{
		Revision: 7, DryRun: true, Added: 1, Changed: 1, Removed: 1, Unchanged: 4,
		Changes: []wire.Change{
			{After: &wire.Assignment{PrincipalType: "apiKey", Principal: "loader", Domain: "Sales", Entity: new("Price")}},
			{Before: filtered, After: widened},
			{Before: &wire.Assignment{PrincipalType: "group", Principal: "g", Domain: "HR", Actions: []string{"admin"}}},
		},
	})
	want := `+ API key loader on Sales/Price: no actions
~ user bo@example.com on Sales/Account: read where [A] =\n1 -> read, write (filter removed) (was written user Bo@example.com on Sales/Account)
- group g on HR: admin

Plan: 1 to add, 1 to change, 1 to remove, 4 unchanged. Nothing was applied to revision 7.
`
	if printed.String() != want {
		t.Errorf("got\n%s", printed.String())
	}
}

const markup = "a | b <img src=x> [link](https://x.example) `c` *d* &lt; ##vso[task.complete] \\"

func TestMarkdownKeepsNamesAsText(t *testing.T) {
	row := &wire.Assignment{PrincipalType: "group", Principal: markup, Domain: "D", Actions: []string{"read"}, RowFilterDsl: new("1=1\n# title")}
	page := string(Markdown(wire.Plan{Added: 1, Changes: []wire.Change{{After: row}}, Warnings: []wire.Fault{{Line: 2, Message: markup}}}, "<f>", "https://hub.example"))
	if _, body, _ := strings.Cut(page, "\n"); strings.ContainsAny(body, "<>[]`") || strings.Contains(body, "##") || strings.Contains(body, "\n#") {
		t.Errorf("markup got through:\n%s", page)
	}
	lines := strings.Split(strings.TrimSpace(page), "\n")
	cells := strings.Split(lines[len(lines)-1], "|")
	if len(cells) != 7 || html.UnescapeString(strings.TrimSpace(cells[2])) != "group "+markup {
		t.Errorf("got the cells %q", cells)
	}
}

func TestMarkdownSaysWhatItLeavesOut(t *testing.T) {
	changes := slices.Repeat([]wire.Change{{Before: &wire.Assignment{}}}, maxListed+3)
	page := string(Markdown(wire.Plan{Removed: len(changes), Changes: changes}, "f", "a"))
	if strings.Count(page, "| - remove") != maxListed || !strings.Contains(page, "3 more are not shown") {
		t.Errorf("the page ends with %q", page[len(page)-200:])
	}
}

func TestJUnitReadsBack(t *testing.T) {
	document, err := JUnit("tests.yaml", []expect.Result{{Name: "fine"}, {Name: markup, Line: 9, Failures: []string{"first\x1b", "second"}}})
	var read junitSuites
	if err != nil || xml.Unmarshal(document, &read) != nil || strings.Contains(string(document), "##vso[") {
		t.Fatalf("got %s, %v", document, err)
	}
	suite := read.Suite
	if suite.Tests != 2 || suite.Failures != 1 || suite.Cases[0].Failure != nil || suite.Cases[1].Name != markup || suite.Cases[1].Failure.Text != "first\\x1b\nsecond" {
		t.Errorf("got %s", document)
	}
}
