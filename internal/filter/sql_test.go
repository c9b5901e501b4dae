package filter

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/filter/filtertest"
)

var update = flag.Bool("update", false, "rewrite the golden files")

var dialectNames = []string{"sqlserver", "postgres", "mysql", "sqlite"}

func matchGolden(t *testing.T, path, got string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(got), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if want := string(must(os.ReadFile(path))(t)); got != want {
		t.Errorf("%s is out of date (go test -update rewrites it); got:\n%s", path, got)
	}
}

func TestSQLGolden(t *testing.T) {
	var out strings.Builder
	for _, text := range []string{
		"[Country] = 'SK' AND [City] = 'Nitra'",
		"[Revenue] >= 1000.50 OR [Count] = 5.0 OR [Id] = 9007199254740993",
		"[Rate] < 0.10000000000000000001",
		"[Status] NOT IN ('Closed', 'O''Neil')",
		"[Code] NOT IN ('a', 1, NULL, [Other], 'b', NULL)",
		"[Day] NOT BETWEEN '2026-01-01' AND '2026-12-31'",
		`[Name] LIKE '[a]_*?!\%%' ESCAPE '\'`,
		"[Active] = TRUE AND NOT [Closed] IS NOT NULL",
		"[a]]b\"c`d] <> [e]",
		"1 = 1 OR FALSE OR 'a' = 1 OR [Owner] = @user.name",
		"typed: [Day] = @today AND [At] < @now + 1",
		"typed: [Owner] = @user.id AND [Name] <> @user.name",
		"typed: [Mail] = 'Kim' OR [Mail] <> 'Lee' OR Contains([Name], '5%') OR [Name] ILIKE 'X_'",
		"typed: [Grade] > 'fair' AND NOT [Label] = 'poor'",
	} {
		fmt.Fprintln(&out, text)
		e := parse(t, strings.TrimPrefix(text, "typed: "))
		if strings.HasPrefix(text, "typed: ") {
			e = e.Bind(Subject{ID: guids[1], Name: "Žofia@corp.example"}).At(testNow).Typed(testTable(), nil)
		}
		for _, name := range dialectNames {
			where, params, err := e.SQL(SQLOptions{Dialect: must(ParseDialect(name))(t)})
			if err != nil {
				fmt.Fprintf(&out, "  %-9s error: %v\n", name, err)
				continue
			}
			fmt.Fprintf(&out, "  %-9s %s %s\n", name, where, must(json.Marshal(params))(t))
			if name == "sqlserver" && !filtertest.IsTransactCondition(where) {
				t.Errorf("not a Transact-SQL search condition: %s", where)
			}
		}
	}
	matchGolden(t, "testdata/sql.golden", out.String())
}

func TestSQLOptions(t *testing.T) {
	typed := must(ParseColumns(map[string]string{"COUNTRY": "Text", "Paid?": "boolean"}))(t)
	for _, c := range []struct {
		filter, dialect string
		firstParam      int
		columns         Columns
		want            string // how the SQL begins
	}{
		{filter: "[a] IN ('x', 'y', 'z')", dialect: "Postgres", firstParam: 3, want: `(("a" = $3 AND`},
		{filter: "[country] IN ('x', 'y')", dialect: "postgres", columns: typed, want: `("COUNTRY" IN ($1, $2) AND`},
		{filter: "[country] IS NULL", dialect: "postgres", columns: typed, want: `("COUNTRY" IS NULL)`},
		{filter: "[a] = 'x'", dialect: "sqlserver", firstParam: 2098, want: "([a] = @p2098 AND"},
		{filter: "[a] = 'x'", dialect: "sqlite", firstParam: 3, want: "(`a` = ?3 AND"},
		{filter: "[a] = 'x'", dialect: "mysql", firstParam: 3, want: "(`a` = ? AND"},
		{filter: "[a] = 9223372036854775807", dialect: "postgres", want: `("a" = CAST($1 AS bigint) AND`},
		{filter: "[a] = 9223372036854775808", dialect: "postgres", want: `("a" = CAST($1 AS numeric) AND`},
		{filter: "[a] = 0.5", dialect: "postgres", want: `("a" = CAST($1 AS numeric) AND`},
		{filter: "[country] = 'SK'", dialect: "postgres", columns: typed, want: `("COUNTRY" = $1 AND`},
		{filter: "[country] = 0 OR [City] IS NULL", dialect: "mysql", columns: typed, want: "((1<NULL) OR (1<NULL))"},
		{filter: "[Paid?] = TRUE", dialect: "mysql", columns: typed, want: "(`Paid?` = ?)"},
		{filter: "[a] = 'x'", dialect: "mysql", columns: must(ParseColumns(map[string]string{}))(t), want: "(1<NULL)"},
	} {
		options := SQLOptions{Dialect: must(ParseDialect(c.dialect))(t), FirstParam: c.firstParam}
		got, _, err := parse(t, c.filter).Typed(c.columns, nil).SQL(options)
		if !strings.HasPrefix(got, c.want) || err != nil {
			t.Errorf("%s for %s: %s, %v; want %s", c.filter, c.dialect, got, err, c.want)
		}
	}
}

