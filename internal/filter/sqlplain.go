package filter

import (
	"slices"
	"strings"
	"time"
)

// needsPlainComparison reports whether an index could serve a condition that also gets an exact comparison.
func (w *sqlWriter) needsPlainComparison(e *Expr) bool {
	lowered := w.casingOf(e) == inLowerCase
	switch {
	case e.hasColumnOnRight():
		return true
	case w.mode == skipPlainComparisons, e.excludes() && (lowered || e.op == opLike):
		return false
	}
	return !lowered || !w.rules.lowersOnlyASCII || nonASCIILetters(e) == nil
}

// plainComparison writes a condition as a person would, and leaves its meaning to the column's type and collation.
func (w *sqlWriter) plainComparison(e *Expr) []string {
	if e.left.column == nil && e.comparedAs() == Datetime && w.rules.datesFollowLanguage {
		return w.timeRange(e)
	}
	var t Type
	if e.left.column != nil {
		t = e.left.column.Type
	}
	casing := w.casingOf(e)
	if casing == inBothCases {
		e = withUpperCaseValues(e)
	}
	write := func(o operand) string {
		switch {
		case casing == inLowerCase && o.isColumn():
			return "LOWER(" + w.rules.asText.apply(w.column(o)) + ")" // the column may really be a uuid or an enum
		case casing == inLowerCase && !isASCII(o.text):
			return "LOWER(" + w.text(o.text) + ")" // the database may lower letters that lowerCase does not
		case casing == inLowerCase:
			return w.text(lowerCase(o.text))
		case e.hasColumnOnRight() && w.rules.columnPairs[t] != "":
			return w.rules.columnPairs[t].apply(w.column(o))
		}
		return w.operand(t, o)
	}
	return []string{w.compare(e, write(e.left), write)}
}

// casing is how a plain comparison ignores case.
type casing uint8

const (
	asTheColumnDoes casing = iota
	inBothCases            // each GUID is listed in lower and in upper case, which an index finds under any collation
	inLowerCase
)

// casingOf leaves case to the column where that lets the database use a plain index.
func (w *sqlWriter) casingOf(e *Expr) casing {
	c, uuids := e.left.column, w.rules.uuids
	includes := !e.excludes() && !e.hasColumnOnRight()
	switch {
	case !e.ignoresCase():
		return asTheColumnDoes
	case c == nil:
		return inLowerCase
	case c.Type == UUID && (uuids == uuidsOrder || uuids == uuidsCompare && !e.op.isOrdering()):
		return asTheColumnDoes
	case c.Type == UUID && uuids == uuidsMayBeText && e.isLookup():
		return inBothCases
	case c.Type == Caseless && includes && nonASCIILetters(e) == nil && (e.op != opLike || w.rules.like == "LIKE"):
		return asTheColumnDoes
	}
	return inLowerCase
}

func withUpperCaseValues(e *Expr) *Expr {
	list := &Expr{op: opIn, left: e.left}
	for _, o := range e.right {
		list.right = append(list.right, o, textOperand(strings.ToUpper(o.text)))
	}
	return list
}

// timeRange replaces the plain comparison of an untyped column with a time on SQL Server. There, some languages read
// '2026-01-02' as 1 February, and converting the constant would fail the query if the column is text. The form
// '2026-01-02T00:00:00' is safe for every type, but it does not equal '2026-01-02' as text. So this selects a wider
// range, which an index can serve, and leaves the rest to the exact comparison.
func (w *sqlWriter) timeRange(e *Expr) (bounds []string) {
	var times []time.Time
	for _, o := range e.right {
		instant, _, _ := parseInstant(o.text)
		times = append(times, time.Unix(instant.exponent, 0).UTC())
	}
	// The margin is two days, since text may have any offset. lastDays are where the ranges of the time types end.
	add := func(symbol string, bound time.Time, direction int, lastDays ...string) {
		for range 2 {
			if slices.Contains(lastDays, bound.Format(time.DateOnly)) {
				return
			}
			bound = bound.AddDate(0, 0, direction)
		}
		bounds = append(bounds, w.column(e.left)+symbol+w.text(bound.Format(isoSeconds)))
	}
	if e.isLookup() || e.op == opGreater || e.op == opGreaterOrEqual {
		add(" >= ", slices.MinFunc(times, time.Time.Compare), -1, "0001-01-01", "1753-01-01", "1900-01-01")
	}
	if e.isLookup() || e.op == opLess || e.op == opLessOrEqual {
		add(" <= ", slices.MaxFunc(times, time.Time.Compare), 1, "2079-06-06", "9999-12-31")
	}
	return bounds
}
