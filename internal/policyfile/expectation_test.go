package policyfile

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

const soundTests = `tests:
  - &first
    name: by name
    subject: ines@x
    domain: D
    entity: E
    allow: [read, Update]
    deny: admin
  - {<<: *first, name: by id, subject: 0b6f1c52-7d0e-4a53-9c1a-3f2e8d4b7a10}
  - {<<: *first, name: by key, subject: load}
  - {<<: *first, name: by described key, subject: {apiKey: load}}
  - {<<: *first, name: by group, subject: {name: tomas@x, groups: team, roles: [entihub.user]}}
  - subject:
      roles: entihub.admin
    domain: D
    allow: admin
    row: {a: 1}
`

func mustParseTests(t *testing.T, text string) []Test {
	t.Helper()
	tests, _, err := ParseTests([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return tests
}

func wantToHold(t *testing.T, tests []Test, set *policy.Set) {
	t.Helper()
	for _, test := range tests {
		for _, action := range slices.Concat(test.Allow, test.Deny) {
			if decision := set.At(policytest.Now).Check(policy.Check{Subject: test.Subject, Scope: test.Scope, Action: action, Record: test.Record}); decision.Allowed != slices.Contains(test.Allow, action) {
				t.Errorf("%s, %s: %s", test.Name, action, decision.Reason)
			}
		}
	}
}

func TestParseTests(t *testing.T) {
	set := policy.NewSet(mustParse(t, "permissions: [{users: [ines@x, 0b6f1c52-7d0e-4a53-9c1a-3f2e8d4b7a10, load], groups: team, "+
		"domains: D, entities: E, actions: write}]").Assignments)
	for _, text := range []string{soundTests, savings["UTF-16LE"](reindent(soundTests, "  ", "\t"))} {
		tests := mustParseTests(t, text)
		if len(tests) != 6 {
			t.Fatalf("got %d tests", len(tests))
		}
		wantToHold(t, tests, set)
		if first := tests[0]; first.Name != "by name" || first.Line != 2 || first.Record != nil || !slices.Equal(first.Allow, []string{"read", "Update"}) || len(first.Deny) != 1 {
			t.Errorf("got %+v", first)
		}
		if last := tests[5]; last.Name != "the test on line 13" || !last.Scope.IsDomain() || last.Record == nil {
			t.Errorf("got %+v", last)
		}
	}
}

func TestRowValuesKeepTheirTypes(t *testing.T) {
	for row, passes := range map[string]string{
		"{a: 9007199254740993.10}":           "[a] > 9007199254740993.09 AND [a] < 9007199254740993.11",
		"{a: +.5, b: -2., c: 1e3, d: 0}":     "[a] = 0.5 AND [b] = -2 AND [c] = 1000 AND [d] = 0",
		"{a: 0x1F, b: 0o17}":                 "[a] = 31 AND [b] = 15",
		`{a: "010", b: NO, c: 2024-01-02}`:   "[a] = '010' AND [b] = 'NO' AND [c] = '2024-01-02'",
		`{a: True, b: ~, c: , d: 'x"<'}`:     `[a] = TRUE AND [b] IS NULL AND [c] IS NULL AND [d] = 'x"<'`,
		"{<<: [{a: 1, b: 1}, {b: 3}], A: 2}": "[a] = 2 AND [b] = 1",
	} {
		expr, err := filter.Parse(passes)
		if err != nil {
			t.Fatal(err)
		}
		if test := mustParseTests(t, "tests: [{subject: a@x, domain: D, allow: read, row: "+row+"}]")[0]; !expr.Passes(*test.Record) {
			t.Errorf("%s does not pass %s", row, passes)
		}
	}
}

func TestInvalidTests(t *testing.T) {
	const start = "tests:\n- {subject: a@x, domain: D, "
	for text, want := range map[string]string{
		"":                                               `0:0 the file has no "tests" key`,
		"tests: []":                                      "1:8 the file has no tests",
		"tests:":                                         "1:7 tests has no value",
		"tests: [x]":                                     "1:9 a test must have keys",
		start + "allow: []}":                             "2:3 the test checks nothing",
		start + "alow: read}":                            `2:29 unknown key "alow"`,
		start + "allow: fly}":                            `2:36 unknown action "fly"`,
		start + "allow: write, deny: delete}":            "2:49 write is both allowed and denied",
		start + "deny: read, entity: }":                  "2:49 entity has no value",
		start + "deny: read, entity: [E]}":               "2:49 entity takes one name",
		start + "deny: read, row: }":                     "2:46 row must have columns",
		start + "deny: read, row: {a: 010}}":             "2:50 YAML readers disagree on 010",
		start + "deny: read, row: {a: .inf}}":            "2:50 YAML readers disagree on .inf",
		start + "deny: read, row: {a: [1]}}":             "2:50 a column's value must be",
		start + "deny: read, row: {a: 1, A: 2}}":         `2:53 the column "A" is repeated`,
		"tests:\n- {domain: D, deny: read}":              "2:3 the test has no subject",
		"tests:\n- {subject: {}, domain: D, deny: read}": "2:13 the subject names nobody",
		"tests:\n- {subject: {name: ines}, domain: D, deny: read}":           `2:20 "ines" is no sign-in name`,
		"tests:\n- {subject: {apiKey: k, groups: g}, domain: D, deny: read}": "2:13 a subject with apiKey",
	} {
		_, _, err := ParseTests([]byte(text))
		wantMessages(t, asError(t, err).Errors, want)
	}
}

func TestAliasBombInTests(t *testing.T) {
	text := "tests:\n- &t {subject: a@x, domain: D, deny: read, row: {a: " + strings.Repeat("x", 1<<20) + "}}\n" + strings.Repeat("- *t\n", 100_000)
	if _, _, err := ParseTests([]byte(text)); !asError(t, err).TooLarge {
		t.Errorf("got %v", err)
	}
}

func TestTheManualsExamples(t *testing.T) {
	examples := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(readFile(t, "../../docs/yaml.md"), -1)
	if len(examples) != 3 {
		t.Fatalf("got %d examples, want a permissions file, two grants and its tests", len(examples))
	}
	file := mustParse(t, examples[0][1])
	if wantMessages(t, file.Warnings); len(file.Assignments) != 6 {
		t.Errorf("got %q", summary(file.Assignments))
	}
	if grants := mustParse(t, examples[1][1]).Assignments[0].Grants(); len(grants) != 2 {
		t.Errorf("got %v", grants)
	}
	wantToHold(t, mustParseTests(t, examples[2][1]), policy.NewSet(file.Assignments))
}

// A name read in the wrong code page matches no row, so a deny would pass without checking anything.
func TestATestsFileInACodePageIsReadWithAWarning(t *testing.T) {
	_, warnings, err := ParseTests([]byte("tests: [{subject: ren\xe9@x, domain: D, deny: read}]"))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0].Message, "Windows-1252") {
		t.Errorf("got %v, %v", warnings, err)
	}
}
