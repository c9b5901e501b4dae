package filter

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

var kim = Subject{ID: guids[0], Name: "Kim_Ž@corp.example", Groups: []string{guids[3], "Auditors"}}

func TestValuesCompareAsTheirTypes(t *testing.T) {
	for _, c := range []struct {
		filter, record string
		typed, untyped truth
	}{
		{"[Name] <> @user.name", `{"Name":"KIM_ž@Corp.example"}`, no, no},
		{"@user.name IN ([Mail], [Name])", `{"Mail":null,"Name":"KIM_Ž@CORP.EXAMPLE"}`, yes, yes},
		{"[Name] IN @user.groups", `{"Name":"AUDITORS"}`, yes, yes},
		{"[Name] IN ('Lee', @user.name)", `{"Name":"lee"}`, no, no},
		{"[Owner] <> @user.id", `{"Owner":"` + guids[1] + `"}`, no, no},
		{"[Team] IN @user.groups", `{"Team":"` + guids[2] + `"}`, yes, yes},
		{"[Team] NOT IN @user.groups", `{"Team":"` + guids[0] + `"}`, unknown, yes},
		{"[Team] = '" + guids[1] + "'", `{"Team":"` + guids[0] + `"}`, yes, yes},
		{"[Name] = '" + guids[1] + "'", `{"Name":"` + guids[0] + `"}`, no, yes},
		{"[Team] <> '" + guids[1] + "'", `{"Team":"none"}`, unknown, yes},
		{"[Mail] = 'Éva'", `{"Mail":"éVA"}`, yes, no},
		{"StartsWith([Mail], 'É_')", `{"Mail":"é_a"}`, yes, no},
		{"EndsWith([Name], '_!')", `{"Name":"ab!"}`, no, no},
		{"[Name] NOT ILIKE 'é%X_' ESCAPE 'X'", `{"Name":"Éva_"}`, no, no},
		{"[At] <= '2027-05-01T12:00:00Z'", `{"At":"2027-05-01T10:00:00-03:00"}`, no, no},
		{"[At] = '2027-05-01'", `{"At":"2027-05-01 02:00:00.000+02"}`, yes, yes},
		{"[At] < '2027-05-01T00:00:00.5'", `{"At":"2027-05-01 01:00:00.4999999 +01:00"}`, yes, yes},
		{"[At] > '2027-05-01'", `{"At":"31.12.1999"}`, unknown, unknown},
		{"[At] < 'now'", `{"At":"2090-01-01"}`, unknown, unknown},
		{"[At] > '0001-01-01T00:00+01:00'", `{"At":"2027-01-01"}`, unknown, yes},
		{"[At] >= '2027'", `{"At":"2027-01-01"}`, unknown, yes},
		{"[At] BETWEEN @today AND @now", `{"At":"2027-03-28T00:30:00Z"}`, yes, yes},
		{"[Name] <> @today", `{"Name":"2027-03-28"}`, no, no},
		{"[Day] >= @now", `{"Day":"2027-03-28"}`, yes, no},
		{"@today - 1 BETWEEN [Day] AND [Due]", `{"Day":"2027-03-27","Due":"2027-03-27T00:00:00+09:00"}`, yes, no},
		{"[Day] <> '2027-03-01'", `{"Day":"2027-02-28T23:00:00Z"}`, unknown, yes},
		{"[Day] < [At]", `{"Day":"2027-03-01","At":"2027-03-02"}`, unknown, yes},
		{"[Grade] <= 'fair'", `{"Grade":"a_1"}`, no, yes},
		{"[Grade] <> 'good'", `{"Grade":"Good"}`, unknown, yes},
		{"[Grade] <> 'Good'", `{"Grade":"stray"}`, unknown, yes},
		{"[Active] = 1 AND [true] = FALSE", `{"Active":true,"true":0}`, yes, unknown},
		{"[Active] <> 2", `{"Active":true}`, unknown, unknown},
		{"[Count] < 100", `{"Count":"99.50"}`, yes, unknown},
		{"[Count] <> 100", `{"Count":"NaN"}`, unknown, unknown},
		{"[At] > @now", `{"At":"infinity"}`, yes, yes},
		{"@today <= [Day]", `{"Day":"Infinity"}`, yes, yes},
		{"[At] BETWEEN '0001-01-01' AND @now", `{"At":"-infinity"}`, no, no},
		{"[Day] < [Due]", `{"Day":"-infinity","Due":"infinity"}`, yes, yes},
		{"[Name] = 'Infinity'", `{"Name":"INFINITY"}`, no, no},
		{"[At] < 'infinity'", `{"At":"2027-01-01"}`, unknown, yes},
		{"[Count] > 5", `{"Count":"Infinity"}`, yes, unknown},
		{"[Count] > -5", `{"Count":"-Infinity"}`, no, unknown},
		{"[Name] <> 'SECRET'", `{"Name":"SECRET    "}`, unknown, unknown},
		{"[Name] NOT IN ('a', 'SECRET')", `{"Name":"SECRET    "}`, unknown, unknown},
		{"[Name] > 'SECRET'", `{"Name":"SECRET    "}`, unknown, unknown},
		{"[Name] NOT BETWEEN 'A' AND 'SECRET'", `{"Name":"SECRET    "}`, unknown, unknown},
		{"NOT EndsWith([Name], 'RET')", `{"Name":"SECRET    "}`, unknown, unknown},
		{"[Name] NOT IN @user.groups", `{"Name":"auditors  "}`, unknown, unknown},
		{"[Name] <> [Mail]", `{"Name":"a","Mail":"a  "}`, unknown, unknown},
		{"[Name] <> 'SECRET' AND [Name] >= 'OPEN' AND [Name] LIKE 'OP%'", `{"Name":"OPEN      "}`, yes, yes},
		{"[Count] IS NULL", `{"Count":"NaN"}`, no, no},
	} {
		e, r := parse(t, c.filter).Bind(kim).At(testNow), parseRecord(t, c.record)
		var w Warnings
		if typed, untyped := e.Typed(testTable(), &w).evaluate(&r, &w), e.evaluate(&r, nil); typed != c.typed || untyped != c.untyped {
			t.Errorf("%s of %s is %d with types and %d without, want %d and %d", c.filter, c.record, typed, untyped, c.typed, c.untyped)
		}
		if c.typed == unknown && w.Messages() == nil {
			t.Errorf("%s of %s is unknown with no warning", c.filter, c.record)
		}
	}
}

