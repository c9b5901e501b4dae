// Package client calls the API.
//
// Credentials go only to the Address that was given: never over plain http beyond this machine, and never after a
// redirect. A request is repeated only where that cannot make a change twice.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/entihub/entihub/client/wire"
)

const (
	// requestTimeout outlasts the 230 seconds after which Azure's front end gives up on a request.
	requestTimeout = 4 * time.Minute
	maxAnswerBytes = 1 << 30
)

// Credential is a header that says who calls.
type Credential struct {
	Header, Value string
	// Source says where it came from, for when it is refused.
	Source string
}

// Client calls one service. With no Credential it calls the routes that need none.
type Client struct {
	Address    Address
	Credential Credential
	// OnRetry, if set, is told about each wait.
	OnRetry func(cause error, wait time.Duration)

	transport http.RoundTripper
}

// Request is one call.
type Request struct {
	Method string
	// Path is escaped, and lies below wire.Prefix unless FromRoot is set.
	Path     string
	FromRoot bool
	Query    url.Values
	Header   http.Header
	// JSON, if not nil, is encoded and sent in place of Body.
	JSON any
	Body []byte
	// ReadOnly marks a POST that changes nothing, and so may be repeated.
	ReadOnly bool
}

func (r Request) changes() bool {
	return !r.ReadOnly && r.Method != http.MethodGet && r.Method != http.MethodHead
}

// Response is a whole answer.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
}

// NewHTTPClient returns a client that follows no redirect.
func NewHTTPClient(timeout time.Duration) *http.Client {
	return &http.Client{
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Call makes a request and decodes its answer.
func Call[T any](ctx context.Context, c *Client, request Request) (T, error) {
	var answer T
	response, err := c.Do(ctx, request)
	if err != nil {
		return answer, err
	}
	if err := json.Unmarshal(response.Body, &answer); err != nil {
		return answer, fmt.Errorf("%s did not answer as EntiHub does, so check the address: %w", c.Address, err)
	}
	return answer, nil
}

// Do makes a request, and again while the service asks for that. An answer other than a success is a *StatusError.
func (c *Client) Do(ctx context.Context, request Request) (*Response, error) {
	for attempt := 1; ; attempt++ {
		response, err := c.send(ctx, request)
		if err == nil {
			return response, nil
		}
		if request.changes() && leavesOutcomeOpen(err) {
			return nil, fmt.Errorf("%w; %w", err, ErrOutcomeUnknown)
		}
		wait, again := retryDelay(err, attempt)
		if !again || ctx.Err() != nil {
			return nil, err
		}
		if c.OnRetry != nil {
			c.OnRetry(err, wait)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (c *Client) send(ctx context.Context, request Request) (*Response, error) {
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
	outgoing, err := c.build(httptrace.WithClientTrace(ctx, trace), request)
	if err != nil {
		return nil, err
	}
	httpClient := NewHTTPClient(requestTimeout)
	httpClient.Transport = c.transport
	answer, err := httpClient.Do(outgoing)
	if err != nil {
		return nil, &ConnectionError{Address: c.Address, Connected: connected.Load(), cause: errors.Unwrap(err)}
	}
	defer func() { _ = answer.Body.Close() }()
	body, err := io.ReadAll(http.MaxBytesReader(nil, answer.Body, maxAnswerBytes))
	if err != nil {
		return nil, &ConnectionError{Address: c.Address, Connected: true, cause: err}
	}
	response := &Response{Status: answer.StatusCode, Header: answer.Header, Body: body}
	if response.Status >= http.StatusMultipleChoices {
		return nil, c.refusal(response)
	}
	return response, nil
}

func (c *Client) build(ctx context.Context, request Request) (*http.Request, error) {
	body := request.Body
	if request.JSON != nil {
		var err error
		if body, err = json.Marshal(request.JSON); err != nil {
			return nil, err
		}
	}
	target := c.Address.String()
	if !request.FromRoot {
		target += wire.Prefix
	}
	target += "/" + strings.TrimPrefix(request.Path, "/")
	if len(request.Query) > 0 {
		target += "?" + request.Query.Encode()
	}
	outgoing, err := http.NewRequestWithContext(ctx, request.Method, target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	outgoing.Header.Set("User-Agent", "entihub-cli")
	if len(body) > 0 {
		outgoing.Header.Set("Content-Type", "application/json")
	}
	maps.Copy(outgoing.Header, request.Header)
	if c.Credential.Header != "" {
		outgoing.Header.Set(c.Credential.Header, c.Credential.Value)
	}
	return outgoing, nil
}
