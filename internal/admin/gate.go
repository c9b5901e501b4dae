package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// prepare plans a change on one revision, and returns the edit that would commit it.
func (s *Service) prepare(
	ctx context.Context, intent Intent, base *ledger.Snapshot, people *peopleFinder, propose proposer,
) (Plan, ledger.Edit, error) {
	e, err := newEditor(ctx, intent, base, people)
	if err != nil {
		return Plan{}, ledger.Edit{}, err
	}
	if err := cmp.Or(propose(e), ctx.Err()); err != nil {
		return Plan{}, ledger.Edit{}, e.abort(err)
	}
	changes, err := e.changes()
	if err != nil {
		return Plan{}, ledger.Edit{}, err
	}
	edit := base.Edit(changes)
	plan, err := s.validate(ctx, e, changes, edit.Set)
	if err != nil || changes.IsEmpty() {
		return plan, ledger.Edit{}, err
	}
	edit.Note = intent.note(e.kind, plan.Summary)
	return plan, base.Remember(edit, people.toRemember()), nil
}

// validate checks changes against the caller's rights, the limits and the guards against mistakes.
func (s *Service) validate(ctx context.Context, e *editor, changes policy.Changes, after *policy.Set) (Plan, error) {
	e.field = ""
	// This comes before the directory is asked, so that nobody without the right can make the service ask it.
	for scope := range changes.Scopes() {
		if err := e.rights.Require(scope); err != nil {
			return Plan{}, e.abort(forbidden(err))
		}
	}
	e.lookUpPeople(changes)
	if err := e.authorize(e.rights, changes, after); err != nil {
		return Plan{}, e.abort(cmp.Or(ctx.Err(), forbidden(err)))
	}
	comparison := policy.NewComparison(e.base.Set, after, e.now, e.people.known(e.base).Find)
	plan, err := newPlan(ctx, changes, comparison, e.earlier)
	if err != nil {
		return Plan{}, err
	}
	plan.DisplayName = e.people.displayNames(e.base)
	if err := s.checkLimits(e, &plan); err != nil {
		return Plan{}, e.abort(err)
	}
	e.warnAboutPlan(&plan)
	e.authorizeImporter(changes, after)
	if err := e.findLockOut(ctx, &plan); err != nil {
		return Plan{}, err
	}
	if refusal := e.refusal(); refusal != nil {
		return Plan{}, refusal
	}
	if !changes.IsEmpty() || e.isRecovery {
		plan.Summary = e.summarize(changes)
	}
	plan.Unchanged, plan.Warnings, plan.Accept = e.unchanged, e.warnings.Listed("warnings"), e.needsConfirmation
	plan.Recovery, plan.DirectoryNote = e.isRecovery, strings.Join(slices.Compact(e.notes), "; ")
	return plan, nil
}

// comparisonForRights trusts only the directory and the caller's token to say which identifiers are one person.
func (e *editor) comparisonForRights(after *policy.Set) *policy.Comparison {
	return policy.NewComparison(e.base.Set, after, e.now, e.people.trusted().Find)
}

func (e *editor) authorize(rights *policy.AdminRights, changes policy.Changes, after *policy.Set) error {
	comparison := e.comparisonForRights(after)
	for _, change := range changes.Assignments {
		if err := cmp.Or(e.ctx.Err(), rights.AuthorizeAssignment(comparison, change)); err != nil {
			return err
		}
	}
	for _, change := range changes.Definitions {
		if err := cmp.Or(e.ctx.Err(), rights.AuthorizeDefinition(comparison, change)); err != nil {
			return err
		}
	}
	return nil
}

// authorizeImporter warns if whoever is to apply a planned import would be refused. An importer who is an admin only
// through a group or a role is not known to be one here, and is left alone.
func (e *editor) authorizeImporter(changes policy.Changes, after *policy.Set) {
	if e.intent.Importer.IsZero() {
		return
	}
	rights := e.base.Set.At(e.now).AdminRightsOf(policy.SubjectNamed(e.intent.Importer))
	if changes.Touches(func(scope policy.Scope) bool { return !rights.Administers(scope.WholeDomain()) }) {
		return
	}
	// Keys that share a name may end at different times, and the pipeline presumably has the newest.
	for _, key := range e.base.Keys.All() {
		if policy.Fold(key.Name) == e.intent.Importer.Key() && key.Live(e.now) {
			rights.CredentialEnd = key.ExpiresAt
		}
	}
	if err := e.authorize(rights, changes, after); err != nil {
		e.warn(wire.WarnImporterRefused, "%s will be refused: %v", e.intent.Importer, err)
	}
}

