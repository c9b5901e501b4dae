package api

import (
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
)

type historyParams struct {
	pageParams
	// Verify reads each listed revision whole, to prove that it can be restored.
	Verify bool `query:"verify"`
}

func (s *server) listRevisions(c *call, p historyParams, _ *None) (list wire.RevisionList, err error) {
	history, err := s.Admin.History(c.ctx, c.caller, p.Verify)
	if err != nil {
		return list, err
	}
	revisions, damaged, err := history.List(c.ctx, history.Newest-min(uint64(p.Skip), history.Newest), p.Take, p.Verify || history.Damage != nil)
	if err != nil {
		return list, err
	}
	list = wire.RevisionList{Items: convert(revisions, describeRevision), Total: int(history.Newest), Unreadable: damaged}
	if history.Damage != nil {
		list.Damage = history.Damage.Error()
	}
	return list, nil
}

type revisionPath struct {
	// Number is the revision's number.
	Number uint64 `path:"n"`
}

type diffParams struct {
	revisionPath
	cutParams
}

func (s *server) readRevision(c *call, p diffParams, _ *None) (answer reply[wire.RevisionDiff], err error) {
	history, err := s.Admin.History(c.ctx, c.caller, false)
	if err != nil {
		return answer, err
	}
	revision, changes, err := history.Diff(c.ctx, p.Number)
	if err != nil {
		return answer, err
	}
	return streamChanges(wire.RevisionDiff{Revision: describeRevision(revision), Changes: []wire.Change{}}, changes, p.cutParams, describeChange), nil
}

type restoreParams struct {
	revisionPath
	planParams
}

// restoreRevision has a body, so that {"dryRun": true} is refused and not taken for a real restore.
func (s *server) restoreRevision(c *call, p restoreParams, input *wire.RestoreInput) (answer reply[wire.Plan], err error) {
	replacement, err := c.replacement(p.planParams, input.Message)
	if err != nil {
		return answer, err
	}
	plan, err := s.Admin.Restore(c.ctx, replacement, p.Number)
	if err != nil {
		return answer, err
	}
	return planReply(plan, p.planParams), nil
}

func describeRevision(revision ledger.Revision) wire.Revision {
	return wire.Revision{
		Revision: revision.Number, Time: revision.Time, Actor: wire.Actor(revision.Actor),
		Kind: revision.Kind, Summary: revision.Summary, Message: revision.Message,
		Added: revision.Added, Changed: revision.Changed, Removed: revision.Removed, Recovery: revision.Recovery,
	}
}