// A stored filter serves every check, whatever columns each of them lists.
func TestTypesLeaveTheFilterAsItWas(t *testing.T) {
	e := parse(t, "[Name] NOT IN ('a', 5) OR [Mail] <> 'Kim'")
	e.Typed(testTable(), nil)
	if want := parse(t, e.String()); !reflect.DeepEqual(e, want) {
		t.Errorf("it is now %s", Or(e.terms...))
	}
}

func TestLintComparesTimesInATextColumnAsText(t *testing.T) {
	e := parse(t, "[Name] > '2027-01-01T10:00Z' AND [Name] < '2027-01-01T11:00+02:00'")
	if typed, untyped := e.Lint(testTable()), e.Lint(Columns{}); typed != nil || len(untyped) != 1 {
		t.Errorf("as text: %+v, as times: %+v", typed, untyped)
	}
}

func TestABoundFilterAsTextIsNoWiderForLosingItsCase(t *testing.T) {
	for text, want := range map[string]string{
		"[a] = @user.name":              "[a] = 'kim_ž@corp.example'",
		"@user.name <> [a]":             "[a] NOT ILIKE 'kim!_ž@corp.example' ESCAPE '!'",
		"NOT [a] = @user.name":          "NOT ([a] ILIKE 'kim!_ž@corp.example' ESCAPE '!')",
		"[a] <> @user.id":               "[a] <> '" + guids[0] + "'",
		"[a] NOT IN @user.groups":       "NOT (([a] = '" + guids[3] + "') OR ([a] ILIKE 'Auditors'))",
		"[a] < @now AND [b] > @today-1": "([a] < '2027-03-28T00:30:00Z') AND ([b] > '2027-03-27')",
	} {
		if got := parse(t, text).Bind(kim).At(testNow).String(); got != want {
			t.Errorf("%s is returned as %s, want %s", text, got, want)
		}
	}
}

