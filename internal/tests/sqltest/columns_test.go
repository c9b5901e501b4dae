package sqltest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/filter/filtertest"
)

// columnCase is a table with the one column c, which its database compares differently from the evaluator.
type columnCase struct {
	name    string
	columns map[string]string // the column's type in each dialect that the case applies to
	types   []filter.Type     // what c is listed as, in turn; "" lists nothing
	stored  []string          // SQL literals
	read    []string          // JSON, as a driver reads them; nil for the literals as strings
	selects map[string][]int
}

var (
	defaultText = map[string]string{
		"sqlserver": "TEXT COLLATE " + sqlServerDefault, "mysql": "VARCHAR(50) COLLATE utf8mb4_unicode_ci",
		"postgres": `text COLLATE "und-x-icu"`, "sqlite": "TEXT COLLATE NOCASE",
	}
	textOrUntyped = []filter.Type{filter.Text, ""}
	anyText       = []filter.Type{filter.Text, filter.Caseless, ""}
	untyped       = []filter.Type{""}
)

var columnCases = []columnCase{
	{
		name: "case, accents and trailing spaces", columns: defaultText, types: textOrUntyped,
		stored: []string{"'SK'", "'sk'", "'ŠK'", "'SK '", "'CZ'"},
		selects: map[string][]int{
			"[c] = 'SK'": {0}, "[c] IN ('SK', 'CZ')": {0, 4}, "NOT [c] <> 'SK'": {0}, "[c] = 'SK '": {3},
			"[c] LIKE 'S%'": {0, 3}, "[c] NOT LIKE 'SK'": {1, 2, 4}, "[c] BETWEEN 'S' AND 'SK'": {0},
			"[c] > 'SK' AND [c] < 'SL'": nil,
		},
	},
	{
		name: "ß and ss", columns: defaultText, types: anyText,
		stored:  []string{"'Strauss@x'", "'strauß@x'", "'stráuss@x'", "'strauss@x🔒'", "'strauss@x '"},
		selects: map[string][]int{"[c] <> @user.name": {1, 2, 3}, "[c] ILIKE 'Strauss@x'": {0}},
	},
	{
		name: "the subject's name", columns: defaultText, types: textOrUntyped,
		stored:  []string{"'Strauss@x'", "'strauß@x'", "'strauss@x🔒'", "'strauss@x '"},
		selects: map[string][]int{"[c] = @user.name": {0}},
	},
	{
		name: "emoji", columns: defaultText, types: anyText,
		stored:  []string{"'a🔒'", "'a😀'", "'a'"},
		selects: map[string][]int{"Contains([c], '🔒')": {0}, "NOT Contains([c], '🔒')": {1, 2}, "[c] = 'a🔒'": {0}},
	},
	{
		name: "letters with special cases", columns: defaultText, types: textOrUntyped,
		stored: []string{"'İzmir'", "'izmir'", "'\u212Aim'", "'KIM'", "'ΟΔΟΣ'", "'\u2126'"},
		selects: map[string][]int{
			"[c] NOT ILIKE 'İzmir'": {1, 2, 3, 4, 5}, "[c] ILIKE 'izmir'": {1},
			"[c] ILIKE 'kim'": {3}, "[c] NOT ILIKE '%σ'": {0, 1, 2, 3, 5}, "[c] ILIKE 'ω'": nil,
		},
	},
	{
		name: "order without regard to case", columns: defaultText, types: []filter.Type{filter.Caseless},
		stored:  []string{"'É'", "'İ'", "'a'"},
		selects: map[string][]int{"[c] < 'æ'": {2}, "[c] < 'z'": {2}},
	},
	{
		name: "UTF-16", columns: map[string]string{"sqlserver": "TEXT COLLATE Latin1_General_100_BIN2"}, types: textOrUntyped,
		stored:  []string{"'😀'", "'ab'"},
		selects: map[string][]int{"[c] NOT LIKE '_'": {1}, "[c] < 'ａ'": {1}},
	},
	{
		name: "char(n)", columns: map[string]string{"postgres": "char(10)"}, types: anyText,
		stored: []string{"'SECRET'", "'OPEN'", "'ABCDEFGHIJ'"},
		read:   []string{`"SECRET    "`, `"OPEN      "`, `"ABCDEFGHIJ"`},
		selects: map[string][]int{
			"[c] <> 'SECRET'": {1, 2}, "[c] NOT LIKE '%RET'": {1, 2}, "[c] > 'SECRET'": nil, "[c] = 'SECRET'": nil,
			"[c] = 'SECRET    '": {0}, "[c] = 'ABCDEFGHIJ'": {2}, "StartsWith([c], 'OPEN')": {1},
		},
	},
	{
		name: "nondeterministic collation", columns: map[string]string{"postgres": "text COLLATE pg_temp.loose"},
		types: textOrUntyped, stored: []string{"'SK'", "'sk'", "'ŠK'", "'CZ'"},
		selects: map[string][]int{"[c] = 'SK'": {0}, "[c] <> 'SK'": {3}, "[c] NOT LIKE 'S%'": {1, 2, 3}},
	},
	{
		name: "latin1", columns: map[string]string{"mysql": "VARCHAR(9) CHARACTER SET latin1"}, types: textOrUntyped,
		stored:  []string{"'é'", "'É'", "'e'"},
		selects: map[string][]int{"[c] = 'é'": {0}, "[c] ILIKE 'é'": {0, 1}, "[c] NOT LIKE 'é%'": {1, 2}},
	},
	{
		name: "array", columns: map[string]string{"postgres": "text[]"}, types: anyText,
		stored: []string{"'{auditors}'", "'{}'"}, read: []string{`["auditors"]`, `[]`},
		selects: map[string][]int{
			"[c] NOT IN @user.groups": nil, "[c] <> @user.name": nil, "[c] <> '{x}'": nil, "[c] NOT ILIKE 'a%'": nil,
			"[c] = [c]": nil, "[c] IS NOT NULL": {0, 1},
		},
	},
	{
		name: "JSON", columns: map[string]string{"postgres": "jsonb", "mysql": "JSON"}, types: textOrUntyped,
		stored: []string{`'["auditors"]'`, `'{"a": 1}'`, "'5'", "'null'"}, read: []string{`["auditors"]`, `{"a":1}`, "5", "null"},
		selects: map[string][]int{"[c] NOT IN @user.groups": nil, "[c] NOT LIKE 'a%'": nil},
	},
	{
		name: "JSON strings", columns: map[string]string{"postgres": "jsonb", "mysql": "JSON"}, types: textOrUntyped,
		stored: []string{`'"auditors"'`, `'["a"]'`}, read: []string{`"auditors"`, `["a"]`},
		selects: map[string][]int{"[c] NOT IN @user.groups": nil},
	},
	{
		name: "JSON against a number", columns: map[string]string{"mysql": "JSON"}, types: untyped,
		stored: []string{`'"a"'`, `'[5]'`}, read: []string{`"a"`, `[5]`},
		selects: map[string][]int{"[c] <> 5": nil},
	},
	{
		name: "text against a number", columns: map[string]string{"mysql": "VARCHAR(9)", "sqlite": "TEXT"}, types: untyped,
		stored:  []string{"'abc'", "'5'"},
		selects: map[string][]int{"[c] = 0": nil, "[c] > 1": nil, "[c] = FALSE": nil, "[c] = '5'": {1}},
	},
	{
		name: "a number against text", columns: map[string]string{"mysql": "INT", "sqlite": "INT", "postgres": "int"},
		types: untyped, stored: []string{"5"}, read: []string{"5"},
		selects: map[string][]int{"[c] <> '6'": nil, "[c] = '5'": nil, "[c] NOT IN @user.groups": nil, "[c] = 5": {0}},
	},
	{
		name: "infinite times", columns: map[string]string{"postgres": "timestamptz"}, types: []filter.Type{filter.Datetime, ""},
		stored:  []string{"'infinity'", "'-infinity'"},
		selects: map[string][]int{"[c] > @now": {0}, "[c] <= @now": {1}, "[c] <> @now": {0, 1}, "[c] < 'today'": nil},
	},
	{
		name: "infinite dates", columns: map[string]string{"postgres": "date"}, types: []filter.Type{filter.Date, filter.Datetime},
		stored:  []string{"'infinity'", "'-infinity'", "'0044-03-15 BC'", "'10000-01-01'"},
		selects: map[string][]int{"[c] >= @today": {0}, "[c] < @today": {1}},
	},
	{
		name: "infinite numbers and NaN", columns: map[string]string{"postgres": "numeric"}, types: []filter.Type{filter.Number},
		stored:  []string{"'Infinity'", "'-Infinity'", "'NaN'"},
		selects: map[string][]int{"[c] > 5": {0}, "[c] < 5": {1}, "[c] <> 5": {0, 1}},
	},
	{
		name: "zero dates", columns: map[string]string{"mysql": "DATETIME"}, types: []filter.Type{filter.Date, filter.Datetime},
		stored:  []string{"'0000-00-00'", "'2020-01-01'"},
		selects: map[string][]int{"[c] < @today": {1}},
	},
	{
		name: "times that are not ISO", columns: map[string]string{"sqlite": "TEXT"}, types: []filter.Type{filter.Date, filter.Datetime},
		stored:  []string{"''", "'10:00'", "'00:00:00'", "'2020-01-01'"},
		selects: map[string][]int{"[c] < @today": {3}},
	},
	{
		name: "a date with a time of day", columns: map[string]string{"sqlite": "TEXT"}, types: []filter.Type{filter.Date},
		stored:  []string{"'2020-01-01 10:00'", "'2020-01-01'"},
		selects: map[string][]int{"[c] = '2020-01-01'": {1}},
	},
	{
		name: "text in a number column", columns: map[string]string{"sqlite": "NUMERIC"}, types: []filter.Type{filter.Number, ""},
		stored: []string{"''", "'n/a'", "7"}, read: []string{`""`, `"n/a"`, "7"},
		selects: map[string][]int{"[c] > 5": {2}},
	},
	{
		name: "2 in a boolean column", columns: map[string]string{"sqlite": "BOOLEAN", "mysql": "BOOLEAN"},
		types: []filter.Type{filter.Boolean}, stored: []string{"2", "1"}, read: []string{"2", "1"},
		selects: map[string][]int{"[c] <> FALSE": {1}},
	},
	{
		name: "NUL", columns: map[string]string{"sqlite": "TEXT"}, types: textOrUntyped,
		stored: []string{"'a' || char(0) || 'secret'", "'a'"}, read: []string{`"a\u0000secret"`, `"a"`},
		selects: map[string][]int{"NOT Contains([c], 'secret')": {1}},
	},
	{
		name: "GUIDs in text", columns: map[string]string{"sqlite": "TEXT", "mysql": "VARCHAR(40)"}, types: []filter.Type{filter.UUID},
		stored:  []string{"''", "'" + filtertest.GUIDs[1] + "'", "'" + filtertest.GUIDs[0] + " '", "'" + filtertest.GUIDs[2] + "'"},
		selects: map[string][]int{"[c] <> @user.id": {3}, "[c] = @user.id": {1}},
	},
	{
		name: "GUIDs with no types", columns: map[string]string{"sqlite": "TEXT", "postgres": "text"}, types: untyped,
		stored:  []string{"'" + filtertest.GUIDs[1] + "'", "'" + filtertest.GUIDs[2] + "'"},
		selects: map[string][]int{"[c] NOT IN ('x', '" + filtertest.GUIDs[0] + "')": {1}},
	},
	{
		name: "a uuid that is compared with a text", columns: map[string]string{"postgres": "uuid"}, types: textOrUntyped,
		stored:  []string{"'" + filtertest.GUIDs[0] + "'"},
		selects: map[string][]int{"[c] = '" + filtertest.GUIDs[0] + "'": {0}},
	},
	{
		name: "the session's zone", columns: map[string]string{"postgres": "timestamptz", "sqlite": "TEXT"}, types: untyped,
		stored:  []string{"'2026-01-02T00:30:00+01:00'", "'2026-01-02T12:00:00Z'"},
		selects: map[string][]int{"[c] >= '2026-01-02'": {1}},
	},
	{
		name: "a time finer than the database's", columns: map[string]string{"postgres": "timestamp"}, types: untyped,
		stored:  []string{"'2026-01-02 00:00:00'"},
		selects: map[string][]int{"[c] >= '2026-01-02T00:00:00.0000001'": nil},
	},
	{
		name: "an offset in the filter", columns: map[string]string{"postgres": "timestamp", "mysql": "DATETIME"}, types: untyped,
		stored:  []string{"'2026-01-02 09:00:00'", "'2026-01-01 09:00:00'"},
		selects: map[string][]int{"[c] < '2026-01-02T10:00:00+02:00'": {1}},
	},
	{
		name: "the login's language", columns: map[string]string{"sqlserver": "TEXT COLLATE datetime_dmy"}, types: untyped,
		stored:  []string{"'2026-01-02T00:00:00'", "'2026-02-01T00:00:00'", "'2026-01-01T23:00:00'"},
		selects: map[string][]int{"[c] = '2026-01-02'": {0}, "[c] <= '2026-01-02'": {0, 2}, "[c] > '2026-01-02'": {1}},
	},
	{
		name: "a date against text", columns: defaultText, types: untyped,
		stored:  []string{"'2026-01-02'", "'none'"},
		selects: map[string][]int{"[c] = '2026-01-02'": {0}, "[c] <> '2026-01-02'": {1}, "[c] >= '2026-01-02'": {0, 1}},
	},
}

