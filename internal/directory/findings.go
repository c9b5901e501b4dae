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

// Findings checks the users and groups of some assignments against the directory.
func (d *Directory) Findings(ctx context.Context, assignments []*policy.Assignment) (findings []Finding, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeouts[entra.ForReview])
	defer cancel()
	var principals []policy.Principal
	byPrincipal := map[policy.PrincipalKey][]*policy.Assignment{}
	for _, assignment := range assignments {
		p := assignment.Principal
		if p.Type != policy.APIKey && byPrincipal[p.Key()] == nil {
			principals = append(principals, p)
		}
		byPrincipal[p.Key()] = append(byPrincipal[p.Key()], assignment)
	}
	t, err := d.readTenant(ctx, principals)
	if err != nil {
		return nil, err
	}
	for _, p := range principals {
		found, err := t.findingsFor(p, byPrincipal)
		if err != nil {
			return nil, err
		}
		findings = append(findings, found...)
	}
	return findings, nil
}

func (t *tenantData) findingsFor(
	p policy.Principal, byPrincipal map[policy.PrincipalKey][]*policy.Assignment,
) (findings []Finding, err error) {
	a := t.accounts.Of(p)
	f := Finding{Principal: p, Assignments: byPrincipal[p.Key()]}
	report := func(kind, detail, fix string) {
		f.Kind, f.Detail, f.Remedy = kind, detail, fix
		findings = append(findings, f)
	}
	if a == nil && policy.IsObjectID(p.Name.String()) {
		report(wire.FindingDeleted, fmt.Sprintf("The %s is not in the directory: it was deleted, or never existed.", p),
			"Remove its assignments, unless it was created in the last few minutes.")
	} else if reason := t.whyUnmatched(p); reason != "" {
		report(wire.FindingUnknown, fmt.Sprintf("The %s may match nobody: %s.", p, reason),
			"Move its assignments to the identifier that was meant, or remove them.")
	}
	if findings != nil || p.Type == policy.Group {
		return findings, nil
	}
	// A person is reported once, under the first identifier that has assignments.
	inUse := slices.DeleteFunc(a.Identifiers(), func(id policy.Principal) bool { return byPrincipal[id.Key()] == nil })
	f.DisplayName = a.DisplayName
	if first := inUse[0]; !first.Is(p) {
		f.MoveTo = first.Name.String()
		report(wire.FindingTwoIdentifiers,
			fmt.Sprintf("%s has assignments under both %s and %s.", a.DisplayName, p.Name, first.Name),
			"Move these to "+f.MoveTo+", so that a rename in Entra ID cannot separate them.")
		return findings, nil
	}
	for _, other := range inUse[1:] {
		f.Assignments = slices.Concat(f.Assignments, byPrincipal[other.Key()])
	}
	denial, err := a.denialReason(t.roles[a.ID])
	switch denial {
	case Disabled:
		report(wire.FindingDisabled, "The account of "+a.DisplayName+" is disabled, and still has assignments.",
			"If they have left, remove all their access.")
	case NoEntryRole:
		report(wire.FindingNoEntryRole,
			a.DisplayName+" has assignments, and no role of this application, so cannot sign in here.",
			"Give them the role "+entra.RoleUser+" in Entra ID, or remove their assignments.")
	}
	return findings, err
}
