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

var (
	widens  = wire.Impact{Widens: new(true), Narrows: new(false), Effect: "More."}
	narrows = wire.Impact{Widens: new(false), Narrows: new(true), Effect: "Less."}
	both    = wire.Impact{Widens: new(true), Narrows: new(true), Effect: "Other records."}
	neither = wire.Impact{Widens: new(false), Narrows: new(false), Effect: "The same."}
)

func printed(plan wire.Plan, limit int) string {
	var out strings.Builder
	Plan(terminal.New(&out, &out, func(string) string { return "" }).Out, plan, limit)
	return out.String()
}

func TestAPlanPrintsEachEffectWithWhatWidensFirst(t *testing.T) {
	onAccount := func(principal, filter string) *wire.Assignment {
		return &wire.Assignment{
			PrincipalType: "user", Principal: principal, Domain: "Sales", Entity: new("Account"),
			Actions: []string{"read"}, RowFilterDsl: &filter,
		}
	}
	columns := func(restricted bool) *wire.Definition {
		return &wire.Definition{Columns: []wire.Column{
			{Name: "Id", Type: "uuid"}, {Name: "Iban", Type: "text", Restricted: restricted},
		}}
	}
	got := printed(wire.Plan{
		Revision: 7, DryRun: true, Added: 1, Changed: 1, Removed: 1, Unchanged: 4, Widening: 2, Narrowing: 2,
		Definitions: []wire.DefinitionChange{
			{Domain: "HR", Entity: "Leave", Kind: wire.DefinitionAdded, After: columns(false), Impact: neither},
			{
				Domain: "HR", Entity: "Pay", Kind: wire.DefinitionChanged, Columns: []string{"Iban"},
				Before: columns(true), After: columns(false), Impact: widens,
			},
		},
		Changes: []wire.Change{
			{
				After: &wire.Assignment{
					PrincipalType: "apiKey", Principal: "loader", Domain: "Sales", Entity: new("Price"),
				},
				Impact: narrows, Loses: []string{"read"},
			},
			{
				Before: onAccount("Bo@example.com", "[A] =\n1"), After: onAccount("bo@example.com", "[A] = 2"),
				Impact: both,
			},
			{Before: &wire.Assignment{PrincipalType: "group", Principal: "g", Domain: "HR"}, Impact: neither},
		},
	}, 50)
	want := `~ definition of HR/Pay: changed in Iban
    before: Iban (restricted text)
    after:  Iban (text)
    WIDENS: More.
~ user bo@example.com on Sales/Account: read where [A] =\n1 -> read where [A] = 2 (was written user Bo@example.com on Sales/Account)
    WIDENS and narrows: Other records.
+ API key loader on Sales/Price: no actions (loses read)
    Narrows: Less.
+ definition of HR/Leave: added
    after:  Id (uuid), Iban (text)
    The same.
- group g on HR: no actions
    The same.

2 changes widen access.
Plan: 1 to add, 1 to change, 1 to remove, 4 unchanged; 2 definitions to change. Nothing was applied to revision 7.
`
	if got != want {
		t.Errorf("got\n%s", got)
	}
}

// removals makes a plan whose changes that widen access are listed last.
func removals(narrowing, widening int) wire.Plan {
	return wire.Plan{Removed: narrowing + widening, Widening: widening, Changes: slices.Concat(
		slices.Repeat([]wire.Change{{Before: &wire.Assignment{}, Impact: narrows}}, narrowing),
		slices.Repeat([]wire.Change{{Before: &wire.Assignment{}, Impact: widens}}, widening),
	)}
}

