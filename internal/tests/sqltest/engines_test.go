package sqltest

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"
	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/filter/filtertest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

// engine is a real database, with a table of the test columns.
type engine struct {
	name, dialect, driver string
	dsnVariable           string // empty for SQLite, which runs in process
	quote                 string
	storage               map[string]string
	// setup puts the session in a zone that is not UTC, and makes the types that storage names.
	setup []string
	// translate turns the SQL of a database that cannot be run here into this engine's.
	translate func(t fataler, where string, params []any) (string, []any)

	db *sql.DB
}

var sqliteStorage = map[string]string{
	"text": "TEXT", "integer": "INTEGER", "decimal": "NUMERIC", "boolean": "BOOLEAN", "caseless": "TEXT COLLATE NOCASE",
	"date": "DATE", "datetime": "DATETIME", "zoneless": "TEXT", "uuid": "TEXT", "enum": "TEXT", "enum as text": "TEXT",
}

var engines = []engine{
	{name: "SQLite", dialect: "sqlite", driver: "sqlite", quote: `"`, storage: sqliteStorage},
	{
		name: "PostgreSQL", dialect: "postgres", driver: "pgx", dsnVariable: "ENTIHUB_TEST_POSTGRES_DSN", quote: `"`,
		storage: map[string]string{
			"text": `text COLLATE "C"`, "integer": "bigint", "decimal": "numeric", "boolean": "boolean", "caseless": "citext",
			"date": "date", "datetime": "timestamptz", "zoneless": "timestamp", "uuid": "uuid", "enum": "pg_temp.grade", "enum as text": "varchar(9)",
		},
		setup: []string{
			"SET TIME ZONE 'Europe/Prague'", "CREATE EXTENSION IF NOT EXISTS citext",
			"CREATE TYPE pg_temp.grade AS ENUM ('a_1', 'Good', 'poor', 'fair')",
		},
	},
	{
		name: "MariaDB", dialect: "mysql", driver: "mysql", dsnVariable: "ENTIHUB_TEST_MYSQL_DSN", quote: "`",
		storage: map[string]string{
			"text": "VARCHAR(50) COLLATE utf8mb4_nopad_bin", "integer": "BIGINT", "decimal": "DECIMAL(50, 25)", "boolean": "BOOLEAN",
			"caseless": "VARCHAR(50) COLLATE utf8mb4_general_nopad_ci", "date": "DATE", "datetime": "DATETIME(6)", "zoneless": "DATETIME(3)",
			"uuid": "CHAR(36) COLLATE utf8mb4_bin", "enum": "ENUM('a_1', 'Good', 'poor', 'fair')", "enum as text": "VARCHAR(9)",
		},
		setup: []string{"SET time_zone = '-08:00'"},
	},
	{
		name: "SQL Server's rules on SQLite", dialect: "sqlserver", driver: "sqlite", quote: `"`, storage: sqliteStorage,
		translate: fromTransactSQL,
	},
}

// stored gives a cell as the engine's column takes it. SQLite keeps each in the form in which it came.
func (en engine) stored(c filtertest.Column, cell any) any {
	text, isText := cell.(string)
	switch n, isNumber := cell.(json.Number); {
	case isNumber:
		return n.String()
	case !isText || en.dialect == "sqlite":
		return cell
	case c.Storage == "date":
		return text[:len(time.DateOnly)]
	case c.Type() == "datetime" && en.dialect == "mysql":
		return utc(text).Format("2006-01-02 15:04:05.999999")
	case c.Type() == "datetime" && en.dialect == "sqlserver":
		return sortableTime(text)
	case c.Type() == "datetime":
		return utc(text).Format(time.RFC3339Nano)
	case c.Storage == "uuid" && en.dialect == "sqlserver":
		return strings.ToLower(text)
	}
	return cell
}

func onEachEngine(t *testing.T, test func(*testing.T, engine)) {
	for _, en := range engines {
		t.Run(en.name, func(t *testing.T) {
			dsn := ":memory:"
			if en.dsnVariable != "" {
				if dsn = os.Getenv(en.dsnVariable); dsn == "" {
					testneeds.Missing(t, en.name, "set "+en.dsnVariable+", as start_databases in .ci/databases.sh does")
				}
			}
			en.db = must(sql.Open(en.driver, dsn))(t)
			en.db.SetMaxOpenConns(1) // a temporary table belongs to one connection
			t.Cleanup(func() { _ = en.db.Close() })
			for _, statement := range en.setup {
				must(en.db.Exec(statement))(t)
			}
			definitions := []string{"id INTEGER"}
			for _, c := range filtertest.Columns {
				definitions = append(definitions, filtertest.Quote(en.quote, c.Name, en.quote)+" "+en.storage[c.Storage])
			}
			must(en.db.Exec("CREATE TEMPORARY TABLE records (" + strings.Join(definitions, ", ") + ")"))(t)
			test(t, en)
		})
	}
}

