package directory

import (
	"context"
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/policy"
)

// Finding is something about one principal's assignments that an administrator should look at.
type Finding struct {
	Kind string
	policy.Principal
	DisplayName, Detail, Remedy string
	Assignments                 []*policy.Assignment
	// MoveTo is the identifier under which the assignments belong, if that is another.
	MoveTo string
}

// Findings holds the users and groups of some assignments against the directory.
func (d *Directory) Findings(ctx context.Context, assignments []*policy.Assignment) (findings []Finding, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeouts[entra.ForReview])
	defer cancel()
	var principals []policy.Principal
	byPrincipal := map[policy.PrincipalKey][]*policy.Assignment{}
	for _, assignment := range assignments {
		if k := assignment.Principal.Key(); assignment.Principal.Type != policy.APIKey {
			if byPrincipal[k] = append(byPrincipal[k], assignment); len(byPrincipal[k]) == 1 {
				principals = append(principals, assignment.Principal)
			}
		}
	}
	c, err := d.readTenant(ctx, principals)
	if err != nil {
		return nil, err
	}
	for _, p := range principals {
		found, err := c.findingsFor(p, byPrincipal)
		if err != nil {
			return nil, err
		}
		findings = append(findings, found...)
	}
	return findings, nil
}

func (c *tenantData) findingsFor(p policy.Principal, byPrincipal map[policy.PrincipalKey][]*policy.Assignment) (findings []Finding, err error) {
	a := c.accounts.Of(p)
	f := Finding{Principal: p, Assignments: byPrincipal[p.Key()]}
	report := func(kind, remedy, format string, args ...any) {
		f.Kind, f.Remedy, f.Detail = kind, remedy, fmt.Sprintf(format, args...)
		findings = append(findings, f)
	}
	switch whyUnmatched := c.whyUnmatched(p); {
	case a == nil && policy.IsObjectID(p.Name.String()):
		report(wire.FindingDeleted, "Remove its assignments, unless it was created in the last few minutes.", "The %s is not in the directory: it was deleted, or never was there.", p)
	case whyUnmatched != "":
		report(wire.FindingUnknown, "Move its assignments to the identifier that was meant, or remove them.", "The %s may match nobody: %s.", p, whyUnmatched)
	}
	if findings != nil || p.Type == policy.Group {
		return findings, nil
	}
	// A person is reported once, under the first identifier that has assignments.
	inUse := slices.DeleteFunc(a.Identifiers(), func(other policy.Principal) bool { return byPrincipal[other.Key()] == nil })
	f.DisplayName = a.DisplayName
	if first := inUse[0]; !first.Is(p) {
		f.MoveTo = first.Name.String()
		report(wire.FindingTwoIdentifiers, "Move these to "+f.MoveTo+", so that a rename in Entra ID cannot part them.",
			"%s has assignments under both %s and %s.", a.DisplayName, p.Name, first.Name)
		return findings, nil
	}
	for _, other := range inUse[1:] {
		f.Assignments = slices.Concat(f.Assignments, byPrincipal[other.Key()])
	}
	denialReason, err := a.denialReason(c.roles[a.ID])
	switch denialReason {
	case Disabled:
		report(wire.FindingDisabled, "If they have left, remove all their access.", "The account of %s is disabled, and still has assignments.", a.DisplayName)
	case NoEntryRole:
		report(wire.FindingNoEntryRole, "Give them the role "+entra.RoleUser+" in Entra ID, or remove their assignments.",
			"%s has assignments, and no role of this application, so cannot sign in here.", a.DisplayName)
	}
	return findings, err
}
