package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/strictjson"
)

const (
	maxJSONBody = 1 << 20
	// bodyTimeout is how long a body may take once its turn has come.
	bodyTimeout = time.Minute
)

// Header values are shared between responses, which only read them.
var (
	jsonType = []string{"application/json"}
	noStore  = []string{"no-store"}
	noSniff  = []string{"nosniff"}
)

// call is one request on its way to an answer.
type call struct {
	w      http.ResponseWriter
	r      *http.Request
	route  *route
	began  time.Time
	caller *auth.Caller
	query  map[string]string
	// faults are those found in the input so far.
	faults []wire.Fault

	// The rest is for the log.
	status  int
	code    wire.Code
	trace   string
	dryRun  bool
	message string
	outcome admin.Outcome
}

// requireSize refuses, unread, a body that is declared to be past the limit.
func (c *call) requireSize(limit int64) error {
	if c.r.ContentLength > limit {
		return bodyTooLarge(limit)
	}
	return nil
}

func bodyTooLarge(limit int64) error {
	return fmt.Errorf("%w: the body is larger than this route's limit of %d MiB", admin.ErrTooLarge, limit>>20)
}

func (c *call) readBody(limit int64) ([]byte, error) {
	if err := c.requireSize(limit); err != nil {
		return nil, err
	}
	var body []byte
	var err error
	if c.r.ContentLength >= 0 {
		body = make([]byte, c.r.ContentLength)
		_, err = io.ReadFull(c.r.Body, body)
	} else {
		body, err = io.ReadAll(io.LimitReader(c.r.Body, limit+1))
	}
	switch {
	case int64(len(body)) > limit:
		return nil, bodyTooLarge(limit)
	case err != nil:
		return nil, fmt.Errorf("%w: the body did not arrive whole: %w", admin.ErrInvalid, err)
	}
	return body, nil
}

// readBodyAfterWait gives a request that has waited for its turn the time to send its body.
func (c *call) readBodyAfterWait(limit int64) ([]byte, error) {
	err := http.NewResponseController(c.w).SetReadDeadline(time.Now().Add(bodyTimeout))
	if err != nil && !errors.Is(err, http.ErrNotSupported) {
		return nil, err
	}
	return c.readBody(limit)
}

func readJSON[T any](c *call, into *T) error {
	body, err := c.readBody(maxJSONBody)
	if err != nil {
		return err
	}
	return strictjson.Decode(body, into)
}

func readOptionalJSON[T any](c *call, into *T) error {
	body, err := c.readBody(maxJSONBody)
	if err != nil || len(body) == 0 {
		return err
	}
	return strictjson.Decode(body, into)
}

// start sends the status and the headers that every answer has.
func (c *call) start(status int, contentType []string) {
	header := c.w.Header()
	header["Cache-Control"], header["X-Content-Type-Options"] = noStore, noSniff
	if contentType != nil {
		header["Content-Type"] = contentType
	}
	c.status = status
	c.w.WriteHeader(status)
}

func answer[T any](c *call, status int, body T) error {
	c.start(status, jsonType)
	return writeJSON(c.w, body)
}

// writeJSON leaves < and > as they are, which filters are full of. No answer is ever taken for HTML.
func writeJSON[T any](w io.Writer, body T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(body)
}

// delegate lets another package's handler answer, and notes its status for the log.
func (c *call) delegate(handler http.Handler) error {
	handler.ServeHTTP(statusRecorder{c.w, c}, c.r)
	return nil
}

type statusRecorder struct {
	http.ResponseWriter
	call *call
}

func (s statusRecorder) WriteHeader(status int) {
	s.call.status = status
	s.ResponseWriter.WriteHeader(status)
}