// checkLimits refuses what the tier or the limits on size do not allow.
func (s *Service) checkLimits(e *editor, plan *Plan) error {
	// A filter that a recovery restores was stored before, so it is not new to the tier.
	if !s.rowFilters && (!e.isRecovery || !e.isUndo()) {
		for _, change := range plan.Assignments {
			if len(change.NewFilters()) > 0 {
				return fmt.Errorf("%w: see the assignment for %s on %s", ErrTier, change.After.Principal,
					change.After.Scope)
			}
		}
	}
	before, after := plan.Before, plan.After
	switch {
	case plan.onlyNarrows():
	case after.Len() > max(before.Len(), s.MaxAssignments):
		return fmt.Errorf("%w: there would be %d assignments, and the limit is %d", ErrTooLarge, after.Len(),
			s.MaxAssignments)
	case after.TextSize() > max(before.TextSize(), policy.MaxTextSize):
		return fmt.Errorf("%w: the assignments' text would exceed the limit of %d MiB", ErrTooLarge,
			policy.MaxTextSize>>20)
	case slices.ContainsFunc(plan.Definitions, func(d DefinitionEffect) bool { return d.After != nil }):
		if err := after.Definitions.CheckLimits(); err != nil {
			return fmt.Errorf("%w: %w", ErrTooLarge, err)
		}
	}
	return nil
}

// maxNarrowingPastLimits is how many assignments or definitions one narrowing change may store in a full set. A
// revocation takes a few. Without a bound, changes that narrow could fill the memory.
const maxNarrowingPastLimits = 1000

// onlyNarrows reports whether the plan widens nothing, and all that it stores takes access away.
func (p *Plan) onlyNarrows() bool {
	if p.Added+p.Changed+len(p.Definitions) > maxNarrowingPastLimits {
		return false
	}
	return !slices.ContainsFunc(p.Assignments, func(c AssignmentEffect) bool {
		return c.CouldWiden() || c.After != nil && !c.CouldNarrow()
	}) && !slices.ContainsFunc(p.Definitions, func(c DefinitionEffect) bool {
		return c.CouldWiden() || c.After != nil && !c.CouldNarrow()
	})
}

// findLockOut asks for confirmation of a plan that whoever applies it could not undo.
func (e *editor) findLockOut(ctx context.Context, plan *Plan) error {
	subject := policy.SubjectNamed(e.intent.Importer)
	switch {
	case e.intent.Force:
		return nil
	case !e.intent.Importer.IsZero():
	case e.intent.DryRun && e.intent.Caller.IsOnlyChecker():
		e.warnOfLostAdmins(plan)
		return nil
	default:
		var err error
		if subject, err = e.intent.Caller.Subject(ctx, e.base, false); err != nil {
			return err
		}
	}
	before, after := plan.Before.AdminRightsOf(subject), plan.After.AdminRightsOf(subject)
	for _, change := range plan.Assignments {
		if a := change.Assignment(); !after.CanSee(a.Principal, a.Scope) && before.CanSee(a.Principal, a.Scope) {
			e.requireConfirmation(ErrLockOut, wire.WarnLockOut, "in the domain "+a.Scope.Domain.String())
			break
		}
	}
	return nil
}

// warnOfLostAdmins is for a checker, which plans a change that somebody else will apply. That somebody is automation,
// which has no sign-in name.
func (e *editor) warnOfLostAdmins(plan *Plan) {
	var lost []*policy.Assignment
	for _, change := range plan.Assignments {
		a := change.Assignment()
		isPerson := a.Principal.Type == policy.User && !policy.IsObjectID(a.Principal.Name.String())
		if isPerson || !change.Narrows || !plan.Before.Allows(a.Principal, a.Scope.WholeDomain(), policy.Admin) {
			continue
		}
		if _, loses := plan.GainsAndLosses(change.Change); loses&policy.Admin != 0 {
			lost = append(lost, a)
		}
	}
	if len(lost) > 0 {
		e.warn(wire.WarnPossibleLockOut, "%s loses admin on %s (%d such changes in all). If that is who applies this "+
			"change, it is a lock-out and will be refused; name who applies it with importer= to know",
			lost[0].Principal, lost[0].Scope, len(lost))
	}
}

// summarize returns the revision's summary. A request that names no summary, or changes one assignment, gets its own.
func (e *editor) summarize(changes policy.Changes) string {
	assignments, definitions := changes.Assignments, changes.Definitions
	switch isOneAssignment := len(assignments) == 1 && definitions == nil; {
	case isOneAssignment && (e.summary == "" || e.kind == kindChanges):
		a := assignments[0].Assignment()
		verb := verbFor(assignments[0].Before == nil, assignments[0].After == nil)
		return fmt.Sprintf("%s the assignment for %s on %s", verb, a.Principal, a.Scope)
	case e.summary != "":
		return e.summary
	case assignments != nil:
		return fmt.Sprintf("Changed %d assignments at once", len(assignments))
	case len(definitions) > 1:
		return fmt.Sprintf("Changed %d entity definitions at once", len(definitions))
	case definitions[0].Before == nil:
		return "Defined " + definitions[0].Scope().String()
	}
	return fmt.Sprintf("%s the definition of %s", verbFor(false, definitions[0].After == nil), definitions[0].Scope())
}

func verbFor(added, removed bool) string {
	switch {
	case added:
		return "Added"
	case removed:
		return "Removed"
	}
	return "Changed"
}
