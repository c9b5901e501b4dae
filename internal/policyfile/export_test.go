package policyfile

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"gopkg.in/yaml.v3"
	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestExportGolden(t *testing.T) {
	eachGolden(t, "export", func(t *testing.T, text string) string { return exported(t, parseWith(t, text, forced).Assignments) })
}

var awkwardText = rapid.OneOf(
	rapid.SampledFrom([]string{
		"NO", "no", "on", "010", "~", "null", "<<", "*", "1e3", "0o7", "2024-01-02", "-", "---", "? a", "a: b", "a #b", "a:",
		"Sales", "SALES", "é", "e\u0301", "a\u00a0#b", "-\u00a0a", "%TAG", "a@b@c", "12345678-1234-1234-1234-123456789012",
	}),
	rapid.StringOfN(rapid.RuneFrom([]rune("ab1 \u00a0\n\r\t\u0085\u2028\ufeff\u200d😀'\"\\:#-,[]{}&*!|>%@`?+._")), 1, 6, -1),
	rapid.StringN(1, 8, -1),
)

func parsed[T any](text *rapid.Generator[string], parse func(string) (T, error)) *rapid.Generator[T] {
	return rapid.Custom(func(t *rapid.T) T {
		for {
			if result, err := parse(text.Draw(t, "text")); err == nil {
				return result
			}
		}
	})
}

var (
	anyPrincipal = rapid.Custom(func(t *rapid.T) policy.Principal {
		kind := policy.PrincipalType(rapid.IntRange(0, 2).Draw(t, "type"))
		return parsed(awkwardText, func(text string) (policy.Principal, error) { return policy.ParsePrincipal(kind, text) }).Draw(t, "principal")
	})
	anyFilter = parsed(rapid.Custom(func(t *rapid.T) string {
		gap := rapid.SampledFrom([]string{" ", "\n", "\n\n   ", "\r\n", " \n\t"}).Draw(t, "gap")
		return "[a] =" + gap + "'" + strings.ReplaceAll(awkwardText.Draw(t, "value"), "'", "''") + "'"
	}), policy.ParseFilter)
)

// anyRows draws from small pools, so that rows have enough in common to be grouped.
var anyRows = rapid.Custom(func(t *rapid.T) []*policy.Assignment {
	principals := rapid.SliceOfN(anyPrincipal, 1, 3).Draw(t, "principals")
	domains := rapid.SliceOfN(parsed(awkwardText, policy.ParseDomain), 1, 2).Draw(t, "domains")
	if upper, err := policy.ParseDomain(strings.ToUpper(domains[0].String())); err == nil {
		domains = append(domains, upper)
	}
	entities := append(rapid.SliceOfN(parsed(awkwardText, policy.ParseEntity), 1, 3).Draw(t, "entities"), policy.Name{})
	filters := append(rapid.SliceOfN(anyFilter, 1, 2).Draw(t, "filters"), nil)
	actions := rapid.SliceOfN(rapid.Uint8Max(uint8(policy.AllActions)), 1, 2).Draw(t, "actions")
	descriptions := []string{"", parsed(awkwardText, policy.ParseDescription).Draw(t, "description")}
	assignments := map[policy.Key]*policy.Assignment{}
	for range rapid.IntRange(0, 40).Draw(t, "rows") {
		assignment := &policy.Assignment{
			Principal: rapid.SampledFrom(principals).Draw(t, "principal"),
			Scope:     policy.Scope{Domain: rapid.SampledFrom(domains).Draw(t, "domain"), Entity: rapid.SampledFrom(entities).Draw(t, "entity")},
		}
		grant := policy.Grant{Actions: policy.Actions(rapid.SampledFrom(actions).Draw(t, "actions"))}
		if !assignment.Scope.IsDomain() {
			grant.Filter = rapid.SampledFrom(filters).Draw(t, "filter")
		}
		assignment.Terms = policy.NewTerms(rapid.SampledFrom(descriptions).Draw(t, "description"), grant)
		if rapid.Bool().Draw(t, "another grant") {
			end := policytest.Now.Add(rapid.SampledFrom([]time.Duration{-time.Hour, time.Nanosecond}).Draw(t, "end"))
			assignment.Terms, _ = assignment.With(policy.Grant{Actions: policy.AllActions &^ grant.Actions, ExpiresAt: end})
		}
		assignments[assignment.Key()] = assignment
	}
	return slices.SortedFunc(maps.Values(assignments), policy.Compare)
})

