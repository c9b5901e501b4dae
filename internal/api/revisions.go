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
	// Principal keeps only the revisions that changed an assignment of this principal. A person is also found by
	// another identifier, or by display name.
	Principal policy.Name `query:"principal"`
	// Domain keeps only the revisions that changed an assignment or a definition in this domain.
	Domain policy.Name `query:"domain"`
	// Entity keeps only the revisions that changed this entity's assignments or definition, or for * an assignment
	// for a whole domain.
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
	listed := changes.Assignments[:min(p.limit(), len(changes.Assignments))]
	names := namesOf(s, c, p.namesParams, listed, policy.Change.Assignment)
	return withLists(wire.RevisionDiff{
		Revision: describeRevision(revision), DirectoryNote: names.note,
		Definitions: convert(changes.Definitions, describeDefinitionChange), Changes: []wire.Change{},
	}, listOf("changes", listed, names.change)), nil
}

type revertParams struct {
	revisionPath
	planParams
}

type restoreParams struct {
	revertParams
	// Definitions sets every entity definition to how it was. Without it, only those that are missing now come back.
	Definitions bool `query:"definitions"`
}

// restoreRevision has a body, so that {"dryRun": true} is refused and not taken for a real restore.
func (s *server) restoreRevision(c *call, p restoreParams, input *wire.RestoreInput) (reply[wire.Plan], error) {
	return s.planned(c, p.planParams, input.Message, func(intent admin.Intent) (admin.Plan, error) {
		return s.Admin.Restore(c.ctx, intent, p.Number, p.Definitions)
	})
}

func (s *server) revertRevision(c *call, p revertParams, input *wire.RestoreInput) (reply[wire.Plan], error) {
	return s.planned(c, p.planParams, input.Message, func(intent admin.Intent) (admin.Plan, error) {
		return s.Admin.Revert(c.ctx, intent, p.Number)
	})
}

func describeRevision(revision ledger.Revision) wire.Revision {
	return wire.Revision{
		Revision: revision.Number, Time: revision.Time, Actor: wire.Actor(revision.Actor),
		Kind: revision.Kind, Summary: revision.Summary, Message: revision.Message,
		Added: revision.Added, Changed: revision.Changed, Removed: revision.Removed,
		DefinitionsChanged: revision.DefinitionsChanged, Recovery: revision.Recovery,
	}
}
