package filter

import (
	"math/big"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter/filtertest"
)

func TestThreeValuedLogic(t *testing.T) {
	r := parseRecord(t, `{"Text":"Žilina", "Code":"5", "N":1000.5, "Big":9007199254740993, "Huge":1e999999999, "Beyond":1e99999999999999999999,
		"Zero":-0.0e99999999999999999999, "On":true, "Null":null, "List":[1], "Twice":1, "twice":1, "\u0045scaped":"a\nb"}`)
	for want, filters := range map[truth][]string{
		yes: {
			"[TEXT] = 'Žilina'", "[Text] > 'z'", "[N] = 1000.50", "[N] BETWEEN 1000.5 AND [Big]", "[Big] > 9007199254740992",
			"[Huge] > [Big]", "[Zero] = 0", "[On] = TRUE", "[On] > FALSE", "[Null] IS NULL", "[List] IS NOT NULL", "1=1", "TRUE",
			"[Escaped] LIKE 'a_b'", "[Text] LIKE '_ilina'", "[N] IN ('x', NULL, 1000.5)", "[Absent] = 1 OR TRUE", "NULL IS NULL",
			"[N] NOT BETWEEN NULL AND 1",
		},
		no: {
			"[Text] = 'žilina'", "[Text] LIKE 'ž%'", "[Big] = 9007199254740992", "[N] IN (1, 2)",
			"[Absent] = 1 AND FALSE", "[Text] IS NULL", "[N] BETWEEN 2000 AND 1", "-2 > -1", "[N] NOT IN (NULL, 1000.5)",
		},
		unknown: {
			"[Absent] = 1", "[Absent] IS NULL", "[Absent] IS NOT NULL", "NOT [Absent] <> 1", "[Null] = NULL", "[Null] <> 1",
			"[Code] = 5", "[Code] <> 5", "[On] = 1", "[N] LIKE '%'", "[N] NOT LIKE 'x'", "[N] NOT IN (1, NULL)", "[N] NOT IN (1, 'x')",
			"[List] = [List]", "[Beyond] > 0", "[Twice] = 1", "[Twice] IS NOT NULL", "[Absent] = 1 OR FALSE", "[Absent] = 1 AND TRUE",
			"@user.name IS NULL", "[Text] <> @user.id", "[Text] NOT IN @user.groups", "[Text ] IS NOT NULL", "[Text] = 'Žilina '",
		},
	} {
		for _, text := range filters {
			if e := parse(t, text); e.evaluate(&r, nil) != want || e.Passes(r) != (want == yes) {
				t.Errorf("%s is %d, want %d", text, e.evaluate(&r, nil), want)
			}
		}
	}
}

func TestNumbersCompareExactly(t *testing.T) {
	numbers := rapid.StringMatching(`-?(0|[19][019]{0,20})(\.[019]{1,20})?([eE][+-]?[012]{1,2})?`)
	rapid.Check(t, func(t *rapid.T) {
		texts := rapid.SliceOfN(numbers, 12, 12).Draw(t, "numbers")
		for _, a := range texts {
			for _, b := range texts {
				x, _ := new(big.Rat).SetString(a)
				y, _ := new(big.Rat).SetString(b)
				got := order(numberValue(a), numberValue(b))
				if got != x.Cmp(y) || (numberValue(a) == numberValue(b)) != (got == 0) {
					t.Fatalf("%s against %s: %d, want %d", a, b, got, x.Cmp(y))
				}
			}
		}
	})
}

func TestLikeAgreesWithRegexpOnEveryShortInput(t *testing.T) {
	words := func(longest int, letters ...string) []string {
		all := []string{""}
		for i := 0; len([]rune(all[i])) < longest; i++ {
			for _, letter := range letters {
				all = append(all, all[i]+letter)
			}
		}
		return all
	}
	texts := words(6, "a", "é")
	for _, source := range words(6, "a", "é", "%", "_") {
		compiled := must(compilePattern(source, ""))(t)
		reference := regexp.MustCompile("^" + strings.NewReplacer("%", ".*", "_", ".").Replace(source) + "$")
		for _, text := range texts {
			if got := compiled.matches(text); got != reference.MatchString(text) {
				t.Fatalf("%q LIKE %q is %t", text, source, got)
			}
		}
	}
}

func TestLikeAgreesWithRegexpOnLongSegments(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		length := rapid.SampledFrom([]int{63, 64, 65, 128, 129, 200}).Draw(t, "length")
		letters := rapid.SliceOfN(rapid.SampledFrom([]rune("aaé")), length+20, length+20).Draw(t, "text")
		text, segment := string(letters), letters[10:10+length]
		for _, change := range "____é" {
			segment[rapid.IntRange(0, length-1).Draw(t, "position")] = change
		}
		source := "%" + string(segment) + "%" + strings.Repeat("_", rapid.IntRange(9, 11).Draw(t, "after"))
		want := regexp.MustCompile(strings.NewReplacer("%", ".*", "_", ".").Replace(source)).MatchString(text)
		if got := must(compilePattern(source, ""))(t).matches(text); got != want {
			t.Fatalf("%q LIKE %q is %t", text, source, got)
		}
	})
}

