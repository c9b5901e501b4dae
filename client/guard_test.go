package client_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	_ "github.com/go-sql-driver/mysql"
	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/clienttest"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type transport func(*http.Request) (*http.Response, error)

func (t transport) RoundTrip(r *http.Request) (*http.Response, error) { return t(r) }

// uses are all the ways to ask, each of which Dana is allowed on a northern supplier.
func uses(guard *client.Guard[Supplier], record *Supplier) map[string]func(context.Context) error {
	return map[string]func(context.Context) error{
		"Create": func(ctx context.Context) error { return guard.Create(ctx, record) },
		"Delete": func(ctx context.Context) error { return guard.Delete(ctx, record) },
		"Get":    func(ctx context.Context) error { _, err := guard.Get(ctx, record); return err },
		"Change": func(ctx context.Context) error {
			_, err := guard.Change(ctx, record, []byte(`{"region":"north"}`))
			return err
		},
		"List": func(ctx context.Context) error {
			_, err := guard.List(ctx, client.Query{Dialect: client.SQLServer})
			return err
		},
	}
}

func TestEachUseIsOneRequestAboutItsRecord(t *testing.T) {
	requests := 0
	hub := must(client.New(serviceURL, client.APIKey(checkerKey), client.WithTransport(transport(func(r *http.Request) (*http.Response, error) {
		requests++
		return http.DefaultTransport.RoundTrip(r)
	}))))
	guard, dana := must(client.Protect[Supplier](hub, "Buying", "Supplier")), client.WithToken(t.Context(), danasToken)
	for _, record := range []*Supplier{{Region: "north"}, {Region: "south"}, nil} {
		for name, use := range uses(guard, record) {
			requests = 0
			err, allowed := use(dana), name == "List" || record != nil && record.Region == "north"
			if allowed && err != nil || !allowed && !errors.Is(err, client.ErrDenied) || requests != 1 {
				t.Errorf("%s of %v: %v, in %d requests", name, record, err, requests)
			}
		}
	}
	if denied, ok := errors.AsType[*client.DeniedError](guard.Approve(dana, &Supplier{Region: "north"})); !ok || !strings.Contains(denied.Reason, "approve") {
		t.Errorf("approving gave %v", denied)
	}
}

func TestWithNoUserTheServiceIsNotAskedAboutItself(t *testing.T) {
	hub := clienttest.Start(t, permissions)
	asAdmin := must(client.Protect[Supplier](hub.Admin, "Buying", "Supplier"))
	for name, use := range uses(asAdmin, &Supplier{Region: "north"}) {
		for _, ctx := range []context.Context{t.Context(), client.WithToken(t.Context(), ""), client.WithSubject(t.Context(), wire.Subject{})} {
			if err := use(ctx); !errors.Is(err, client.ErrUnauthenticated) {
				t.Errorf("%s: %v", name, err)
			}
		}
		if err := use(client.WithSubject(t.Context(), wire.Subject{Name: "dana@example.com"})); err != nil {
			t.Errorf("%s for a described user: %v", name, err)
		}
	}
}

func TestEveryFailureIsAnErrorInBoundedTime(t *testing.T) {
	answering := func(status int, body string) transport {
		return func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: status, Body: io.NopCloser(strings.NewReader(body))}, nil
		}
	}
	for name, c := range map[string]struct {
		service transport
		status  int
	}{
		"unavailable":     {answering(503, `{"code":"store_unavailable","detail":"inner"}`), 503},
		"gateway":         {answering(502, "inner"), 503},
		"hangs":           {func(r *http.Request) (*http.Response, error) { <-r.Context().Done(); return nil, r.Context().Err() }, 503},
		"our key is bad":  {answering(401, `{"code":"unauthenticated","detail":"inner"}`), 500},
		"we may not ask":  {answering(403, `{"code":"forbidden","detail":"inner"}`), 500},
		"a sign-in page":  {answering(200, "<html>"), 500},
		"an empty answer": {answering(200, "{}"), 403},
	} {
		synctest.Test(t, func(t *testing.T) {
			hub := must(client.New("hub.example", client.APIKey("key"), client.WithTransport(c.service)))
			for use, ask := range uses(must(client.Protect[Supplier](hub, "Buying", "Supplier")), &Supplier{Region: "north"}) {
				began, answer := time.Now(), httptest.NewRecorder()
				err := ask(client.WithToken(t.Context(), "token"))
				client.WriteError(answer, err)
				if err == nil || answer.Code != c.status || strings.Contains(answer.Body.String(), "inner") || time.Since(began) > 10*time.Second {
					t.Errorf("%s, %s: %v is %d %s after %v", name, use, err, answer.Code, answer.Body, time.Since(began))
				}
			}
		})
	}
}

func refusalOf[T any]() string {
	_, err := client.Protect[T](nil, "D", "E")
	return fmt.Sprint(err)
}

