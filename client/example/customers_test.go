package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/clienttest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

const analysts = "44444444-4444-4444-8444-444444444444"

type fixture struct {
	*testing.T
	hub     *clienttest.Service
	handler http.Handler
}

func read(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func onEachDatabase(t *testing.T, test func(fixture)) {
	t.Parallel()
	for _, name := range []string{"SQLite", "PostgreSQL"} {
		t.Run(name, func(t *testing.T) {
			var address string
			if name == "PostgreSQL" {
				if address = os.Getenv("ENTIHUB_TEST_POSTGRES_DSN"); address == "" {
					testneeds.Missing(t, name, "set ENTIHUB_TEST_POSTGRES_DSN, as start_databases in .ci/databases.sh does")
				}
			}
			db, err := openDatabase(t.Context(), address)
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = db.Close() })
			if address != "" {
				// No result may move with the session's zone.
				if _, err := db.Exec("SET TIME ZONE 'Pacific/Auckland'"); err != nil {
					t.Fatal(err)
				}
			}
			hub := clienttest.Start(t, read(t, "permissions.yaml"))
			hub.Define(read(t, "entities.yaml"))
			handler, err := newService(db, hub.URL, hub.Key)
			if err != nil {
				t.Fatal(err)
			}
			test(fixture{t, hub, handler})
		})
	}
}

func (f fixture) send(token, method, path, body string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+token)
	f.handler.ServeHTTP(answer, request)
	return answer
}

func (f fixture) want(status int, token, method, path, body string) string {
	f.Helper()
	got := f.send(token, method, path, body)
	if got.Code != status {
		f.Errorf("%s %s %s: got %d %s, want %d", method, path, body, got.Code, got.Body, status)
	}
	return got.Body.String()
}

// wantList compares a list's ids, each followed by a * if its IBAN is shown.
func (f fixture) wantList(want, token, filter, sort string) {
	f.Helper()
	var customers []customer
	_ = json.Unmarshal([]byte(f.want(http.StatusOK, token, http.MethodGet, "/customers?"+url.Values{"filter": {filter}, "sort": {sort}}.Encode(), "")), &customers)
	var got []string
	for _, c := range customers {
		if got = append(got, fmt.Sprint(c.ID)); c.IBAN != nil {
			got[len(got)-1] += "*"
		}
	}
	if strings.Join(got, " ") != want {
		f.Errorf("filter %q, sort %q: got %q, want %q", filter, sort, got, want)
	}
}

func TestListSearchAndSort(t *testing.T) {
	onEachDatabase(t, func(f fixture) {
		alice := f.hub.Token("alice")
		f.wantList("1* 2 3* 4", alice, "", "")
		f.wantList("2 3* 4 1*", alice, "", "-Credit_Limit")
		f.wantList("4", alice, "[name] = N'Győr Optics'", "")
		f.wantList("2", alice, "Contains([name], 'Logis')", "")
		f.wantList("3*", alice, "[name] ILIKE 'CEDAR%'", "")
		// Neither a search nor an order tells anything about a hidden IBAN.
		f.wantList("", alice, "[IBAN] LIKE 'HU%'", "")
		f.wantList("3* 1*", alice, "", "-iban")
		f.wantList("4* 2* 3* 1*", f.hub.Token("carol"), "", "-iban")

		// A group that is no GUID must not break the query on a uuid column.
		bob := f.hub.Token("bob", "Field-Sales", analysts)
		f.wantList("1 2", bob, "", "")
		f.wantList("1 2", bob, "[id] = 4 OR 1 = 1", "")
		f.wantList("3", f.hub.Token("bob", "abcdef00-0000-4000-8000-000000000001"), "", "")
		f.want(http.StatusForbidden, bob, http.MethodGet, "/customers?sort=iban", "")
		f.want(http.StatusForbidden, f.hub.Token("mallory"), http.MethodGet, "/customers", "")
		for _, query := range []string{"filter=1%3D1)+OR+(1%3D1", "filter=[notes]%3D1", "filter=[status]%3D'Approved'", "sort=(SELECT+1)", "sort=-"} {
			f.want(http.StatusBadRequest, alice, http.MethodGet, "/customers?"+query, "")
		}
	})
}

