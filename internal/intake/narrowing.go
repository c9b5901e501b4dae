package intake

import (
	"fmt"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// actionsByKind has all the actions that a domain's assignments give to users, for each kind of identifier.
type actionsByKind [policy.IdentifierKinds]policy.Actions

// Narrowing warns about an assignment that may not take away what it seems to. The warning has no message if all is
// well. after is the set that the assignment will be part of; only its assignments for whole domains are read.
func (v *Validator) Narrowing(a *policy.Assignment, after *policy.Set) (warning wire.Fault) {
	isUserOnEntity := a.Principal.Type == policy.User && !a.Scope.IsDomain()
	if a.Actions != 0 && !isUserOnEntity {
		return warning
	}
	if inherited := after.Find(a.Principal, a.Scope.WholeDomain()); inherited != nil && inherited.Actions != 0 {
		return warning
	}
	if isUserOnEntity {
		warning = v.mayNarrowAnother(a, after)
	}
	if warning.Message != "" || a.Actions != 0 {
		return warning
	}
	return wire.Fault{Code: wire.WarnNarrowsNothing, Message: fmt.Sprintf(`"actions: []" takes nothing from %s on %s: `+
		"it narrows only that principal's own assignment for the domain, and none gives it anything", a.Principal,
		a.Scope)}
}

func (v *Validator) mayNarrowAnother(a *policy.Assignment, after *policy.Set) wire.Fault {
	// Most entity assignments are not meant to narrow, so one that gives something gets the warning only when it is
	// new.
	if stored := v.find(a.Principal, a.Scope); a.Actions != 0 && stored != nil && stored.SameAs(a.Terms) {
		return wire.Fault{}
	}
	kind, kept := policy.KindOf(a.Principal.Name), policy.Actions(0)
	for _, grant := range a.Grants() {
		if grant.Filter == nil {
			kept |= grant.Actions.WithImplied()
		}
	}
	for other, actions := range v.userActionsOn(a.Scope.WholeDomain(), after) {
		if policy.IdentifierKind(other) != kind && actions&^kept != 0 {
			return wire.Fault{Code: wire.WarnUnknownIdentifier, Message: fmt.Sprintf(
				"%s has no assignment for %s under this %s, and that domain has users by %s. If one of them is "+
					"the same person, the assignment on %s narrows them only until they are renamed: use one identifier "+
					"for both",
				a.Principal, a.Scope.Domain, kind, policy.IdentifierKind(other), a.Scope)}
		}
	}
	return wire.Fault{}
}

func (v *Validator) userActionsOn(domain policy.Scope, set *policy.Set) *actionsByKind {
	v.init()
	actions := v.userActions[domain.Domain.Key()]
	if actions == nil {
		actions = new(actionsByKind)
		for a := range set.AssignmentsOn(domain) {
			if a.Principal.Type == policy.User {
				actions[policy.KindOf(a.Principal.Name)] |= a.Actions.WithImplied()
			}
		}
		v.userActions[domain.Domain.Key()] = actions
	}
	return actions
}
