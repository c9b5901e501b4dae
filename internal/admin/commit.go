package admin

import (
	"context"

	"github.com/entihub/entihub/internal/ledger"
)

// proposer tells an editor what should change. It is called again when another change is committed first.
type proposer func(*editor) error

// change is the gate for every change to assignments or definitions, whatever proposes it. It plans the change on the
// current revision, and commits it onto that same revision unless this is a dry run.
func (s *Service) change(ctx context.Context, intent Intent, propose proposer) (Plan, error) {
	var plan Plan
	people := s.newPeopleFinder(intent.Caller)
	prepare := func(base *ledger.Snapshot) (edit ledger.Edit, err error) {
		plan, edit, err = s.prepare(ctx, intent, base, people, propose)
		return edit, err
	}
	var snapshot *ledger.Snapshot
	var err error
	if !intent.DryRun {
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
