package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

// turnPatience is how long an import waits for those before it.
const turnPatience = time.Minute

// Replacement asks for all rows, or one domain's, to be replaced at once.
type Replacement struct {
	Intent
	// Domain is zero for all domains.
	Domain policy.Name
	DryRun bool

	rows          []*policy.Row
	kind, summary string
}

// Plan is what a Replacement did, or would do.
type Plan struct {
	Outcome
	Changes    []policy.Change
	Unchanged  int
	Warnings   []policyfile.Fault
	NeedsForce bool
	Recovery   bool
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
			return s.recoverStore(ctx, r, damage)
		}
		if err != nil {
			return Plan{}, err
		}
	}
	var plan Plan
	prepare := func(base *ledger.Snapshot) (edit ledger.Edit, err error) {
		plan, edit, err = s.plan(ctx, r, base)
		return edit, err
	}
	var snapshot *ledger.Snapshot
	var err error
	if !r.DryRun {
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

func (r Replacement) mayRecover() bool {
	return r.Caller.IsGlobalAdmin() && r.Domain.IsZero() && (r.Force || r.kind == kindRestore)
}

// requireRight judges the domains that the set has now, and the revision that the caller expects.
func (r Replacement) requireRight(ctx context.Context, base *ledger.Snapshot) (*policy.Reach, error) {
	reachIn := r.Caller.EditReach
	if r.DryRun {
		reachIn = r.Caller.ReviewReach
	}
	reach, err := reachIn(ctx, base)
	if err == nil {
		err = requireDomains(reach, r.Domain)
	}
	if err == nil {
		err = r.requireRevision(base.Revision())
	}
	return reach, err
}

func (s *Service) plan(ctx context.Context, r Replacement, base *ledger.Snapshot) (Plan, ledger.Edit, error) {
	reach, err := r.requireRight(ctx, base)
	if err != nil {
		return Plan{}, ledger.Edit{}, err
	}
	changes := policy.Diff(base.Set.Rows(r.Domain), slices.Values(r.rows))
	for _, change := range changes {
		if err := requireDomain(reach, change.Row().Scope.Domain); err != nil {
			return Plan{}, ledger.Edit{}, err
		}
	}
	counts := policy.Count(changes)
	plan := Plan{Changes: changes, Unchanged: len(r.rows) - counts.Added - counts.Changed}
	if len(changes) == 0 {
		return plan, ledger.Edit{}, nil
	}
	edit := base.EditRows(changes)
	if err := s.admit(changes, edit.Set); err != nil {
		return Plan{}, ledger.Edit{}, err
	}
	plan.Summary, edit.Note = r.summary, r.note(r.kind, r.summary)

	err = r.guard(ctx, base, edit.Set, changes)
	if r.DryRun && (errors.Is(err, ErrEmptied) || errors.Is(err, ErrLockOut)) {
		// The plan is most worth seeing when it is this drastic.
		plan.NeedsForce, plan.Warnings = true, []policyfile.Fault{{Message: err.Error()}}
		return plan, edit, nil
	}
	return plan, edit, err
}

// guard refuses, unless forced, a change that is more likely a mistake than meant.
func (r Replacement) guard(ctx context.Context, base *ledger.Snapshot, after *policy.Set, changes []policy.Change) error {
	switch {
	case r.Force:
		return nil
	case len(r.rows) == 0:
		return needsForce(fmt.Errorf("%w where there were %d", ErrEmptied, len(changes)))
	case r.DryRun && r.Caller.IsChecker():
		// A checker plans for somebody else.
		return nil
	}
	subject, err := r.Caller.Subject(ctx, base, false)
	if err != nil {
		return err
	}
	reach := after.At(now()).ReachOf(subject)
	for _, change := range changes {
		if domain := change.Row().Scope.WholeDomain(); !reach.Covers(domain) {
			return needsForce(fmt.Errorf("%w in the domain %s", ErrLockOut, domain))
		}
	}
	return nil
}
