// The tests of package client that need the service are here. In that package, they would add all of the service's
// dependencies to the go.sum of every program that imports it.
package clienttest_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/clienttest"
	"github.com/entihub/entihub/client/wire"
)

type Supplier struct {
	ID      int     `json:"id" entihub:"readonly"`
	Name    string  `json:"name"`
	Region  string  `json:"region"`
	Account *string `json:"account" entihub:"restricted"`
}

// Dana edits the suppliers of the north and the east, and sees the accounts of the northern ones.
const permissions = `permissions:
- {users: dana@example.com, domains: Buying, entities: Supplier, actions: write, rowFilterDsl: "[region] IN ('north', 'east')"}
- {users: dana@example.com, domains: Buying, entities: Supplier, actions: viewrestricted, rowFilterDsl: "[region] = 'north'"}
`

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
	service, requests := clienttest.Start(t, permissions), 0
	hub := must(client.New(service.URL, client.APIKey(service.Key), client.WithTransport(transport(func(r *http.Request) (*http.Response, error) {
		requests++
		return http.DefaultTransport.RoundTrip(r)
	}))))
	guard := must(client.Protect[Supplier](hub, "Buying", "Supplier"))
	dana := client.WithToken(t.Context(), service.Token("dana@example.com"))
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
	hub := clienttest.Start(t, permissions)
	suppliers := must(client.Protect[Supplier](hub.Client, "Buying", "Supplier"))
	dana := client.WithToken(t.Context(), hub.Token("dana@example.com"))
	stored := Supplier{Region: "north", Account: new("old")}
	changed := must(suppliers.Change(dana, &stored, []byte(`{"account":"new"}`)))
	if *stored.Account != "old" || *changed.Account != "new" {
		t.Errorf("stored %s, changed %s", *stored.Account, *changed.Account)
	}
}

// The first release knows neither indexes nor sql.reveal, and nothing may be shown on a guess.
func TestAnAnswerThatLacksItsMasksIsAnError(t *testing.T) {
	for _, answer := range []string{
		`{"allowed":true,"rows":[{"region":"north"}],"hiddenColumns":["account"],"sql":{"where":"(1=1)"}}`,
		`{"allowed":true,"rows":[{"region":"north"}],"indexes":[1]}`,
		`{"allowed":false,"rows":[{"region":"north"}],"indexes":[0]}`,
	} {
		hub := must(client.New("hub.example", nil, client.WithTransport(transport(func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(answer))}, nil
		}))))
		all := uses(must(client.Protect[Supplier](hub, "Buying", "Supplier")), &Supplier{Region: "north"})
		for _, name := range []string{"Get", "List"} {
			if all[name](client.WithToken(t.Context(), "token")) == nil {
				t.Errorf("%s takes %s for a yes", name, answer)
			}
		}
	}
}
