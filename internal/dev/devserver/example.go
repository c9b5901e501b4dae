package devserver

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/app"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

var (
	//go:embed example.yaml
	example []byte
	// exampleFilters goes on from example, on the tiers that may store filters.
	//go:embed example_filters.yaml
	exampleFilters []byte
)

// prepare waits until the service can decide, and loads the example if it is wanted and nothing was ever stored.
// It calls the API as any client does, on a port of its own.
func prepare(ctx context.Context, service http.Handler, issuer *devissuer.Issuer, options Options) (loaded bool, err error) {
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

	address, err := client.ParseAddress(privateURL)
	if err != nil {
		return false, err
	}
	token, err := issuer.Token(devissuer.UserNamed("admin"))
	if err != nil {
		return false, err
	}
	admin := &client.Client{Address: address, Credential: client.Credential{Header: "Authorization", Value: "Bearer " + token}}
	me, err := client.Call[wire.Me](ctx, admin, client.Request{Method: http.MethodGet, Path: "/me"})
	if err != nil || me.Revision > 0 || options.NoExample {
		return false, err
	}
	body := example
	if me.RowFilters {
		body = slices.Concat(example, exampleFilters)
	}
	_, err = admin.Do(ctx, client.Request{
		Method: http.MethodPost, Path: "/permissions/yaml", Body: body,
		Query:  url.Values{"message": {"Example permissions, loaded by entihub dev"}},
		Header: http.Header{"If-Match": {`"0"`}, "Content-Type": {"application/yaml"}},
	})
	if err != nil {
		return false, fmt.Errorf("the example was not loaded: %w", err)
	}
	return true, nil
}
