package sqltest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/filter/filtertest"
)

func TestSQLCanUseAnIndex(t *testing.T) {
	// Where the SQL calls a function of a column, the index is on that expression. MariaDB has no such indexes.
	expressions := map[string][]string{
		"postgres": {`lower(CAST("Name" AS text))`},
		"sqlite":   {`lower("Name")`, `lower("Owner")`, `julianday("At")`},
	}
	typed := []string{
		"[Mail] = @user.id", "[Mail] IN ('a', 'B')", "[Day] = @today", "[At] = '2027-03-28T00:00+02:00'", "[At] > @now",
		"[Owner] = @user.id", "[Owner] IN @user.groups", "[Grade] > 'fair'", "[Grade] <> 'poor'", "[Label] = 'fair'",
	}
	typedOrNot := []string{
		"[Name] = 'a'", "[Name] IN ('a', 'b', 'c')", "[Name] < 'b'", "[Name] BETWEEN 'a' AND 'b'", "NOT [Name] >= 'b'",
		"[Name] = @user.id", "[Count] = 5", "[Count] > 5", "[Day] > @today + 1",
	}
	runnable := slices.DeleteFunc(slices.Concat(engines, looseEngines), func(en engine) bool { return en.translate != nil })
	onEach(t, runnable, func(t *testing.T, en engine) {
		usual := map[string]any{
			"Name": "z", "Mail": "z", "Count": json.Number("1"), "Day": "2027-03-27", "At": "2027-03-27",
			"Owner": filtertest.GUIDs[4], "Grade": "poor", "Label": "poor",
		}
		en.fill(t, slices.Repeat([]map[string]any{usual}, 200))
		indexed := slices.Clone(expressions[en.dialect])
		for name := range usual {
			indexed = append(indexed, en.quoted(name))
		}
		for i, expression := range indexed {
			must(en.db.Exec(fmt.Sprintf("CREATE INDEX found_%d ON records (%s)", i, expression)))(t)
		}
		conditions := slices.Clone(typedOrNot)
		if en.dialect == "mysql" {
			conditions = slices.DeleteFunc(conditions, func(text string) bool { return text == "[Name] = @user.id" })
			conditions = append(conditions, "[Name] <> 'z'")
		}
		if en.dialect == "mysql" || !en.loose {
			conditions = append(conditions, "StartsWith([Name], 'a')")
		}
		subject := filter.Subject{ID: filtertest.GUIDs[0], Groups: filtertest.GUIDs[:3]}
		for _, text := range conditions {
			en.expectIndex(t, parse(t, text).Bind(subject).At(filtertest.Now))
		}
		for _, text := range append(conditions, typed...) {
			en.expectIndex(t, parse(t, text).Bind(subject).At(filtertest.Now).Typed(testTable(), nil))
		}
	})
}

func (en engine) plan(t *testing.T, e *filter.Expr) (plan string) {
	explain, fields := "EXPLAIN QUERY PLAN", []any{new(int), new(int), new(int), &plan}
	switch en.dialect {
	case "postgres":
		must(en.db.Exec("SET enable_seqscan = off"))(t)
		explain, fields = "EXPLAIN (FORMAT JSON)", []any{&plan}
	case "mysql":
		explain, fields = "EXPLAIN FORMAT=JSON", []any{&plan}
	}
	where, params := en.sql(t, e, filter.SQLOptions{}, false)
	if err := en.db.QueryRow(explain+" SELECT * FROM records WHERE "+where, params...).Scan(fields...); err != nil {
		t.Fatalf("%s: %v", where, err)
	}
	return plan
}

func (en engine) expectIndex(t *testing.T, e *filter.Expr) {
	signs := []string{"SEARCH", "MULTI-INDEX OR", "Index Cond", `"key": "found_`}
	plan := en.plan(t, e)
	if !slices.ContainsFunc(signs, func(sign string) bool { return strings.Contains(plan, sign) }) {
		t.Errorf("%s uses no index:\n%s", e, plan)
	}
}

// An estimate that is far too low makes the planner choose nested loops for the query's joins.
func TestPostgresEstimatesAboutAsManyRowsAsAreSelected(t *testing.T) {
	en := engineOf("postgres").open(t)
	en.fill(t, slices.Repeat([]map[string]any{{"Name": "a"}}, 1000))
	must(en.db.Exec("ANALYZE records"))(t)
	var plans []struct {
		Plan struct {
			Rows int `json:"Plan Rows"`
		}
	}
	if err := json.Unmarshal([]byte(en.plan(t, parse(t, "[Name] = 'a'"))), &plans); err != nil {
		t.Fatal(err)
	}
	if rows := plans[0].Plan.Rows; rows < 250 {
		t.Errorf("the planner expects %d of 1000 rows", rows)
	}
}

// SQL Server's plans cannot be read here. An index needs the bare column, compared with a parameter.
func TestSQLServerComparesTheBareColumnFirst(t *testing.T) {
	en := engineOf("sqlserver")
	en.translate = nil
	many := filter.Subject{Groups: make([]string, 2000)}
	for i := range many.Groups {
		many.Groups[i] = fmt.Sprint("group", i)
	}
	for _, c := range []struct {
		filter  string
		columns filter.Columns
		want    string
	}{
		{"[Name] = 'a'", testTable(), "([Name] = @p1 AND"},
		{"StartsWith([Name], 'a')", testTable(), "([Name] LIKE @p1 ESCAPE '!' AND"},
		{"[Mail] IN @user.groups", testTable(), "([Mail] IN (@p1, @p2, "},
		{"[At] = '2027-01-02'", filter.Columns{}, "([At] >= @p1 AND [At] <= @p2 AND"},
		// A bound beyond these days would fail to convert to the column's type.
		{"[At] = '9999-12-31'", filter.Columns{}, "([At] >= @p1 AND (("},
		{"[At] = '1753-01-02'", filter.Columns{}, "([At] <= @p1 AND (("},
	} {
		where, _ := en.sql(t, parse(t, c.filter).Bind(many).Typed(c.columns, nil), filter.SQLOptions{}, false)
		if !strings.HasPrefix(where, c.want) {
			t.Errorf("%s is %.100s, want it to begin with %s", c.filter, where, c.want)
		}
	}
}
