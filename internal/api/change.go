package api

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/policy"
)

const maxMessage = 1000

type messageParams struct {
	// Message is kept with the revision.
	Message string `query:"message"`
}

// changeParams are those of every change to assignments.
type changeParams struct {
	// Force goes ahead although the caller loses the right to undo the change, or no assignments are left. It stores a
	// name or a filter that would be refused as it is written.
	Force bool `query:"force"`
	// Strict answers 400, and changes nothing, if there is any warning.
	Strict bool `query:"strict"`
	messageParams
	// IfMatch is the assignment's ETag on a route for one assignment, and else a revision's number. The answer is 412
	// unless that is still the current one.
	IfMatch entityTags `header:"If-Match"`
}

type cutParams struct {
	// MaxChanges cuts the list of changes. The counts stay whole.
	MaxChanges *int `query:"maxChanges"`
	namesParams
}

// cut returns the changes to list, and their principals' names.
func (s *server) cut(c *call, p cutParams, changes []policy.Change) ([]policy.Change, names) {
	if p.MaxChanges != nil {
		changes = changes[:min(*p.MaxChanges, len(changes))]
	}
	return changes, namesOf(s, c, p.namesParams, changes, policy.Change.Assignment)
}

// writeParams are those of a change that can be planned first.
type writeParams struct {
	// DryRun answers with the plan and changes nothing.
	DryRun bool `query:"dryRun"`
	changeParams
}

// planParams are those of a change that answers with a plan.
type planParams struct {
	writeParams
	cutParams
}

// intent reads the terms of a change, and keeps its message for the audit log. A message in the body replaces one
// in the query.
func (c *call) intent(f *faults, p changeParams, message string) admin.Intent {
	message = strings.TrimSpace(cmp.Or(message, p.Message))
	if utf8.RuneCountInString(message) > maxMessage || !utf8.ValidString(message) {
		f.note("message", fmt.Errorf("expected UTF-8 text within the limit of %d characters", maxMessage))
		message = ""
	}
	c.message = message
	return admin.Intent{Caller: c.caller, Message: message, Force: p.Force, Strict: p.Strict, IfMatch: p.IfMatch}
}

func (c *call) writeIntent(f *faults, p writeParams, message string) admin.Intent {
	intent := c.intent(f, p.changeParams, message)
	intent.DryRun, c.dryRun = p.DryRun, p.DryRun
	return intent
}

func (c *call) replacement(p planParams, message string) (admin.Replacement, error) {
	var f faults
	intent := c.writeIntent(&f, p.writeParams, message)
	return admin.Replacement{Intent: intent}, f.err()
}

func (s *server) planReply(c *call, plan admin.Plan, p planParams) reply[wire.Plan] {
	counts := policy.Count(plan.Changes)
	if p.MaxChanges != nil && *p.MaxChanges < len(plan.Changes) {
		plan.Changes = plan.LossesFirst()
	}
	changes, names := s.cut(c, p.cutParams, plan.Changes)
	answer := streamChanges(wire.Plan{
		Revision: plan.Revision, DryRun: p.DryRun,
		Added: counts.Added, Changed: counts.Changed, Removed: counts.Removed, Unchanged: plan.Unchanged,
		NeedsForce: plan.NeedsForce, Recovery: plan.Recovery, DirectoryNote: joinNotes(plan.DirectoryNote, names.note),
		Warnings: describeFaults(plan.Warnings), Definitions: convert(plan.Definitions, describeDefinitionChange), Changes: []wire.Change{},
	}, changes, names.plannedChange(&plan))
	answer.etag, answer.outcome = revisionTag(plan.Revision), plan.Outcome
	return answer
}

func (n names) plannedChange(plan *admin.Plan) func(policy.Change) wire.Change {
	return func(change policy.Change) wire.Change {
		described := n.change(change)
		gains, loses := plan.Effect(change)
		described.Gains, described.Loses = gains.Names(), loses.Names()
		return described
	}
}
