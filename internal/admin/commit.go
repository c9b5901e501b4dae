package admin

import (
	"context"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
)

// A request about more than maxSmallRequest assignments is not planned from the start again if that can be avoided.
const maxSmallRequest = 1000

// proposer tells an editor what should change. It is called again when another change is committed first.
type proposer func(*editor) error

// change is the gate for every change to assignments or definitions, whatever proposes it. It plans the change on the
// current revision, and commits it onto that same revision unless this is a dry run.
func (s *Service) change(ctx context.Context, intent Intent, propose proposer) (Plan, error) {
	p := &planner{service: s, intent: intent, people: s.newPeopleFinder(intent.Caller), propose: propose}
	planOn := func(base *ledger.Snapshot) (ledger.Edit, error) { return p.planOn(ctx, base) }
	var snapshot *ledger.Snapshot
	var err error
	if !intent.DryRun {
		snapshot, err = s.ledger.Commit(ctx, planOn)
	} else if snapshot, err = s.ledger.Current(ctx); err == nil {
		_, err = planOn(snapshot)
	}
	if err != nil {
		return Plan{}, err
	}
	p.plan.Revision = snapshot.Revision()
	return p.plan, nil
}

// planner plans one request, on each revision that it may be committed onto.
type planner struct {
	service *Service
	intent  Intent
	people  *peopleFinder
	propose proposer

	// These are the results for the last revision. proposedWarnings are the warnings from before it was validated.
	editor           *editor
	proposedWarnings []wire.Fault
	plan             Plan
	edit             ledger.Edit
}

func (p *planner) planOn(ctx context.Context, base *ledger.Snapshot) (ledger.Edit, error) {
	rebased, err := p.rebase(ctx, base)
	if err == nil && !rebased {
		// The old plan can take as much memory as the new one.
		p.editor, p.plan, p.edit = nil, Plan{}, ledger.Edit{}
		p.plan, p.edit, err = p.service.prepare(ctx, p.intent, base, p.people, func(e *editor) error {
			err := p.propose(e)
			p.editor, p.proposedWarnings = e, e.warnings.Listed("warnings")
			return err
		})
	}
	p.edit.Note.Actor, p.edit.Urgent = p.intent.Caller.Actor(), p.plan.isUrgent()
	return p.edit, err
}

// isUrgent reports whether a plan only removes assignments or narrows access. That includes a removal that is repeated
// and changes nothing, but not a large import that does.
func (p *Plan) isUrgent() bool {
	onlyRemoves := p.Added+p.Changed+len(p.Definitions) == 0
	return p.Unchanged <= maxSmallRequest && (onlyRemoves || p.onlyNarrows())
}