func (en engine) marker(position int) string {
	if en.driver == "pgx" {
		return fmt.Sprintf("$%d", position)
	}
	return "?"
}

// fill replaces the table's rows. A record's id is its index.
func (en engine) fill(t fataler, records []map[string]any) {
	var tuples []string
	var args []any
	for id, record := range records {
		tuple := fmt.Sprint(id)
		for _, c := range filtertest.Columns {
			args = append(args, en.stored(c, record[c.Name]))
			tuple += ", " + en.marker(len(args))
		}
		tuples = append(tuples, "("+tuple+")")
	}
	must(en.db.Exec("DELETE FROM records"))(t)
	must(en.db.Exec("INSERT INTO records VALUES "+strings.Join(tuples, ", "), args...))(t)
}

// selected runs a filter as a data service would: behind a parameter of its own, binding what its JSON decoder gives.
func (en engine) selected(t fataler, e *filter.Expr, columns filter.Columns, useNumber bool) []int {
	t.Helper()
	from, alias := "records", ""
	if useNumber { // the join makes every name without the alias ambiguous
		from, alias = "records r JOIN (SELECT 1 AS "+filtertest.Quote(en.quote, "Name", en.quote)+") other ON 1=1", "r"
	}
	where, raw, err := e.Typed(columns, nil).SQL(filter.SQLOptions{Dialect: must(filter.ParseDialect(en.dialect))(t), FirstParam: 2, TableAlias: alias})
	if err != nil {
		t.Fatalf("%s: %v", e, err)
	}
	decoder := json.NewDecoder(bytes.NewReader(must(json.Marshal(raw))(t)))
	if useNumber {
		decoder.UseNumber()
	}
	var params []any
	if err := decoder.Decode(&params); err != nil {
		t.Fatalf("%v", err)
	}
	if en.translate != nil {
		where, params = en.translate(t, where, params)
	}
	rows, err := en.db.Query("SELECT id FROM "+from+" WHERE id > "+en.marker(1)+" AND "+where+" ORDER BY id", append([]any{-1}, params...)...)
	if err != nil {
		t.Fatalf("%s\n%s %s\n%v", e, where, raw, err)
	}
	defer func() { _ = rows.Close() }()
	var ids []int
	for rows.Next() {
		var id int
		if err := rows.Scan(&id); err != nil {
			t.Fatalf("%v", err)
		}
		ids = append(ids, id)
	}
	return must(ids, rows.Err())(t)
}

func passing(e *filter.Expr, rows []filter.Record) []int {
	var ids []int
	for id, r := range rows {
		if e.Passes(r) {
			ids = append(ids, id)
		}
	}
	return ids
}