func TestTypeErrorsAndWarningsNameTheColumnAndItsType(t *testing.T) {
	var out strings.Builder
	for _, text := range []string{
		"[Grad] = 'fair'", "[Nothing like it] IS NULL", "[Grade] = 'good'", "[Grade] IN ('poor', 'excellent')", "[Count] > '5'", "[Name] = 5",
		"[Name] > @today", "[Day] = '2027-03-28T10:00'", "[At] = @user.name", "[Team] = @user.name", "[Team] = 'Auditors'", "[Count] IN @user.groups",
		"Contains([Day], '2027')", "[Day] < [At]", "[Grade] < [Label]", "[Grade] BETWEEN 'fair' AND 'poor'",
	} {
		fmt.Fprintf(&out, "%s\n  %+v\n", text, parse(t, text).Lint(testTable()))
	}
	var typed, untyped Warnings
	e := parse(t, "[Count] > 5 OR [Count] < 1 OR [At] > @now OR [Name] = 'x' OR [Mail] = 'x' OR [Active] = 1").At(testNow)
	r := parseRecord(t, `{"Count":"1,5","At":"3/4/2027","Mail":null,"Active":false}`)
	e.Typed(testTable(), &typed).Evaluate(r, &typed)
	e.Evaluate(r, &untyped)
	fmt.Fprintf(&out, "with types\n  %s\nwithout\n  %s\n", strings.Join(typed.Messages(), "\n  "), strings.Join(untyped.Messages(), "\n  "))
	matchGolden(t, "testdata/types.golden", out.String())

	const fits = "[Grade] BETWEEN 'poor' AND 'Good' AND [Team] IN @user.groups AND @today <= [Due] AND [Active] = 1 AND [Mail] <> [Name]"
	if findings := parse(t, fits).Lint(testTable()); findings != nil {
		t.Errorf("%+v", findings)
	}
}

func TestTrailingSpacesGetAWarningOfTheirOwn(t *testing.T) {
	for _, text := range []string{"[Name] <> 'SECRET'", "[Name] > 'SECRET'", "'SECRET' < [Name]", "[Name] NOT LIKE '%T'"} {
		var w Warnings
		parse(t, text).Evaluate(parseRecord(t, `{"Name":"SECRET    "}`), &w)
		if got := w.Messages(); len(got) != 1 || !strings.Contains(got[0], "[Name] depends on trailing spaces") {
			t.Errorf("%s warns %q", text, got)
		}
	}
}

func TestSameIn(t *testing.T) {
	set := NewColumnSet([]string{"Count", "Mail", "Extra"})
	before := parseRecord(t, `{"Count":1.50,"Mail":"a","Extra":[1, 2],"Name":"x"}`)
	for after, want := range map[string]bool{
		`{"Name":"y","Extra":[1,2],"mail":"a","Count":"1.5"}`: true,
		`{"Count":1.5,"Mail":"A","Extra":[1,2]}`:              false,
		`{"Count":1.5,"Mail":"a","Extra":[2,1]}`:              false,
		`{"Count":1.5,"Extra":[1,2]}`:                         false,
		`{"Count":1.5,"Mail":"a","Mail":"b","Extra":[1,2]}`:   false,
		`{"Count":1.5,"Mail":"a","Mail ":"b","Extra":[1,2]}`:  false,
	} {
		if before.EqualIn(parseRecord(t, after), set, testTable()) != want {
			t.Errorf("%s: want %t", after, want)
		}
	}
}

func TestSortedBy(t *testing.T) {
	set := NewColumnSet([]string{"Amount", "Tax id"})
	for name, want := range map[string]bool{
		"amount": true, "c.Amount DESC": true, "-amount": true, "[Tax id] asc": true, "rowid": true, "Net amount": false, "Name": false, "Tax": false,
	} {
		if set.SortedBy([]string{"Day", name}, testTable()) != want {
			t.Errorf("%s: want %t", name, want)
		}
	}
}

// The Kelvin sign and the dotted capital I have k and i for their lower case, but are not their upper case.
func TestALookAlikeLetterMakesAnotherName(t *testing.T) {
	record := parseRecord(t, `{"Name": "kim@corp.example"}`)
	for name, want := range map[string]bool{"KIM@corp.example": true, "\u212Aim@corp.example": false, "k\u0130m@corp.example": false} {
		if got := parse(t, "[Name] = @user.name").Bind(Subject{Name: name}).Typed(testTable(), nil).Evaluate(record, nil); got != want {
			t.Errorf("%+q passes: %t, want %t", name, got, want)
		}
	}
}
