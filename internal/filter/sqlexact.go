package filter

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// valueChecks writes the conditions under which the evaluator can compare a condition's columns at all. They keep out
// arrays, NaN, zero dates and the like, which a database compares like any other value.
func (w *sqlWriter) valueChecks(e *Expr) []string {
	var check template
	switch t, typed := e.comparedAs(), e.left.column != nil; {
	case t == "", typed && e.isLookup(): // a value that equals a constant is valid
	case typed && !t.isText():
		check = w.rules.isValid[t]
	case t == Number || t == Boolean:
		check = w.rules.isNumber
	default:
		check = w.rules.isText
	}
	return w.checkColumns(e, check)
}

func (w *sqlWriter) checkColumns(e *Expr, check template) (checks []string) {
	for o := range e.operands {
		if o.isColumn() && check != "" {
			checks = append(checks, check.apply(w.column(o)))
		}
	}
	return checks
}

// needsExactComparison reports whether a collation or a session's settings could change a condition's result.
func (w *sqlWriter) needsExactComparison(e *Expr) bool {
	switch e.comparedAs() {
	case Number, Boolean, Date:
		return false
	case Datetime:
		return e.left.column == nil
	case UUID:
		return e.left.column == nil || !e.isLookup() || w.rules.uuids == uuidsMayBeText
	default:
		return true
	}
}

// exactComparison writes a condition so that it means what it does to the evaluator. No index can serve it.
func (w *sqlWriter) exactComparison(e *Expr) string {
	switch t := e.comparedAs(); {
	case t == "": // two untyped columns
		asTexts := append(w.checkColumns(e, w.rules.isText), w.compareTexts(e))
		return "((" + allOf(asTexts) + ") OR (" + allOf(w.checkColumns(e, w.rules.isNumber)) + "))"
	case e.left.column == nil && (t == Datetime || e.op.isOrdering() && isNonISOTime(e.right[0].text)):
		return w.compareTimesOrTexts(e)
	}
	return w.compareTexts(e)
}

// compareTimesOrTexts compares an untyped column as an instant where its value is a time, and otherwise as text.
func (w *sqlWriter) compareTimesOrTexts(e *Expr) string {
	column, asTimes := w.rules.asInstant.apply(w.column(e.left)), unknownSQL
	instants := e.withOperands(func(o *operand) {
		instant, _, ok := parseInstant(o.text)
		if !ok || !hasFourDigitYear(instant) || len(instant.text) > w.rules.fractionDigits {
			instant = value{kind: kindOpaque}
		}
		o.value = instant
	})
	if !slices.ContainsFunc(instants.right, isUnknown) {
		asTimes = "(" + w.compare(instants, column, func(o operand) string { return w.operand(Datetime, o) }) + ")"
	}
	return "(" + asTimes + " OR (" + column + " IS NULL AND " + w.compareTexts(e) + "))"
}

// compareTexts compares by code point. Like the evaluator, it needs the condition to be true both with and without
// trailing spaces. It leaves out one of the two comparisons where the other implies it.
func (w *sqlWriter) compareTexts(e *Expr) string {
	caseless := e.ignoresCase() || e.comparedAs() == UUID
	checks := w.characterChecks(e, caseless)
	if e.op == opLike || !e.excludes() {
		checks = append(checks, w.compareCodePoints(e, caseless, false))
	}
	if e.op.isOrdering() || e.excludes() {
		checks = append(checks, w.compareCodePoints(e, caseless, true))
	}
	return allOf(checks)
}

// characterChecks keeps out the values whose characters the database cannot treat as the evaluator does.
func (w *sqlWriter) characterChecks(e *Expr, caseless bool) []string {
	const afterSurrogates = 0xE000 // from here on, the order of UTF-16 differs from that of code points
	ordersFrom := func(first rune) bool {
		return e.op.isOrdering() &&
			(e.hasColumnOnRight() || strings.ContainsFunc(e.right[0].text, func(r rune) bool { return r >= first }))
	}
	utf16 := w.rules.hasNoSurrogates != ""
	switch {
	case caseless && (ordersFrom(utf8.RuneSelf) || e.excludes() && e.hasColumnOnRight()):
		// Any letter's case could matter here, and the SQL only lowers the letters that it lists.
		return []string{w.rules.isASCII.apply(w.exactText(e.left))}
	case utf16 && ordersFrom(afterSurrogates):
		return []string{w.rules.isASCII.apply(w.exactText(e.left))}
	case utf16 && e.op == opLike && e.pattern.countsCharacters():
		return []string{w.rules.hasNoSurrogates.apply(w.column(e.left))}
	}
	return nil
}

