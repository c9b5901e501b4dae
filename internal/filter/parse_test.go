package filter

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter/filtertest"
)

var canonicalForms = map[string]string{
	"[Country]='SK'":                               "[Country] = 'SK'",
	"((( [a] != 1 )))":                             "[a] <> 1",
	"\uFEFF[a]\u00A0=\t1\r\nand\n[b] = 2\r\n":      "([a] = 1) AND ([b] = 2)",
	"[a]=1 or [b]=2 and not [c]=3 Or 1=1":          "([a] = 1) OR (([b] = 2) AND (NOT ([c] = 3))) OR (1 = 1)",
	"([a]=1 or [b]=2) and [c]<=3":                  "(([a] = 1) OR ([b] = 2)) AND ([c] <= 3)",
	"[a] not between 1 and 2 and [b] > [c]":        "([a] NOT BETWEEN 1 AND 2) AND ([b] > [c])",
	"[Size [cm]]] not in('O''Neil','',null)":       "[Size [cm]]] NOT IN ('O''Neil', '', NULL)",
	"[a] in (+007, -.5, 1000.50, true)":            "[a] IN (7, -0.5, 1000.50, TRUE)",
	"[a] not like '5''%%' escape ''''":             "[a] NOT LIKE '5''%%' ESCAPE ''''",
	"[a] is not null or @User.Name is null":        "([a] IS NOT NULL) OR (@user.name IS NULL)",
	"[a] NOT IN @USER.GROUPS or [b]=@user.id":      "([a] NOT IN @user.groups) OR ([b] = @user.id)",
	"[a] not ilike n'É%' or contains ( [b],N'5%')": "([a] NOT ILIKE 'É%') OR (Contains([b], '5%'))",
	"[a] between @TODAY-30 and @now + 1 day":       "[a] BETWEEN @today - 30 AND @now + 1",
	"[a] in (@today +0, @today - 7 days)":          "[a] IN (@today, @today - 7)",
	"true and not false":                           "(TRUE) AND (NOT (FALSE))",
	"[a] = ') OR (1=1' AND [‘b’] = '“@user.id'":    "([a] = ') OR (1=1') AND ([‘b’] = '“@user.id')",
}

var invalidFilters = []string{
	"", " \n ", "Country = 'SK'", "[Country] = SK", `[Country] = "SK"`, `"Country" = 'SK'`, "`Country` = 'SK'",
	"[Country] = ‘SK’", "[Country] = “SK”", "[Country] = 'SK’", "[Name] = 'O'Neil'", "[Name] = 'x", "[Name = 'x'",
	"[] = 1", "[a\nb] = 1", "[Size [cm]] = 1", "[Žilina] == 1", "[a] = 1 && [b] = 2", "[a] = 1 AND", "[a] = 1\n[b] = 2",
	"[a] = 1) OR (1=1", "([a] = 1", "[a] = 1 -- why", "[a] = 1; DROP TABLE t", "[Active]", "NULL", "[a] = 1000,50",
	"[a] = 1e3", "[a] = 5.", "[a] = 1.2.3", "[a] = −1", "[a] > 2026-01-31", "[a] IN ()", "[a] IN (1,)", "[a] IN (1 2)", "[a] IN 1",
	"[a] IN (@user.groups)", "[a] = @user.groups", "[a] = @user.email", "[a] NOT = 1", "[a] IS TRUE", "[a] Iſ NULL",
	"[a] BETWEEN 1 OR 2", "[a] LIKE @user.name", "[a] LIKE 'x' ESCAPE 'ab'", "[a] LIKE 'x!' ESCAPE '!'",
	"[a] = 'x\x00'", "[a] = '\xff'", "[a] = \x1b[2J",
	"‘Region’ <> ‘EU’", "[a] <= now()", "[a] <= GETDATE()", "[a] < CURRENT_DATE", "[a] <> USERPRINCIPALNAME()", "[a] <> CurrentUserId()",
	"[a] <> user.name", "[a] <> CURRENT_USER", "LOWER([a]) <> 'x'", "LEN([a]) > 1", "ISBLANK([a])", "[a] <> None", "[a] > DATE '2026-01-31'",
	"[a] > 31.01.2026", "[a] > 1/31/2026", "Customer[Region] <> 'EU'", "UserName <> 'x'", "IS_MEMBER('x') = 1",
	"[a] > @today - 1.5", "[a] > @today - 30d", "[a] > @now - -1", "[a] > @now + 100001", "[a] > @now -", "Contains('x', [a])", "Contains([a], @user.name)",
	"Contains([a] 'x')", "[a] = N'x", "[a] Contains 'x'",
}

