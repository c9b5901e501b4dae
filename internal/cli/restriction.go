package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
)

// applyEdit returns the grants to store in place of an assignment's. When an entity's assignment ends, the principal's
// assignment for the domain applies again. So where an edit would bring that end forward, a grant of no actions is
// kept or added, which lasts until the old end.
func (in *invocation) applyEdit(
	ctx context.Context, service *client.Client, stored *wire.Assignment, edit editor,
) ([]wire.Grant, error) {
	grants, err := edit(stored)
	if err != nil {
		return nil, err
	}
	last := slices.MaxFunc(report.Grants(stored), compareEnds)
	if stored.ID == "" || stored.Entity == nil || stored.Expired || grants == nil ||
		compareEnds(slices.MaxFunc(grants, compareEnds), last) >= 0 {
		return grants, nil
	}
	setsNoActions := slices.ContainsFunc(grants, hasNoActions)
	switch {
	case hasNoActions(last) && !setsNoActions:
		return append(grants, last), nil
	case len(stored.Actions) == 0 || in.accepted.has(wire.WarnRestrictionExpires) || !restricts(ctx, service, stored):
		return grants, nil
	case setsNoActions:
		return nil, fmt.Errorf("%s has %s, which restricts the principal's rights on the domain. This would end that "+
			"restriction earlier. If that is what you want, use: --accept %s",
			report.Target(stored), report.Rights(stored), wire.WarnRestrictionExpires)
	}
	return append(grants, wire.Grant{ExpiresAt: last.ExpiresAt}), nil
}

// restricts asks the service whether the principal would have more without an assignment. In doubt, it says yes.
func restricts(ctx context.Context, service *client.Client, a *wire.Assignment) bool {
	plan, err := planRemoval(ctx, service, a, client.ChangeOptions{})
	return err != nil || len(plan.Changes) == 0 || plan.Changes[0].Widens == nil || plan.Widening > 0
}

func hasNoActions(grant wire.Grant) bool { return len(grant.Actions) == 0 }

// compareEnds orders grants by their end. One that never ends comes last.
func compareEnds(a, b wire.Grant) int {
	end := func(grant wire.Grant) time.Time {
		if grant.ExpiresAt.IsZero() {
			return time.Date(10_000, time.January, 1, 0, 0, 0, 0, time.UTC)
		}
		return grant.ExpiresAt
	}
	return end(a).Compare(end(b))
}
