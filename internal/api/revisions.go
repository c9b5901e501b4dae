package api

import (
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

type historyParams struct {
	pageParams
	// Before keeps only the revisions older than this one.
	Before uint64 `query:"before"`
	// PrincipalType keeps only the revisions that changed an assignment of this kind of principal.
	PrincipalType *policy.PrincipalType `query:"principalType" schema:"PrincipalType"`
	// Principal keeps only the revisions that changed an assignment of this principal.
	Principal policy.Name `query:"principal"`
	// Domain keeps only the revisions that changed an assignment in this domain.
	Domain policy.Name `query:"domain"`
	// Entity keeps only the revisions that changed an assignment on this entity, or for * on a whole domain.
	Entity *policy.Name `query:"entity" as:"entity"`
	// Verify reads each listed revision whole, to prove that it can be restored.
	Verify bool `query:"verify"`
}

func (s *server) listRevisions(c *call, p historyParams, _ *None) (wire.RevisionList, error) {
	page, err := s.Admin.Revisions(c.ctx, c.caller, admin.HistoryQuery{
		Query:  admin.Query{PrincipalType: p.PrincipalType, Principal: p.Principal, Domain: p.Domain, Entity: p.Entity},
		Before: p.Before, Skip: p.Skip, Take: p.Take, Verify: p.Verify,
	})
	list := wire.RevisionList{
		Items: convert(page.Revisions, describeRevision), Total: page.Total, SearchedTo: page.SearchedTo,
		Oldest: page.Oldest, Newest: page.Newest, Unreadable: page.Unreadable,
	}
	if page.Damage != nil {
		list.Damage = page.Damage.Error()
	}
	return list, err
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
	revision, changes, err := s.Admin.Revision(c.ctx, c.caller, p.Number)
	if err != nil {
		return answer, err
	}
	changes, names := s.cut(c, p.cutParams, changes)
	return streamChanges(wire.RevisionDiff{Revision: describeRevision(revision), DirectoryNote: names.note, Changes: []wire.Change{}}, changes, names.change), nil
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
	return s.planReply(c, plan, p.planParams), nil
}

func (s *server) revertRevision(c *call, p restoreParams, input *wire.RestoreInput) (answer reply[wire.Plan], err error) {
	replacement, err := c.replacement(p.planParams, input.Message)
	if err != nil {
		return answer, err
	}
	plan, err := s.Admin.Revert(c.ctx, replacement.Intent, p.Number)
	if err != nil {
		return answer, err
	}
	return s.planReply(c, plan, p.planParams), nil
}

func describeRevision(revision ledger.Revision) wire.Revision {
	return wire.Revision{
		Revision: revision.Number, Time: revision.Time, Actor: wire.Actor(revision.Actor),
		Kind: revision.Kind, Summary: revision.Summary, Message: revision.Message,
		Added: revision.Added, Changed: revision.Changed, Removed: revision.Removed, Recovery: revision.Recovery,
	}
}
