// Package report turns results into what people and pipelines read: a plan as lines or as Markdown, and test results
// as JUnit XML. Users' text stays text in each.
package report

import (
	"fmt"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

// Scope writes Domain, or Domain/Entity.
func Scope(domain string, entity *string) string {
	if entity == nil {
		return domain
	}
	return domain + "/" + *entity
}

// Actions lists actions, and says so when there are none.
func Actions(actions []string) string {
	if len(actions) == 0 {
		return "no actions"
	}
	return strings.Join(actions, ", ")
}

// Target says whom and what a row is about.
func Target(row *wire.Assignment) string {
	return principal(row) + " on " + Scope(row.Domain, row.Entity)
}

func principal(row *wire.Assignment) string {
	if row.PrincipalType == policy.APIKey.String() {
		return "API key " + row.Principal
	}
	return row.PrincipalType + " " + row.Principal
}

// Rights says what a row gives, and on which records.
func Rights(row *wire.Assignment) string {
	switch {
	case row == nil:
		return ""
	case row.RowFilterDsl != nil:
		return Actions(row.Actions) + " where " + *row.RowFilterDsl
	}
	return Actions(row.Actions)
}

// Changes prints a line for each change: + for a new row, - for a removed one, ~ for a changed one.
func Changes(out *terminal.Stream, changes ...wire.Change) {
	for _, change := range changes {
		before, after := change.Before, change.After
		switch {
		case before != nil && after != nil:
			out.Styled(terminal.Yellow, "~ %s: %s -> %s%s", Target(after), Rights(before), Rights(after), remarks(change))
		case after != nil:
			out.Styled(terminal.Green, "+ %s: %s", Target(after), Rights(after))
		case before != nil:
			out.Styled(terminal.Red, "- %s: %s", Target(before), Rights(before))
		}
	}
}

// remarks points out what is easy to miss in a changed row.
func remarks(change wire.Change) string {
	before, after := change.Before, change.After
	if before == nil || after == nil {
		return ""
	}
	text := ""
	if before.RowFilterDsl != nil && after.RowFilterDsl == nil {
		text += " (filter removed)"
	}
	if Target(before) != Target(after) {
		text += " (was written " + Target(before) + ")"
	}
	return text
}

// HasChanges reports whether applying a plan would make a revision.
func HasChanges(plan wire.Plan) bool {
	return plan.Added+plan.Changed+plan.Removed > 0 || plan.Recovery
}

// TakesAway reports whether a plan removes an assignment, or a right.
func TakesAway(plan wire.Plan) bool { return plan.Removed > 0 || plan.Recovery }

const recoveryNote = "The store was found damaged, so these assignments replace all of it."

// Plan prints the changes, then their counts.
func Plan(out *terminal.Stream, plan wire.Plan) {
	Changes(out, plan.Changes...)
	if more := plan.Added + plan.Changed + plan.Removed - len(plan.Changes); more > 0 && len(plan.Changes) > 0 {
		out.Styled(terminal.Faint, "... and %d more; losses come first. A dry run into a file or a pager lists them all.", more)
	}
	if len(plan.Changes) > 0 {
		out.Line("")
	}
	if plan.Recovery {
		out.Line(recoveryNote)
	}
	Counts(out, plan)
}

// Counts prints a plan's last line.
func Counts(out *terminal.Stream, plan wire.Plan) { out.Styled(terminal.Bold, "%s", counts(plan)) }

func counts(plan wire.Plan) string {
	switch {
	case !HasChanges(plan):
		return fmt.Sprintf("No changes: %d unchanged at revision %d.", plan.Unchanged, plan.Revision)
	case plan.DryRun:
		return fmt.Sprintf("Plan: %d to add, %d to change, %d to remove, %d unchanged. Nothing was applied to revision %d.",
			plan.Added, plan.Changed, plan.Removed, plan.Unchanged, plan.Revision)
	}
	return fmt.Sprintf("Applied: %d added, %d changed, %d removed, %d unchanged. Now at revision %d.",
		plan.Added, plan.Changed, plan.Removed, plan.Unchanged, plan.Revision)
}
