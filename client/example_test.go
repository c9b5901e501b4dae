package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
)

// The examples need the service, which this package's tests must not import: its dependencies would end up in the
// go.sum of every program that uses the client. So internal/tests/clientstest sets these variables, runs the examples,
// and compares what they print.
var (
	serviceURL, checkerKey, danasToken string
	suppliers                          *client.Guard[Supplier]
)

type Supplier struct {
	ID      int     `json:"id" entihub:"readonly"`
	Name    string  `json:"name"`
	Region  string  `json:"region"`
	Account *string `json:"account" entihub:"restricted"`
}

// Dana may edit the suppliers of the north and the east, and see the accounts of the northern ones.
func Example() {
	hub, err := client.New(serviceURL, client.APIKey(checkerKey))
	if err != nil {
		log.Fatal(err)
	}
	suppliers, err := client.Protect[Supplier](hub, "Buying", "Supplier")
	if err != nil {
		log.Fatal(err)
	}
	// In a handler behind client.Middleware, the request's context has the user already.
	ctx := client.WithToken(context.Background(), danasToken)

	q, err := suppliers.List(ctx, client.Query{Dialect: client.Postgres, Sort: "-name"})
	if err != nil {
		log.Fatal(err)
	}
	// Pass q.Select("suppliers") and q.Args to db.QueryContext. The query has these parts:
	fmt.Println(strings.Count(q.Columns, "END AS"), "masked column")
	fmt.Printf("WHERE %.21s ...\n", q.Where)
	fmt.Println("ORDER BY", q.OrderBy)
	// Prints:
	// 1 masked column
	// WHERE ("region" IN ($1, $2) ...
	// ORDER BY "name" DESC
}

func ExampleGuard_Get() {
	ctx := client.WithToken(context.Background(), danasToken)
	for _, region := range []string{"north", "east", "south"} {
		visible, err := suppliers.Get(ctx, &Supplier{Region: region, Account: new("0417")})
		fmt.Println(region, visible.Account != nil, errors.Is(err, client.ErrDenied))
	}
	// Prints:
	// north true false
	// east false false
	// south false true
}

func ExampleGuard_Change() {
	ctx := client.WithToken(context.Background(), danasToken)
	stored := &Supplier{ID: 7, Name: "Oak", Region: "east", Account: new("0417")}

	changed, err := suppliers.Change(ctx, stored, []byte(`{"name": "Oak & Sons"}`))
	fmt.Println(changed.Name, err)

	// In the north she would see the account.
	_, err = suppliers.Change(ctx, stored, []byte(`{"region": "north"}`))
	fmt.Println(client.Status(err), err)
	// Prints:
	// Oak & Sons <nil>
	// 403 you may not do this, or there is no such record
}

func ExampleCall() {
	hub, err := client.New(serviceURL, client.APIKey(checkerKey))
	if err != nil {
		log.Fatal(err)
	}
	request := client.Request{Method: "GET", Path: "/access", Query: map[string][]string{"domain": {"Buying"}, "entity": {"Supplier"}}}
	review, err := client.Call[wire.ScopeAccess](context.Background(), hub, request)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(review.Items[0].Principal, review.Items[0].Actions)
	// Prints: dana@example.com [read write viewrestricted]
}