func TestExportImportExport(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		assignments := anyRows.Draw(t, "rows")
		shuffled := rapid.Permutation(assignments).Draw(t, "order")
		given := slices.Clone(shuffled)
		text := exported(t, shuffled)
		wantSameAssignments(t, shuffled, given)

		// Many of these names and filters would be refused or mended if they were not stored.
		overStored := func(text string) []*policy.Assignment {
			return parseWith(t, text, Options{Validator: intake.Validator{Stored: policy.NewSet(assignments).At(policytest.Now)}}).Assignments
		}
		imported := overStored(text)
		wantSameAssignments(t, imported, assignments)
		if again := exported(t, imported); again != text {
			t.Fatalf("first:\n%s\nthen:\n%s", text, again)
		}
		if len(assignments) > 0 {
			var compact strings.Builder
			if err := layout(writeCompact).to(&compact, group(assignments)); err != nil {
				t.Fatal(err)
			}
			wantSameAssignments(t, overStored(compact.String()), assignments)
		}
		wantSameAssignments(t, overStored(savings["CRLF"](text)), assignments)
		wantSameAssignments(t, overStored("\t# forces a repair\n"+text), assignments)

		var typed struct{ Permissions []map[string]yaml.Node }
		if err := yaml.Unmarshal([]byte(text), &typed); err != nil {
			t.Fatal(err)
		}
		for _, entry := range typed.Permissions {
			for _, list := range entry {
				if i := slices.IndexFunc(list.Content, func(name *yaml.Node) bool { return name.Tag != "!!str" }); i >= 0 {
					t.Fatalf("%q is read as %s", list.Content[i].Value, list.Content[i].Tag)
				}
			}
		}
	})
}

func TestCombinationsStayOneEntry(t *testing.T) {
	text := exported(t, mustParse(t, combinations(20, 10, 5, "")).Assignments)
	if entries := strings.Count(text, "\n  - "); entries != 1 {
		t.Errorf("got %d entries:\n%s", entries, text)
	}
}

func TestAnExportTooLargeToReadIsMadeCompact(t *testing.T) {
	long, err := policy.ParseFilter("[a] = '" + strings.Repeat("顧", 8000) + "'")
	if err != nil {
		t.Fatal(err)
	}
	var assignments []*policy.Assignment
	for i := range MaxSize/len(long.String()) + 1 {
		name := policy.StoredName(fmt.Sprintf("n%05d", i))
		assignments = append(assignments, &policy.Assignment{
			Principal: policy.Principal{Type: policy.APIKey, Name: name},
			Scope:     policy.Scope{Domain: policy.StoredName("D"), Entity: name},
			Terms:     policy.NewTerms("", policy.Grant{Actions: policy.Read, Filter: long}),
		})
	}
	wantSameAssignments(t, mustParse(t, exported(t, assignments)).Assignments, assignments)
}

func TestExportReportsAFailedWrite(t *testing.T) {
	reader, writer := io.Pipe()
	if err := errors.Join(reader.Close(), Export(writer, nil, nil)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func Example() {
	file, err := Parse([]byte(`permissions: [{users: ines@fabrikam.example, domains: NO, entities: "*", actions: Write}]`), Options{})
	if err == nil {
		err = Export(os.Stdout, file.Assignments, nil)
	}
	if err != nil {
		fmt.Println(err)
	}
	// Output:
	// permissions:
	//   - users:
	//       - ines@fabrikam.example
	//     domains:
	//       - "NO"
	//     entities: []
	//     actions:
	//       - write
}
