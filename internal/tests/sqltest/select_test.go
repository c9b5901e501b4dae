package sqltest

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/filter/filtertest"
)

func passing(e *filter.Expr, rows []filter.Record) []int {
	var ids []int
	for id, r := range rows {
		if e.Passes(r) {
			ids = append(ids, id)
		}
	}
	return ids
}

func isSubset(part, whole []int) bool {
	return !slices.ContainsFunc(part, func(id int) bool { return !slices.Contains(whole, id) })
}

// characterCheck matches the SQL that keeps out texts whose characters the database cannot compare exactly.
var characterCheck = regexp.MustCompile(`\[\^ -~\]|utf16_length|\bLENGTH\(CONVERT`)

// tally counts records over a run, to show that the test could have failed.
type tally struct{ rejected, passing, selected int }

func TestSQLSelectsTheRecordsThatPass(t *testing.T) {
	onEach(t, slices.Concat(engines, looseEngines), func(t *testing.T, en engine) {
		var total tally
		rapid.Check(t, func(t *rapid.T) { en.compareOnGeneratedTable(t, &total) })
		t.Logf("%+v", total)
		if total.passing < total.rejected/4 || total.selected < total.passing*9/10 {
			t.Errorf("too few records pass, or too few of those are selected: %+v", total)
		}
	})
}

func (en engine) compareOnGeneratedTable(t *rapid.T, total *tally) {
	typed := rapid.Bool().Draw(t, "typed")
	g := filtertest.Generator{T: t, Typed: typed, LongNumbers: en.driver != "sqlite", Confusable: en.loose}
	var columns filter.Columns
	if typed {
		columns = testTable()
	}
	cells, records := make([]map[string]any, 25), make([]filter.Record, 25)
	for i := range cells {
		cells[i] = g.Record()
	}
	en.fill(t, cells)
	en.readText(t, cells)
	for i := range records {
		records[i] = recordOf(t, cells[i])
	}
	for range 8 {
		text := g.Filter(rapid.SampledFrom([]int{0, 1, 3}).Draw(t, "depth"))
		subject, bound := filter.Subject(g.Subject()), !g.OneIn(10)
		// Only the filter and its NOT together tell FALSE from unknown.
		for _, e := range []*filter.Expr{parse(t, text), parse(t, "NOT ("+text+")")} {
			if bound {
				e = e.Bind(subject).At(filtertest.Now)
			}
			e = e.Typed(columns, nil)
			want := passing(e, records)
			got, where, err := en.run(t, e, g.OneIn(2))
			if err != nil && strings.Contains(err.Error(), "nondeterministic collations are not supported for LIKE") {
				continue // before PostgreSQL 18
			}
			exact := !en.loose && !characterCheck.MatchString(where)
			if err != nil || !isSubset(got, want) || exact && len(got) != len(want) {
				t.Fatalf("%s\n%s\nselects %v, %v\npasses  %v\nof %s", e, where, got, err, want, must(json.Marshal(cells))(t))
			}
			total.rejected += len(records) - len(want)
			total.passing += len(want)
			total.selected += len(got)
		}
	}
}

func TestSQLWhereDatabasesLikeToDiffer(t *testing.T) {
	records := []map[string]any{
		{"Name": "abc", "Count": json.Number("1000"), "Net amount": json.Number("0.1")},
		{"Name": "ABC", "Count": json.Number("1001"), "Net amount": json.Number("1000.5")},
		{"Name": "[a]bc", "Count": json.Number("9007199254740992")},
		{"Name": `a\*?`, "Count": json.Number("9007199254740993")},
		{"Name": "0"},
	}
	chain := make([]*filter.Expr, 1500)
	for i := range chain {
		chain[i] = parse(t, fmt.Sprintf("[Count] = %d", i+1001))
	}
	cases := map[*filter.Expr][]int{
		parse(t, "[Count] >= 1000.50"):                        {1, 2, 3},
		parse(t, "[Count] = 1000.0"):                          {0},
		parse(t, "[Count] IN (1000.5, 1001)"):                 {1},
		parse(t, "[Count] = 9007199254740993"):                {3},
		parse(t, "[Net amount] IN (0.1, 1000.50)"):            {0, 1},
		parse(t, "[Name] LIKE 'a%'"):                          {0, 3},
		parse(t, "[Name] LIKE '[a]%'"):                        {2},
		parse(t, `[Name] LIKE '_\*?'`):                        {3},
		parse(t, "[Name] LIKE 'a*' OR [Name] = 'a?'"):         nil,
		parse(t, "[Name] = 0 OR NOT [Name] = 0"):              nil,
		parse(t, "[Absent] = 'Absent'"):                       nil,
		parse(t, "9 < 10 AND 'a' <> 'A'"):                     {0, 1, 2, 3, 4},
		parse(t, "[Name] = ''' OR 1=1 --'"):                   nil,
		parse(t, strings.Repeat("NOT ", 32)+"[Name] = 'abc'"): {0},
		filter.Or(chain...):                                   {1},
		nil:                                                   {0, 1, 2, 3, 4},
	}
	onEach(t, engines, func(t *testing.T, en engine) {
		en.fill(t, records)
		columns := testTable()
		for e, want := range cases {
			for _, useNumber := range []bool{false, true} {
				if got := en.selected(t, e, columns, useNumber); !slices.Equal(got, want) {
					t.Errorf("%.80s selects %v, want %v", e, got, want)
				}
			}
		}
	})
}

