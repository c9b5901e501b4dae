// Package report turns results into what people and pipelines read: a plan as lines or as Markdown, and test results
// as JUnit XML. Users' text stays text in each.
package report

import (
	"fmt"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

const recoveryNote = "The store was found damaged, so these assignments replace all of it."

// HasChanges reports whether applying a plan would make a revision.
func HasChanges(plan wire.Plan) bool { return changesAssignments(plan) || len(plan.Definitions) > 0 }

func changesAssignments(plan wire.Plan) bool {
	return plan.Added+plan.Changed+plan.Removed > 0 || plan.Recovery
}

// Plan prints the changes, then their counts. Past limit changes, it prints only definitions and what widens access.
func Plan(out *terminal.Stream, plan wire.Plan, limit int) {
	shown := shorten(describeChanges(plan.Definitions, plan.Changes), limit)
	for _, c := range shown {
		c.print(out)
	}
	if note, widens := omitted(plan, shown); note != "" {
		style := terminal.Faint
		if widens {
			style = terminal.Alert
		}
		out.Styled(style, "... and %s. A dry run into a file or a pager lists them all.", note)
	}
	if len(shown) > 0 {
		out.Line("")
	}
	if plan.Recovery {
		out.Line(recoveryNote)
	}
	if plan.Widening > 0 {
		out.Styled(terminal.Alert, "%s", wideningNote(plan))
	}
	Counts(out, plan)
}

// omitted says how many of a plan's changes are not shown, and whether any of those widens access. That happens only
// if the service has cut the list.
func omitted(plan wire.Plan, shown []change) (note string, widens bool) {
	more, widening := plan.Added+plan.Changed+plan.Removed+len(plan.Definitions)-len(shown), plan.Widening
	for _, c := range shown {
		if c.IsWidening() {
			widening--
		}
	}
	switch {
	case more <= 0:
		return "", false
	case widening > 0:
		return fmt.Sprintf("%d more, of which %d WIDEN access", more, widening), true
	}
	return fmt.Sprintf("%d more", more), false
}

func wideningNote(plan wire.Plan) string {
	if plan.Widening == 1 {
		return "1 change widens access."
	}
	return fmt.Sprintf("%d changes widen access.", plan.Widening)
}

// Counts prints a plan's last line.
func Counts(out *terminal.Stream, plan wire.Plan) { out.Styled(terminal.Bold, "%s", counts(plan)) }

func counts(plan wire.Plan) string {
	assignments, definitions := "%d added, %d changed, %d removed, %d unchanged", " changed"
	sentence := "Applied: %s. Now at revision %d."
	switch {
	case !HasChanges(plan) && plan.Unchanged == 0:
		return fmt.Sprintf("No changes at revision %d.", plan.Revision)
	case !HasChanges(plan):
		return fmt.Sprintf("No changes: %d unchanged at revision %d.", plan.Unchanged, plan.Revision)
	case plan.DryRun:
		assignments, definitions = "%d to add, %d to change, %d to remove, %d unchanged", " to change"
		sentence = "Plan: %s. Nothing was applied to revision %d."
	}
	var parts []string
	if changesAssignments(plan) {
		parts = append(parts, fmt.Sprintf(assignments, plan.Added, plan.Changed, plan.Removed, plan.Unchanged))
	}
	if len(plan.Definitions) > 0 {
		parts = append(parts, Count(len(plan.Definitions), "definition")+definitions)
	}
	return fmt.Sprintf(sentence, strings.Join(parts, "; "), plan.Revision)
}

// Count writes a number with its noun, as in "1 definition" and "2 definitions".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
