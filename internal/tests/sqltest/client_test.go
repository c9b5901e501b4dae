package sqltest_test

import (
	"database/sql"
	"fmt"
	"os"
	"testing"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/clienttest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestTheGoClientsListWithTwoMasksAndAnAliasOnEachDatabase(t *testing.T) {
	type supplier struct {
		Region  string  `json:"region"`
		Account *string `json:"account" entihub:"restricted"`
		Rebate  *int    `json:"rebate" entihub:"restricted"`
	}
	hub := clienttest.Start(t, `permissions:
- {users: dana@example.com, domains: D, entities: E, actions: read, rowFilterDsl: "[region] IN ('north', 'east')"}
- {users: dana@example.com, domains: D, entities: E, actions: viewrestricted, rowFilterDsl: "[region] = 'north'"}`)
	dana := client.WithToken(t.Context(), hub.Token("dana@example.com"))
	guard, err := client.Protect[supplier](hub.Client, "D", "E")
	if err != nil {
		t.Fatal(err)
	}
	const table = `(SELECT 'north' AS region, 'n1' AS account, 1 AS rebate UNION SELECT 'east', 'e2', 2 UNION SELECT 'south', 's3', 3 UNION SELECT 'east', 'e4', 4)`
	for dialect, source := range map[client.Dialect][2]string{
		client.SQLite: {"sqlite", ""}, client.Postgres: {"pgx", "ENTIHUB_TEST_POSTGRES_DSN"}, client.MySQL: {"mysql", "ENTIHUB_TEST_MYSQL_DSN"},
	} {
		t.Run(string(dialect), func(t *testing.T) {
			address := ":memory:"
			if variable := source[1]; variable != "" {
				if address = os.Getenv(variable); address == "" {
					testneeds.Missing(t, string(dialect), "set "+variable+", as start_databases in .ci/databases.sh does")
				}
			}
			db, err := sql.Open(source[0], address)
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = db.Close() }()
			q, err := guard.List(dana, client.Query{Dialect: dialect, Alias: "s", Filter: "[region] <> 'west'", Sort: "-region"})
			if err != nil {
				t.Fatal(err)
			}
			query := q.Select(table + " s CROSS JOIN (SELECT 'north' AS region) other")
			if got := threeColumns(t, db, query, q.Args); got != "north,n1,1 east,, east,, " {
				t.Errorf("%s gave %q", q.Select("…"), got)
			}
		})
	}
}

func threeColumns(t *testing.T, db *sql.DB, query string, args []any) (records string) {
	rows, err := db.Query(query, args...)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var a, b, c sql.NullString
		if err := rows.Scan(&a, &b, &c); err != nil {
			t.Fatal(err)
		}
		records += fmt.Sprintf("%s,%s,%s ", a.String, b.String, c.String)
	}
	if err := rows.Err(); err != nil {
		t.Fatal(err)
	}
	return records
}