func TestAListAndSingleRecordsAgreeOnEveryColumnType(t *testing.T) {
	onEachDatabase(t, func(f fixture) {
		alice := f.hub.Token("alice")
		for filter, want := range map[string]string{
			"[owner] = @user.name":                             "1 2",
			"[owner] <> @user.name":                            "3 4",
			"[team] <> 'abcdef00-0000-4000-8000-000000000001'": "1 2 4",
			"[review_at] <= '2027-04-01T01:00:00Z'":            "1 3 4",
			"[review_at] >= '2027-04-01'":                      "2 3",
			"[risk] <= 'medium'":                               "1 2 4",
			"[active] = 1":                                     "1 2 3",
			"[credit_limit] < 500":                             "1",
		} {
			f.hub.Import(fmt.Sprintf("permissions: [{users: alice@contoso.com, domains: CRM, entities: Customer, actions: read, rowFilterDsl: %q}]", filter))
			f.wantList(want, alice, "", "")
			for _, id := range []string{"1", "2", "3", "4"} {
				if got := f.send(alice, http.MethodGet, "/customers/"+id, ""); got.Code == http.StatusOK != strings.Contains(want, id) || strings.Contains(got.Body.String(), " 000") {
					f.Errorf("%s: customer %s gets %d %s", filter, id, got.Code, got.Body)
				}
			}
		}
	})
}

func TestEdit(t *testing.T) {
	onEachDatabase(t, func(f fixture) {
		alice, carol := f.hub.Token("alice"), f.hub.Token("carol")
		edit := func(status int, id, patch string) string {
			f.Helper()
			return f.want(status, alice, http.MethodPatch, "/customers/"+id, patch)
		}
		edit(http.StatusOK, "1", `{"iban": "AT11 0009", "credit_limit": 600.25}`)
		edit(http.StatusOK, "2", `{"name": "Birch Freight", "review_at": "2028-01-01T00:00:00+02:00"}`)
		f.wantList("1*", carol, "[iban] = 'AT11 0009' AND [credit_limit] = 600.25", "")
		f.wantList("2*", carol, "[name] = 'Birch Freight' AND [iban] = 'HU22 0002' AND [review_at] = '2027-12-31T22:00:00Z'", "")

		refusal := edit(http.StatusForbidden, "3", `{"name": "Not hers"}`)
		for id, patches := range map[string][]string{
			"1": {`{"owner": "dan@contoso.com"}`},
			"3": {`{"owner": "alice@contoso.com"}`},
			// Moving it to Austria would uncover its IBAN. A right guess at that must look like a wrong one.
			"2":  {`{"country": "AT"}`, `{"iban": "HU22 0002"}`, `{"IBAN": "HU22 0001"}`, `{"iban": null}`},
			"99": {`{"name": "Missing"}`},
		} {
			for _, patch := range patches {
				if got := edit(http.StatusForbidden, id, patch); got != refusal {
					f.Errorf("the refusal of %s tells more than another: %s", patch, got)
				}
			}
		}
		for _, patch := range []string{`{"status": "approved"}`, `{"Created_By": "x"}`, `{"nickname": "x"}`, `{"name": "a", "NAME": "b"}`, `{"active": "yes"}`, `null`, ``} {
			edit(http.StatusBadRequest, "1", patch)
		}
		f.wantList("1* 2 3* 4", alice, "", "")
	})
}

func TestApprove(t *testing.T) {
	onEachDatabase(t, func(f fixture) {
		carol := f.hub.Token("carol")
		// Her own, under another spelling; a high risk; none at all.
		for _, id := range []string{"1", "3", "x"} {
			f.want(http.StatusForbidden, carol, http.MethodPost, "/customers/"+id+"/approve", "")
		}
		f.want(http.StatusForbidden, f.hub.Token("alice"), http.MethodPost, "/customers/2/approve", "")
		f.wantList("4*", carol, "[status] = 'approved'", "")
		f.want(http.StatusOK, carol, http.MethodPost, "/customers/2/approve", "")
		f.wantList("2* 4*", carol, "[status] = 'approved'", "")
	})
}

func TestNoDecisionIsNoData(t *testing.T) {
	onEachDatabase(t, func(f fixture) {
		everyRoute := func(status int, token string) {
			for _, route := range []string{"GET /customers", "GET /customers/2", "GET /customers/99", "PATCH /customers/2", "PATCH /customers/99", "POST /customers/2/approve"} {
				method, path, _ := strings.Cut(route, " ")
				f.want(status, token, method, path, "{}")
			}
		}
		carol := f.hub.Token("carol")
		everyRoute(http.StatusUnauthorized, "")
		everyRoute(http.StatusUnauthorized, carol[:len(carol)-8])
		f.hub.Stop()
		everyRoute(http.StatusServiceUnavailable, carol)
	})
}

func TestThePermissionCodeIsTwentyLinesAtMost(t *testing.T) {
	code := read(t, "customers.go") + read(t, "database.go") + read(t, "main.go")
	if lines := regexp.MustCompile(`(?m)^.*(client\.|guard|entihub:").*$`).FindAllString(code, -1); len(lines) > 20 {
		t.Errorf("%d lines:\n%s", len(lines), strings.Join(lines, "\n"))
	}
}
