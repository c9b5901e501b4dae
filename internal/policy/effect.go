package policy

import (
	"iter"
	"slices"
	"time"
)

// Effect is what one change does to decisions, now or at any later time.
type Effect struct {
	// Widens says that some check that was denied is allowed afterwards. Narrows says the reverse.
	Widens, Narrows bool
	// MayWiden and MayNarrow say the same of a user whose other identifiers are unknown: it would be so if they were
	// the same person as somebody else who has assignments there.
	MayWiden, MayNarrow bool
}

// CouldWiden reports whether the change widens access, or might.
func (e Effect) CouldWiden() bool { return e.Widens || e.MayWiden }

// CouldNarrow reports whether the change narrows access, or might.
func (e Effect) CouldNarrow() bool { return e.Narrows || e.MayNarrow }

// Comparison works out the effects of the changes between two sets. It caches, so it is for one goroutine.
//
// It takes a revision in two steps: first the assignments change, then the definitions. Whatever widens in the whole
// revision widens in one of the steps.
type Comparison struct {
	Before, After SetAt

	reassign, redefine transition
	identify           func(Principal) *Identity
	// summaries caches summaryOf. In a large import, most changes have one of a few profiles.
	summaries map[profile]*summary
	matcher
}

// NewComparison prepares the comparison of two sets from one time on. identify returns nil for a user whose identifiers
// are unknown, and may itself be nil.
func NewComparison(before, after *Set, now time.Time, identify func(Principal) *Identity) *Comparison {
	if identify == nil {
		identify = People{}.Find
	}
	between := after.Apply(nil)
	between.Definitions = before.Definitions
	return &Comparison{
		Before: before.At(now), After: after.At(now), identify: identify, matcher: newMatcher(),
		summaries: map[profile]*summary{},
		reassign:  transition{before: before, after: between},
		redefine:  transition{before: between, after: after, original: before},
	}
}

// OfAssignment returns the effect of a change on its principal.
func (c *Comparison) OfAssignment(change Change) Effect {
	return c.OfAssignmentFrom(change, c.After.Now)
}

// OfAssignmentFrom is OfAssignment for only the times from one on.
func (c *Comparison) OfAssignmentFrom(change Change, from time.Time) Effect {
	principal, scope := change.Assignment().Principal, change.Assignment().Scope
	known := c.summaryOf(change).difference
	if from.After(c.After.Now) {
		known = c.reassign.compare(c.subjectOf(principal), scope, from)
	}
	effect := Effect{Widens: known.wider != 0, Narrows: known.narrower != 0}
	for match := range c.possibleMatches(principal, scope, 0) {
		if effect.CouldWiden() && effect.CouldNarrow() {
			break
		}
		possible := difference{AllActions, AllActions}
		if match != tooManyMatches {
			possible = c.reassign.compare(match, scope, from)
		}
		effect.MayWiden = effect.MayWiden || possible.wider&^known.wider != 0
		effect.MayNarrow = effect.MayNarrow || possible.narrower&^known.narrower != 0
	}
	return effect
}

// GainsAndLosses returns the actions that a change's principal newly has in its scope now, and no longer has.
func (c *Comparison) GainsAndLosses(change Change) (gains, loses Actions) {
	s := c.summaryOf(change)
	if !s.hasActions {
		subject, scope := c.subjectOf(change.Assignment().Principal), change.Assignment().Scope
		before, after := c.Before.allowedActions(subject, scope), c.After.allowedActions(subject, scope)
		s.gains, s.loses, s.hasActions = after&^before, before&^after, true
	}
	return s.gains, s.loses
}

// summary is what a change does to its principal under the known identifiers. All but the difference is filled in only
// for changes that are listed.
type summary struct {
	difference
	gains, loses           Actions
	clauses                []clause
	hasActions, hasClauses bool
}

func (c *Comparison) summaryOf(change Change) *summary {
	const maxCached = 10_000
	principal, scope := change.Assignment().Principal, change.Assignment().Scope
	p, _ := c.profileOf(principal, scope)
	s := c.summaries[p]
	if s == nil {
		s = &summary{difference: c.reassign.compare(c.subjectOf(principal), scope, c.After.Now)}
		// A profile says nothing of the assignments under a known person's other identifiers.
		if p.identity == nil && len(c.summaries) < maxCached {
			c.summaries[p] = s
		}
	}
	return s
}

// OfDefinition returns the effect of a change on all who have a right on its entity.
func (c *Comparison) OfDefinition(change DefinitionChange) (effect Effect) {
	// Most changes leave the restricted columns and the filters' types alone, and then no holder needs to be asked.
	if change.Lifted() == nil && change.Reversed().Lifted() == nil && !c.affectsFilters(change) {
		return effect
	}
	for _, candidate := range c.candidatesOn(change.Scope()).all {
		d := difference{AllActions, AllActions}
		c.budget -= matchCost
		if c.budget >= 0 {
			d = c.redefine.compare(c.subjectOf(candidate.Principal), change.Scope(), c.After.Now)
		}
		effect.Widens, effect.Narrows = effect.Widens || d.wider != 0, effect.Narrows || d.narrower != 0
		if effect.Widens && effect.Narrows {
			break
		}
	}
	return effect
}

// affectsFilters reports whether any filter on the entity may pass other records after a change.
func (c *Comparison) affectsFilters(change DefinitionChange) bool {
	isAffected := func(g Grant) bool {
		return g.Filter != nil && (change.mayPassMore(g.Filter) || change.Reversed().mayPassMore(g.Filter))
	}
	for assignment := range c.After.AssignmentsOn(change.Scope()) {
		if slices.ContainsFunc(assignment.Grants(), isAffected) {
			return c.Before.HasAssignments(change.Scope())
		}
	}
	return false
}

// MayBeRestricted reports whether a user with unknown identifiers would have less access to some entity of a domain,
// before the change, if they were the same person as somebody who has an assignment there.
func (c *Comparison) MayBeRestricted(principal Principal, domain Name) bool {
	unchanged := transition{before: c.Before.Set, after: c.Before.Set}
	for _, entity := range c.Before.NamesIn(domain) {
		scope := Scope{Domain: domain, Entity: entity}
		for match := range c.possibleMatches(principal, scope, 0) {
			if match == tooManyMatches ||
				unchanged.compareSubjects(match, subjectOf(principal), scope, c.Before.Now).wider != 0 {
				return true
			}
		}
	}
	return false
}

// subjectOf returns a principal as a subject, under all of a person's known identifiers.
func (c *Comparison) subjectOf(principal Principal) *Subject {
	if identity := c.identify(principal); identity != nil {
		return subjectOf(identity.Identifiers()...)
	}
	return subjectOf(principal)
}

// holders yields an admin under the identifiers in its token, and then everybody whom some principals may stand for.
// Of the possible matches it yields only those with admin, since the rules for others are about admins.
func (c *Comparison) holders(admin *Subject, principals []Principal, scope Scope) iter.Seq[*Subject] {
	return func(yield func(*Subject) bool) {
		if !yield(&Subject{own: admin.own}) {
			return
		}
		for _, principal := range principals {
			if !yield(c.subjectOf(principal)) {
				return
			}
			for match := range c.possibleMatches(principal, scope, Admin) {
				if !yield(match) {
					return
				}
			}
		}
	}
}