func TestColumnsThatDatabasesCompareDifferently(t *testing.T) {
	for _, c := range columnCases {
		for dialect, columnType := range c.columns {
			t.Run(c.name+"/"+dialect, func(t *testing.T) {
				en := withText(dialect, engineOf(dialect).storage["text"]).open(t)
				records := c.fill(t, en, columnType)
				for _, listed := range c.types {
					t.Run(cmp.Or(string(listed), "untyped"), func(t *testing.T) { c.check(t, en, listed, records) })
				}
			})
		}
	}
}

func (c columnCase) fill(t *testing.T, en engine, columnType string) (records []filter.Record) {
	if en.dialect == "mysql" {
		must(en.db.Exec("SET sql_mode = ''"))(t) // allows zero dates
	}
	must(en.db.Exec("DROP TABLE records"))(t)
	must(en.db.Exec("CREATE TEMPORARY TABLE records (id INTEGER, c " + columnType + ")"))(t)
	for id, literal := range c.stored {
		must(en.db.Exec(fmt.Sprintf("INSERT INTO records VALUES (%d, %s)", id, literal)))(t)
		read := strings.ReplaceAll(literal, "'", `"`)
		if c.read != nil {
			read = c.read[id]
		}
		records = append(records, parseRecord(t, `{"c":`+read+`}`))
	}
	return records
}

