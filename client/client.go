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
	"sync"
	"sync/atomic"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/endpoint"
)

const (
	// requestTimeout is longer than the 230 seconds after which Azure's front end gives up on a request.
	requestTimeout = 4 * time.Minute
	maxAnswerBytes = 1 << 30
)

// Client calls one service. It is safe for concurrent use, and keeps its connections, so make one and share it.
type Client struct {
	address    endpoint.Address
	credential Credential
	http       *http.Client
	onRetry    func(cause error, wait time.Duration)
}

// Option changes a default of New.
type Option func(*Client)

// WithTransport sends the requests through a transport of your own, for a proxy or for tracing.
func WithTransport(transport http.RoundTripper) Option {
	return func(c *Client) { c.http.Transport = transport }
}

// OnRetry tells notify about each wait before a request is sent again.
func OnRetry(notify func(cause error, wait time.Duration)) Option {
	return func(c *Client) { c.onRetry = notify }
}

// sharedTransport keeps more idle connections than Go's two, since a data service asks on every request of its own.
var sharedTransport = sync.OnceValue(func() http.RoundTripper {
	standard, ok := http.DefaultTransport.(*http.Transport)
	if !ok {
		return http.DefaultTransport
	}
	transport := standard.Clone()
	transport.MaxIdleConnsPerHost = transport.MaxIdleConns
	return transport
})

// New returns a client for the service at an address, which must be https unless it is on this machine. With a nil
// credential it can call only the routes that need none.
func New(address string, credential Credential, options ...Option) (*Client, error) {
	parsed, err := endpoint.Parse(address)
	if err != nil {
		return nil, fmt.Errorf("the address of EntiHub %w", err)
	}
	c := &Client{address: parsed, credential: credential, http: endpoint.NewHTTPClient(requestTimeout)}
	c.http.Transport = sharedTransport()
	for _, option := range options {
		option(c)
	}
	return c, nil
}

// Request is a call of any route, for Call and Do.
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

// Call makes a request and decodes its answer, which is one of the types in package wire.
func Call[T any](ctx context.Context, c *Client, request Request) (T, error) {
	var answer T
	response, err := c.Do(ctx, request)
	if err != nil {
		return answer, err
	}
	if err := json.Unmarshal(response.Body, &answer); err != nil {
		return answer, fmt.Errorf("%s did not answer as EntiHub does, so check the address: %w", c.address, err)
	}
	return answer, nil
}

// Do makes a request, and retries it while that is safe. An answer other than a success is a *StatusError.
func (c *Client) Do(ctx context.Context, request Request) (*Response, error) {
	start := time.Now()
	for attempt := 1; ; attempt++ {
		response, err := c.send(ctx, request)
		if err == nil {
			return response, nil
		}
		if request.changes() && mayHaveBeenApplied(err) {
			return nil, fmt.Errorf("%w; %w", err, ErrOutcomeUnknown)
		}
		wait, again := retryDelay(err, attempt, time.Since(start))
		deadline, hasDeadline := ctx.Deadline()
		if !again || ctx.Err() != nil || hasDeadline && time.Until(deadline) < wait {
			return nil, err
		}
		if c.onRetry != nil {
			c.onRetry(err, wait)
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
	answer, err := c.http.Do(outgoing)
	if err != nil {
		return nil, &ConnectionError{address: c.address, Connected: connected.Load(), cause: errors.Unwrap(err)}
	}
	defer func() { _ = answer.Body.Close() }()
	body, err := io.ReadAll(http.MaxBytesReader(nil, answer.Body, maxAnswerBytes))
	if err != nil {
		return nil, &ConnectionError{address: c.address, Connected: true, cause: err}
	}
	response := &Response{Status: answer.StatusCode, Header: answer.Header, Body: body}
	if response.Status >= http.StatusMultipleChoices {
		return nil, c.statusError(response)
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
	target := c.address.String()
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
	outgoing.Header.Set("User-Agent", "entihub-go")
	if len(body) > 0 {
		outgoing.Header.Set("Content-Type", "application/json")
	}
	maps.Copy(outgoing.Header, request.Header)
	if c.credential == nil {
		return outgoing, nil
	}
	return outgoing, c.credential(outgoing)
}
