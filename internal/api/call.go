package api

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/quota"
)

// Header values are shared between responses, which only read them.
var (
	jsonType    = []string{"application/json"}
	yamlType    = []string{"application/yaml; charset=utf-8"}
	problemType = []string{"application/problem+json"}
	noStore     = []string{"no-store"}
	noSniff     = []string{"nosniff"}
)

// call is the state of one request. Handlers read ctx and caller.
type call struct {
	ctx    context.Context
	caller *auth.Caller

	server *server
	w      http.ResponseWriter
	r      *http.Request
	route  *Route
	began  time.Time

	// ticket is nil on a public route.
	ticket *quota.Ticket
	// hasBody says that the body has been read to its end.
	hasBody bool
	// decisionsSize is the bytes of the decisions in the answer so far.
	decisionsSize int

	// The rest is for the log.
	status  int
	code    wire.Code
	trace   string
	dryRun  bool
	message string
	outcome admin.Outcome

	decisions, denials int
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
