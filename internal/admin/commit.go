package admin

import (
	"context"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policy"
)

// A request about more than maxSmallRequest assignments is not planned from the start again if that can be avoided.
const maxSmallRequest = 1000

// proposer tells an editor what should change. It is called again when another change is committed first.
type proposer func(*editor) error

// change is the gate for every change to assignments or definitions, whatever proposes it. It plans the change on the
// current revision, and commits it onto that same revision unless this is a dry run.
func (s *Service) change(ctx context.Context, intent Intent, propose proposer) (Plan, error) {
	p := &planner{service: s, intent: intent, people: s.newPeopleFinder(intent.Caller), propose: propose}
	planOn := func(base *ledger.Snapshot) (ledger.Edit, error) { return p.planOn(ctx, base) }
	var snapshot *ledger.Snapshot
	var err error
	if !intent.DryRun {
		snapshot, err = s.ledger.Commit(ctx, planOn)
	} else if snapshot, err = s.ledger.Current(ctx); err == nil {
		_, err = planOn(snapshot)
	}
	if err != nil {
		return Plan{}, err
	}
	p.plan.Revision = snapshot.Revision()
	return p.plan, nil
}

// planner plans one request, on each revision that it may be committed onto.
type planner struct {
	service *Service
	intent  Intent
	people  *peopleFinder
	propose proposer

	// These are the results for the last revision. proposedWarnings are the warnings from before it was validated.
	editor           *editor
	proposedWarnings []wire.Fault
	plan             Plan
	edit             ledger.Edit
}

func (p *planner) planOn(ctx context.Context, base *ledger.Snapshot) (ledger.Edit, error) {
	rebased, err := p.rebase(ctx, base)
	if err == nil && !rebased {
		// The old plan can take as much memory as the new one.
		p.editor, p.plan, p.edit = nil, Plan{}, ledger.Edit{}
		p.plan, p.edit, err = p.service.prepare(ctx, p.intent, base, p.people, func(e *editor) error {
			err := p.propose(e)
			p.editor, p.proposedWarnings = e, e.warnings.Listed("warnings")
			return err
		})
	}
	p.edit.Note.Actor, p.edit.Urgent = p.intent.Caller.Actor(), p.plan.isUrgent()
	return p.edit, err
}

// isUrgent reports whether a plan only removes assignments or narrows access. That includes a removal that is repeated
// and changes nothing, but not a large import that does.
func (p *Plan) isUrgent() bool {
	onlyRemoves := p.Added+p.Changed+len(p.Definitions) == 0
	return p.Unchanged <= maxSmallRequest && (onlyRemoves || p.onlyNarrows())
}

// rebase plans a large request on a later revision without working out all its changes again. It then validates all of
// them on that revision, as a first plan would. It reports false if the request has to be planned from the start.
func (p *planner) rebase(ctx context.Context, base *ledger.Snapshot) (bool, error) {
	old := p.editor
	if old == nil || len(p.plan.Assignments)+p.plan.Unchanged <= maxSmallRequest || old.replaced == nil && !old.onlyAdds {
		return false, nil
	}
	edit, since, ok := base.Rebase(p.edit, old.replaces)
	changes := edit.Changes()
	if !ok || changes.IsEmpty() {
		return false, nil
	}
	e, err := newEditor(ctx, p.intent, base, p.people)
	if err != nil {
		return false, err
	}
	if old.replaced != nil {
		e.bulk = changes.Assignments
		if err := p.propose(e); err != nil {
			return false, e.abort(err)
		}
	} else if !e.takeOverAdditions(old, since, p.proposedWarnings) {
		return false, nil
	}
	plan, err := p.service.validate(ctx, e, changes, edit.Set)
	if err != nil {
		return false, err
	}
	edit.Note = p.intent.note(e.kind, plan.Summary)
	p.editor, p.plan, p.edit = e, plan, base.Remember(edit, p.people.toRemember())
	return true, nil
}

func (e *editor) replaces(scope policy.Scope) bool {
	return e.replaced != nil && (e.replaced.IsZero() || e.replaced.Key() == scope.Domain.Key())
}

// diffReplacement returns the changes that replace a domain's assignments, unless rebase has already worked them out.
func (e *editor) diffReplacement(domain policy.Name, assignments []*policy.Assignment) []policy.Change {
	e.replaced = &domain
	if e.bulk != nil {
		return e.bulk
	}
	return policy.Diff(e.Assignments(domain), slices.Values(assignments))
}

// takeOverAdditions puts e in the state that proposing the same additions would, given the editor of an earlier
// revision and the changes since. It reports false if those changes could have made a difference.
func (e *editor) takeOverAdditions(old *editor, since []policy.Change, warnings []wire.Fault) bool {
	if e.intent.requireRevision(e.base.Revision()) != nil || len(warnings) > messages.MaxListed {
		return false
	}
	changed := map[policy.Key]bool{}
	for _, change := range since {
		// The warnings about typos depend on which scopes exist, and which of them the caller may see.
		scope := change.Assignment().Scope
		if e.base.Set.HasAssignments(scope) != old.base.Set.HasAssignments(scope) ||
			e.rights.HasRightOn(scope) != old.rights.HasRightOn(scope) {
			return false
		}
		changed[change.Assignment().Key()] = true
	}
	for _, a := range old.written {
		keyMayDiffer := a.Principal.Type == policy.APIKey && e.base.Keys != old.base.Keys
		if changed[a.Key()] || keyMayDiffer || !e.rights.CanSee(a.Principal, a.Scope) {
			return false
		}
	}
	e.Draft = old.Set.Apply(since).Draft()
	e.kind, e.summary, e.written, e.unchanged, e.onlyAdds = old.kind, old.summary, old.written, old.unchanged, true
	e.warnings.Add(warnings...)
	return true
}
