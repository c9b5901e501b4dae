package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// Replacement asks for all assignments, or one domain's, to be replaced at once.
type Replacement struct {
	Intent
	// Domain is zero for all domains.
	Domain policy.Name
	// DefinitionsPending lets a dry run's filters disagree with definitions that will be replaced before it is applied.
	DefinitionsPending bool
}

// replace is change for a Replacement. With mayRecover, it replaces the whole store if that is damaged.
func (s *Service) replace(ctx context.Context, r Replacement, mayRecover bool, propose proposer) (Plan, error) {
	if mayRecover && r.coversWholeStore() {
		// This instance may have the set in memory while others cannot load it, so look at the store itself.
		_, err := s.ledger.Inspect(ctx)
		if damage, damaged := errors.AsType[*ledger.DamageError](err); damaged {
			return s.recoverStore(ctx, r.Intent, damage, propose)
		}
		if err != nil {
			return Plan{}, err
		}
	}
	return s.change(ctx, r.Intent, func(e *editor) error {
		if err := s.authorizeReplacement(ctx, r, e.base, e.rights); err != nil {
			return err
		}
		return propose(e)
	})
}

func (r Replacement) coversWholeStore() bool { return r.Caller.IsGlobalAdmin() && r.Domain.IsZero() }

// authorizeReplacement checks the caller's right on the domains that the set has now, and the revision that it expects.
func (s *Service) authorizeReplacement(
	ctx context.Context, r Replacement, base *ledger.Snapshot, rights *policy.AdminRights,
) error {
	if err := requireScope(rights, policy.Scope{Domain: r.Domain}); err != nil {
		return err
	}
	return s.requirePlanned(ctx, r.Intent, r.Domain, base)
}

// requirePlanned is requireRevision, except that a plan for one domain stays valid until that domain changes.
func (s *Service) requirePlanned(ctx context.Context, intent Intent, domain policy.Name, base *ledger.Snapshot) error {
	stale := intent.requireRevision(base.Revision())
	if stale == nil || domain.IsZero() {
		return stale
	}
	planned, err := strconv.ParseUint(intent.IfMatch[0], 10, 64)
	if err != nil {
		return stale
	}
	if changed, err := s.ledger.ChangedSince(ctx, base, planned, domain); changed {
		return cmp.Or(err, stale)
	}
	return nil
}

// replaceAssignments replaces those of one domain, or of all for the zero Name.
func (e *editor) replaceAssignments(domain policy.Name, assignments []*policy.Assignment) {
	e.bulk = e.diffReplacement(domain, assignments)
	counts := policy.Count(e.bulk)
	e.unchanged = len(assignments) - counts.Added - counts.Changed
	if counts.Removed == 0 {
		return
	}
	if len(assignments) == 0 {
		e.requireConfirmation(ErrEmptied, wire.WarnEmptyImport, fmt.Sprintf("where there were %d", counts.Removed))
	}
	// Whoever confirms an empty import by its code needs no second warning that it removes a lot.
	if e.kind == kindImport && (len(assignments) > 0 || e.intent.Force) {
		e.warnOfRemovals(domain, assignments, counts)
	}
}

// warnOfRemovals catches a file that was meant to replace less than it does.
func (e *editor) warnOfRemovals(domain policy.Name, assignments []*policy.Assignment, counts policy.Counts) {
	named := map[string]bool{domain.Key(): true}
	for _, a := range assignments {
		named[a.Scope.Domain.Key()] = true
	}
	var emptied []policy.Name
	lost := 0
	for _, change := range e.bulk {
		name := change.Assignment().Scope.Domain
		if named[name.Key()] {
			continue
		}
		lost++
		if len(emptied) == 0 || emptied[len(emptied)-1].Key() != name.Key() {
			emptied = append(emptied, name)
		}
	}
	if lost > 0 {
		e.warn(wire.WarnDomainEmptied, "this import empties the domains that the file does not name: %d of them, "+
			"starting with %s, with %d assignments. To replace only one domain, import with its name as domain",
			len(emptied), emptied[0], lost)
	}
	if replaced := e.unchanged + counts.Changed + counts.Removed; 2*counts.Removed > replaced {
		e.warn(wire.WarnManyRemoved, "this import removes %d of the %d assignments that it replaces. "+
			"Check that the file is whole", counts.Removed, replaced)
	}
}