func (w *sqlWriter) exactText(column operand) string {
	return w.rules.exactText.apply(w.column(column))
}

func (w *sqlWriter) compareCodePoints(e *Expr, caseless, trimmed bool) string {
	var replacements [][2]string
	if caseless {
		replacements = w.caseReplacements(e)
	}
	columnForm, constantForm := w.rules.unpaddedColumn, w.rules.unpaddedConstant
	if e.op == opLike { // LIKE never pads
		columnForm, constantForm = "", ""
	}
	column := func(o operand) string {
		sql := w.exactText(o)
		for _, r := range replacements {
			sql = fmt.Sprintf("REPLACE(%s, "+w.rules.letter+", "+w.rules.letter+")", sql, r[0], r[1])
		}
		if caseless {
			sql = "LOWER(" + sql + ")"
		}
		if trimmed {
			sql = "RTRIM(" + sql + ")"
		}
		return columnForm.apply(sql)
	}
	return w.compare(e, column(e.left), func(o operand) string {
		if o.isColumn() {
			return column(o)
		}
		if caseless {
			o.text = lowerCase(o.text)
		}
		for _, r := range replacements {
			o.text = strings.ReplaceAll(o.text, r[0], r[1])
		}
		if trimmed && e.op != opLike {
			o.value = o.trimmed()
		}
		return constantForm.apply(w.text(o.text))
	})
}

// oneWayCapitals are the letters that Unicode lowers and lowerCase does not: İ, the Kelvin sign and their like.
var oneWayCapitals = []rune("\u0130\u01C5\u01C8\u01CB\u01F2\u03F4\u1E9E\u2126\u212A\u212B")

const (
	firstNoncharacter  = 0xFDD0 // Unicode reserves these for a program's internal use
	maxReplacedLetters = 200    // keeps the nesting of REPLACE within what SQLite parses
)

// caseReplacements lists what to replace in a column so that LOWER then agrees with lowerCase, as far as this condition
// can tell. It lowers the letters that LOWER may not know, and hides those that LOWER must not change.
func (w *sqlWriter) caseReplacements(e *Expr) (replacements [][2]string) {
	for _, letter := range nonASCIILetters(e) {
		replacements = append(replacements, [2]string{string(unicode.ToUpper(letter)), string(letter)})
	}
	if len(replacements) > maxReplacedLetters {
		w.fail("more than %d different letters beyond ASCII in a comparison that ignores case", maxReplacedLetters)
		return nil
	}
	if w.rules.lowersOnlyASCII {
		return replacements
	}
	constants := lowerCaseConstants(e)
	for i, capital := range oneWayCapitals {
		lower := unicode.ToLower(capital)
		if strings.ContainsAny(constants, string([]rune{capital, lower})) || e.hasColumnOnRight() ||
			e.op.isOrdering() && lower < utf8.RuneSelf {
			replacements = append(replacements, [2]string{string(capital), string(rune(firstNoncharacter + i))})
		}
	}
	return replacements
}

func lowerCaseConstants(e *Expr) string {
	var all strings.Builder
	for o := range e.operands {
		if !o.isColumn() {
			all.WriteString(o.text)
		}
	}
	return lowerCase(all.String())
}

// nonASCIILetters lists, in lower case, the letters beyond ASCII in a condition's constants that have an upper case.
func nonASCIILetters(e *Expr) (letters []rune) {
	for _, r := range lowerCaseConstants(e) {
		if upper := unicode.ToUpper(r); r >= utf8.RuneSelf && upper != r && unicode.ToLower(upper) == r {
			letters = append(letters, r)
		}
	}
	slices.Sort(letters)
	return slices.Compact(letters)
}