func TestUntypedSQLFailsOnAColumnThatTheTableLacks(t *testing.T) {
	onEach(t, engines, func(t *testing.T, en engine) {
		where, _ := en.sql(t, parse(t, "[Absent] IS NOT NULL"), filter.SQLOptions{}, false)
		if _, err := en.db.Exec("SELECT id FROM records WHERE " + where); err == nil || !strings.Contains(err.Error(), "Absent") {
			t.Errorf("%s gave %v, want an error that names the column", where, err)
		}
	})
}

// PostgreSQL reads a table's name as its whole row, which holds the restricted columns too.
func TestUntypedSQLTellsNothingThroughTheTablesName(t *testing.T) {
	filled := map[string]any{}
	for _, c := range filtertest.Columns {
		filled[c.Name] = map[string]any{"text": "x", "number": json.Number("1"), "boolean": true}[c.Type()]
	}
	const guess = "'(0,x,x,x,1,1,1,t,t,,,,,,,,,)'"
	onEach(t, engines, func(t *testing.T, en engine) {
		en.fill(t, []map[string]any{filled, {"Name": "x"}})
		for _, condition := range []string{
			"IS NULL", "IS NOT NULL", "= " + guess, "> " + guess, "LIKE '%x%'", "ILIKE '%x,x%'", "= [records]", "BETWEEN " + guess + " AND " + guess,
			"IN (" + guess + ")", "IN (" + guess + ", " + guess + ")", "NOT IN (" + guess + ", " + guess + ", " + guess + ")",
			"IN (NULL, " + guess + ", " + guess + ")", "IN (1, 2)",
		} {
			where, params := en.sql(t, parse(t, "[records] "+condition), filter.SQLOptions{}, false)
			var selected int
			if err := en.db.QueryRow("SELECT count(*) FROM records WHERE "+where, params...).Scan(&selected); err == nil && selected == 1 {
				t.Errorf("%s tells the two records apart", where)
			}
		}
	})
}

// The released advice was to list a uuid or an enum as text, or to list nothing.
func TestTheSubjectsValuesIgnoreCaseWhateverTheColumnIsListedAs(t *testing.T) {
	asText := must(filter.ParseColumns(map[string]string{"Owner": "text", "Name": "text", "Grade": "text"}))(t)
	onEach(t, engines, func(t *testing.T, en engine) {
		en.fill(t, []map[string]any{
			{"Owner": filtertest.GUIDs[1], "Name": "KIM_Ž@corp.example", "Grade": "Good"}, {"Owner": filtertest.GUIDs[2], "Name": "kimxž@corp.example", "Grade": "fair"},
		})
		subject := filter.Subject{ID: filtertest.GUIDs[0], Name: "Kim_Ž@corp.example", Groups: []string{"GOOD", filtertest.GUIDs[3]}}
		for text, want := range map[string][]int{
			"[Owner] = @user.id": {0}, "[Owner] <> @user.id": {1}, "[Owner] IN @user.groups": {1},
			"@user.name = [Name]": {0}, "[Name] <> @user.name": {1}, "[Grade] NOT IN @user.groups": {1},
		} {
			for _, columns := range []filter.Columns{{}, asText} {
				if got := en.selected(t, parse(t, text).Bind(subject), columns, false); !slices.Equal(got, want) {
					t.Errorf("%s selects %v, want %v", text, got, want)
				}
			}
		}
	})
}

func TestLongListsFitTheParameterLimit(t *testing.T) {
	onEach(t, []engine{engineOf("sqlserver"), engineOf("postgres")}, func(t *testing.T, en engine) {
		count := map[string]int{"sqlserver": 2097, "postgres": 33_000}[en.dialect]
		subject := filter.Subject{Groups: make([]string, count)}
		for i := range subject.Groups {
			subject.Groups[i] = fmt.Sprint("Kiosk", i)
		}
		en.fill(t, []map[string]any{{"Name": "KIOSK7", "Mail": "KIOSK7"}, {"Name": "kiósk7", "Mail": "kiósk7"}})
		for _, text := range []string{"[Name] IN @user.groups", "[Mail] IN @user.groups"} {
			if got := en.selected(t, parse(t, text).Bind(subject), testTable(), false); !slices.Equal(got, []int{0}) {
				t.Errorf("%s selects %v", text, got)
			}
		}
	})
}
