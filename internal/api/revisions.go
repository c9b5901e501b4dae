package api

import (
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/ledger"
)

func (s *server) listRevisions(c *call) error {
	skip, take := c.page()
	verify := c.flag("verify")
	if err := c.invalid(); err != nil {
		return err
	}
	history, err := s.Admin.History(c.r.Context(), c.caller, verify)
	if err != nil {
		return err
	}
	revisions, damaged, err := history.List(c.r.Context(), skip, take, verify || history.Damage != nil)
	if err != nil {
		return err
	}
	list := wire.RevisionList{Items: convert(revisions, describeRevision), Total: int(history.Newest), Unreadable: damaged}
	if history.Damage != nil {
		list.Damage = history.Damage.Error()
	}
	return answer(c, http.StatusOK, list)
}

func (s *server) readRevision(c *call) error {
	n, most := parsed(c, "n", c.r.PathValue("n"), parseRevision), c.maxChanges()
	if err := c.invalid(); err != nil {
		return err
	}
	history, err := s.Admin.History(c.r.Context(), c.caller, false)
	if err != nil {
		return err
	}
	revision, changes, err := history.Diff(c.r.Context(), n)
	if err != nil {
		return err
	}
	return answerWithChanges(c, wire.RevisionDiff{Revision: describeRevision(revision), Changes: []wire.Change{}}, changes, most)
}

func (s *server) restoreRevision(c *call) error {
	var input wire.RestoreInput
	// Reading the body at all keeps {"dryRun": true} from being taken for a real restore.
	if err := readOptionalJSON(c, &input); err != nil {
		return err
	}
	n, most := parsed(c, "n", c.r.PathValue("n"), parseRevision), c.maxChanges()
	replacement := c.replacement(input.Message)
	if err := c.invalid(); err != nil {
		return err
	}
	plan, err := s.Admin.Restore(c.r.Context(), replacement, n)
	if err != nil {
		return err
	}
	return c.answerPlan(plan, most)
}

func describeRevision(revision ledger.Revision) wire.Revision {
	return wire.Revision{
		Revision: revision.Number, Time: revision.Time, Actor: wire.Actor(revision.Actor),
		Kind: revision.Kind, Summary: revision.Summary, Message: revision.Message,
		Added: revision.Added, Changed: revision.Changed, Removed: revision.Removed, Recovery: revision.Recovery,
	}
}
