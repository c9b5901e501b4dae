package api

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policy"
)

const maxMessage = 1000

type messageParams struct {
	// Message is kept with the revision.
	Message string `query:"message"`
}

// changeParams are those of every change to assignments or definitions.
type changeParams struct {
	// Force goes ahead although the caller loses the right to undo the change, no assignments are left, or stored
	// filters do not fit a new definition. It stores a name or a filter that would be refused as it is written.
	Force bool `query:"force"`
	// Strict answers 400, and changes nothing, if there is any warning whose code is not in accept.
	Strict bool `query:"strict"`
	// Accept has warning codes, separated by commas. Those warnings pass strict, and those refusals are overridden as
	// force would override them.
	Accept string `query:"accept"`
	messageParams
	// IfMatch is the assignment's ETag on a route for one assignment, and else a revision's number. The answer is 412
	// unless that is still the current one.
	IfMatch entityTags `header:"If-Match"`
}

type cutParams struct {
	// MaxChanges limits the list of changes. The counts still cover all of them.
	MaxChanges *int `query:"maxChanges"`
	namesParams
}

// limit returns how many changes to list.
func (p cutParams) limit() int {
	if p.MaxChanges == nil {
		return math.MaxInt
	}
	return *p.MaxChanges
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

// intent reads the options of a change, and keeps its message for the audit log. A message in the body replaces one
// in the query.
func (c *call) intent(errs *fields.Errors, p changeParams, message string) admin.Intent {
	message = strings.TrimSpace(cmp.Or(message, p.Message))
	if utf8.RuneCountInString(message) > maxMessage || !utf8.ValidString(message) {
		errs.Add("message", fmt.Errorf("expected UTF-8 text within the limit of %d characters", maxMessage))
		message = ""
	}
	c.message = message
	return admin.Intent{
		Caller: c.caller, Message: message, Force: p.Force, Strict: p.Strict, IfMatch: p.IfMatch,
		Accept: fields.Parse(errs, "accept", p.Accept, messages.ParseCodes),
	}
}

func (c *call) writeIntent(errs *fields.Errors, p writeParams, message string) admin.Intent {
	intent := c.intent(errs, p.changeParams, message)
	intent.DryRun, c.dryRun = p.DryRun, p.DryRun
	return intent
}

// planned makes a change whose request has nothing to validate but its parameters, and answers with its plan.
func (s *server) planned(
	c *call, p planParams, message string, change func(admin.Intent) (admin.Plan, error),
) (answer reply[wire.Plan], err error) {
	var errs fields.Errors
	intent := c.writeIntent(&errs, p.writeParams, message)
	if err := errs.Err(); err != nil {
		return answer, err
	}
	plan, err := change(intent)
	if err != nil {
		return answer, err
	}
	return s.planReply(c, plan, p), nil
}

func (s *server) planReply(c *call, plan admin.Plan, p planParams) reply[wire.Plan] {
	changes := plan.MostImportant(p.limit())
	names := namesOf(s, c, p.namesParams, changes, admin.AssignmentEffect.Assignment)
	widening, narrowing := plan.CountEffects()
	answer := withLists(wire.Plan{
		Revision: plan.Revision, DryRun: p.DryRun,
		Added: plan.Added, Changed: plan.Changed, Removed: plan.Removed, Unchanged: plan.Unchanged,
		Widening: widening, Narrowing: narrowing, Accept: plan.Accept, NeedsForce: plan.Accept != nil,
		Recovery: plan.Recovery, DirectoryNote: joinNotes(plan.DirectoryNote, names.note),
		Warnings: orEmpty(plan.Warnings), Definitions: plannedDefinitions(&plan), Changes: []wire.Change{},
	}, listOf("changes", changes, names.plannedChange(&plan)))
	answer.etag, answer.outcome = revisionTag(plan.Revision), plan.Outcome
	return answer
}

func (n names) plannedChange(plan *admin.Plan) func(admin.AssignmentEffect) wire.Change {
	return func(change admin.AssignmentEffect) wire.Change {
		described := n.change(change.Change)
		gains, loses := plan.GainsAndLosses(change.Change)
		described.Gains, described.Loses = gains.Names(), loses.Names()
		described.Impact = describeImpact(change.Effect,
			plan.DescribeEffect(change, n.of(change.Assignment().Principal)))
		return described
	}
}

func plannedDefinitions(plan *admin.Plan) []wire.DefinitionChange {
	return convert(plan.Definitions, func(change admin.DefinitionEffect) wire.DefinitionChange {
		described := describeDefinitionChange(change.DefinitionChange)
		described.Gains, described.Loses = []string{}, []string{}
		described.Impact = describeImpact(change.Effect,
			plan.DescribeDefinition(change.DefinitionChange, change.Effect))
		return described
	})
}

func describeImpact(effect policy.Effect, sentence string) wire.Impact {
	return wire.Impact{Widens: new(effect.CouldWiden()), Narrows: new(effect.CouldNarrow()), Effect: sentence}
}
