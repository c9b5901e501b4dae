package admin

import (
	"context"
	"errors"
	"fmt"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

// Restore makes a new revision with the assignments of an old one, and with those of its definitions that are missing
// now. With allDefinitions it sets every definition to how it was. It leaves the API keys as they are.
func (s *Service) Restore(ctx context.Context, intent Intent, n uint64, allDefinitions bool) (Plan, error) {
	if err := intent.Caller.RequireGlobalAdmin("restore a revision"); err != nil {
		return Plan{}, err
	}
	history, err := s.ledger.History(ctx, false)
	if err != nil {
		return Plan{}, err
	}
	if err := quota.Charge(ctx, quota.Huge); err != nil {
		return Plan{}, err
	}
	assignments, err := history.Assignments(ctx, n)
	if err != nil {
		return Plan{}, err
	}
	definitions, err := history.Definitions(ctx, n)
	// Revisions share their stored definitions, so damage there must not prevent every restore.
	damage, damaged := errors.AsType[*ledger.DamageError](err)
	if err != nil && (!damaged || allDefinitions) {
		return Plan{}, err
	}
	return s.replace(ctx, Replacement{Intent: intent}, true, func(e *editor) error {
		e.kind, e.summary = kindRestore, fmt.Sprintf("Restored revision %d", n)
		e.replaceAssignments(policy.Name{}, assignments)
		if damaged {
			e.warn(wire.WarnDefinitionLost, "the entity definitions of revision %d cannot be restored: %v", n,
				damage)
		} else {
			e.restoreDefinitions(definitions, n, allDefinitions)
		}
		return nil
	})
}

func (e *editor) restoreDefinitions(old policy.Definitions, n uint64, all bool) {
	const advice = "and stays as it is now. Restore the definitions too to set it back"
	for _, change := range policy.DiffDefinitions(e.Definitions.In(policy.Scope{}), old.In(policy.Scope{})) {
		switch {
		case all || change.Before == nil:
			e.Define(change.Scope(), change.After)
		case change.After == nil:
			e.warn(wire.WarnDefinitionDiffers, "the definition of %s did not exist in revision %d, %s", change.Scope(),
				n, advice)
		default:
			e.warn(wire.WarnDefinitionDiffers, "the definition of %s has changed since revision %d, %s", change.Scope(),
				n, advice)
		}
	}
}

// Revert makes a new revision that undoes one revision's changes, and keeps all later ones.
func (s *Service) Revert(ctx context.Context, intent Intent, n uint64) (Plan, error) {
	view, err := s.openHistory(ctx, intent.Caller, false)
	if err != nil {
		return Plan{}, err
	}
	if err := chargeRevision(ctx, view.History, n, planCost); err != nil {
		return Plan{}, err
	}
	revision, changes, err := view.Diff(ctx, n)
	if err != nil {
		return Plan{}, err
	}
	return s.change(ctx, intent, func(e *editor) error {
		// The plan and the conflicts both show the revision, so the caller must be allowed to read all of it.
		if changes.Touches(func(scope policy.Scope) bool { return !e.rights.Administers(scope.WholeDomain()) }) {
			return forbidden(fmt.Errorf("revision %d changed a domain that you are not an admin of. Ask a global "+
				"administrator", n))
		}
		if err := intent.requireRevision(e.base.Revision()); err != nil {
			return err
		}
		return e.revert(revision, changes)
	})
}

func (e *editor) revert(revision ledger.Revision, changes policy.Changes) error {
	n := revision.Number
	switch {
	case revision.Recovery:
		return fmt.Errorf("%w: revision %d replaced a damaged store, so there is no state before it. Restore another "+
			"revision", ErrInvalid, n)
	case changes.IsEmpty():
		return fmt.Errorf("%w: revision %d changed no assignments or definitions, and only those can be reverted",
			ErrInvalid, n)
	}
	e.kind, e.summary = kindRevert, fmt.Sprintf("Reverted revision %d", n)
	for _, change := range changes.Definitions {
		if since := changeSince(change.After, e.Definitions.Find(change.Scope())); since != "" {
			e.fail(ErrConflict, "the definition of %s has been %s since revision %d", change.Scope(), since, n)
		} else {
			e.Define(change.Scope(), change.Before)
		}
	}
	for _, change := range changes.Assignments {
		a := change.Assignment()
		current := e.Find(a.Principal, a.Scope)
		if since := changeSince(change.After, current); since != "" {
			e.fail(ErrConflict, "the assignment for %s on %s has been %s since revision %d", a.Principal, a.Scope,
				since, n)
		} else {
			e.bulk = append(e.bulk, policy.Change{Before: current, After: change.Before})
		}
	}
	if e.errors.Len() == 0 && revision.Removed == 0 && revision.Added > 0 && revision.Added == e.Len() {
		e.requireConfirmation(ErrEmptied, wire.WarnEmptyImport, fmt.Sprintf("where there were %d", e.Len()))
	}
	return nil
}

// changeSince says what has happened to an assignment or a definition since a revision left it, or "" if nothing has.
// Either may be nil.
func changeSince[T any, P interface {
	*T
	Equal(P) bool
}](left, current P) string {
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
