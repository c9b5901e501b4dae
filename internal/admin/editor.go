package admin

import (
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// maxFaults is how many faults, or warnings, are listed for a request in JSON.
const maxFaults = 100

// editor works out a plan from what a request asks for, one step after another.
type editor struct {
	*policy.Draft
	base   *ledger.Snapshot
	rights *policy.AdminRights
	intake intake.Validator
	people people
	// field is the part of the request that is being worked on, or "" for all of it.
	field            string
	faults, warnings []wire.Fault
	// written has the assignments that the request wrote, each with its field.
	written []writtenAssignment
	// defined has the definitions that the request set or removed.
	defined map[policy.ScopeKey]policy.DefinitionChange
}

type writtenAssignment struct {
	*policy.Assignment
	field string
}

func newEditor(intent Intent, base *ledger.Snapshot, rights *policy.AdminRights) *editor {
	return &editor{Draft: base.Set.Draft(), base: base, rights: rights, intake: intent.intake(base, rights)}
}

func (i Intent) intake(base *ledger.Snapshot, rights *policy.AdminRights) intake.Validator {
	at := now()
	return intake.Validator{
		Stored: base.Set.At(at), Definitions: base.Set.Definitions, MaySee: rights.HasRightOn, Accepts: func(string) bool { return i.Force },
		HasKey: func(name policy.Name) bool { return base.Keys.HasLive(name, at) },
	}
}

func (e *editor) report(doubt intake.Message) {
	list, fault := &e.warnings, wire.Fault{Field: e.field, Message: doubt.Message}
	if doubt.IsError {
		list = &e.faults
	}
	if e.field == "" {
		fault.Field = doubt.Field
	}
	if len(*list) < maxFaults && !slices.Contains(*list, fault) {
		*list = append(*list, fault)
	}
}

func (e *editor) warn(format string, args ...any) {
	e.report(intake.Message{Fault: wire.Fault{Message: fmt.Sprintf(format, args...)}})
}

// refuse returns an error about the field that is being worked on.
func (e *editor) refuse(kind error, format string, args ...any) error {
	return &RefusalError{Kind: kind, Faults: []wire.Fault{{Field: e.field, Message: fmt.Sprintf(format, args...)}}}
}

func (e *editor) refusal() error {
	if len(e.faults) == 0 {
		return nil
	}
	return &RefusalError{Kind: ErrInvalid, Faults: e.faults}
}

// stored returns what is now in the place of an assignment. It checks the caller's right first, so that no other
// refusal tells it about an assignment that it may not see.
func (e *editor) stored(assignment *policy.Assignment) (*policy.Assignment, error) {
	if !e.rights.CanSee(assignment.Principal, assignment.Scope) {
		return nil, forbidden(e.rights.Authorize(policy.Change{After: assignment}, e.Set))
	}
	return e.Find(assignment.Principal, assignment.Scope), nil
}

func (e *editor) write(assignment *policy.Assignment) error {
	if len(e.written) == policy.MaxAssignments {
		return fmt.Errorf("%w: a change may write at most %d assignments", ErrTooLarge, policy.MaxAssignments)
	}
	e.Put(assignment)
	e.written = append(e.written, writtenAssignment{assignment, e.field})
	return nil
}

// plan sums up the steps.
func (e *editor) plan(kind, summary string) (Plan, error) {
	for _, row := range e.written {
		if len(e.warnings) == maxFaults || e.Find(row.Principal, row.Scope) != row.Assignment {
			continue
		}
		// The warning tells of the domain's own assignments, which only its admins may see.
		if e.field = row.field; e.rights.Administers(row.Scope.WholeDomain()) {
			if warning := e.intake.Narrowing(row.Assignment, e.Set); warning.Message != "" {
				e.warn("%s", warning.Message)
			}
		}
	}
	plan := Plan{Outcome: Outcome{Summary: summary}, Definitions: e.definitionChanges(), Warnings: e.warnings, kind: kind}
	plan.Changes, plan.Unchanged = e.Changes()
	return plan, e.refusal()
}
