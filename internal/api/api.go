// Package api is the HTTP side of the service: the routes, their JSON, and one table from errors to statuses. A
// request is authenticated, gets the current revision, is decided on it, and is answered.
package api

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/monitor"
	"github.com/entihub/entihub/internal/quota"
)

// Config is what the routes are served from.
type Config struct {
	Auth      *auth.Authenticator
	Admin     *admin.Service
	Ledger    *ledger.Ledger
	Directory *directory.Directory
	UI        http.Handler
	Client    wire.ClientConfig
	// BaseURL is the public address, without a final slash; it may be empty.
	BaseURL     string
	Tier        string
	RowFilters  bool
	Logger      *slog.Logger
	Counts      *monitor.Counts
	DecisionLog DecisionLog
}

type server struct {
	Config
	mux          *http.ServeMux
	decisions    decision.Service
	budget       quota.Budget
	drainLimiter *rate.Limiter
}

// New returns the handler of all routes.
func New(config Config) http.Handler {
	s := &server{Config: config, mux: http.NewServeMux(), drainLimiter: rate.NewLimiter(drainRate, drainStep)}
	s.decisions = decision.Service{Auth: s.Auth, Directory: s.Directory, Ledger: s.Ledger}
	for _, route := range routes {
		s.mux.Handle(route.Method+" "+route.Path, s.handler(route))
	}
	s.mux.Handle(noRoute.Path, s.handler(noRoute))
	return s.mux
}

func (s *server) handler(route Route) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := &call{server: s, ctx: r.Context(), w: w, r: r, route: &route, began: time.Now()}
		err := s.serve(c)
		if err != nil && c.status == 0 {
			c.fail(err)
		}
		if c.ticket != nil {
			c.ticket.Close()
		}
		s.count(c)
		s.log(c, err)
		if err != nil && c.code == "" {
			// Part of the answer has gone out, and the caller must not mistake it for all of it.
			panic(http.ErrAbortHandler)
		}
	})
}

func (s *server) serve(c *call) (err error) {
	// The Functions host resends a request whose connection broke, so a panic must become an answer.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	if c.route.Is(AuthZen) {
		c.echoRequestID()
	}
	// Public routes read no body and give fixed answers. One share for all anonymous callers would let any of them
	// lock out the rest.
	if c.route.Is(Public) {
		return c.route.Handler.serve(s, c)
	}
	if c.caller, err = s.Auth.Authenticate(c.r); err != nil {
		return err
	}
	if err := s.openTicket(c); err != nil {
		return err
	}
	return c.route.Handler.serve(s, c)
}

func (s *server) asker(c *call) (*decision.Asker, error) {
	return s.decisions.NewAsker(c.ctx, c.caller, c)
}

var (
	errNoRoute     = errors.New("there is no such route; GET " + wire.Prefix + "/openapi.json lists them")
	errWrongMethod = errors.New("this route takes other methods")
)

// unmatched answers what the router would answer in plain text.
func (s *server) unmatched(c *call) error {
	if c.r.URL.Path == "/" {
		return c.delegate(http.RedirectHandler("/ui/", http.StatusFound))
	}
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete} {
		probe := &http.Request{Method: method, URL: c.r.URL, Host: c.r.Host}
		if _, pattern := s.mux.Handler(probe); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return errNoRoute
	}
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return fmt.Errorf("%w: %s", errWrongMethod, strings.Join(allowed, ", "))
}
