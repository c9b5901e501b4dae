// Package report turns results into what people and pipelines read: a plan as lines or as Markdown, and test results
// as JUnit XML. Users' text stays text in each.
package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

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

// Target says whom and what an assignment is about.
func Target(a *wire.Assignment) string {
	return principal(a) + " on " + Scope(a.Domain, a.Entity)
}

func principal(a *wire.Assignment) string {
	if a.PrincipalType == policy.APIKey.String() {
		return "API key " + a.Principal
	}
	return a.PrincipalType + " " + Named(a.Principal, a.DisplayName)
}

// Named writes an identifier with its display name, if it has one. The identifier comes first, as only it can be trusted.
func Named(identifier, displayName string) string {
	if displayName == "" {
		return identifier
	}
	return identifier + " (" + displayName + ")"
}

// Grants returns an assignment's grants, of which there is at least one.
func Grants(a *wire.Assignment) []wire.Grant {
	if len(a.Grants) > 0 {
		return a.Grants
	}
	return []wire.Grant{{Actions: a.Actions, RowFilterDsl: *cmp.Or(a.RowFilterDsl, new("")), ExpiresAt: a.ExpiresAt, Expired: a.Expired}}
}

// End says when a grant ends, or nothing if it does not.
func End(grant wire.Grant) string {
	switch end := grant.ExpiresAt.UTC().Format(time.RFC3339); {
	case grant.ExpiresAt.IsZero():
		return ""
	case grant.Expired:
		return end + " (expired)"
	default:
		return end
	}
}

