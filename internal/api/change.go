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
	// Force goes ahead although the caller loses the right to undo the change, or no assignments are left.
	Force bool `query:"force"`
	messageParams
	// IfMatch is the assignment's ETag on a route for one assignment, and else a revision's number. The answer is 412
	// unless that is still the current one.
	IfMatch entityTags `header:"If-Match"`
}

type cutParams struct {
	// MaxChanges cuts the list of changes. The counts stay whole.
	MaxChanges *int `query:"maxChanges"`
}

// planParams are those of a change that answers with a plan.
type planParams struct {
	// DryRun answers with the plan and changes nothing.
	DryRun bool `query:"dryRun"`
	changeParams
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
	return admin.Intent{Caller: c.caller, Message: message, Force: p.Force, IfMatch: p.IfMatch}
}

func (c *call) replacement(p planParams, message string) (admin.Replacement, error) {
	var f faults
	c.dryRun = p.DryRun
	intent := c.intent(&f, p.changeParams, message)
	return admin.Replacement{Intent: intent, DryRun: p.DryRun}, f.err()
}

func planReply(plan admin.Plan, p planParams) reply[wire.Plan] {
	counts := policy.Count(plan.Changes)
	answer := withChanges(wire.Plan{
		Revision: plan.Revision, DryRun: p.DryRun,
		Added: counts.Added, Changed: counts.Changed, Removed: counts.Removed, Unchanged: plan.Unchanged,
		NeedsForce: plan.NeedsForce, Recovery: plan.Recovery,
		Warnings: fileFaults(plan.Warnings), Changes: []wire.Change{},
	}, plan.Changes, p.cutParams)
	answer.etag, answer.outcome = revisionTag(plan.Revision), plan.Outcome
	return answer
}
