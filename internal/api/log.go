package api

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
)

var traceParentForm = regexp.MustCompile(`^[0-9a-f]{2}-([0-9a-f]{32})-[0-9a-f]{16}-[0-9a-f]{2}`)

// traceParent returns the caller's W3C traceparent header and the trace's id in it, or nothing if it is not valid.
func (c *call) traceParent() (header, traceID string) {
	match := traceParentForm.FindStringSubmatch(c.r.Header.Get("Traceparent"))
	if match == nil || strings.Trim(match[1], "0") == "" {
		return "", ""
	}
	return match[0], match[1]
}

// traceID is that of the caller's trace, or else a new one.
func (c *call) traceID() string {
	if c.trace == "" {
		_, c.trace = c.traceParent()
	}
	if c.trace != "" {
		return c.trace
	}
	var random [16]byte
	_, _ = rand.Read(random[:]) // crypto/rand never returns an error
	c.trace = hex.EncodeToString(random[:])
	return c.trace
}

// logAttrs are what all of a request's lines begin with.
func (c *call) logAttrs() []slog.Attr {
	attrs := []slog.Attr{slog.String("traceId", c.traceID())}
	if header, _ := c.traceParent(); header != "" {
		attrs = append(attrs, slog.String("traceparent", header))
	}
	attrs = append(attrs, slog.String("operation", c.route.Name))
	if c.caller != nil {
		actor := c.caller.Actor()
		attrs = append(attrs, slog.Group("actor", "type", actor.Type, "id", actor.ID, "name", actor.Name))
	}
	return attrs
}

func (s *server) count(c *call) {
	s.Counts.Request(time.Since(c.began), c.decisions, c.denials)
	switch {
	case c.code == wire.CodeTooManyRequests || c.code == wire.CodeTooLarge:
		s.Counts.Refused(string(c.code))
	case c.status == http.StatusServiceUnavailable && c.code != "" && !c.hungUp():
		s.Counts.Unavailable(string(c.code))
	}
}

// hungUp reports whether the request failed only because its caller left.
func (c *call) hungUp() bool {
	return c.code == wire.CodeBusy && c.ctx.Err() != nil
}

// log writes a request's one line: "audit" for a change or a refused one, else "request". It names the route and
// not the address, whose query may contain a sign-in code.
func (s *server) log(c *call, err error) {
	ctx, level := c.ctx, c.logLevel(err)
	if !s.Logger.Enabled(ctx, level) {
		return
	}
	attrs := append(c.logAttrs(),
		slog.Int("status", cmp.Or(c.status, http.StatusOK)),
		slog.Int64("durationMs", time.Since(c.began).Milliseconds()),
	)
	if err != nil {
		attrs = append(attrs, slog.String("code", string(c.code)), slog.String("cause", c.loggedCause(err)))
	}
	if !c.route.Is(Audited) || c.dryRun {
		s.Logger.LogAttrs(ctx, level, "request", attrs...)
		return
	}
	attrs = append(attrs, slog.String("outcome", c.auditOutcome()))
	if c.code == "" {
		attrs = append(attrs, slog.Uint64("revision", c.outcome.Revision), slog.String("summary", c.outcome.Summary))
	}
	if c.message != "" {
		attrs = append(attrs, slog.String("message", c.message))
	}
	s.Logger.LogAttrs(ctx, level, "audit", attrs...)
}

func (c *call) logLevel(err error) slog.Level {
	switch {
	case c.code == wire.CodeInternal:
		return slog.LevelError
	case c.status >= http.StatusInternalServerError && !c.hungUp():
		return slog.LevelWarn
	case err == nil && c.route.Is(Frequent):
		return slog.LevelDebug
	}
	return slog.LevelInfo
}

// loggedCause leaves out errors in the input, since they quote it, and a secret may have been pasted there.
func (c *call) loggedCause(err error) string {
	if count := len(problemFor(err).Errors); count > 0 {
		return fmt.Sprintf("errors in the input: %d", count)
	}
	return err.Error()
}

func (c *call) auditOutcome() string {
	switch {
	case c.code == wire.CodeOutcomeUnknown, c.code == wire.CodeInternal:
		return "unknown"
	case c.code != "":
		return "refused"
	case c.outcome.Summary == "":
		return "unchanged"
	}
	return "changed"
}