func TestAStructThatCouldLeakIsRefused(t *testing.T) {
	for got, want := range map[string]string{
		refusalOf[struct {
			A string `entihub:"restriced"`
		}](): `"restriced"`,
		refusalOf[struct {
			A string `json:"-" entihub:"restricted"`
		}](): "cannot be a column",
		refusalOf[struct {
			A string `json:"b"`
			B string
		}](): "two columns",
		refusalOf[struct{ A sql.NullString }](): "give its type",
		refusalOf[struct{ *Supplier }]():        "cannot be a column",
		refusalOf[map[string]string]():          "not a struct",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFiltersSeeTheValuesThatTheDatabaseHolds(t *testing.T) {
	type invoice struct {
		Payer  sql.NullString `entihub:"text"`
		Amount string         `json:"amount" entihub:"number"`
		Void   bool           `json:"void,omitempty"`
		Clerk  string         `entihub:"uuid"`
	}
	hub := clienttest.Start(t, `permissions: [{users: eli@example.com, domains: D, entities: E, actions: read,
  rowFilterDsl: "[Payer] IS NOT NULL AND [amount] < 50 AND [void] = FALSE AND [Clerk] <> @user.id"}]`)
	paid, other := sql.NullString{String: "Fir", Valid: true}, clienttest.ObjectID("fay@example.com")
	visible, err := must(client.Protect[invoice](hub.Client, "D", "E")).Visible(client.WithToken(t.Context(), hub.Token("eli@example.com")), []invoice{
		{Amount: "1", Clerk: other},
		{Payer: paid, Amount: "49.99", Clerk: other},
		{Payer: paid, Amount: "100", Clerk: other},
		{Payer: paid, Amount: "2", Clerk: strings.ToUpper(clienttest.ObjectID("eli@example.com"))},
	})
	if err != nil || len(visible) != 1 || visible[0].Amount != "49.99" {
		t.Errorf("got %v, %v", visible, err)
	}
}

func TestAChangeLeavesTheStoredRecordAlone(t *testing.T) {
	stored := Supplier{Region: "north", Account: new("old")}
	changed := must(suppliers.Change(client.WithToken(t.Context(), danasToken), &stored, []byte(`{"account":"new"}`)))
	if *stored.Account != "old" || *changed.Account != "new" {
		t.Errorf("stored %s, changed %s", *stored.Account, *changed.Account)
	}
}

func TestTwoMasksAndAnAliasOnEachDatabase(t *testing.T) {
	type supplier struct {
		Region  string  `json:"region"`
		Account *string `json:"account" entihub:"restricted"`
		Rebate  *int    `json:"rebate" entihub:"restricted"`
	}
	guard := must(client.Protect[supplier](must(client.New(serviceURL, client.APIKey(checkerKey))), "Buying", "Supplier"))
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
			db := must(sql.Open(source[0], address))
			defer func() { _ = db.Close() }()
			q := must(guard.List(client.WithToken(t.Context(), danasToken), client.Query{Dialect: dialect, Alias: "s", Filter: "[region] <> 'west'", Sort: "-region"}))
			rows, err := db.Query(q.Select(table+" s CROSS JOIN (SELECT 'north' AS region) other"), q.Args...)
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = rows.Close() }()
			var got string
			for rows.Next() {
				var region, account, rebate sql.NullString
				if err := rows.Scan(&region, &account, &rebate); err != nil {
					t.Fatal(err)
				}
				got += fmt.Sprintf("%s,%s,%s ", region.String, account.String, rebate.String)
			}
			if got != "north,n1,1 east,, east,, " || rows.Err() != nil {
				t.Errorf("%s gave %q, %v", q.Select("…"), got, rows.Err())
			}
		})
	}
}

// tokenSource gives numbered tokens that last an hour, until it is broken.
type tokenSource struct {
	given  int
	broken bool
}

func (s *tokenSource) GetToken(_ context.Context, options policy.TokenRequestOptions) (azcore.AccessToken, error) {
	if s.broken {
		return azcore.AccessToken{}, errors.New("no token")
	}
	s.given++
	return azcore.AccessToken{Token: fmt.Sprint(options.Scopes, s.given), ExpiresOn: time.Now().Add(time.Hour)}, nil
}

func TestAnAzureTokenIsKeptUntilItNearlyEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := &tokenSource{}
		credential := client.Azure(source, "app")
		for _, step := range []struct {
			minutes time.Duration
			broken  bool
			want    string
		}{{0, false, "1"}, {50, false, "1"}, {9, false, "2"}, {59, true, "2"}, {2, true, ""}} {
			time.Sleep(step.minutes * time.Minute)
			source.broken = step.broken
			request := httptest.NewRequest(http.MethodGet, "/", nil)
			err := credential(request)
			if got := strings.TrimPrefix(request.Header.Get("Authorization"), "Bearer [api://app/.default] "); got != step.want || (err != nil) != (got == "") {
				t.Errorf("%+v: got %q, %v", step, got, err)
			}
		}
	})
}

// The first release knows neither indexes nor sql.reveal, and nothing may be shown on a guess.
func TestAnAnswerThatLacksItsMasksIsAnError(t *testing.T) {
	for _, answer := range []string{
		`{"allowed":true,"rows":[{"region":"north"}],"hiddenColumns":["account"],"sql":{"where":"(1=1)"}}`,
		`{"allowed":true,"rows":[{"region":"north"}],"indexes":[1]}`,
		`{"allowed":false,"rows":[{"region":"north"}],"indexes":[0]}`,
	} {
		hub := must(client.New(serviceURL, nil, client.WithTransport(transport(func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(answer))}, nil
		}))))
		all := uses(must(client.Protect[Supplier](hub, "Buying", "Supplier")), &Supplier{Region: "north"})
		for _, name := range []string{"Get", "List"} {
			if all[name](client.WithToken(t.Context(), danasToken)) == nil {
				t.Errorf("%s takes %s for a yes", name, answer)
			}
		}
	}
}
