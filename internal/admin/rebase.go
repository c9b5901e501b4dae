package admin

import (
	"context"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policy"
)

// rebase plans a large request on a later revision without working out all its changes again. It then validates all of
// them on that revision, as a first plan would. It reports false if the request has to be planned from the start.
func (p *planner) rebase(ctx context.Context, base *ledger.Snapshot) (bool, error) {
	old := p.editor
	if old == nil || len(p.plan.Assignments)+p.plan.Unchanged <= maxSmallRequest ||
		old.replaced == nil && !old.onlyAdds {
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
	e.earlier = p.earlierEffects(e, since)
	plan, err := p.service.validate(ctx, e, changes, edit.Set)
	e.earlier = nil // or the old plan would stay in memory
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

// earlierEffects are those of the last plan. An effect depends on the assignments of its scope and its domain, on
// which of their grants have expired, and on who is who. It is used again only if none of that has changed.
type earlierEffects struct {
	// remaining has the effects from the last change that was asked about on, in order.
	remaining []AssignmentEffect
	// touched has the scopes in which something changed, and touchedDomains their domains.
	touched        map[policy.ScopeKey]bool
	touchedDomains map[string]bool
	// answers is how many answers the directory had given to people.
	people  *peopleFinder
	answers int
}

// earlierEffects returns nil if no effect of the last plan can be used on the revision of e.
func (p *planner) earlierEffects(e *editor, since []policy.Change) *earlierEffects {
	if !e.base.HasSamePeopleAs(p.editor.base) {
		return nil
	}
	earlier := &earlierEffects{
		remaining: p.plan.Assignments, touched: map[policy.ScopeKey]bool{}, touchedDomains: map[string]bool{},
		people: p.people, answers: len(p.people.accounts),
	}
	for _, change := range since {
		earlier.touch(change.Assignment().Scope)
	}
	for _, set := range []*policy.Set{p.editor.base.Set, p.edit.Set} {
		for a := range set.Assignments(policy.Name{}) {
			if expiresBetween(a, p.editor.now, e.now) {
				earlier.touch(a.Scope)
			}
		}
	}
	return earlier
}

func expiresBetween(a *policy.Assignment, from, to time.Time) bool {
	return slices.ContainsFunc(a.Grants(), func(g policy.Grant) bool { return g.LiveAt(from) != g.LiveAt(to) })
}

func (e *earlierEffects) touch(scope policy.Scope) {
	e.touched[scope.Key()], e.touchedDomains[scope.Domain.Key()] = true, true
}

// effectOf returns the earlier effect of a change if that still applies, and otherwise computes it. It must be called
// in the order of the changes. e may be nil.
func (e *earlierEffects) effectOf(change policy.Change, comparison *policy.Comparison) policy.Effect {
	if e == nil || len(e.people.accounts) != e.answers || e.isTouched(change.Assignment().Scope) {
		return comparison.OfAssignment(change)
	}
	// In a scope that is not touched, both plans have the same changes.
	at := slices.IndexFunc(e.remaining, func(old AssignmentEffect) bool { return old.Change == change })
	if at < 0 {
		e.remaining = nil
		return comparison.OfAssignment(change)
	}
	e.remaining = e.remaining[at:]
	return e.remaining[0].Effect
}

func (e *earlierEffects) isTouched(scope policy.Scope) bool {
	return e.touchedDomains[scope.Domain.Key()] &&
		(scope.IsDomain() || e.touched[scope.Key()] || e.touched[scope.WholeDomain().Key()])
}
