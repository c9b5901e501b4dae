package admin

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policy"
)

// editor collects what a request asks for on one revision, with all its errors and warnings.
type editor struct {
	*policy.Draft
	// ctx ends when the caller hangs up. Every long loop checks it.
	ctx       context.Context
	intent    Intent
	base      *ledger.Snapshot
	now       time.Time
	rights    *policy.AdminRights
	validator intake.Validator
	people    *peopleFinder

	// kind and summary describe the revision.
	kind, summary string
	// bulk has changes that were worked out in one go, which is quicker than the draft for a whole import.
	bulk      []policy.Change
	unchanged int
	// replaced is set if the request replaces the assignments of a domain, or of all domains for the zero Name.
	replaced *policy.Name
	// onlyAdds says that the request depends on no stored assignment except those in written.
	onlyAdds bool
	// earlier is set while a request that lost a race is validated again.
	earlier *earlierEffects
	// imported has all the assignments of an import, changed or not.
	imported []*policy.Assignment
	// written has the assignments that the request wrote, each with its field.
	written []writtenAssignment
	// moved has the keys of the assignments that a rename put in another scope, and movedDefinitions their definitions.
	moved            map[policy.Key]bool
	movedDefinitions map[*policy.Definition]bool
	// isRecovery says that base is what could be saved of a damaged store.
	isRecovery bool
	// planChecks run once the effects are known. They warn about a step that does the opposite of what was asked.
	planChecks []func(*Plan)

	// field is the part of the request that is being worked on, or "" for all of it.
	field            string
	errors, warnings messages.List
	errorKind        error
	// needsConfirmation has the codes that a dry run would be refused for as a real change.
	needsConfirmation []string
	notes             []string
}

type writtenAssignment struct {
	*policy.Assignment
	field string
}

func newEditor(ctx context.Context, intent Intent, base *ledger.Snapshot, people *peopleFinder) (*editor, error) {
	rights, err := intent.rights(ctx, base)
	if err != nil {
		return nil, err
	}
	validator := intent.validator(base, rights)
	return &editor{
		Draft: base.Set.Draft(), ctx: ctx, intent: intent, base: base, now: validator.Stored.Now, rights: rights,
		validator: validator, people: people,
		moved: map[policy.Key]bool{}, movedDefinitions: map[*policy.Definition]bool{},
	}, nil
}

// rights returns where the caller may make the change. A checker may plan one anywhere.
func (i Intent) rights(ctx context.Context, base *ledger.Snapshot) (*policy.AdminRights, error) {
	if i.DryRun {
		return i.Caller.ReviewRights(ctx, base)
	}
	return i.Caller.EditRights(ctx, base)
}

func (i Intent) validator(base *ledger.Snapshot, rights *policy.AdminRights) intake.Validator {
	at := now()
	return intake.Validator{
		Stored: base.Set.At(at), Definitions: base.Set.Definitions, MaySee: rights.HasRightOn, Accepts: i.confirms,
		HasKey: func(name policy.Name) bool { return base.Keys.HasLive(name, at) },
	}
}

func (e *editor) isUndo() bool { return e.kind == kindRestore || e.kind == kindRevert }

// report takes a message from the validator.
func (e *editor) report(message intake.Message) {
	if e.field != "" {
		message.Field = e.field
	}
	if message.IsError {
		e.addError(ErrInvalid, message.Fault)
	} else {
		e.warnings.Add(message.Fault)
	}
}

func (e *editor) message(code, format string, args ...any) wire.Fault {
	return wire.Fault{Field: e.field, Code: code, Message: fmt.Sprintf(format, args...)}
}

func (e *editor) warn(code, format string, args ...any) {
	e.warnings.Add(e.message(code, format, args...))
}

// fail records an error that nothing overrides. Planning goes on, so that the refusal lists everything.
func (e *editor) fail(kind error, format string, args ...any) {
	e.addError(kind, e.message("", format, args...))
}

// addError keeps the kind of the first error, except that invalid input is the main cause whenever there is any.
func (e *editor) addError(kind error, errs ...wire.Fault) {
	if e.errorKind == nil || errors.Is(kind, ErrInvalid) {
		e.errorKind = kind
	}
	e.errors.Add(errs...)
}

// requireConfirmation refuses a change that is probably a mistake, unless the caller has confirmed it. A dry run gets a
// warning instead, since that is when the plan is most worth seeing.
func (e *editor) requireConfirmation(kind error, code, detail string) {
	message := wire.Fault{Code: code, Message: kind.Error() + " " + detail}
	switch {
	case e.intent.Force:
	case e.intent.confirms(code):
		e.warnings.Add(message)
	case e.intent.DryRun:
		message.Message += "; to make it anyway, repeat it with accept=" + code + " or force=true"
		e.warnings.Add(message)
		e.needsConfirmation = append(e.needsConfirmation, code)
	default:
		e.addError(kind, message)
	}
}

// checkPlan has a function run on the finished plan, for the field that is being worked on now.
func (e *editor) checkPlan(check func(*Plan)) {
	field := e.field
	e.planChecks = append(e.planChecks, func(plan *Plan) {
		e.field = field
		check(plan)
	})
}

// stored returns what is now in the place of an assignment. It checks the caller's right first, so that no other
// error tells it about an assignment that it may not see.
func (e *editor) stored(a *policy.Assignment) (*policy.Assignment, error) {
	if err := e.rights.RequireVisible(a.Principal, a.Scope); err != nil {
		return nil, forbidden(err)
	}
	return e.Find(a.Principal, a.Scope), nil
}

func (e *editor) write(a *policy.Assignment) error {
	if len(e.written) == policy.MaxAssignments {
		return fmt.Errorf("%w: a change may write at most %d assignments", ErrTooLarge, policy.MaxAssignments)
	}
	e.Put(a)
	e.written = append(e.written, writtenAssignment{a, e.field})
	return e.ctx.Err()
}

// changes returns all that the request changes.
func (e *editor) changes() (policy.Changes, error) {
	changes, unchanged, err := e.Changes(e.ctx)
	if e.bulk != nil {
		changes.Assignments = e.bulk
	}
	e.unchanged += unchanged
	return changes, err
}
