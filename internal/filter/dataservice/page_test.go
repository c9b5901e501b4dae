package dataservice

import (
	"database/sql"
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	_ "modernc.org/sqlite"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// block gives the page's nth code block in a language, counted from 0.
func block(t *testing.T, language string, n int) string {
	t.Helper()
	blocks := regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, "../../../docs/row-filters.md"), -1)
	if n >= len(blocks) {
		t.Fatalf("the page has only %d %s blocks", len(blocks), language)
	}
	return blocks[n][1]
}

func TestThePageShowsTheCodeThatRuns(t *testing.T) {
	_, code, _ := strings.Cut(read(t, "example_test.go"), "\n)\n\n")
	if block(t, "go", 0) != code {
		t.Error("the Go block of docs/row-filters.md is not what follows the imports in example_test.go")
	}
}

func TestThePagesFiltersParse(t *testing.T) {
	for line := range strings.Lines(block(t, "dsl", 0)) {
		if _, err := filter.Parse(line); err != nil {
			t.Errorf("%s: %v", line, err)
		}
	}
	if _, err := filter.Parse("[Country] = SK"); fmt.Sprintln(err) != block(t, "text", 0) {
		t.Errorf("the page does not show the real error: %v", err)
	}
}

func TestThePagesRowsRequest(t *testing.T) {
	service := servicetest.Start(t)
	service.Import(block(t, "yaml", 0))
	service.As("checker").Post(wire.Prefix+"/authorize/rows", block(t, "json", 0)).
		Want(http.StatusOK, `"rows":`+strings.TrimSpace(block(t, "json", 1)))
}

func openCustomers(t *testing.T) *sql.DB {
	t.Helper()
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	db.SetMaxOpenConns(1) // each connection would have its own empty database
	t.Cleanup(func() { _ = db.Close() })
	_, err = db.Exec(`CREATE TABLE customers (Name TEXT, Country TEXT, Revenue NUMERIC, Iban TEXT, Notes TEXT);
		INSERT INTO customers VALUES ('Agro', 'SK', 1000, 'SK11', 'x'), ('Brno', 'CZ', 5000, 'CZ22', 'x'),
			('Celpo', 'SK', 1001, 'SK33', 'x'), ('Dunaj', NULL, 9, 'SK44', 'x')`)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

func TestTheDataService(t *testing.T) {
	service := servicetest.Start(t)
	service.Import(block(t, "yaml", 0))
	key := service.NewKey(wire.KeyInput{Name: "customer-service", Checker: true})
	customers := DataService{DB: openCustomers(t), EntiHubURL: service.URL, CheckerKey: key.Secret}

	for _, c := range []struct{ user, search, want, wantError string }{
		{user: "alice", want: "Agro Celpo"},
		{user: "alice", search: "[revenue] >= 1000.50", want: "Celpo"},
		{user: "alice", search: "[Country] = 'CZ' OR 1=1", want: "Agro Celpo"},
		{user: "alice", search: "[Name] = ''' OR 1=1 --'", want: ""},
		{user: "alice", search: "[Notes] = 'x'", want: ""},
		{user: "alice", search: "[IBAN] LIKE 'SK1%'", wantError: "forbidden"},
		{user: "alice", search: "1=1) OR (1=1", wantError: "400"},
		{user: "bob", want: "Agro:SK11 Brno:CZ22 Celpo:SK33 Dunaj:SK44"},
		{user: "bob", search: "[Iban] LIKE 'CZ%'", want: "Brno:CZ22"},
		{user: "carol", wantError: "forbidden"},
	} {
		found, err := customers.Customers(t.Context(), User{Name: c.user + "@contoso.com"}, c.search)
		var got []string
		for _, customer := range found {
			summary := fmt.Sprint(customer["Name"])
			if iban, shown := customer["Iban"]; shown {
				summary += fmt.Sprint(":", iban)
			}
			got = append(got, summary)
		}
		if strings.Join(got, " ") != c.want || (err != nil) != (c.wantError != "") || !strings.Contains(fmt.Sprint(err), c.wantError) {
			t.Errorf("%s searching %q: got %q, %v; want %q, %q", c.user, c.search, got, err, c.want, c.wantError)
		}
	}
}
