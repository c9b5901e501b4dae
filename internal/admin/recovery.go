package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// recoverStore replaces a damaged store. Nothing in it is believed, so every row is an addition.
func (s *Service) recoverStore(ctx context.Context, r Replacement, damage *ledger.DamageError) (Plan, error) {
	if errors.Is(damage, ledger.ErrRolledBack) && !r.Force {
		return Plan{}, damage
	}
	recovery, err := s.ledger.PlanRecovery(ctx, damage)
	if err != nil {
		return Plan{}, err
	}
	if err := r.requireRevision(recovery.Newest); err != nil {
		return Plan{}, err
	}
	empty := policy.NewSet(nil)
	changes := policy.Diff(empty.Assignments(policy.Name{}), slices.Values(r.assignments))
	// A restored filter was stored before, and is not new to the tier.
	if r.kind != kindRestore {
		if err := s.admit(changes, empty); err != nil {
			return Plan{}, err
		}
	}
	plan := Plan{
		Outcome:  Outcome{Revision: recovery.Newest, Summary: r.summary + " over a damaged store"},
		Changes:  changes,
		Recovery: true,
		Warnings: recoveryWarnings(damage, recovery, r.DryRun),
	}
	if r.DryRun {
		return plan, nil
	}
	snapshot, err := recovery.Commit(ctx, policy.Changes{Assignments: changes}, r.note(r.kind, plan.Summary))
	if err != nil {
		return Plan{}, err
	}
	plan.Revision = snapshot.Revision()
	disable(s.vault, recovery.Revoked)
	return plan, nil
}

// recoveryWarnings says what is wrong, and all that a recovery loses.
func recoveryWarnings(damage *ledger.DamageError, recovery *ledger.Recovery, dryRun bool) (warnings []wire.Fault) {
	warn := func(format string, args ...any) {
		warnings = append(warnings, wire.Fault{Message: fmt.Sprintf(format, args...)})
	}
	warn("%s. This change replaces all of its assignments", damage)
	if recovery.NewRootKey {
		warn("the root key is lost, so this change makes a new one: the history stays unreadable, and every assignment gets a new id. " +
			"If the key can be recovered or enabled in the vault, do that instead")
	}
	if recovery.UnknownKeys {
		warn("the list of API keys cannot be read in full. Keys that are not named here stop working too; create new ones under the same names")
	}
	if kind := "definitions"; recovery.StaleDefinitions {
		warn("the %s may be incomplete or out of date. Compare them with your own copy afterwards", kind)
	}
	tense := "has been"
	if dryRun {
		tense = "will be"
	}
	for _, key := range recovery.Revoked {
		warn("the API key %s (%s) %s revoked, because a revocation may have been lost. A new key of that name has the same rights", key.Name, key.ID, tense)
	}
	return warnings
}
