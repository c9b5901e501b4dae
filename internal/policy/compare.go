package policy

import (
	"iter"
	"slices"
	"time"
)

// transition is a pair of sets whose decisions are compared. Everything that the service says about the effect of a
// change comes from here: it calls Decide on both sets, and never reasons about assignments itself.
type transition struct {
	before, after *Set
	// original is the set before the whole revision. It is needed only if the definitions differ.
	original *Set
	// The buffers keep a comparison from allocating.
	buffers [3][usualAssignments]*Assignment
	times   []time.Time
}

// outcome is one action at one time, decided before and after a change.
type outcome struct {
	at              time.Time
	action          Actions
	before, after   Verdict
	widens, narrows bool
}

// difference has the actions that a change allows in more cases, and in fewer.
type difference struct {
	wider, narrower Actions
}

// compare returns how a subject's access to a scope differs, from one time on.
func (t *transition) compare(subject *Subject, scope Scope, from time.Time) difference {
	return t.compareSubjects(subject, subject, scope, from)
}

// compareSubjects is compare for one subject before the change and another after it.
func (t *transition) compareSubjects(was, is *Subject, scope Scope, from time.Time) (d difference) {
	for o := range t.outcomes(was, is, scope, from) {
		if o.widens {
			d.wider |= o.action
		}
		if o.narrows {
			d.narrower |= o.action
		}
	}
	return d
}

// outcomes decides each action at from, and again whenever a grant ends. Between those times no decision changes.
// An outcome's verdicts are valid only until the next one.
func (t *transition) outcomes(was, is *Subject, scope Scope, from time.Time) iter.Seq[outcome] {
	return func(yield func(outcome) bool) {
		t.times = append(t.times[:0], from)
		t.times = t.before.appendEnds(t.times, was, scope, from)
		t.times = t.after.appendEnds(t.times, is, scope, from)
		slices.SortFunc(t.times, time.Time.Compare)
		redefined := DefinitionChange{t.before.Definitions.Find(scope), t.after.Definitions.Find(scope)}
		for _, at := range slices.CompactFunc(t.times, time.Time.Equal) {
			before, after := t.before.At(at), t.after.At(at)
			for action := range AllActions.Each() {
				o := outcome{
					at: at, action: action,
					before: before.Decide(was, scope, action, t.buffers[0][:0]),
					after:  after.Decide(is, scope, action, t.buffers[1][:0]),
				}
				o.widens = o.after.Allowed && !before.covers(o.before, o.after)
				o.narrows = o.before.Allowed && !after.covers(o.after, o.before)
				if redefined.Before != redefined.After && o.after.Allowed {
					t.compareColumns(&o, is, redefined)
				}
				if !yield(o) {
					return
				}
			}
		}
	}
}

// compareColumns adds what a new definition does to an allowed action.
func (t *transition) compareColumns(o *outcome, subject *Subject, change DefinitionChange) {
	set := t.after.At(o.at)
	view := set.Decide(subject, change.Scope(), ViewRestricted, t.buffers[2][:0])
	if !set.covers(view, o.after) {
		o.widens = o.widens || change.Lifted() != nil
		o.narrows = o.narrows || change.Reversed().Lifted() != nil
	}
	// Filters that have just come to the entity, as in a rename, are the effect of their own assignments' changes.
	if t.original.HasAssignments(change.Scope()) {
		for f := range set.filters(o.after) {
			o.widens = o.widens || change.mayPassMore(f)
			o.narrows = o.narrows || change.Reversed().mayPassMore(f)
		}
	}
}

// appendEnds appends the times after from at which a grant of the subject's, on a scope or its domain, ends.
func (s *Set) appendEnds(ends []time.Time, subject *Subject, scope Scope, from time.Time) []time.Time {
	var buffer [usualAssignments]*Assignment
	own, entity := s.tablesFor(scope)
	set := s.At(from)
	for _, t := range [...]*table{own, entity} {
		for _, assignment := range set.appendApplicable(buffer[:0], subject, t, nil) {
			for _, grant := range assignment.Grants() {
				if grant.ExpiresAt.After(from) {
					ends = append(ends, grant.ExpiresAt)
				}
			}
		}
	}
	return ends
}
