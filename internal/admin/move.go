package admin

import (
	"errors"
	"fmt"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

var errSomeNotYours = forbidden(errors.New(
	"you are not an admin of every assignment that this would change. Ask an admin of the whole domain"))

func (e *changeSetEditor) rename(move Move) error {
	e.summary = fmt.Sprintf("Renamed %s to %s", move.From, move.To)
	if move.From.Principal != nil {
		return e.renamePrincipal(move)
	}
	return e.renameScope(move)
}

// sourcesOf returns the assignments of a principal that are to be moved or copied.
func (e *changeSetEditor) sourcesOf(from Selection) []*policy.Assignment {
	sources := e.selectByPrincipal(from, e.known.Identifiers)
	switch {
	case sources == nil && e.isPartial(from):
		e.fail(ErrNotFound, "%s has no assignments that you administer. Check the spelling", from)
	case sources == nil:
		e.fail(ErrNotFound, "%s has no assignments. Check the spelling", from)
	case e.isPartial(from):
		e.warn(wire.WarnPartial, "you administer only part of the permissions, so any other assignments of %s are "+
			"left out", from)
	}
	return sources
}

func (e *changeSetEditor) renamePrincipal(move Move) error {
	to := e.validator.Principals(move.To.Principal, e.report)[0]
	sources := e.sourcesOf(move.From)
	// A move between two identifiers of one person leaves alone what is already under the new one.
	if !to.Is(move.From.principals()[0]) {
		sources = slices.DeleteFunc(sources, func(a *policy.Assignment) bool { return a.Principal.Is(to) })
	}
	for _, a := range sources {
		e.Remove(a)
	}
	var moved []*policy.Assignment
	for i, a := range sources {
		target := &policy.Assignment{Principal: to, Scope: a.Scope, Terms: a.Terms}
		moved = append(moved, target)
		// A person can have an assignment in one scope under each identifier. Those become one.
		hasTwo := i > 0 && sources[i-1].Scope.Key() == a.Scope.Key()
		place := e.putMoved
		if hasTwo || slices.ContainsFunc(e.known.Identifiers(a.Principal), to.Is) {
			place = e.join
		}
		if err := place(target); err != nil {
			return err
		}
	}
	if e.people.failure != nil {
		e.reportUnknownIdentifiers(move.From)
	}
	e.checkPlan(func(plan *Plan) {
		for _, change := range plan.changesTo(sources) {
			if change.CouldWiden() {
				e.warn(wire.WarnRenameWidens, "this rename may leave %s with more access: %s", move.From,
					plan.DescribeEffect(change, ""))
			}
		}
		e.checkRecipient(plan, sources, moved, wire.WarnRenameWidens)
	})
	return nil
}

// putMoved stores an assignment in its new place, which must be free.
func (e *editor) putMoved(a *policy.Assignment) error {
	stored, err := e.stored(a)
	switch {
	case err != nil:
		return err
	case stored != nil:
		e.fail(ErrConflict, "%s already has an assignment on %s. Remove one of the two first", stored.Principal,
			stored.Scope)
	default:
		e.Put(a)
	}
	return nil
}

func (e *changeSetEditor) copy(move Move) error {
	// What is under the person's other identifier may be what narrows the rest.
	if from := move.From.principals()[0]; from.Type == policy.User && e.known.Find(from) == nil &&
		e.people.failure != nil {
		return e.people.failure
	}
	sources := slices.DeleteFunc(e.sourcesOf(move.From), func(a *policy.Assignment) bool { return !a.LiveAt(e.now) })
	var copies []*policy.Assignment
	for _, principal := range e.validator.Principals(move.To.Principal, e.report) {
		for _, a := range sources {
			copies = append(copies, &policy.Assignment{Principal: principal, Scope: a.Scope, Terms: a.Terms})
			if err := e.join(copies[len(copies)-1]); err != nil {
				return err
			}
		}
	}
	e.summary = fmt.Sprintf("Copied the assignments of %s to %s", move.From, move.To)
	e.checkPlan(func(plan *Plan) { e.checkRecipient(plan, sources, copies, wire.WarnUnknownIdentifier) })
	return nil
}

// checkRecipient warns if whoever receives a principal's assignments loses access, or may get more than that principal
// had.
func (e *editor) checkRecipient(plan *Plan, sources, received []*policy.Assignment, moreCode string) {
	for _, change := range plan.changesTo(received) {
		if change.Narrows {
			e.warn(wire.WarnCopyNarrows, "the assignment on %s takes access away from %s: %s",
				change.Assignment().Scope, change.Assignment().Principal, plan.DescribeEffect(change, ""))
		}
	}
	for _, a := range sources {
		if a.Scope.IsDomain() && plan.MayBeRestricted(a.Principal, a.Scope.Domain) {
			e.warn(moreCode, "the service cannot tell whether %s is restricted on an entity of %s under another "+
				"identifier. If so, that restriction is left behind, and the recipient gets more access than they have",
				a.Principal, a.Scope)
		}
	}
}

func (e *changeSetEditor) renameScope(move Move) error {
	// The name is taken as it is written if that exists, so that one that was stored with a mistake can be renamed.
	from := policy.Scope{Domain: move.From.Domain.Name, Entity: move.From.Entity.Name}
	if !e.rights.Administers(from) || !e.isInUse(from) {
		from = policy.Scope{Domain: move.From.Domain.Meant[0], Entity: move.From.Entity.Meant[0]}
	}
	if err := e.rights.Require(from); err != nil {
		return forbidden(err)
	}
	if !e.isInUse(from) {
		e.fail(ErrNotFound, "%s has no assignments. Check the spelling", move.From)
		return nil
	}
	assignments, definitions := slices.SortedFunc(slices.Values(e.AssignmentsIn(from)), policy.Compare),
		e.Definitions.In(from)
	if slices.ContainsFunc(assignments,
		func(a *policy.Assignment) bool { return !e.rights.CanSee(a.Principal, a.Scope) }) {
		return errSomeNotYours
	}
	for _, a := range assignments {
		e.Remove(a)
	}
	for _, d := range definitions {
		e.Define(d.Scope, nil)
	}
	e.ApplyDefinitions()

	// The new name is compared with what is left, since it is often meant to differ from the old one by a typo.
	validator := intake.Validator{Stored: e.At(e.now), Definitions: e.Definitions, MaySee: e.validator.MaySee,
		Accepts: e.validator.Accepts}
	to := validator.Scope(move.To.Domain, move.To.Entity, e.report)
	if err := e.rights.Require(to); err != nil {
		return forbidden(err)
	}
	e.warnOfMerge(from, to)
	e.checkPlan(func(plan *Plan) {
		for _, change := range plan.changesTo(assignments) {
			if change.After == nil && change.CouldWiden() {
				e.warnOldNameOpen(change.Before.Scope)
				return
			}
		}
	})
	return e.putInScope(to, assignments, definitions)
}

func (e *editor) isInUse(scope policy.Scope) bool {
	return e.HasAssignments(scope) || e.Definitions.Has(scope)
}

func (e *editor) warnOfMerge(from, to policy.Scope) {
	switch {
	case e.isInUse(to):
		e.warn(wire.WarnScopesMerged,
			"%s is already in use, so this merges %s into it: whoever has a right on one of the "+
				"two will have it on both. Choose another name if they are meant to stay apart", to, from)
	case from.Domain.Key() != to.Domain.Key() && e.isInUse(to.WholeDomain()):
		e.warn(wire.WarnScopesMerged, "this moves %s into the domain %s, so that domain's assignments will apply to it",
			from, to.Domain)
	}
}

// putInScope stores assignments and definitions under a new entity or, for a whole domain, under a new domain.
func (e *editor) putInScope(to policy.Scope, assignments []*policy.Assignment, definitions []*policy.Definition) error {
	relocate := func(scope policy.Scope) policy.Scope {
		if to.IsDomain() {
			return policy.Scope{Domain: to.Domain, Entity: scope.Entity}
		}
		return to
	}
	for _, a := range assignments {
		moved := &policy.Assignment{Principal: a.Principal, Scope: relocate(a.Scope), Terms: a.Terms}
		if err := e.putMoved(moved); err != nil {
			return err
		}
		e.moved[moved.Key()] = true
	}
	for _, d := range definitions {
		moved := &policy.Definition{Scope: relocate(d.Scope), Columns: d.Columns}
		if e.Definitions.Find(moved.Scope) != nil {
			e.fail(ErrConflict, "%s already has a definition. Remove one of the two first", moved.Scope)
			continue
		}
		e.Define(moved.Scope, moved)
		e.movedDefinitions[moved] = true
	}
	e.ApplyDefinitions()
	e.validator.Definitions = e.Definitions
	return nil
}
