package admin

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/policy"
)

// A write looks this many of its new principals up, and waits this long for them.
const (
	mostLookedUp   = 200
	lookupPatience = 2 * time.Second
)

// warnOfStrangers looks up the principals that a plan brings in. A directory that cannot be asked is no warning, which
// would stop a strict pipeline.
func (s *Service) warnOfStrangers(ctx context.Context, plan *Plan) {
	if !s.directory.IsOn() || plan.kind == kindRestore || plan.kind == kindRevert {
		return
	}
	var added []policy.Principal
	for _, change := range plan.Changes {
		if p := change.Assignment().Principal; change.Before == nil && (p.Type == policy.User || p.Type == policy.Group && policy.IsObjectID(p.Name.String())) {
			added = append(added, p)
		}
	}
	if added = policy.DistinctPrincipals(added); len(added) > mostLookedUp {
		plan.DirectoryNote = fmt.Sprintf("only %d of the %d principals with new assignments were looked up in the directory. The findings cover all", mostLookedUp, len(added))
		added = added[:mostLookedUp]
	}
	accounts, err := s.directory.FindBestEffort(ctx, lookupPatience, added)
	if err != nil {
		plan.DirectoryNote = "the new principals were not checked, because " + err.Error()
		return
	}
	for _, p := range added {
		if accounts.Of(p) == nil {
			plan.warn("the %s is not in the directory, so it may match nobody: check its spelling", p)
		}
	}
}

// people are the accounts of those whose assignments a change set removes or copies.
type people struct {
	directory.Accounts
	// unknown says why the directory could not be asked.
	unknown error
}

func (s *Service) identify(ctx context.Context, set ChangeSet) (found people) {
	var principals []policy.Principal
	for _, selection := range set.Remove {
		principals = append(principals, selection.principals()...)
	}
	for _, move := range set.Copy {
		principals = append(principals, move.From.principals()...)
	}
	if s.directory.IsOn() {
		found.Accounts, found.unknown = s.directory.Identify(ctx, principals)
	}
	return found
}

func (s Selection) principals() (principals []policy.Principal) {
	if s.Principal != nil {
		for _, name := range s.Principal.Meant {
			principals = append(principals, s.Principal.Type.Named(name))
		}
	}
	return principals
}

// identifiers returns all those of the person whom a principal names, if the directory knows them.
func (p people) identifiers(of policy.Principal) []policy.Principal {
	for _, account := range p.Accounts {
		if account != nil && slices.ContainsFunc(account.Identifiers(), of.Is) {
			return account.Identifiers()
		}
	}
	return nil
}

// selectedByPerson is selected, with the assignments under each person's other identifiers.
func (e *editor) selectedByPerson(s Selection) []*policy.Assignment {
	assignments := e.selected(s)
	var domain policy.Name
	if s.Domain != nil {
		domain = s.Domain.Meant[0]
	}
	for _, principal := range s.principals() {
		for _, other := range e.people.identifiers(principal) {
			assignments = append(assignments, e.AssignmentsOf(other, domain)...)
		}
	}
	slices.SortFunc(assignments, policy.Compare)
	return slices.Compact(assignments)
}
