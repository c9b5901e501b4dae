package devserver

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/internal/app"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/policyfile"
)

var (
	//go:embed example.yaml
	example []byte
	// exampleFilters is appended to example, on the tiers that may store filters.
	//go:embed example_filters.yaml
	exampleFilters []byte
	//go:embed example_entities.yaml
	exampleEntities []byte
)

// prepare waits until the service can decide, and loads the example if it is wanted and nothing was ever stored.
// It calls the API as any client does, on a port of its own.
func prepare(
	ctx context.Context, service http.Handler, issuer *devissuer.Issuer, options Options,
) (loaded bool, err error) {
	listener, privateURL, err := listen(0, "")
	if err != nil {
		return false, err
	}
	ctx, stop := context.WithTimeout(ctx, time.Minute)
	stopped := make(chan error)
	go func() { stopped <- app.Serve(ctx, listener, service, options.Log) }()
	defer func() {
		stop()
		err = errors.Join(err, <-stopped)
	}()

	token, err := issuer.Token(devissuer.UserNamed("admin"))
	if err != nil {
		return false, err
	}
	admin, err := client.New(privateURL, client.Token(token))
	if err != nil {
		return false, err
	}
	me, err := admin.Me(ctx)
	if err != nil || me.Revision > 0 || options.NoExample {
		return false, err
	}
	body := example
	if me.RowFilters {
		body = slices.Concat(example, exampleFilters)
	}
	_, err = admin.Import(ctx, body, client.ImportOptions{ChangeOptions: client.ChangeOptions{
		Message: "Example permissions, loaded by entihub dev", IfRevision: &me.Revision,
	}})
	if err == nil {
		err = defineExample(ctx, admin)
	}
	if err != nil {
		return false, fmt.Errorf("the example was not loaded: %w", err)
	}
	return true, nil
}

func defineExample(ctx context.Context, admin *client.Client) error {
	definitions, _, err := policyfile.ParseDefinitions(exampleEntities)
	if err == nil {
		var options client.DefineOptions
		options.Message = "Example definitions, loaded by entihub dev"
		_, err = admin.Define(ctx, policyfile.DescribeDefinitions(definitions...), options)
	}
	return err
}
