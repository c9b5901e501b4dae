package filter

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// listEnumValues restates a condition on an enum as the list of the values that let a record through. So it means the
// same whether the database keeps an enum or text, and a value outside the definition is never selected.
func listEnumValues(e *Expr, underNot bool) *Expr {
	c := e.left.column
	if c == nil || c.Type != Enum || e.op == opIsNull {
		return e
	}
	switch hasColumn := e.hasColumnOnRight(); {
	case hasColumn && e.op == opIn:
		return e.asComparisons().rewriteUnder(underNot, listEnumValues)
	case hasColumn:
		joiner, defined := opAnd, func(value) bool { return true }
		if underNot {
			joiner = opOr
		}
		return join(joiner, []*Expr{e, enumList(e.left, underNot, defined), enumList(e.right[0], underNot, defined)})
	}
	probe := *e
	return enumList(e.left, underNot, func(v value) bool {
		probe.left = operand{value: v}
		return probe.evaluate(&Record{}, nil) == truthOf(!underNot)
	})
}

func enumList(column operand, negated bool, listed func(value) bool) *Expr {
	list := &Expr{op: opIn, negated: negated, left: column}
	for rank, name := range column.column.Values {
		if listed(column.column.enumValue(rank)) {
			list.right = append(list.right, textOperand(name))
		}
	}
	if list.right == nil {
		return &Expr{op: opTruth, left: booleanOperand(negated)}
	}
	return list
}

// boundTimes restates a comparison with a time that the database does not keep in exactly one form.
func (w *sqlWriter) boundTimes(e *Expr) *Expr {
	if !e.anyOperand(func(o *operand) bool { return w.needsBounds(e.left.column, o) }) {
		return e
	}
	if e.op == opIn {
		return e.asComparisons().rewrite(w.boundTimes)
	}
	first, last, from := e.right[0], e.right[0], opGreaterOrEqual
	if e.left.column.Type == Date {
		last = textOperand(w.timeText(Date, last.value) + "~") // after that day with any time
	} else { // the time lies between two that the database can hold
		first.text, from = strings.TrimRight(first.text[:w.rules.fractionDigits], "0"), opGreater
		last = first
	}
	atLeast, atMost := comparison(e.left, from, first), comparison(e.left, opLessOrEqual, last)
	switch e.op {
	case opGreaterOrEqual:
		return atLeast
	case opLessOrEqual:
		return atMost
	case opGreater:
		return comparison(e.left, opGreater, last)
	case opLess:
		return comparison(e.left, map[operator]operator{opGreaterOrEqual: opLess, opGreater: opLessOrEqual}[from], first)
	case opEqual:
		return And(atLeast, atMost)
	default:
		return not(And(atLeast, atMost))
	}
}

func (w *sqlWriter) needsBounds(c *Column, o *operand) bool {
	return o.kind == kindInstant && (len(o.text) > w.rules.fractionDigits || c.Type == Date && w.rules.timesAreText)
}

func (w *sqlWriter) timeText(t Type, instant value) string {
	at := time.Unix(instant.exponent, 0).UTC()
	if t == Date {
		return at.Format(time.DateOnly)
	}
	text := at.Format(w.rules.timeLayout)
	if instant.text != "" {
		text += "." + instant.text
	}
	return text + w.rules.utcSuffix
}

// casing is how a condition comes to ignore case.
type casing uint8

const (
	asTheColumnDoes casing = iota
	inBothCases            // each GUID is given in lower and in upper case, which an index can find under any collation
	inLowerCase
)

// casingOf leaves case to a caseless column where an index could help. Elsewhere it lowers the case itself, so that a
// column or a driver that minds case after all can only hide records.
func (w *sqlWriter) casingOf(e *Expr) casing {
	c := e.left.column
	ignoresCase := e.op == opLike && e.pattern.caseless || e.anyOperand(func(o *operand) bool {
		return o.kind == kindCaselessText || o.column != nil && (o.column.Type == Caseless || o.column.Type == UUID)
	})
	if !ignoresCase || e.op == opIsNull {
		return asTheColumnDoes
	}
	selects := w.underNot == (e.negated || e.op == opNotEqual) && !e.hasColumnOnRight()
	switch {
	case c != nil && c.Type == UUID && w.rules.uuids >= uuidsCompare && (w.rules.uuids == uuidsOrder || !e.op.isOrdering()):
		return asTheColumnDoes
	case c != nil && c.Type == UUID && w.rules.uuids == uuidsMayBeText && selects && !e.op.isOrdering():
		return inBothCases
	case c != nil && c.Type == Caseless && selects && wideLetters(e) == nil && (e.op != opLike || w.rules.like == "LIKE"):
		return asTheColumnDoes
	}
	return inLowerCase
}

// bothCases gives an equality or a list of GUIDs as a list that has each in upper case too.
func bothCases(e *Expr) *Expr {
	list := &Expr{op: opIn, negated: e.negated || e.op == opNotEqual, left: e.left}
	for _, o := range e.right {
		list.right = append(list.right, o, textOperand(strings.ToUpper(o.text)))
	}
	return list
}

// wideLetters lists, in lower case, the letters beyond ASCII in a condition's constants that have an upper case.
func wideLetters(e *Expr) []rune {
	if e.pattern == nil && !e.anyOperand(func(o *operand) bool { return !isASCII(o.text) }) {
		return nil
	}
	var letters []rune
	for o := range e.operands {
		if o.isColumn() || isASCII(o.text) {
			continue
		}
		for _, r := range lowerCase(o.text) {
			if upper := unicode.ToUpper(r); r >= utf8.RuneSelf && upper != r && unicode.ToLower(upper) == r {
				letters = append(letters, r)
			}
		}
	}
	slices.Sort(letters)
	return slices.Compact(letters)
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// maxReplacedLetters keeps the nesting of REPLACE within what SQLite parses.
const maxReplacedLetters = 200

// loweredColumn writes a column in lower case. Where LOWER may know only ASCII, the other letters that matter to the
// condition are replaced one by one.
func (w *sqlWriter) loweredColumn(e *Expr, o *operand) {
	var letters []rune
	if w.rules.lowersOnlyASCII {
		if letters = wideLetters(e); len(letters) > maxReplacedLetters {
			w.fail("more than %d different letters beyond ASCII in a comparison that ignores case", maxReplacedLetters)
		}
	}
	w.write(strings.Repeat("REPLACE(", len(letters)), "LOWER(")
	if e.op == opLike && w.mayNameTable(o) { // the text of a whole row must stay out of a pattern's reach
		w.column(o)
	} else { // the column may really be a uuid or an enum
		w.within(w.rules.asText, func() { w.column(o) })
	}
	w.out.WriteByte(')')
	for _, letter := range letters {
		w.out.WriteString(", ")
		w.text(string(unicode.ToUpper(letter)))
		w.out.WriteString(", ")
		w.text(string(letter))
		w.out.WriteByte(')')
	}
}

func (w *sqlWriter) within(f form, inner func()) {
	w.write(f.before)
	inner()
	w.write(f.after)
}
