package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// Plan is what a change to assignments did, or would do.
type Plan struct {
	Outcome
	Changes     []policy.Change
	Definitions []policy.DefinitionChange
	// Before and After are the sets on either side. Both are zero in a recovery, where nothing stored is believed.
	Before, After policy.SetAt
	Unchanged     int
	Warnings      []wire.Fault
	NeedsForce    bool
	Recovery      bool
	// DirectoryNote says what the directory could not be asked.
	DirectoryNote string

	kind string
	// drastic refuses the change unless it is forced.
	drastic error
}

// Effect returns the actions that a change's principal gains and loses in its scope, with precedence applied.
func (p *Plan) Effect(change policy.Change) (gains, loses policy.Actions) {
	assignment := change.Assignment()
	if p.Recovery {
		return assignment.Actions.WithImplied(), 0
	}
	before, after := p.Before.Effective(assignment.Principal, assignment.Scope), p.After.Effective(assignment.Principal, assignment.Scope)
	return after &^ before, before &^ after
}

// LossesFirst returns the changes with those that take something away at the front, for a list that will be cut.
func (p *Plan) LossesFirst() []policy.Change {
	var losses, others []policy.Change
	for _, change := range p.Changes {
		if _, loses := p.Effect(change); loses != 0 || change.After == nil {
			losses = append(losses, change)
		} else {
			others = append(others, change)
		}
	}
	return append(losses, others...)
}

// RefusalError lists the reasons for which a change is refused.
type RefusalError struct {
	// Kind is ErrInvalid, ErrConflict or ErrStrict.
	Kind   error
	Faults []wire.Fault
}

func (r *RefusalError) Error() string {
	messages := make([]string, len(r.Faults))
	for i, fault := range r.Faults {
		messages[i] = fault.Message
	}
	return r.Kind.Error() + ": " + strings.Join(messages, "; ")
}

func (r *RefusalError) Unwrap() error { return r.Kind }

// proposer says what should change in a revision: it fills in a plan's changes, summary, kind and warnings. It may be
// called again when another change is committed first.
type proposer func(base *ledger.Snapshot, rights *policy.AdminRights) (Plan, error)

// change is the gate that every change to assignments or definitions goes through, whatever proposes it.
func (s *Service) change(ctx context.Context, intent Intent, propose proposer) (Plan, error) {
	var plan Plan
	prepare := func(base *ledger.Snapshot) (ledger.Edit, error) {
		rights, err := intent.rights(ctx, base)
		if err != nil {
			return ledger.Edit{}, err
		}
		if plan, err = propose(base, rights); err != nil {
			return ledger.Edit{}, err
		}
		return s.judge(ctx, intent, base, rights, &plan)
	}
	var snapshot *ledger.Snapshot
	var err error
	if !intent.DryRun {
		snapshot, err = s.ledger.Commit(ctx, prepare)
	} else if snapshot, err = s.ledger.Current(ctx); err == nil {
		_, err = prepare(snapshot)
	}
	if err != nil {
		return Plan{}, err
	}
	plan.Revision = snapshot.Revision()
	return plan, nil
}

// rights returns where the caller may make the change. A checker may plan one anywhere.
func (i Intent) rights(ctx context.Context, base *ledger.Snapshot) (*policy.AdminRights, error) {
	if i.DryRun {
		return i.Caller.ReviewRights(ctx, base)
	}
	return i.Caller.EditRights(ctx, base)
}

