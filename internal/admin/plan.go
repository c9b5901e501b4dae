package admin

import (
	"cmp"
	"context"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// Plan is what a change did, or would do.
type Plan struct {
	Outcome
	Assignments []AssignmentEffect
	Definitions []DefinitionEffect
	// Comparison has the sets before and after, and puts effects into words.
	*policy.Comparison
	policy.Counts
	Unchanged int
	Warnings  []wire.Fault
	// Accept has the codes that a dry run would need as a real change.
	Accept   []string
	Recovery bool
	// DirectoryNote says what the directory could not be asked.
	DirectoryNote string
	// DisplayName returns a principal's display name, if planning came across it.
	DisplayName func(policy.Principal) string
}

// AssignmentEffect is a change to an assignment with its effect.
type AssignmentEffect struct {
	policy.Change
	policy.Effect
}

// DefinitionEffect is a change to a definition with its effect.
type DefinitionEffect struct {
	policy.DefinitionChange
	policy.Effect
}

func newPlan(
	ctx context.Context, changes policy.Changes, comparison *policy.Comparison, earlier *earlierEffects,
) (Plan, error) {
	plan := Plan{Comparison: comparison, Counts: policy.Count(changes.Assignments)}
	for _, change := range changes.Definitions {
		if err := ctx.Err(); err != nil {
			return Plan{}, err
		}
		plan.Definitions = append(plan.Definitions, DefinitionEffect{change, comparison.OfDefinition(change)})
	}
	plan.Assignments = make([]AssignmentEffect, len(changes.Assignments))
	for i, change := range changes.Assignments {
		if err := ctx.Err(); err != nil {
			return Plan{}, err
		}
		plan.Assignments[i] = AssignmentEffect{change, earlier.effectOf(change, comparison)}
	}
	return plan, nil
}

// CountEffects returns how many changes could widen access, and how many could narrow it.
func (p *Plan) CountEffects() (widening, narrowing int) {
	count := func(effect policy.Effect) {
		if effect.CouldWiden() {
			widening++
		}
		if effect.CouldNarrow() {
			narrowing++
		}
	}
	for _, change := range p.Assignments {
		count(change.Effect)
	}
	for _, change := range p.Definitions {
		count(change.Effect)
	}
	return widening, narrowing
}

// MostImportant returns at most limit changes to assignments. If that cuts the list, it is in order of importance.
func (p *Plan) MostImportant(limit int) []AssignmentEffect {
	if len(p.Assignments) <= limit {
		return p.Assignments
	}
	var byRank [ranks][]AssignmentEffect
	for _, change := range p.Assignments {
		if rank := change.rank(); len(byRank[rank]) < limit {
			byRank[rank] = append(byRank[rank], change)
		}
	}
	return slices.Concat(byRank[:]...)[:limit]
}

// The ranks of changes, most important first.
const (
	// widensUnexpectedly is for a removal or an edit that widens, which is easier to overlook than an addition.
	widensUnexpectedly = iota
	widens
	narrows
	hasNoEffect

	ranks
)

func (c AssignmentEffect) rank() int {
	switch {
	case c.CouldWiden() && c.Before != nil:
		return widensUnexpectedly
	case c.CouldWiden():
		return widens
	case c.CouldNarrow() || c.After == nil:
		return narrows
	}
	return hasNoEffect
}

// DescribeEffect puts a change's effect into words. displayName may be empty.
func (p *Plan) DescribeEffect(change AssignmentEffect, displayName string) string {
	return p.DescribeAssignment(change.Change, change.Effect,
		cmp.Or(displayName, p.DisplayName(change.Assignment().Principal)))
}
