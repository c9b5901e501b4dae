// This program is compiled with the client that oapi-codegen writes beside it, and prints what the service answers.
package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"strings"
)

const file = `permissions:
- {users: dana@example.com, domains: Stock, entities: Item, actions: read, rowFilterDsl: "[Code] > 16777217"}
`

func main() {
	ctx := context.Background()
	hub := must(NewClientWithResponses(os.Getenv("URL"), WithRequestEditorFn(func(_ context.Context, r *http.Request) error {
		r.Header.Set("Authorization", "Bearer "+os.Getenv("TOKEN"))
		return nil
	})))
	plan := must(hub.ImportYamlWithBodyWithResponse(ctx, &ImportYamlParams{}, "application/yaml", strings.NewReader(file))).JSON200
	fmt.Println("import:", plan.Added, plan.Changes[0].Before == nil)

	check := Check{Subject: &Subject{Name: new("dana@example.com")}, Domain: "Stock", Entity: new("Item"), Action: "read"}
	fmt.Println("check:", must(hub.AuthorizeWithResponse(ctx, check)).JSON200.Allowed)
	check.Dialect = new(CheckDialect("postgres"))
	fmt.Printf("parameter: %.0f\n", must(hub.AuthorizeWithResponse(ctx, check)).JSON200.Sql.Params[0])

	id, update := plan.Changes[0].After.Id, RowUpdate{Actions: &[]string{"write"}}
	fmt.Println("update:", must(hub.UpdatePermissionWithResponse(ctx, id, &UpdatePermissionParams{}, update)).ApplicationproblemJSONDefault.Code)
	fmt.Println("filter:", *must(hub.ReadPermissionWithResponse(ctx, id)).JSON200.RowFilterDsl)
	update.DropFilter = new(true)
	fmt.Println("dropped:", must(hub.UpdatePermissionWithResponse(ctx, id, &UpdatePermissionParams{}, update)).JSON200.RowFilterDsl == nil)
	fmt.Println("export:", strings.Contains(string(must(hub.ExportYamlWithResponse(ctx, &ExportYamlParams{})).Body), "- write"))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