func (c columnCase) check(t *testing.T, en engine, listed filter.Type, records []filter.Record) {
	var columns filter.Columns
	if listed != "" {
		columns = filter.DefineColumns([]filter.Column{{Name: "c", Type: listed}})
	}
	subject := filter.Subject{ID: filtertest.GUIDs[0], Name: "strauss@x", Groups: []string{"auditors", "staff"}}
	for text, want := range c.selects {
		e := parse(t, text).Bind(subject).At(filtertest.Now)
		got, passes := en.selected(t, e, columns, false), passing(e.Typed(columns, nil), records)
		if !slices.Equal(got, want) || !isSubset(got, passes) {
			t.Errorf("%s selects %v, want %v; %v pass", text, got, want, passes)
		}
	}
}

func TestTwoColumnsWithLooseCollations(t *testing.T) {
	pairs := [][2]string{{"a", "a"}, {"a", "A"}, {"É", "é"}, {"\u212A", "k"}, {"a ", "a"}, {"a", "b"}}
	var cells []map[string]any
	for _, pair := range pairs {
		cells = append(cells, map[string]any{"Name": pair[0], "Mail": pair[1]})
	}
	for dialect, columnType := range defaultText {
		t.Run(dialect, func(t *testing.T) {
			en := withText(dialect, columnType).open(t)
			en.fill(t, cells)
			for _, c := range []struct {
				filter  string
				columns filter.Columns
				atMost  []int
			}{
				{"[Name] = [Mail]", filter.Columns{}, []int{0}},
				{"[Name] = [Mail]", testTable(), []int{0, 1, 2}},
				{"[Name] <> [Mail]", testTable(), []int{3, 5}},
			} {
				if got := en.selected(t, parse(t, c.filter), c.columns, false); got == nil || !isSubset(got, c.atMost) {
					t.Errorf("%s selects %v, want some of %v", c.filter, got, c.atMost)
				}
			}
		})
	}
}