func TestSQLSelectsTheRecordsThatPass(t *testing.T) {
	onEachEngine(t, func(t *testing.T, en engine) {
		var filters, telling int
		rapid.Check(t, func(t *rapid.T) {
			g := filtertest.Generator{T: t, Typed: rapid.Bool().Draw(t, "typed"), LongNumbers: en.driver != "sqlite"}
			var columns filter.Columns
			if g.Typed {
				columns = testTable()
			}
			records, rows := make([]map[string]any, 25), make([]filter.Record, 25)
			for i := range records {
				records[i] = g.Record()
				rows[i] = recordOf(t, records[i])
			}
			en.fill(t, records)
			for range 8 {
				text := g.Filter(rapid.SampledFrom([]int{0, 1, 3}).Draw(t, "depth"))
				subject, bound := filter.Subject(g.Subject()), !g.OneIn(10)
				// Only the filter and its NOT together tell FALSE from unknown.
				for _, e := range []*filter.Expr{parse(t, text), parse(t, "NOT ("+text+")")} {
					if bound {
						e = e.Bind(subject).At(filtertest.Now)
					}
					want := passing(e.Typed(columns, nil), rows)
					if got := en.selected(t, e, columns, g.OneIn(2)); !slices.Equal(got, want) {
						t.Fatalf("%s\nselects %v\npasses  %v\nof %v", e, got, want, records)
					}
					if filters++; len(want) > 0 && len(want) < len(rows) {
						telling++
					}
				}
			}
		})
		t.Logf("%d filters, of which %d select some rows but not all", filters, telling)
		if telling < filters/3 {
			t.Error("too few of the generated filters tell rows apart")
		}
	})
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
	onEachEngine(t, func(t *testing.T, en engine) {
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
	onEachEngine(t, func(t *testing.T, en engine) {
		where, _, err := parse(t, "[Absent] IS NOT NULL").SQL(filter.SQLOptions{Dialect: must(filter.ParseDialect(en.dialect))(t)})
		if err != nil {
			t.Fatal(err)
		}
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
	onEachEngine(t, func(t *testing.T, en engine) {
		en.fill(t, []map[string]any{filled, {"Name": "x"}})
		for _, condition := range []string{
			"IS NULL", "IS NOT NULL", "= " + guess, "> " + guess, "LIKE '%x%'", "ILIKE '%x,x%'", "= [records]", "BETWEEN " + guess + " AND " + guess,
			"IN (" + guess + ")", "IN (" + guess + ", " + guess + ")", "NOT IN (" + guess + ", " + guess + ", " + guess + ")",
			"IN (NULL, " + guess + ", " + guess + ")", "IN (1, 2)",
		} {
			where, raw, err := parse(t, "[records] "+condition).SQL(filter.SQLOptions{Dialect: must(filter.ParseDialect(en.dialect))(t)})
			var params []any
			if err != nil || json.Unmarshal(must(json.Marshal(raw))(t), &params) != nil {
				t.Fatalf("%s: %s, %v", condition, raw, err)
			}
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
	onEachEngine(t, func(t *testing.T, en engine) {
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

func TestSQLCanUseAnIndex(t *testing.T) {
	conditions := map[string][]string{
		"Name":  {"= 'a'", "= @user.id"},
		"Mail":  {"= @user.id", "IN ('a', 'B')"},
		"Count": {"= 5"},
		"Day":   {"= @today", "> @today + 1"},
		"At":    {"> @now", "= '2027-03-28T00:00+02:00'"},
		"Owner": {"= @user.id", "IN @user.groups"},
		"Grade": {"> 'fair'", "<> 'poor'"},
	}
	// Where the SQL calls a function of a column, the index is on that. MariaDB has no such indexes.
	expressions := map[string][]string{
		"postgres": {`lower("Name")`},
		"sqlite":   {`lower("Name")`, `lower("Owner")`, `julianday("At")`},
	}
	onEachEngine(t, func(t *testing.T, en engine) {
		if en.translate != nil {
			return
		}
		usual := map[string]any{"Name": "z", "Mail": "z", "Count": json.Number("1"), "Day": "2027-03-27", "At": "2027-03-27", "Owner": filtertest.GUIDs[4], "Grade": "poor"}
		en.fill(t, slices.Repeat([]map[string]any{usual}, 200))
		indexed := expressions[en.dialect]
		for name := range conditions {
			indexed = append(indexed, filtertest.Quote(en.quote, name, en.quote))
		}
		for i, expression := range indexed {
			must(en.db.Exec(fmt.Sprintf("CREATE INDEX found_%d ON records (%s)", i, expression)))(t)
		}
		for name, rests := range conditions {
			for _, rest := range rests {
				en.expectIndex(t, parse(t, "["+name+"] "+rest).Bind(filter.Subject{ID: filtertest.GUIDs[0], Groups: filtertest.GUIDs[:3]}).At(filtertest.Now).Typed(testTable(), nil))
			}
		}
	})
}

func (en engine) expectIndex(t *testing.T, e *filter.Expr) {
	var plan string
	explain, usesIndex, fields := "EXPLAIN QUERY PLAN", "SEARCH", []any{new(int), new(int), new(int), &plan}
	switch en.dialect {
	case "postgres":
		must(en.db.Exec("SET enable_seqscan = off"))(t)
		explain, usesIndex, fields = "EXPLAIN (FORMAT JSON)", "Index Cond", []any{&plan}
	case "mysql":
		explain, usesIndex, fields = "EXPLAIN FORMAT=JSON", `"key": "found_`, []any{&plan}
	}
	where, raw, err := e.SQL(filter.SQLOptions{Dialect: must(filter.ParseDialect(en.dialect))(t)})
	var params []any
	if err != nil || json.Unmarshal(must(json.Marshal(raw))(t), &params) != nil {
		t.Fatalf("%s: %v", e, err)
	}
	err = en.db.QueryRow(explain+" SELECT * FROM records WHERE "+where, params...).Scan(fields...)
	if want := en.dialect != "mysql" || !strings.Contains(where, "LOWER"); err != nil || strings.Contains(plan, usesIndex) != want {
		t.Errorf("%s: %v, want an index: %t\n%s", where, err, want, plan)
	}
}
