package api

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"log/slog"
	"net/http"
	"regexp"
	"time"

	"github.com/entihub/entihub/client/wire"
)

var traceParent = regexp.MustCompile(`^[0-9a-f]{2}-([0-9a-f]{32})-`)

// traceID is that of the W3C traceparent header, which the Functions host passes on, or else a new one.
func (c *call) traceID() string {
	if c.trace != "" {
		return c.trace
	}
	if match := traceParent.FindStringSubmatch(c.r.Header.Get("Traceparent")); match != nil {
		c.trace = match[1]
		return c.trace
	}
	var random [16]byte
	_, _ = rand.Read(random[:]) // crypto/rand never returns an error
	c.trace = hex.EncodeToString(random[:])
	return c.trace
}

// log writes a request's one line: "audit" for a change or a refused one, else "request". It names the route and
// not the address, whose query may hold a sign-in code.
func (s *server) log(c *call, err error) {
	ctx, level := c.ctx, c.logLevel(err)
	if !s.Logger.Enabled(ctx, level) {
		return
	}
	attrs := []slog.Attr{
		slog.String("traceId", c.traceID()),
		slog.String("operation", c.route.Name),
		slog.Int("status", cmp.Or(c.status, http.StatusOK)),
		slog.Int64("durationMs", time.Since(c.began).Milliseconds()),
	}
	if c.caller != nil {
		actor := c.caller.Actor()
		attrs = append(attrs, slog.Group("actor", "type", actor.Type, "id", actor.ID, "name", actor.Name))
	}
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
	case c.status >= http.StatusInternalServerError:
		return slog.LevelWarn
	case err == nil && c.route.Is(Frequent):
		return slog.LevelDebug
	}
	return slog.LevelInfo
}

// loggedCause leaves out the faults of input, which quote it: a secret pasted into the wrong field stays out of the log.
func (c *call) loggedCause(err error) string {
	if faults := faultsOf(err); len(faults) > 0 {
		return fmt.Sprintf("faults in the input: %d", len(faults))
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