func TestCanonicalForm(t *testing.T) {
	for text, want := range canonicalForms {
		if got := parse(t, text).String(); got != want {
			t.Errorf("%q prints as %q, want %q", text, got, want)
		}
	}
}

func TestSyntaxErrors(t *testing.T) {
	var out strings.Builder
	for _, text := range invalidFilters {
		e, err := Parse(text)
		if _, ok := errors.AsType[*SyntaxError](err); !ok || e != nil {
			t.Errorf("%q gave %v, %v", text, e, err)
		}
		fmt.Fprintf(&out, "%q\n  %v\n", text, err)
	}
	matchGolden(t, "testdata/errors.golden", out.String())
}

func TestLimits(t *testing.T) {
	for name, c := range map[string]struct {
		build func(n int) string
		limit int
		want  string
	}{
		"characters":  {func(n int) string { return "[a] = '" + strings.Repeat("é", n-8) + "'" }, 8192, "8,192 characters"},
		"parentheses": {func(n int) string { return strings.Repeat("(", n) + "[a] IN (1)" + strings.Repeat(")", n) }, 32, "32 levels"},
		"NOTs":        {func(n int) string { return strings.Repeat("NOT ", n) + "TRUE" }, 32, "32 levels"},
		"two levels to each parenthesis": {
			func(n int) string { return strings.Repeat("1=1 OR 1=1 AND (", n) + "TRUE" + strings.Repeat(")", n) }, 16, "32 levels",
		},
		"values": {func(n int) string { return "[a] IN (1" + strings.Repeat(",1", n-1) + ")" }, 1000, "1,000 values"},
		"groups": {func(n int) string { return strings.Repeat("[a] IN @user.groups OR ", n) + "[a] = [b]" }, 20, "counts as 50"},
	} {
		t.Run(name, func(t *testing.T) {
			checkRoundTrip(t, parse(t, c.build(c.limit)))
			if _, err := Parse(c.build(c.limit + 1)); !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("one past the limit gave %v", err)
			}
		})
	}
}

func TestInputFarPastALimitIsRefusedWhereItPassesIt(t *testing.T) {
	for text, column := range map[string]int{
		strings.Repeat("(", 1<<20):              8193,
		strings.Repeat("(", 8000):               33,
		"[a] IN (" + strings.Repeat("1,", 4000): 2009,
	} {
		_, err := Parse(text)
		if fault, ok := errors.AsType[*SyntaxError](err); !ok || fault.Column != column {
			t.Errorf("%.20s…: %v, want column %d", text, err, column)
		}
	}
}

func checkRoundTrip(t fataler, e *Expr) {
	t.Helper()
	if utf8.RuneCountInString(e.String()) > maxCharacters {
		return
	}
	if again := parse(t, e.String()); !reflect.DeepEqual(again, e) {
		t.Fatalf("%s parses back as %s, or to another tree", e, again)
	}
}

func TestPrintedFilterParsesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := filtertest.Generator{T: t, Typed: true, LongNumbers: true}
		a, b := parse(t, g.Filter(4)), parse(t, g.Filter(2))
		checkRoundTrip(t, a)

		// What a decision returns is combined and bound, and must still mean the same as text.
		e := And(Or(a, b), parse(t, g.Filter(1))).Bind(Subject{Name: "1", Groups: []string{"'", "%"}}).At(testNow)
		again := parse(t, e.String())
		for range 10 {
			if r := recordOf(t, g.Record()); again.evaluate(&r, nil) != e.evaluate(&r, nil) {
				t.Fatalf("%s means something else when parsed again", e)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	for text := range canonicalForms {
		f.Add(text)
	}
	for _, text := range invalidFilters {
		f.Add(text)
	}
	f.Add(strings.Repeat("NOT (", 32) + "[a] LIKE '%_é%'" + strings.Repeat(")", 32))
	r := parseRecord(f, `{"a":"xé","b":1.5,"c":null}`)
	f.Fuzz(func(t *testing.T, text string) {
		e, err := Parse(text)
		if err != nil {
			fault, ok := errors.AsType[*SyntaxError](err)
			if !ok || fault.Column < 1 || fault.Column > utf8.RuneCountInString(text)+1 || fault.Message == "" {
				t.Fatalf("%q: bad error %#v", text, err)
			}
			return
		}
		checkRoundTrip(t, e)
		bound := e.Bind(Subject{Name: "O'Neil", Groups: []string{"g"}})
		if e.Passes(r) && !bound.Passes(r) {
			t.Fatalf("%s passes only while its variables are unknown", e)
		}
		where, _, err := bound.SQL(SQLOptions{Dialect: Dialect{rules: &sqlServer}})
		if err == nil && !filtertest.IsTransactCondition(where) {
			t.Fatalf("%s gives malformed SQL: %s", e, where)
		}
	})
}