// judge holds a plan to the caller's rights, the limits and the guards against mistakes, and completes it.
func (s *Service) judge(ctx context.Context, intent Intent, base *ledger.Snapshot, rights *policy.AdminRights, plan *Plan) (edit ledger.Edit, err error) {
	plan.Before = base.Set.At(now())
	if plan.After = plan.Before; len(plan.Changes) == 0 && len(plan.Definitions) == 0 {
		plan.Summary = ""
		return edit, intent.requireNoWarnings(plan.Warnings)
	}
	edit = base.Edit(policy.Changes{Assignments: plan.Changes, Definitions: plan.Definitions})
	edit.Note, plan.After = intent.note(plan.kind, plan.Summary), edit.Set.At(plan.Before.Now)
	for _, change := range plan.Changes {
		if err := rights.Authorize(change, edit.Set); err != nil {
			return edit, forbidden(err)
		}
	}
	if err := cmp.Or(admitDefinitions(plan.Definitions, base, rights), s.admit(plan.Changes, edit.Set)); err != nil {
		return edit, err
	}
	s.warnOfStrangers(ctx, plan)
	if !intent.Force && plan.drastic == nil {
		if err := intent.findLockOut(ctx, base, plan); err != nil {
			return edit, err
		}
	}
	switch {
	case intent.Force || plan.drastic == nil:
	case !intent.DryRun:
		return edit, needsForce(plan.drastic)
	default:
		// The plan is most worth seeing when it is this drastic.
		plan.NeedsForce = true
		plan.warn("%v", needsForce(plan.drastic))
	}
	return edit, intent.requireNoWarnings(plan.Warnings)
}

func (p *Plan) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, wire.Fault{Message: fmt.Sprintf(format, args...)})
}

func (i Intent) requireNoWarnings(warnings []wire.Fault) error {
	if i.Strict && len(warnings) > 0 {
		return &RefusalError{Kind: ErrStrict, Faults: warnings}
	}
	return nil
}

// findLockOut marks a plan that whoever applies it could not undo.
func (i Intent) findLockOut(ctx context.Context, base *ledger.Snapshot, plan *Plan) error {
	subject := policy.SubjectNamed(i.Importer)
	switch {
	case !i.Importer.IsZero():
	case i.DryRun && i.Caller.IsOnlyChecker():
		plan.warnOfLostAdmins()
		return nil
	default:
		var err error
		if subject, err = i.Caller.Subject(ctx, base, false); err != nil {
			return err
		}
	}
	before, after := plan.Before.AdminRightsOf(subject), plan.After.AdminRightsOf(subject)
	for _, change := range plan.Changes {
		if assignment := change.Assignment(); !after.CanSee(assignment.Principal, assignment.Scope) && before.CanSee(assignment.Principal, assignment.Scope) {
			plan.drastic = fmt.Errorf("%w in the domain %s", ErrLockOut, assignment.Scope.Domain)
			break
		}
	}
	return nil
}

// warnOfLostAdmins is for a checker, which plans a change that somebody else will apply. That is automation, which has
// no sign-in name.
func (p *Plan) warnOfLostAdmins() {
	var lost []*policy.Assignment
	for _, change := range p.Changes {
		assignment := change.Assignment()
		isPerson := assignment.Principal.Type == policy.User && !policy.IsObjectID(assignment.Principal.Name.String())
		if _, loses := p.Effect(change); !isPerson && loses&policy.Admin != 0 && p.Before.Effective(assignment.Principal, assignment.Scope.WholeDomain()).Allows(policy.Admin) {
			lost = append(lost, assignment)
		}
	}
	if len(lost) > 0 {
		p.warn("%s loses admin on %s (%d such changes in all). If that is who applies this change, it is a lock-out and will be refused; "+
			"name who applies it with importer= to know", lost[0].Principal, lost[0].Scope, len(lost))
	}
}

func forbidden(reason error) error { return fmt.Errorf("%w: %w", auth.ErrForbidden, reason) }

func needsForce(refusal error) error {
	return fmt.Errorf("%w; to make it anyway, repeat it with force=true", refusal)
}

// admit refuses rows that the tier or the limits do not allow. A set may always shrink.
func (s *Service) admit(changes []policy.Change, after *policy.Set) error {
	if after.Len() > policy.MaxAssignments {
		return fmt.Errorf("%w: there would be %d assignments, and the limit is %d", ErrTooLarge, after.Len(), policy.MaxAssignments)
	}
	if after.TextSize() > policy.MaxTextSize {
		return fmt.Errorf("%w: the assignments' text would exceed the limit of %d MiB", ErrTooLarge, policy.MaxTextSize>>20)
	}
	for _, change := range changes {
		if !s.rowFilters && len(change.NewFilters()) > 0 {
			return fmt.Errorf("%w: see the assignment for %s on %s", ErrTier, change.After.Principal, change.After.Scope)
		}
	}
	return nil
}

var errSomeNotYours = forbidden(errors.New("you are not an admin of every assignment that this would change. Limit it to your domain, or ask a global administrator"))
