package filter

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"
	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/tests/testneeds"
)

// engine is a real database, with a table of the test columns.
type engine struct {
	name, dialect, driver string
	dsnVariable           string // empty for SQLite, which runs in process
	quote                 string
	storage               map[string]string
	// translate turns the SQL of a database that cannot be run here into this engine's.
	translate func(t fataler, where string, params []any) (string, []any)

	db *sql.DB
}

var sqliteStorage = map[string]string{"text": "TEXT", "integer": "INTEGER", "decimal": "NUMERIC", "boolean": "BOOLEAN"}

var engines = []engine{
	{name: "SQLite", dialect: "sqlite", driver: "sqlite", quote: `"`, storage: sqliteStorage},
	{
		name: "PostgreSQL", dialect: "postgres", driver: "pgx", dsnVariable: "ENTIHUB_TEST_POSTGRES_DSN", quote: `"`,
		storage: map[string]string{"text": `text COLLATE "C"`, "integer": "bigint", "decimal": "numeric", "boolean": "boolean"},
	},
	{
		name: "MariaDB", dialect: "mysql", driver: "mysql", dsnVariable: "ENTIHUB_TEST_MYSQL_DSN", quote: "`",
		storage: map[string]string{
			"text": "VARCHAR(50) COLLATE utf8mb4_nopad_bin", "integer": "BIGINT", "decimal": "DECIMAL(50, 25)", "boolean": "BOOLEAN",
		},
	},
	{name: "SQL Server's rules on SQLite", dialect: "sqlserver", driver: "sqlite", quote: `"`, storage: sqliteStorage, translate: fromTransactSQL},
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
			definitions := []string{"id INTEGER"}
			for _, c := range testColumns {
				definitions = append(definitions, enclose(en.quote, c.name, en.quote)+" "+en.storage[c.storage])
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
		for _, c := range testColumns {
			cell := record[c.name]
			if n, ok := cell.(json.Number); ok {
				cell = n.String()
			}
			args = append(args, cell)
			tuple += ", " + en.marker(len(args))
		}
		tuples = append(tuples, "("+tuple+")")
	}
	must(en.db.Exec("DELETE FROM records"))(t)
	must(en.db.Exec("INSERT INTO records VALUES "+strings.Join(tuples, ", "), args...))(t)
}

// selected runs a filter as a data service would: behind a parameter of its own, binding what its JSON decoder gives.
func (en engine) selected(t fataler, e *Expr, columns Columns, useNumber bool) []int {
	t.Helper()
	where, raw, err := e.SQL(SQLOptions{Dialect: must(ParseDialect(en.dialect))(t), FirstParam: 2, Columns: columns})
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
	rows, err := en.db.Query("SELECT id FROM records WHERE id > "+en.marker(1)+" AND "+where+" ORDER BY id", append([]any{-1}, params...)...)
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

func passing(e *Expr, rows []Row) []int {
	var ids []int
	for id, r := range rows {
		if e.Passes(r) {
			ids = append(ids, id)
		}
	}
	return ids
}

func TestSQLSelectsTheRowsThatPass(t *testing.T) {
	onEachEngine(t, func(t *testing.T, en engine) {
		var filters, telling int
		rapid.Check(t, func(t *rapid.T) {
			g := generator{t: t, sloppy: rapid.Bool().Draw(t, "typed"), long: en.driver != "sqlite"}
			var columns Columns
			if g.sloppy {
				columns = must(ParseColumns(testColumnTypes()))(t)
			}
			records, rows := g.table()
			en.fill(t, records)
			for range 8 {
				e := g.effectiveFilter()
				// Only the filter and its NOT together tell FALSE from unknown.
				for _, e := range []*Expr{e, join(opNot, []*Expr{e})} {
					want := passing(e.Typed(columns), rows)
					if got := en.selected(t, e, columns, g.oneIn(2)); !slices.Equal(got, want) {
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
	chain := make([]*Expr, 1500)
	for i := range chain {
		chain[i] = parse(t, fmt.Sprintf("[Count] = %d", i+1001))
	}
	cases := map[*Expr][]int{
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
		Or(chain...): {1},
		nil:          {0, 1, 2, 3, 4},
	}
	onEachEngine(t, func(t *testing.T, en engine) {
		en.fill(t, records)
		columns := must(ParseColumns(testColumnTypes()))(t)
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
		where, _, err := parse(t, "[Absent] IS NOT NULL").SQL(SQLOptions{Dialect: must(ParseDialect(en.dialect))(t)})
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
	for _, c := range testColumns {
		filled[c.name] = map[string]any{"text": "x", "number": json.Number("1"), "boolean": true}[c.dslType()]
	}
	const guess = "'(0,x,x,x,1,1,1,t,t)'"
	onEachEngine(t, func(t *testing.T, en engine) {
		en.fill(t, []map[string]any{filled, {"Name": "x"}})
		for _, condition := range []string{
			"IS NULL", "IS NOT NULL", "= " + guess, "> " + guess, "LIKE '%x%'", "= [records]", "BETWEEN " + guess + " AND " + guess,
			"IN (" + guess + ")", "IN (" + guess + ", " + guess + ")", "NOT IN (" + guess + ", " + guess + ", " + guess + ")",
			"IN (NULL, " + guess + ", " + guess + ")", "IN (1, 2)",
		} {
			where, raw, err := parse(t, "[records] "+condition).SQL(SQLOptions{Dialect: must(ParseDialect(en.dialect))(t)})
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
