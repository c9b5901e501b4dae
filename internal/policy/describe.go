package policy

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// maxQuotedFilter is how many characters of a filter a sentence quotes.
const maxQuotedFilter = 120

// clause says that some actions go from one set of records to another for a period.
type clause struct {
	actions Actions
	// before and after are allRecords, noRecords or the text of a filter.
	before, after string
	// from is zero for now, and until for never.
	from, until time.Time
}

const (
	noRecords  = ""
	allRecords = "*"
)

// DescribeAssignment puts the effect of a change into words. displayName may be empty.
func (c *Comparison) DescribeAssignment(change Change, effect Effect, displayName string) string {
	principal, scope := change.Assignment().Principal, change.Assignment().Scope
	who := displayName
	if who == "" {
		who = principal.Name.String()
	}
	if principal.Type != User {
		who = "The " + principal.Type.Noun() + " " + who
	}
	subject := c.subjectOf(principal)
	var phrases []string
	s := c.summaryOf(change)
	if !s.hasClauses {
		s.clauses, s.hasClauses = c.clauses(subject, scope), true
	}
	for _, clause := range s.clauses {
		phrases = append(phrases, clause.phrases(scope)...)
	}
	var exceptions string
	if scope.IsDomain() && c.mayHaveEntityAssignment(subject, scope.Domain) {
		exceptions = ", apart from entities on which they have an assignment"
	}
	if effect.Narrows && principal.Type == User && c.kindsOn(scope)&groupsBit != 0 {
		exceptions += ", unless a group gives them the access that they lose"
	}
	text := who + " " + strings.Join(phrases, ", and ") + exceptions
	if phrases == nil {
		text = who + " keeps the same access to " + scope.String()
	}
	const unknown = "Under this identifier, %s; the service cannot tell whether they have assignments under another, " +
		"in which case this may %s their access."
	switch {
	case effect.MayWiden && effect.MayNarrow:
		return fmt.Sprintf(unknown, text, "both widen and narrow")
	case effect.MayWiden:
		return fmt.Sprintf(unknown, text, "widen")
	case effect.MayNarrow:
		return fmt.Sprintf(unknown, text, "narrow")
	}
	return text + "."
}

// mayHaveEntityAssignment stops looking, and says yes, once a huge plan has used up the comparison's budget.
func (c *Comparison) mayHaveEntityAssignment(subject *Subject, domain Name) bool {
	if d := c.After.domains[domain.Key()]; d != nil {
		c.budget -= len(d.entities)
	}
	return c.budget < 0 || c.After.hasEntityAssignment(subject, domain)
}

// clauses lists what differs for a subject, joining equal periods of one action and then actions with equal periods.
func (c *Comparison) clauses(subject *Subject, scope Scope) (joined []clause) {
	var periods []clause
	open := map[Actions]int{}
	for o := range c.reassign.outcomes(subject, subject, scope, c.After.Now) {
		set := c.After.At(o.at)
		next := clause{actions: o.action, before: set.describeRecords(o.before), after: set.describeRecords(o.after)}
		if i, isOpen := open[o.action]; isOpen {
			if periods[i].before == next.before && periods[i].after == next.after {
				continue
			}
			periods[i].until = o.at
			delete(open, o.action)
		}
		if o.widens || o.narrows {
			if o.at.After(c.After.Now) {
				next.from = o.at
			}
			open[o.action], periods = len(periods), append(periods, next)
		}
	}
	for _, period := range periods {
		i := slices.IndexFunc(joined, func(other clause) bool {
			other.actions = period.actions
			return other == period
		})
		if i < 0 {
			joined = append(joined, period)
		} else {
			joined[i].actions |= period.actions
		}
	}
	return joined
}

func (m SetAt) describeRecords(v Verdict) string {
	switch {
	case !v.Allowed:
		return noRecords
	case !v.Filtered:
		return allRecords
	}
	return m.rowFilter(v).String()
}

// phrases completes a sentence that starts with a principal. viewrestricted gets its own, unless admin implies it.
func (c clause) phrases(scope Scope) (phrases []string) {
	names := (c.actions &^ ViewRestricted &^ Admin).Names()
	if c.actions&Admin != 0 {
		names = append(names, "administer")
	}
	if len(names) > 0 {
		conjunction := "and"
		if c.after == noRecords {
			conjunction = "or"
		}
		phrases = append(phrases, c.phrase(joinWords(names, conjunction), scope))
	}
	if c.actions&(ViewRestricted|Admin) == ViewRestricted {
		phrases = append(phrases, c.phrase("see the restricted columns of", scope))
	}
	return phrases
}

func (c clause) phrase(verb string, scope Scope) string {
	can, cannot, period := "can now", "can no longer", ""
	if !c.from.IsZero() {
		can, cannot, period = "will be able to", "will no longer be able to", " from "+describeTime(c.from)
	}
	if !c.until.IsZero() {
		period += " until " + describeTime(c.until)
	}
	before, after := shorten(c.before), shorten(c.after)
	switch {
	case c.after == noRecords:
		return cannot + " " + verb + " " + scope.String() + period
	case c.after == allRecords && c.before == noRecords:
		return can + " " + verb + " " + scope.String() + period
	case c.after == allRecords:
		return fmt.Sprintf("%s %s all records of %s%s, not only those where %s", can, verb, scope, period, before)
	case c.before == noRecords:
		return fmt.Sprintf("%s %s the records of %s where %s%s", can, verb, scope, after, period)
	case c.before == allRecords:
		return fmt.Sprintf("%s %s only the records of %s where %s%s", can, verb, scope, after, period)
	}
	return fmt.Sprintf("%s %s the records of %s where %s%s, instead of those where %s", can, verb, scope, after, period,
		before)
}

// DescribeDefinition puts the effect of a change into words.
func (c *Comparison) DescribeDefinition(change DefinitionChange, effect Effect) string {
	var parts []string
	scope := change.Scope()
	if lifted := change.Lifted(); lifted != nil {
		part := fmt.Sprintf("%s no longer restricts %s", scope, joinWords(lifted, "and"))
		if effect.Widens {
			part += ", which all who can read it can now see"
		}
		parts = append(parts, part)
	}
	if hidden := change.Reversed().Lifted(); hidden != nil {
		parts = append(parts, fmt.Sprintf("%s now hides %s from all who lack viewrestricted", scope,
			joinWords(hidden, "and")))
	}
	if c.affectsFilters(change) {
		parts = append(parts, fmt.Sprintf("%s has row filters on columns that change, so they may pass "+
			"other records", scope))
	}
	switch {
	case parts == nil:
		return fmt.Sprintf("Nobody's access to %s changes.", scope)
	case !effect.Widens && !effect.Narrows:
		parts = append(parts, "nobody's access changes")
	}
	return strings.Join(parts, "; ") + "."
}

func describeTime(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

func shorten(filter string) string {
	if utf8.RuneCountInString(filter) <= maxQuotedFilter {
		return filter
	}
	return fmt.Sprintf("%.*s…", maxQuotedFilter, filter)
}

// joinWords lists words as "a, b and c". It names only the first of a long list.
func joinWords(words []string, conjunction string) string {
	const maxNamed = 10
	if len(words) > maxNamed {
		words = append(words[:maxNamed-1:maxNamed-1], fmt.Sprintf("%d more", len(words)-maxNamed+1))
	}
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}