func TestBind(t *testing.T) {
	e := parse(t, "[a] = @user.name OR [b] IN (@user.id, 1) OR @user.id NOT IN @user.groups")
	written := e.String()
	for want, s := range map[string]Subject{
		"([a] = 'o''neil@x') OR ([b] IN ('Id', 1)) OR ('Id' NOT IN ('G', 'h'))": {ID: "Id", Name: "O'Neil@X", Groups: []string{"G", "h"}},
		"([a] = NULL) OR ([b] IN (NULL, 1)) OR (NULL NOT IN (NULL))":            {},
		"([a] = NULL) OR ([b] IN (NULL, 1)) OR (NULL NOT IN (NULL, 'g'))":       {ID: "a\x00b", Name: "\xff", Groups: []string{"", "g"}},
	} {
		if bound := e.Bind(s); bound.String() != want || bound.UsesGroups() {
			t.Errorf("got %s, want %s", bound, want)
		}
	}
	if !e.UsesGroups() || !And(parse(t, "TRUE"), e).UsesGroups() || parse(t, "[a] = @user.id").UsesGroups() {
		t.Error("UsesGroups is wrong")
	}
	if again := parse(t, written); e.Bind(Subject{}).String() != again.Bind(Subject{}).String() {
		t.Error("Bind changed the filter that it was given")
	}
}

func TestAFilterWithoutVariablesCostsNoAllocation(t *testing.T) {
	e, r := parse(t, "[Country] IN ('SK', 'CZ') AND [City] LIKE 'N%'"), parseRecord(t, `{"country":"SK","city":"Nitra"}`)
	allocations := testing.AllocsPerRun(10, func() {
		if got := And(Or(e), nil).Bind(Subject{Name: "Alice"}).Typed(Columns{}, nil); got != e || !got.Passes(r) || got.String() == "" {
			t.Error("the filter changed")
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestCombining(t *testing.T) {
	a, b := parse(t, "[a] = 1"), parse(t, "[b] = 2 OR TRUE")
	for _, c := range []struct {
		got  *Expr
		want string
	}{
		{And(a, b), "([a] = 1) AND (([b] = 2) OR (TRUE))"},
		{And(nil, a), "[a] = 1"},
		{And(nil, nil), ""},
		{Or(a, b, parse(t, "([a]=1)")), "([a] = 1) OR (([b] = 2) OR (TRUE))"},
		{Or(a, a), "[a] = 1"},
		{Or(a, nil), ""},
		{Or(), "FALSE"},
	} {
		if c.got.String() != c.want {
			t.Errorf("got %q, want %q", c.got, c.want)
		}
	}
}

func TestNilIsNoFilter(t *testing.T) {
	var e *Expr
	columns := must(ParseColumns(map[string]string{}))(t)
	if !e.Passes(Record{}) || e.Bind(Subject{}) != nil || e.Typed(columns, nil) != nil || e.UsesGroups() || e.MentionsAny(NewColumnSet([]string{"a"})) {
		t.Error("a nil filter restricts or mentions something")
	}
}

func TestACallersFilterOnlyNarrows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := filtertest.Generator{T: t, Typed: true}
		s := Subject(g.Subject())
		first, second, asked := parse(t, g.Filter(2)), parse(t, g.Filter(2)), parse(t, g.Filter(3))
		effective := And(Or(first, second), asked).Bind(s)
		for range 20 {
			r := recordOf(t, g.Record())
			if want := (first.Bind(s).Passes(r) || second.Bind(s).Passes(r)) && asked.Bind(s).Passes(r); effective.Passes(r) != want {
				t.Fatalf("%s passes %s: want %t", effective, r.AppendWithout(nil, ColumnSet{}), want)
			}
		}
	})
}

func TestTyped(t *testing.T) {
	columns := must(ParseColumns(map[string]string{"Code": "text", "N": "number"}))(t)
	for text, want := range map[string]string{
		"[code] = 'a' AND [n] > 1":       "([code] = 'a') AND ([n] > 1)",
		"[Code] NOT IN (0, 'a', [N])":    "[Code] NOT IN (NULL, 'a', NULL)",
		"[Other] IS NULL":                "NULL = NULL",
		"'a' = [Other]":                  "NULL = NULL",
		"NOT [N] LIKE '1%'":              "NOT (NULL = NULL)",
		"[N] IN @user.groups":            "NULL = NULL",
		"[Code] IN @user.groups":         "[Code] IN @user.groups",
		"[N] BETWEEN 1 AND @user.name":   "[N] BETWEEN 1 AND NULL",
		"[Code] = @user.name OR [N] = 1": "([Code] = @user.name) OR ([N] = 1)",
	} {
		if got := parse(t, text).Typed(columns, nil).String(); got != want {
			t.Errorf("%s is typed as %s, want %s", text, got, want)
		}
	}
}

func TestWhatHasNoOrderOrNoValueIsUnknown(t *testing.T) {
	for text, record := range map[string]string{
		"[A] < [B]":            `{"A":"2027-01-31","B":"31.12.2026"}`,
		"[B] > [A]":            `{"A":"2027-01-31","B":"31.12.2026"}`,
		"[A] = [B]":            `{"A":null,"B":null}`,
		"[A] >= [B]":           `{"A":[1],"B":{}}`,
		"[Missing] = [Absent]": `{}`,
	} {
		if got := parse(t, text).evaluate(new(must(ParseRecord([]byte(record)))(t)), nil); got != unknown {
			t.Errorf("%s of %s is %v", text, record, got)
		}
	}
	enums := DefineColumns([]Column{{Name: "A", Type: Enum, Values: []string{"x", "y"}}, {Name: "B", Type: Enum, Values: []string{"y", "x"}}})
	if typed := parse(t, "[A] = [B] OR [A] <> [B]").Typed(enums, nil); typed.Evaluate(must(ParseRecord([]byte(`{"A":"x","B":"y"}`)))(t), nil) {
		t.Error("two different enums were compared")
	}
}