// Rights says what an assignment gives, on which records and until when.
func Rights(a *wire.Assignment) string {
	if a == nil {
		return ""
	}
	var texts []string
	for _, grant := range Grants(a) {
		text := Actions(grant.Actions)
		if grant.RowFilterDsl != "" {
			text += " where " + grant.RowFilterDsl
		}
		if end := End(grant); end != "" {
			text += " until " + end
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

// Changes prints a line for each change: + for a new assignment, - for a removed one, ~ for a changed one.
func Changes(out *terminal.Stream, changes ...wire.Change) {
	for _, change := range changes {
		before, after := change.Before, change.After
		switch {
		case before != nil && after != nil:
			out.Styled(terminal.Yellow, "~ %s: %s -> %s%s", Target(after), Rights(before), Rights(after), remarks(change))
		case after != nil:
			out.Styled(terminal.Green, "+ %s: %s%s", Target(after), Rights(after), remarks(change))
		case before != nil:
			out.Styled(terminal.Red, "- %s: %s%s", Target(before), Rights(before), remarks(change))
		}
	}
}

// remarks points out what is easy to miss in a change, such as a new assignment that takes rights away.
func remarks(change wire.Change) (text string) {
	before, after := change.Before, change.After
	remark := func(applies bool, words string) {
		if applies {
			text += " (" + words + ")"
		}
	}
	remark(before != nil && len(change.Gains) > 0, "gains "+Actions(change.Gains))
	remark(after != nil && len(change.Loses) > 0, "loses "+Actions(change.Loses))
	if before == nil || after == nil {
		return text
	}
	remark(lifts(before, after, func(g wire.Grant) bool { return g.RowFilterDsl != "" }), "filter removed")
	remark(lifts(before, after, func(g wire.Grant) bool { return !g.ExpiresAt.IsZero() }), "end removed")
	remark(before.Description != after.Description, fmt.Sprintf("description: %q", after.Description))
	remark(Target(before) != Target(after), "was written "+Target(before))
	return text
}

// lifts reports whether a kind of limit is gone from an action, or from the whole assignment.
func lifts(before, after *wire.Assignment, limited func(wire.Grant) bool) bool {
	return slices.ContainsFunc(Grants(before), func(old wire.Grant) bool {
		return limited(old) && (!slices.ContainsFunc(Grants(after), limited) && len(Grants(before)) == 1 || slices.ContainsFunc(Grants(after), func(next wire.Grant) bool {
			return !limited(next) && slices.ContainsFunc(old.Actions, func(action string) bool { return slices.Contains(next.Actions, action) })
		}))
	})
}

// HasChanges reports whether applying a plan would make a revision.
func HasChanges(plan wire.Plan) bool { return ChangesAssignments(plan) || len(plan.Definitions) > 0 }

// ChangesAssignments is HasChanges without the entity definitions.
func ChangesAssignments(plan wire.Plan) bool {
	return plan.Added+plan.Changed+plan.Removed > 0 || plan.Recovery
}

// TakesAway reports whether a plan removes an assignment or a right, or replaces a definition.
func TakesAway(plan wire.Plan) bool {
	return plan.Removed > 0 || plan.Recovery || slices.ContainsFunc(plan.Changes, func(c wire.Change) bool { return len(c.Loses) > 0 }) ||
		slices.ContainsFunc(plan.Definitions, func(d wire.DefinitionChange) bool { return d.Kind != wire.DefinitionAdded })
}

const recoveryNote = "The store was found damaged, so these assignments replace all of it."

// Plan prints the changes, then their counts.
func Plan(out *terminal.Stream, plan wire.Plan) {
	for _, change := range plan.Definitions {
		out.Styled(definitionMarks[change.Kind].style, "%s %s", definitionMarks[change.Kind].sign, definition(change))
	}
	Changes(out, plan.Changes...)
	if more := plan.Added + plan.Changed + plan.Removed - len(plan.Changes); more > 0 && len(plan.Changes) > 0 {
		out.Styled(terminal.Faint, "... and %d more; losses come first. A dry run into a file or a pager lists them all.", more)
	}
	if len(plan.Changes)+len(plan.Definitions) > 0 {
		out.Line("")
	}
	if plan.Recovery {
		out.Line(recoveryNote)
	}
	Counts(out, plan)
}

var definitionMarks = map[string]struct {
	sign  string
	style terminal.Style
}{wire.DefinitionAdded: {"+", terminal.Green}, wire.DefinitionChanged: {"~", terminal.Yellow}, wire.DefinitionRemoved: {"-", terminal.Red}}

func definition(change wire.DefinitionChange) string {
	text := "definition of " + Scope(change.Domain, &change.Entity) + ": " + change.Kind
	if len(change.Columns) > 0 {
		text += " in " + strings.Join(change.Columns, ", ")
	}
	return text
}

// Counts prints a plan's last line.
func Counts(out *terminal.Stream, plan wire.Plan) { out.Styled(terminal.Bold, "%s", counts(plan)) }

func counts(plan wire.Plan) string {
	assignments, definitions, sentence := "%d added, %d changed, %d removed, %d unchanged", "%d %s changed", "Applied: %s. Now at revision %d."
	switch {
	case !HasChanges(plan) && plan.Unchanged == 0:
		return fmt.Sprintf("No changes at revision %d.", plan.Revision)
	case !HasChanges(plan):
		return fmt.Sprintf("No changes: %d unchanged at revision %d.", plan.Unchanged, plan.Revision)
	case plan.DryRun:
		assignments, definitions, sentence = "%d to add, %d to change, %d to remove, %d unchanged", "%d %s to change", "Plan: %s. Nothing was applied to revision %d."
	}
	var parts []string
	if ChangesAssignments(plan) {
		parts = append(parts, fmt.Sprintf(assignments, plan.Added, plan.Changed, plan.Removed, plan.Unchanged))
	}
	if n := len(plan.Definitions); n == 1 {
		parts = append(parts, fmt.Sprintf(definitions, n, "definition"))
	} else if n > 1 {
		parts = append(parts, fmt.Sprintf(definitions, n, "definitions"))
	}
	return fmt.Sprintf(sentence, strings.Join(parts, "; "), plan.Revision)
}
