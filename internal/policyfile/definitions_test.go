package policyfile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestExportedDefinitionsReadBack(t *testing.T) {
	want := []*policy.Definition{
		{Scope: policytest.Scope("R&D (EU)", "Price, net"), Columns: []filter.Column{
			{Name: "Size [cm]", Type: filter.Number}, {Name: "No", Type: filter.Text, Restricted: true},
			{Name: "Stav: #1", Type: filter.Enum, Values: []string{"", "null", "007", "a ", " b", "x, y", `C:\t`, "žltá", "1.0", "it's"}},
		}},
		{Scope: policytest.Scope("HR", "Leave"), Columns: []filter.Column{{Name: "Days", Type: filter.Number}}},
	}
	for _, want := range [][]*policy.Definition{want, nil} {
		var file bytes.Buffer
		if err := ExportDefinitions(&file, DescribeDefinitions(want...)); err != nil {
			t.Fatal(err)
		}
		got, warnings, err := ParseDefinitions(file.Bytes())
		if err != nil || len(warnings) > 0 || !slices.EqualFunc(got, want, (*policy.Definition).Equal) {
			t.Errorf("%s\n%v %v", &file, warnings, err)
		}
	}
}

func TestEveryErrorOfADefinitionsFileIsPlaced(t *testing.T) {
	_, _, err := ParseDefinitions([]byte(`entities:
- {domain: HR, entity: Leave, columns: [{name: Days, type: number}]}
- {domain: hr, entity: LEAVE, columns: [{name: Days, type: number}]}
- {domain: HR, entity: "*", columns: []}
- {domain: HR, columns: {Days: number}}
- domain: HR
  entity: Pay
  columns:
  - {name: Sum, type: number, restricted: }
  - {name: Bank, type: text, restrictd: true}
  - {name: Paid, type: bool}
`))
	got := strings.Split(fmt.Sprint(err), "\n")
	want := []string{
		"line 3, column 3: hr/LEAVE is already defined on line 2", "line 4, column 24: a definition is of one named entity", "line 4, column 38: a definition needs at least one",
		"line 5, column 3: a definition needs the key entity", "line 5, column 25: columns must be a list", "line 9, column 43: restricted must be",
		"line 10, column 30: unknown key", `line 11, column 5: column "Paid" has the type "bool"`,
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Errorf("got\n%v", err)
	}
}

func FuzzParseDefinitions(f *testing.F) {
	f.Add("entities:\n- domain: D\n  entity: E\n  columns:\n  - {name: A, type: enum, values: [x, 'no', \"1\"], restricted: true}\n  - {name: \"b: c\", type: date}\n")
	f.Fuzz(func(t *testing.T, text string) {
		first, _, err := ParseDefinitions([]byte(text))
		if err != nil {
			return
		}
		var exported bytes.Buffer
		if err := ExportDefinitions(&exported, DescribeDefinitions(first...)); err != nil {
			t.Fatal(err)
		}
		second, _, err := ParseDefinitions(exported.Bytes())
		if err != nil || !slices.EqualFunc(first, second, (*policy.Definition).Equal) {
			t.Errorf("the export reads differently (%v):\n%s", err, &exported)
		}
	})
}
