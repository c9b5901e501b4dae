package admin

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/ledger"
)

// recoverStore replaces a damaged store. None of its assignments is believed, so every one is an addition.
func (s *Service) recoverStore(
	ctx context.Context, intent Intent, damage *ledger.DamageError, propose proposer,
) (Plan, error) {
	if errors.Is(damage, ledger.ErrRolledBack) && !intent.confirms(wire.WarnRecovery) {
		return Plan{}, damage
	}
	recovery, err := s.ledger.PlanRecovery(ctx, damage)
	if err != nil {
		return Plan{}, err
	}
	if err := intent.requireRevision(recovery.Newest); err != nil {
		return Plan{}, err
	}
	kept := &ledger.Snapshot{Set: recovery.Kept(), Keys: ledger.NewKeyring(nil)}
	e, err := newEditor(ctx, intent, kept, s.newPeopleFinder(intent.Caller))
	if err != nil {
		return Plan{}, err
	}
	if err := propose(e); err != nil {
		return Plan{}, e.abort(err)
	}
	e.isRecovery, e.summary = true, e.summary+" over a damaged store"
	e.warnOfRecovery(damage, recovery)
	e.checkPlan(func(plan *Plan) { e.warnOfLostDefinitions(plan, recovery) })
	changes, err := e.changes()
	if err != nil {
		return Plan{}, err
	}
	plan, err := s.validate(ctx, e, changes, kept.Set.After(changes))
	plan.Revision = recovery.Newest
	if err != nil || intent.DryRun {
		return plan, err
	}
	snapshot, err := recovery.Commit(ctx, changes, intent.note(e.kind, plan.Summary))
	if err != nil {
		return Plan{}, err
	}
	plan.Revision = snapshot.Revision()
	disable(s.vault, recovery.Revoked)
	return plan, nil
}

// warnOfRecovery says what is wrong with the store, and what happens to its keys.
func (e *editor) warnOfRecovery(damage *ledger.DamageError, recovery *ledger.Recovery) {
	e.warn(wire.WarnRecovery, "%s. This change replaces all of its assignments", damage)
	if recovery.NewRootKey {
		e.warn(wire.WarnRecovery, "the root key is lost, so this change makes a new one: the history stays "+
			"unreadable, and every assignment gets a new id. If the key can be recovered or enabled in the vault, do that instead")
	}
	if recovery.UnknownKeys {
		e.warn(wire.WarnRecovery, "the list of API keys cannot be read in full. Keys that are not named here stop "+
			"working too; create new ones under the same names")
	}
	tense := "has been"
	if e.intent.DryRun {
		tense = "will be"
	}
	for _, key := range recovery.Revoked {
		e.warn(wire.WarnRecovery, "the API key %s (%s) %s revoked, because a revocation may have been lost. "+
			"A new key of that name has the same rights", key.Name, key.ID, tense)
	}
}

// warnOfLostDefinitions compares the definitions after a recovery with the last that the store is known to have had.
func (e *editor) warnOfLostDefinitions(plan *Plan, recovery *ledger.Recovery) {
	const advice = "Import your backup of the definitions together with the permissions"
	for _, last := range recovery.LastDefinitions {
		definition := plan.After.Definitions.Find(last.Scope())
		unrestricted := slices.DeleteFunc(slices.Clone(last.Restricted),
			filter.NewColumnSet(definition.Restricted()).Contains)
		switch {
		case len(unrestricted) > 0:
			e.warn(wire.WarnDefinitionLost,
				"the last definition of %s is lost, so these columns are no longer restricted: %s. %s",
				last.Scope(), strings.Join(unrestricted, ", "), advice)
		case definition == nil:
			e.warn(wire.WarnDefinitionLost, "the definition of %s is lost. It restricted no columns. %s", last.Scope(),
				advice)
		}
	}
	if recovery.UnnamedDefinitions > 0 {
		e.warn(wire.WarnDefinitionLost, "the store had %d more definitions, whose names are not known. %s",
			recovery.UnnamedDefinitions, advice)
	}
	if recovery.StaleDefinitions {
		e.warn(wire.WarnRecovery, "the definitions may be incomplete or out of date. Compare them with your own copy "+
			"afterwards")
	}
}
