package admin

import (
	"errors"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

var errStillRestricts = errors.New("it narrows one for the whole domain that you may not remove. " +
	"Ask an admin of the domain to remove both")

// removal is a step that removes all of a principal's assignments.
type removal struct {
	field   string
	removed []*policy.Assignment
}

func (e *changeSetEditor) remove(s Selection) error {
	if s.Principal == nil {
		return e.removeByID(s.ID)
	}
	removed := e.selectByPrincipal(s, e.known.AllIdentifiers)
	for _, a := range removed {
		e.Remove(a)
	}
	e.removals = append(e.removals, removal{e.field, removed})
	e.summary = "Removed the assignments of " + s.String()
	if e.isPartial(s) {
		e.warn(wire.WarnPartial, "you administer only part of the permissions, so %s may have assignments that "+
			"remain. Ask a global administrator to remove those", s)
	} else if removed == nil {
		e.warn(wire.WarnNothingRemoved,
			"%s has no assignments to remove. Check the spelling, and the person's other identifier", s)
	}
	e.reportUnknownIdentifiers(s)
	e.checkPlan(func(plan *Plan) {
		for _, change := range plan.changesTo(removed) {
			if change.After == nil && change.CouldWiden() {
				e.warn(wire.WarnRemovalWidens, "removing the assignment for %s on %s may give them more access: %s",
					change.Before.Principal, change.Before.Scope, plan.DescribeEffect(change, ""))
			}
		}
	})
	return nil
}

func (e *editor) removeByID(id string) error {
	assignment, err := visibleAssignment(e.base, e.rights, id)
	switch _, isID := policy.ParseID(id); {
	case !isID:
		e.fail(ErrNotFound, "%.60q is not an assignment's id", id)
	case errors.Is(err, ErrNotFound):
		e.warn(wire.WarnNothingRemoved, "no assignment has the id %s. It may already have been removed", id)
	case err != nil:
		return err
	default:
		e.Remove(assignment)
	}
	return nil
}

// keepRestrictions puts back each assignment of a removed principal that still restricts them, or that the caller may
// not remove. It runs after all removals, since a later one may take away what was being restricted.
func (e *changeSetEditor) keepRestrictions() {
	var admins principalList
	for _, r := range e.removals {
		var scopes []policy.Scope
		for _, a := range r.removed {
			scopes = append(scopes, a.Scope)
		}
		e.addAdmins(&admins, slices.Values(scopes))
	}
	e.people.lookUp(e.base.People, admins.first, e.people.bestEffort(e.ctx, quickTimeout))

	effects, rights := policy.NewComparison(e.base.Set, e.Set, e.now, e.known.Find), e.comparisonForRights(e.Set)
	var kept []*policy.Assignment
	for _, r := range e.removals {
		e.field = r.field
		for _, a := range r.removed {
			change := policy.Change{Before: a}
			reason := e.rights.AuthorizeAssignment(rights, change)
			if effects.OfAssignment(change).Widens {
				reason = errStillRestricts
			}
			if reason != nil {
				kept = append(kept, a)
				e.warn(wire.WarnAssignmentsKept, "the assignment for %s on %s stays: %v", a.Principal, a.Scope, reason)
			}
		}
	}
	for _, a := range kept {
		e.Put(a)
	}
}

// reportUnknownIdentifiers says so if a selected user may have more assignments under an identifier that is unknown.
func (e *changeSetEditor) reportUnknownIdentifiers(s Selection) {
	unknown := slices.DeleteFunc(s.principals(), func(p policy.Principal) bool {
		return p.Type != policy.User || e.known.FindAlsoFormer(p) != nil
	})
	const mayRemain = "assignments of %s under another identifier may remain, because %v"
	switch {
	case len(unknown) == 0:
	case e.people.failure != nil:
		e.warn(wire.WarnUnknownIdentifier, mayRemain, s, e.people.failure)
	case !e.hasUnknownUserOfAnotherKind(unknown[0], s):
	case e.people.directory.IsOn():
		e.warn(wire.WarnUnknownIdentifier, mayRemain, s,
			"the directory has no such person, and the store does not remember them")
	default:
		// With the directory off this is so for everybody, and a warning would stop every strict removal.
		e.notes = append(e.notes, e.message("", mayRemain, s, "the directory is turned off").Message)
	}
}

func (e *changeSetEditor) hasUnknownUserOfAnotherKind(user policy.Principal, s Selection) bool {
	var domain policy.Name
	if s.Domain != nil {
		domain = s.Domain.Meant[0]
	}
	key := unknownUsersKey{domain.Key(), policy.KindOf(user.Name)}
	if _, cached := e.hasUnknownUsers[key]; !cached {
		e.hasUnknownUsers[key] = false
		for a := range e.Assignments(domain) {
			p := a.Principal
			if p.Type == policy.User && policy.KindOf(p.Name) != key.otherThan && e.known.Find(p) == nil &&
				e.rights.CanSee(p, a.Scope) {
				e.hasUnknownUsers[key] = true
				break
			}
		}
	}
	return e.hasUnknownUsers[key]
}

type unknownUsersKey struct {
	domain    string
	otherThan policy.IdentifierKind
}