func TestALongPlanKeepsWhatWidens(t *testing.T) {
	const limit = maxListed
	for name, c := range map[string]struct{ narrowing, widening, wantNarrowing int }{
		"few widen":  {limit + 1, 2, limit - 2},
		"many widen": {3, limit + 5, 0},
	} {
		t.Run(name, func(t *testing.T) {
			plan := removals(c.narrowing, c.widening)
			for _, got := range []string{printed(plan, limit), string(Markdown(plan, nil, "a"))} {
				if strings.Count(got, "More.") != c.widening || strings.Count(got, "Less.") != c.wantNarrowing ||
					!strings.Contains(got, "3 more") || strings.Contains(got, "of which") {
					t.Errorf("it ends with %q", got[len(got)-300:])
				}
			}
		})
	}
}

func TestAPlanThatTheServiceCutSaysIfTheRestWidens(t *testing.T) {
	plan := removals(0, 2)
	plan.Removed, plan.Widening = 9, 6
	if got := printed(plan, 1); !strings.Contains(got, "7 more, of which 4 WIDEN access") {
		t.Errorf("got\n%s", got)
	}
}

func TestMarkdownShowsEffectsAndCodes(t *testing.T) {
	plan := removals(1, 1)
	plan.Accept = []string{"lock_out"}
	warning := Message{File: "p.yaml", Fault: wire.Fault{Line: 2, Message: "careful", Code: "lock_out"}}
	page := html.UnescapeString(string(Markdown(plan, []Message{warning}, "a")))
	for _, want := range []string{
		"**1 change widens access.**", "accepts lock_out", "p.yaml:2: careful [lock_out]",
		"| **WIDENS: More.** |\n| - remove", "| Narrows: Less. |",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("%q is missing from:\n%s", want, page)
		}
	}
}

const markup = "a | b <img src=x> [link](https://x.example) `c` *d* &lt; ##vso[task.complete] \\"

func TestMarkdownKeepsNamesAsText(t *testing.T) {
	a := &wire.Assignment{PrincipalType: "group", Principal: markup, Domain: "D", RowFilterDsl: new("1=1\n# title")}
	page := string(Markdown(wire.Plan{
		Added: 1, Accept: []string{markup}, Changes: []wire.Change{{After: a, Impact: wire.Impact{Effect: markup}}},
		Definitions: []wire.DefinitionChange{{
			Domain: markup, After: &wire.Definition{Columns: []wire.Column{{Name: markup}}},
		}},
	}, []Message{{File: "<f>", Fault: wire.Fault{Line: 2, Message: markup, Code: markup}}}, "https://hub.example"))
	if _, body, _ := strings.Cut(page, "\n"); strings.ContainsAny(body, "<>[]`") || strings.Contains(body, "##") || strings.Contains(body, "\n#") {
		t.Errorf("markup got through:\n%s", page)
	}
	lines := strings.Split(strings.TrimSpace(page), "\n")
	cells := strings.Split(lines[len(lines)-1], "|")
	if len(cells) != 8 || html.UnescapeString(strings.TrimSpace(cells[2])) != "group "+markup {
		t.Errorf("got the cells %q", cells)
	}
}

func TestJUnitReadsBack(t *testing.T) {
	document, err := JUnit("tests.yaml",
		[]expect.Result{{Name: "fine"}, {Name: markup, Line: 9, Failures: []string{"first\x1b", "second"}}})
	var read junitSuites
	if err != nil || xml.Unmarshal(document, &read) != nil || strings.Contains(string(document), "##vso[") {
		t.Fatalf("got %s, %v", document, err)
	}
	suite := read.Suite
	if suite.Tests != 2 || suite.Failures != 1 || suite.Cases[0].Failure != nil || suite.Cases[1].Name != markup || suite.Cases[1].Failure.Text != "first\\x1b\nsecond" {
		t.Errorf("got %s", document)
	}
}

func TestADisplayNameIsNoNewSpelling(t *testing.T) {
	before, after := wire.Assignment{Principal: "bo"}, wire.Assignment{Principal: "bo", DisplayName: "Bo"}
	got := printed(wire.Plan{Changed: 1, Changes: []wire.Change{{Before: &before, After: &after}}}, 1)
	if strings.Contains(got, "was written") {
		t.Errorf("got\n%s", got)
	}
}
