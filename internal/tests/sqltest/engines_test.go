package sqltest

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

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
	translate func(t fataler, where string) string
	// loose says that the text columns treat different texts as equal, so the SQL may select fewer records than pass.
	loose bool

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
			"CREATE COLLATION pg_temp.loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false)",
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
		translate: fromTransactSQL("BINARY"),
	},
}

const sqlServerDefault = "SQL_Latin1_General_CP1_CI_AS"

// looseEngines store all text in columns that ignore case, accents or trailing spaces.
var looseEngines = []engine{
	withText("sqlite", "TEXT COLLATE NOCASE"),
	withText("sqlite", "TEXT COLLATE RTRIM"),
	withText("postgres", `text COLLATE "und-x-icu"`),
	withText("postgres", `text COLLATE "tr-x-icu"`),
	withText("postgres", "text COLLATE pg_temp.loose"),
	withText("postgres", "char(8)"),
	withText("postgres", "citext"),
	withText("mysql", "VARCHAR(50) COLLATE utf8mb4_general_ci"),
	withText("mysql", "VARCHAR(50) COLLATE utf8mb4_unicode_520_ci"),
	withText("mysql", "CHAR(8) COLLATE utf8mb4_bin"),
	withText("sqlserver", "TEXT COLLATE "+sqlServerDefault),
}

func engineOf(dialect string) engine {
	return engines[slices.IndexFunc(engines, func(en engine) bool { return en.dialect == dialect })]
}

func withText(dialect, columnType string) engine {
	en := engineOf(dialect)
	en.name, en.storage, en.loose = en.name+" with "+columnType, maps.Clone(en.storage), true
	for _, storage := range []string{"text", "caseless", "enum as text"} {
		en.storage[storage] = columnType
	}
	if dialect == "mysql" { // it refuses to compare columns of two collations
		en.storage["enum"] = columnType
	}
	if en.translate != nil {
		en.translate = fromTransactSQL(sqlServerDefault)
	}
	return en
}

// stored gives a cell as the engine's column takes it. SQLite keeps each in the form in which it came.
func (en engine) stored(c filtertest.Column, cell any) any {
	text, isText := cell.(string)
	at, _ := parseTime(text)
	switch n, isNumber := cell.(json.Number); {
	case isNumber:
		return n.String()
	case !isText || en.dialect == "sqlite":
		return cell
	case c.Storage == "date":
		return text[:len(time.DateOnly)]
	case c.Type() == "datetime" && en.dialect == "mysql":
		return at.Format("2006-01-02 15:04:05.999999")
	case c.Type() == "datetime" && en.dialect == "sqlserver":
		return at.Format(sortableLayout)
	case c.Type() == "datetime":
		return at.Format(time.RFC3339Nano)
	case c.Storage == "uuid" && en.dialect == "sqlserver":
		return strings.ToLower(text)
	}
	return cell
}

// open connects to the database, and creates the table of the test columns.
func (en engine) open(t *testing.T) engine {
	dsn := ":memory:"
	if en.dsnVariable != "" {
		dsn = os.Getenv(en.dsnVariable)
	}
	if dsn == "" {
		testneeds.Missing(t, en.name, "set "+en.dsnVariable+", as start_databases in .ci/databases.sh does")
	}
	en.db = must(sql.Open(en.driver, dsn))(t)
	en.db.SetMaxOpenConns(1) // a temporary table belongs to one connection
	t.Cleanup(func() { _ = en.db.Close() })
	for _, statement := range en.setup {
		must(en.db.Exec(statement))(t)
	}
	definitions := []string{"id INTEGER"}
	for _, c := range filtertest.Columns {
		definitions = append(definitions, en.quoted(c.Name)+" "+en.storage[c.Storage])
	}
	must(en.db.Exec("CREATE TEMPORARY TABLE records (" + strings.Join(definitions, ", ") + ")"))(t)
	return en
}

func onEach(t *testing.T, engines []engine, test func(*testing.T, engine)) {
	for _, en := range engines {
		t.Run(en.name, func(t *testing.T) { test(t, en.open(t)) })
	}
}

func (en engine) quoted(name string) string { return filtertest.Quote(en.quote, name, en.quote) }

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

// readText replaces the records' texts by what the driver reads, which a char(n) column pads or trims.
func (en engine) readText(t fataler, records []map[string]any) {
	for _, c := range filtertest.Columns {
		if c.Storage != "text" && c.Storage != "caseless" && c.Storage != "enum as text" {
			continue
		}
		for id, text := range must(query[*string](en, "SELECT "+en.quoted(c.Name)+" FROM records ORDER BY id"))(t) {
			records[id][c.Name] = text
		}
	}
}

func query[T any](en engine, statement string, args ...any) (values []T, err error) {
	rows, err := en.db.Query(statement, args...)
	if err != nil {
		return nil, fmt.Errorf("%w in %.2000s %.200v", err, statement, args)
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var value T
		if err := rows.Scan(&value); err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, rows.Err()
}

// sql returns a filter's SQL for this engine, and its parameters as a JSON decoder gives them.
func (en engine) sql(t fataler, e *filter.Expr, options filter.SQLOptions, useNumber bool) (where string, params []any) {
	t.Helper()
	options.Dialect = must(filter.ParseDialect(en.dialect))(t)
	where, raw, err := e.SQL(options)
	if err != nil {
		t.Fatalf("%.200s: %v", e, err)
	}
	decoder := json.NewDecoder(bytes.NewReader(must(json.Marshal(raw))(t)))
	if useNumber {
		decoder.UseNumber()
	}
	if err := decoder.Decode(&params); err != nil {
		t.Fatalf("%v", err)
	}
	if en.translate != nil {
		where = en.translate(t, where)
	}
	return where, params
}

// run selects records as a data service would, with a parameter of its own before the filter's. With joined, a
// second table makes each name without the alias ambiguous, and numbers are decoded as json.Number.
func (en engine) run(t fataler, e *filter.Expr, joined bool) (ids []int, where string, err error) {
	t.Helper()
	from, options := "records", filter.SQLOptions{FirstParam: 2}
	if joined {
		from, options.TableAlias = "records r JOIN (SELECT 1 AS "+en.quoted("Name")+") other ON 1=1", "r"
	}
	where, params := en.sql(t, e, options, joined)
	statement := "SELECT id FROM " + from + " WHERE id > " + en.marker(1) + " AND " + where + " ORDER BY id"
	ids, err = query[int](en, statement, append([]any{-1}, params...)...)
	return ids, where, err
}

func (en engine) selected(t fataler, e *filter.Expr, columns filter.Columns, joined bool) []int {
	t.Helper()
	ids, _, err := en.run(t, e.Typed(columns, nil), joined)
	return must(ids, err)(t)
}
