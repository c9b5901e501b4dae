package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

// idleKeyAge is how long a live key may go unused before it is a finding.
const idleKeyAge = 90 * 24 * time.Hour

// Findings returns what should be looked at among the assignments that the caller may see. Without askDirectory it has
// only those about grants and keys.
func (s *Service) Findings(
	ctx context.Context, caller *auth.Caller, askDirectory bool,
) (findings []directory.Finding, revision uint64, err error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err != nil {
		return nil, 0, err
	}
	if !rights.AdministersAnything() {
		return nil, 0, forbidden(errors.New("findings are for checkers, and for the admins of a domain or an entity"))
	}
	assignments := slices.Collect(Query{Order: policy.ByPrincipal}.assignments(snapshot.Set, rights))
	if err := quota.Charge(ctx, reportCost.Times(len(assignments))); err != nil {
		return nil, 0, err
	}
	if askDirectory {
		if findings, err = s.directory.Findings(ctx, assignments); err != nil {
			return nil, 0, err
		}
	}
	findings = append(findings, staleAssignments(assignments, snapshot.Keys, now())...)
	if caller.IsGlobalAdmin() {
		keys, err := s.Keys(ctx, caller)
		if err != nil {
			return nil, 0, err
		}
		findings = append(findings, idleKeys(keys, now())...)
	}
	slices.SortStableFunc(findings, func(a, b directory.Finding) int { return strings.Compare(a.Kind, b.Kind) })
	return findings, snapshot.Revision(), nil
}

// staleAssignments finds expired grants and key names with no live key. The assignments must be sorted by principal.
func staleAssignments(
	assignments []*policy.Assignment, keys *ledger.Keyring, at time.Time,
) (findings []directory.Finding) {
	for len(assignments) > 0 {
		p, count := assignments[0].Principal, 1
		for count < len(assignments) && assignments[count].Principal.Is(p) {
			count++
		}
		if p.Type == policy.APIKey && !keys.HasLive(p.Name, at) {
			findings = append(findings, directory.Finding{
				Kind: wire.FindingDormantKey, Principal: p, Assignments: assignments[:count],
				Detail: "The " + p.String() + " has assignments and no live key. " +
					"A new key of that name would get them.",
				Remedy: "Remove the assignments, or create the key.",
			})
		}
		for _, assignment := range assignments[:count] {
			if i := slices.IndexFunc(assignment.Grants(), func(g policy.Grant) bool { return !g.LiveAt(at) }); i >= 0 {
				findings = append(findings, directory.Finding{
					Kind: wire.FindingExpired, Principal: p, Assignments: []*policy.Assignment{assignment},
					Detail: fmt.Sprintf("The grant of %s to %s on %s has expired.",
						assignment.Grants()[i], p, assignment.Scope),
					Remedy: "Remove the grant, or give it a later end.",
				})
			}
		}
		assignments = assignments[count:]
	}
	return findings
}

func idleKeys(keys []ledger.Key, at time.Time) (findings []directory.Finding) {
	for _, key := range keys {
		if key.Live(at) && at.Sub(key.CreatedAt) > idleKeyAge && at.Sub(key.LastUsedAt) > idleKeyAge {
			findings = append(findings, directory.Finding{
				Kind: wire.FindingDormantKey, Principal: policy.APIKey.Named(policy.StoredName(key.Name)),
				Detail: fmt.Sprintf("No use of the API key %s (%s) has been recorded for 90 days.", key.Name, key.ID),
				Remedy: "Revoke it, if nothing needs it.",
			})
		}
	}
	return findings
}
