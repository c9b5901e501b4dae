package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// turnPatience is how long an import waits for those before it.
const turnPatience = time.Minute

// Replacement asks for all rows, or one domain's, to be replaced at once.
type Replacement struct {
	Intent
	// Domain is zero for all domains.
	Domain policy.Name
	// DefinitionsPending lets a dry run's filters go against definitions that will be replaced before it is applied.
	DefinitionsPending bool

	assignments   []*policy.Assignment
	warnings      []wire.Fault
	kind, summary string
}

func (s *Service) inTurn(ctx context.Context, work func() (Plan, error)) (Plan, error) {
	waiting, cancel := context.WithTimeout(ctx, turnPatience)
	defer cancel()
	select {
	case s.bulk <- struct{}{}:
		defer func() { <-s.bulk }()
		return work()
	case <-waiting.Done():
		return Plan{}, ErrBusy
	}
}

func (s *Service) replace(ctx context.Context, r Replacement) (Plan, error) {
	if r.mayRecover() {
		// This instance may hold the set in memory while others cannot load it, so look at the store itself.
		_, err := s.ledger.Inspect(ctx)
		if damage, damaged := errors.AsType[*ledger.DamageError](err); damaged {
			if err := r.requireNoWarnings(append(r.warnings, wire.Fault{Message: damage.Error()})); err != nil {
				return Plan{}, err
			}
			plan, err := s.recoverStore(ctx, r, damage)
			plan.Warnings = append(r.warnings, plan.Warnings...)
			return plan, err
		}
		if err != nil {
			return Plan{}, err
		}
	}
	return s.change(ctx, r.Intent, func(base *ledger.Snapshot, rights *policy.AdminRights) (Plan, error) {
		if err := s.requireRight(ctx, r, base, rights); err != nil {
			return Plan{}, err
		}
		return r.plan(base.Set), nil
	})
}

func (r Replacement) mayRecover() bool {
	return r.Caller.IsGlobalAdmin() && r.Domain.IsZero() && (r.Force || r.kind == kindRestore)
}

// requireRight judges the domains that the set has now, and the revision that the caller expects.
func (s *Service) requireRight(ctx context.Context, r Replacement, base *ledger.Snapshot, rights *policy.AdminRights) error {
	if err := requireDomains(rights, r.Domain); err != nil {
		return err
	}
	return s.requirePlanned(ctx, r.Intent, r.Domain, base)
}

// requirePlanned is requireRevision, except that a plan for one domain holds until that domain changes.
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

func (r Replacement) plan(stored *policy.Set) Plan {
	plan := Plan{Outcome: Outcome{Summary: r.summary}, Warnings: slices.Clip(r.warnings), kind: r.kind}
	plan.Changes = policy.Diff(stored.Assignments(r.Domain), slices.Values(r.assignments))
	counts := policy.Count(plan.Changes)
	plan.Unchanged = len(r.assignments) - counts.Added - counts.Changed
	switch {
	case counts.Removed == 0:
	case len(r.assignments) == 0 && !r.Force:
		plan.drastic = fmt.Errorf("%w where there were %d", ErrEmptied, counts.Removed)
	case r.kind == kindImport:
		r.warnOfRemovals(&plan, counts)
	}
	return plan
}

// warnOfRemovals catches a file that was meant for less than it replaces.
func (r Replacement) warnOfRemovals(plan *Plan, counts policy.Counts) {
	named := map[string]bool{r.Domain.Key(): true}
	for _, assignment := range r.assignments {
		named[assignment.Scope.Domain.Key()] = true
	}
	var emptied []string
	lost := 0
	for _, change := range plan.Changes {
		if domain := change.Assignment().Scope.Domain; !named[domain.Key()] {
			if lost++; len(emptied) == 0 || policy.Fold(emptied[len(emptied)-1]) != domain.Key() {
				emptied = append(emptied, domain.String())
			}
		}
	}
	if lost > 0 {
		plan.warn("this import empties the domains that the file does not name: %d of them, starting with %s, with %d assignments. To replace only one domain, import with its name as domain",
			len(emptied), emptied[0], lost)
	}
	if replaced := plan.Unchanged + counts.Changed + counts.Removed; 2*counts.Removed > replaced {
		plan.warn("this import removes %d of the %d assignments that it replaces. Check that the file is whole", counts.Removed, replaced)
	}
}
