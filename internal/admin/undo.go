package admin

import (
	"context"
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// Restore makes a new revision with the rows of an old one. It leaves the API keys as they are.
func (s *Service) Restore(ctx context.Context, r Replacement, n uint64) (Plan, error) {
	if err := r.Caller.RequireGlobalAdmin("restore a revision"); err != nil {
		return Plan{}, err
	}
	history, err := s.ledger.History(ctx, false)
	if err != nil {
		return Plan{}, err
	}
	return s.inTurn(ctx, func() (Plan, error) {
		if r.assignments, err = history.Assignments(ctx, n); err != nil {
			return Plan{}, err
		}
		r.Domain, r.kind, r.summary = policy.Name{}, kindRestore, fmt.Sprintf("Restored revision %d", n)
		return s.replace(ctx, r)
	})
}

// Revert makes a new revision that undoes one revision's changes, and keeps all later ones.
func (s *Service) Revert(ctx context.Context, intent Intent, n uint64) (Plan, error) {
	view, err := s.openHistory(ctx, intent.Caller, false)
	if err != nil {
		return Plan{}, err
	}
	return s.inTurn(ctx, func() (Plan, error) {
		revision, all, err := view.Diff(ctx, n)
		changes := all.Assignments
		if err != nil {
			return Plan{}, err
		}
		return s.change(ctx, intent, func(base *ledger.Snapshot, rights *policy.AdminRights) (Plan, error) {
			// The plan and the conflicts both show the revision, so the caller must be allowed to read all of it.
			if slices.ContainsFunc(changes, func(change policy.Change) bool { return !rights.Administers(change.Assignment().Scope.WholeDomain()) }) {
				return Plan{}, forbidden(fmt.Errorf("revision %d changed a domain that you are not an admin of. Ask a global administrator", n))
			}
			if err := intent.requireRevision(base.Revision()); err != nil {
				return Plan{}, err
			}
			return planRevert(base.Set, revision, changes)
		})
	})
}

func planRevert(set *policy.Set, revision ledger.Revision, changes []policy.Change) (Plan, error) {
	switch {
	case revision.Recovery:
		return Plan{}, fmt.Errorf("%w: revision %d replaced a damaged store, so there is no state before it. Restore another revision", ErrInvalid, revision.Number)
	case len(changes) == 0:
		return Plan{}, fmt.Errorf("%w: revision %d changed no assignments, and only those can be reverted", ErrInvalid, revision.Number)
	}
	plan := Plan{Outcome: Outcome{Summary: fmt.Sprintf("Reverted revision %d", revision.Number)}, kind: kindRevert}
	var conflicts []wire.Fault
	for _, change := range changes {
		assignment := change.Assignment()
		current := set.Find(assignment.Principal, assignment.Scope)
		if fate := fateOf(change.After, current); fate == "" {
			plan.Changes = append(plan.Changes, policy.Change{Before: current, After: change.Before})
		} else if len(conflicts) < maxFaults {
			conflicts = append(conflicts, wire.Fault{
				Message: fmt.Sprintf("the assignment for %s on %s has been %s since revision %d", assignment.Principal, assignment.Scope, fate, revision.Number),
			})
		}
	}
	if unlisted := len(changes) - len(plan.Changes) - len(conflicts); unlisted > 0 {
		conflicts = append(conflicts, wire.Fault{Message: fmt.Sprintf("%d more assignments have changed since", unlisted)})
	}
	if conflicts != nil {
		return Plan{}, &RefusalError{Kind: ErrConflict, Faults: conflicts}
	}
	if revision.Removed == 0 && revision.Added == set.Len() {
		plan.drastic = fmt.Errorf("%w where there were %d", ErrEmptied, set.Len())
	}
	return plan, nil
}

// fateOf says what has become of an assignment as a revision left it, or "" if nothing has. Either may be nil.
func fateOf(left, current *policy.Assignment) string {
	switch {
	case left == nil && current != nil:
		return "added again"
	case left != nil && current == nil:
		return "removed"
	case left != nil && !left.Equal(current):
		return "changed"
	}
	return ""
}