func TestALongListLeavesParametersForTheRestOfTheQuery(t *testing.T) {
	for groups, want := range map[int]int{500: 1000, 800: 800} {
		subject := Subject{Groups: make([]string, groups)}
		for i := range subject.Groups {
			subject.Groups[i] = strconv.Itoa(i)
		}
		_, params, err := parse(t, "[a] IN @user.groups").Bind(subject).SQL(SQLOptions{Dialect: Dialect{rules: &sqlServer}})
		if len(params) != want || err != nil {
			t.Errorf("%d groups take %d parameters, want %d: %v", groups, len(params), want, err)
		}
	}
}

func TestSQLOfNoFilter(t *testing.T) {
	where, params, err := (*Expr)(nil).SQL(SQLOptions{Dialect: must(ParseDialect("mysql"))(t)})
	if where != "(1=1)" || params == nil || len(params) != 0 || err != nil {
		t.Errorf("got %q, %#v, %v", where, params, err)
	}
}

func TestSQLRefusesWhatTheDatabaseCannotTake(t *testing.T) {
	many := Subject{Groups: make([]string, 2099)}
	for i := range many.Groups {
		many.Groups[i] = strconv.Itoa(i)
	}
	named := func(letter string, count int) string { return "[" + strings.Repeat(letter, count) + "] IS NULL" }
	for _, c := range []struct {
		dialect, filter string
		firstParam      int
		want            string // empty for a filter that is just within the limit
	}{
		{"sqlserver", "[a] IN @user.groups", 0, "more than 2098 parameters"},
		{"postgres", "[a] IN @user.groups", 0, ""},
		{"sqlserver", "[a] IN (1, 2)", 2098, "more than 2098 parameters"},
		{"sqlite", "[a] = 1", 32767, "firstParam must be from 1 to 32766"},
		{"postgres", "[a] = 1", -1, "firstParam must be from 1"},
		{"postgres", named("a", 63), 0, ""},
		{"postgres", named("é", 32), 0, "at most 63 bytes"},
		{"sqlserver", named("é", 128), 0, ""},
		{"sqlserver", named("😀", 65), 0, "at most 128 characters"},
		{"mysql", named("é", 64), 0, ""},
		{"mysql", named("a", 65), 0, "at most 64 characters"},
		{"mysql", named("😀", 1), 0, "none beyond U+FFFF"},
		{"mysql", "[a?] = 'x'", 0, "would read ? in it as a parameter"},
		{"postgres", "[a$1] = 'x'", 0, "would read $1 in it as a parameter"},
		{"sqlserver", "[a] = " + strings.Repeat("9", 38), 0, ""},
		{"sqlserver", "[a] = " + strings.Repeat("9", 39), 0, "at most 38 digits"},
		{"mysql", "[a] = 0." + strings.Repeat("9", 31), 0, "up to 30 of them after the point"},
		{"sqlite", "[a] = 9223372036854775808", 0, "15 significant digits"},
		{"sqlite", "[a] > 0." + strings.Repeat("0", 400) + "1", 0, "15 significant digits"},
		{"sqlserver", "[a] LIKE '" + strings.Repeat("[", 2001) + "'", 0, "more than 4000 characters"},
	} {
		options := SQLOptions{Dialect: must(ParseDialect(c.dialect))(t), FirstParam: c.firstParam}
		where, _, err := parse(t, c.filter).Bind(many).SQL(options)
		if c.want == "" && err != nil || c.want != "" && (where != "" || !strings.Contains(fmt.Sprint(err), c.want)) {
			t.Errorf("%.40s for %s: got %v, want %q", c.filter, c.dialect, err, c.want)
		}
	}
	if _, _, err := parse(t, "TRUE").SQL(SQLOptions{}); err == nil {
		t.Error("SQL was written for no dialect")
	}
	if _, err := ParseDialect("oracle"); !strings.Contains(fmt.Sprint(err), "expected sqlserver, postgres, mysql or sqlite") {
		t.Errorf("an unknown dialect gave %v", err)
	}
}

func TestParseColumnsListsEveryError(t *testing.T) {
	_, err := ParseColumns(map[string]string{"Age": "int", "Code": "text", "code": "text", " ": "text", "a\x00": "text"})
	want := `column " ": a column name cannot be blank
column "Age" has the type "int"; expected text, caseless, number, boolean, date, datetime, uuid or enum. Did you mean number?
column "a\x00": a column name cannot contain a line break or another control character
columns "Code" and "code" differ only in case, so a filter cannot tell them apart`
	if fmt.Sprint(err) != want {
		t.Errorf("got:\n%v", err)
	}
}
