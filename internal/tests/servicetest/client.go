package servicetest

import (
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

// Client sends requests with fixed headers, and fails the test when one gets no answer.
type Client struct {
	service *Service
	header  http.Header
}

// Response is an answer that has been read whole.
type Response struct {
	Status int
	Header http.Header
	Body   string

	t testing.TB
}

// Anonymous returns a client with no credentials.
func (s *Service) Anonymous() Client {
	return Client{service: s, header: http.Header{"Content-Type": {"application/json"}}}
}

// As returns a client with the token of a user of the local issuer.
func (s *Service) As(user string, options ...devissuer.TokenOption) Client {
	return s.Anonymous().With("Authorization", "Bearer "+s.Token(user, options...))
}

// Import replaces all rows, as the global administrator.
func (s *Service) Import(yaml string) wire.Plan {
	s.t.Helper()
	return Decode[wire.Plan](s.As("admin").Post(wire.Prefix+"/permissions/yaml?force=true", yaml).Want(http.StatusOK))
}

// NewKey creates an API key, as the global administrator.
func (s *Service) NewKey(input wire.KeyInput) wire.NewKey {
	s.t.Helper()
	return Decode[wire.NewKey](s.As("admin").Post(wire.Prefix+"/api-keys", JSON(input)).Want(http.StatusCreated))
}

// With returns the client with one more header.
func (c Client) With(name, value string) Client {
	c.header = c.header.Clone()
	c.header.Set(name, value)
	return c
}

// Get sends a GET.
func (c Client) Get(path string) Response {
	c.service.t.Helper()
	return c.Do(http.MethodGet, path, "")
}

// Post sends a POST.
func (c Client) Post(path, body string) Response {
	c.service.t.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Do sends a request to a path below the service's address.
func (c Client) Do(method, path, body string) Response {
	t := c.service.t
	t.Helper()
	request, err := http.NewRequest(method, c.service.URL+path, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	request.Header = c.header.Clone()
	answer, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = answer.Body.Close() }()
	data, err := io.ReadAll(answer.Body)
	if err != nil {
		t.Fatal(err)
	}
	response := Response{Status: answer.StatusCode, Header: answer.Header, Body: string(data), t: t}
	if c.service.Observe != nil {
		c.service.Observe(request, response)
	}
	return response
}

// Want fails the test unless the answer has this status, and holds each of the texts.
func (r Response) Want(status int, texts ...string) Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("got status %d, want %d: %.2000s", r.Status, status, r.Body)
	}
	for _, text := range texts {
		if !strings.Contains(r.Body, text) {
			r.t.Fatalf("the answer lacks %q: %.2000s", text, r.Body)
		}
	}
	return r
}

// Decode reads an answer's JSON.
func Decode[T any](r Response) (value T) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.Body), &value); err != nil {
		r.t.Fatalf("%v: %.2000s", err, r.Body)
	}
	return value
}

// JSON writes a request's body.
func JSON[T any](value T) string {
	data, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(data)
}
