package admin

import (
	"context"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

// Estimates for one assignment: in a plan, and in a report such as the history.
var (
	planCost   = quota.Cost{Memory: 600, Work: 5 * time.Microsecond}
	reportCost = quota.Cost{Memory: 300, Work: 2 * time.Microsecond}
)

// A removal waits for no other request if it names at most maxUrgentPrincipals, who have at most maxUrgentRemovals
// assignments.
const (
	maxUrgentPrincipals = 100
	maxUrgentRemovals   = 10_000
)

// chargeChangeSet charges for the most assignments that a change set could touch. added are those of its entries.
func (s *Service) chargeChangeSet(ctx context.Context, intent Intent, set ChangeSet, added int) error {
	base, err := s.ledger.Current(ctx)
	if err != nil {
		return err
	}
	onlyRemoves := len(set.Rename)+len(set.Copy)+len(set.Add) == 0
	hasFilter := slices.ContainsFunc(set.Add, func(entry intake.Entry) bool { return entry.Terms.FilterText() != "" })
	if len(set.namedPrincipals()) > maxUrgentPrincipals || hasFilter || intent.DryRun && !onlyRemoves {
		if err := quota.Charge(ctx, quota.Large); err != nil {
			return err
		}
	}
	size, movable := added, 0
	for _, selection := range set.Remove {
		size += countSelected(ctx, base, selection)
	}
	for _, move := range slices.Concat(set.Rename, set.Copy) {
		// A step can move again what earlier ones moved. It removes each assignment, and adds it for each recipient.
		movable += countSelected(ctx, base, move.From)
		size += movable * (1 + max(1, len(move.To.principals())))
	}
	if onlyRemoves && size <= maxUrgentRemovals {
		return ctx.Err()
	}
	return quota.Charge(ctx, planCost.Times(min(size, policy.MaxAssignments)))
}

// countSelected takes names both as they are written and as they are meant, as a change set may.
func countSelected(ctx context.Context, base *ledger.Snapshot, s Selection) (count int) {
	switch {
	case ctx.Err() != nil:
		return 0
	case s.Principal == nil && s.Domain == nil:
		return 1
	case s.Principal == nil:
		written := base.Set.AssignmentsIn(policy.Scope{Domain: s.Domain.Name, Entity: s.Entity.Name})
		meant := base.Set.AssignmentsIn(policy.Scope{Domain: s.Domain.Meant[0], Entity: s.Entity.Meant[0]})
		return max(len(written), len(meant))
	}
	written := s.Principal.Type.Named(s.Principal.Name)
	for _, principal := range policy.DistinctPrincipals(append(s.principals(), written)) {
		for _, identifier := range base.People.Identifiers(principal) {
			if ctx.Err() == nil {
				count += len(base.Set.AssignmentsOf(identifier, policy.Name{}))
			}
		}
	}
	return count
}

// chargeHistory charges for reading old revisions, which are taken to be as large as the current one.
func (s *Service) chargeHistory(ctx context.Context) error {
	snapshot, err := s.ledger.Current(ctx)
	if err != nil {
		// The history can be read while the store is damaged.
		return quota.Charge(ctx, quota.Huge)
	}
	return quota.Charge(ctx, reportCost.Times(snapshot.Set.Len()))
}

// chargeRevision charges for each change of one revision.
func chargeRevision(ctx context.Context, history *ledger.History, n uint64, each quota.Cost) error {
	listed, _, err := history.List(ctx, n, 1, false)
	if err != nil || len(listed) == 0 {
		// Reading the revision itself will say what is wrong with it.
		return quota.Charge(ctx, quota.Large)
	}
	// A definition may have a thousand columns.
	size := listed[0].Added + listed[0].Changed + listed[0].Removed + 100*listed[0].DefinitionsChanged
	return quota.Charge(ctx, each.Times(min(size, policy.MaxAssignments)))
}

// ChargeDefinitions charges for a plan that lists all definitions in a domain, or in all for the zero Scope.
func (s *Service) ChargeDefinitions(ctx context.Context, within policy.Scope) error {
	snapshot, err := s.ledger.Current(ctx)
	if err != nil {
		return err
	}
	columns := 0
	for _, definition := range snapshot.Set.Definitions.In(within) {
		columns += len(definition.Columns)
	}
	return quota.Charge(ctx, reportCost.Times(min(columns, policy.MaxAssignments)))
}
