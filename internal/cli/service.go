package cli

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/internal/cli/credentials"
	"github.com/entihub/entihub/internal/dev/devserver"
	"github.com/entihub/entihub/internal/endpoint"
)

func (in *invocation) address() (endpoint.Address, error) {
	return in.profile.Address(in.baseURL, devserver.DefaultURL)
}

// connect returns a client for the service, with the user's credentials.
func (in *invocation) connect(ctx context.Context) (*client.Client, error) {
	address, err := in.address()
	if err != nil {
		return nil, err
	}
	credential, err := in.profile.Find(ctx, address)
	if err != nil {
		return nil, err
	}
	return in.clientFor(address, credential)
}

func (in *invocation) clientFor(address endpoint.Address, credential credentials.Credential) (*client.Client, error) {
	in.credentialSource = credential.Source
	return client.New(address.String(), credential.Set, client.OnRetry(func(cause error, wait time.Duration) {
		in.console.Notef("%v. Trying again in %s.", cause, wait.Round(time.Millisecond))
	}))
}

// withProgress connects, and shows the activity on a terminal while do runs.
func withProgress[T any](
	ctx context.Context, in *invocation, activity string, do func(*client.Client) (T, error),
) (T, error) {
	defer in.console.Progress(activity)()
	service, err := in.connect(ctx)
	if err != nil {
		var none T
		return none, err
	}
	return do(service)
}

// call makes the one request of a command that needs only one.
func call[T any](ctx context.Context, in *invocation, request client.Request) (T, error) {
	return withProgress(ctx, in, "Waiting for the service", func(service *client.Client) (T, error) {
		return client.Call[T](ctx, service, request)
	})
}

// show makes one request, and prints the answer as JSON or else through asText.
func show[T any](ctx context.Context, in *invocation, request client.Request, asText func(T)) error {
	answer, err := call[T](ctx, in, request)
	if err != nil {
		return err
	}
	return in.print(answer, func() { asText(answer) })
}

// print prints a result as JSON or else through asText.
func (in *invocation) print(result any, asText func()) error {
	if in.json {
		return in.console.Out.JSON(result)
	}
	asText()
	return nil
}

func get(path string, parameters query) client.Request {
	return client.Request{Method: http.MethodGet, Path: path, Query: parameters.values()}
}

func post(path string, parameters query) client.Request {
	return client.Request{Method: http.MethodPost, Path: path, Query: parameters.values()}
}

// query is a request's parameters. Those that are empty are not sent.
type query map[string]string

func (q query) values() url.Values {
	values := url.Values{}
	for name, value := range q {
		if value != "" {
			values.Set(name, value)
		}
	}
	return values
}

// unlessZero formats a parameter that is left out when it is false or 0.
func unlessZero[T bool | uint](value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprint(value)
}

func formatTime(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.UTC().Format(time.RFC3339)
}
