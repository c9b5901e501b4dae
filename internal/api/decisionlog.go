package api

import (
	"fmt"
	"log/slog"

	"github.com/entihub/entihub/internal/policy"
)

// DecisionLog says which decisions are logged: off, denied or all.
type DecisionLog string

func (l DecisionLog) includes(allowed bool) bool { return l == "all" || l == "denied" && !allowed }

// Decided counts a decision, and logs it if that is wanted. The line contains neither the record nor a filter: the
// caller's own filter is made of values that somebody searched for.
func (c *call) Decided(check policy.Check, decision policy.Decision, revision uint64) {
	c.decisions++
	if !decision.Allowed {
		c.denials++
	}
	if !c.server.DecisionLog.includes(decision.Allowed) {
		return
	}
	id, name := check.Subject.Names()
	c.server.Logger.LogAttrs(c.ctx, slog.LevelInfo, "decision", append(c.logAttrs(),
		slog.Group("subject", "id", id, "name", name),
		slog.String("domain", check.Scope.Domain.String()),
		slog.String("entity", check.Scope.Entity.String()),
		slog.String("action", fmt.Sprintf("%.40s", check.Action)),
		slog.Bool("allowed", decision.Allowed),
		slog.Bool("filtered", decision.Filter != nil),
		slog.String("reason", decision.Reason),
		slog.Uint64("revision", revision),
	)...)
}
