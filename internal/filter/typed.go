package filter

import (
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/spelling"
)

// unknownCondition is unknown for every record.
var unknownCondition = &Expr{op: opEqual, left: nullOperand, right: []operand{nullOperand}}

// Typed sets the type of each column, and converts each constant to it. A condition that does not fit the types
// becomes unknown, and gets a warning in w, which may be nil.
func (e *Expr) Typed(c Columns, w *Warnings) *Expr {
	if e == nil || !c.known() {
		return e
	}
	return e.rewrite(typer{columns: c, warnings: w}.condition)
}

// TypeErrors says which of the filter's columns and values do not fit c.
func (e *Expr) TypeErrors(c Columns) []string {
	var w Warnings
	e.Typed(c, &w)
	return w.messages
}

// UnknownColumnMessage returns a message if c has no such column. It returns "" if c has it, or if the columns are not known.
func (c Columns) UnknownColumnMessage(name string) string {
	if !c.known() || c.find(name) != nil {
		return ""
	}
	message := "There is no column " + forMessage(enclose("[", name, "]"))
	if nearest, ok := spelling.Nearest(name, c.names()); ok {
		return message + didYouMean(enclose("[", nearest, "]"))
	}
	return message + "."
}

type typer struct {
	columns  Columns
	warnings *Warnings
}

var swappedOperators = [...]operator{
	opEqual: opEqual, opNotEqual: opNotEqual,
	opLess: opGreater, opLessOrEqual: opGreaterOrEqual, opGreater: opLess, opGreaterOrEqual: opLessOrEqual,
}

func (t typer) condition(e *Expr) *Expr {
	switch {
	case e.left.isColumn():
	case !e.has(kindColumn):
		return e
	case e.op == opIn || e.op == opBetween: // its columns may have different types
		return e.asComparisons().rewrite(t.condition)
	default:
		e = &Expr{op: swappedOperators[e.op], left: e.right[0], right: []operand{e.left}}
	}
	c := t.column(e.left.text)
	switch {
	case c == nil:
		return unknownCondition
	case e.op == opLike && !c.Type.isText() && c.Type != Enum:
		t.typeError(c, "a pattern", "")
		return unknownCondition
	case e.op == opInGroups && !c.acceptsVariable(kindUserID):
		t.typeError(c, "@user.groups", "")
		return unknownCondition
	}
	typed := &Expr{op: e.op, negated: e.negated, pattern: e.pattern, left: e.left, right: slices.Clone(e.right)}
	typed.left.column = c
	for i := range typed.right {
		if !t.convert(&typed.right[i], c, e.op) {
			typed.right[i] = nullOperand
		}
	}
	return typed.recordVariables()
}

func (t typer) column(name string) *Column {
	c := t.columns.find(name)
	if c == nil && t.warnings.isNew(name, "column") {
		t.warnings.add(t.columns.UnknownColumnMessage(name))
	}
	return c
}

// convert changes an operand to the type of the column c, and reports whether that is possible.
func (t typer) convert(o *operand, c *Column, op operator) (fits bool) {
	read := o.value
	switch {
	case o.isColumn():
		o.column = t.column(o.text)
		if o.column == nil {
			return false
		}
		fits = c.isComparableWith(o.column, op)
	case o.isVariable():
		fits = c.acceptsVariable(o.kind)
	case o.kind.isText():
		if o.fromClock && c.Type == Date {
			o.text = o.text[:len(time.DateOnly)]
		}
		read, o.written = c.read(o.value), o.asWritten()
		// Only a record may have a number in a string.
		fits = read.kind != kindOpaque && c.Type != Number && (read.kind != kindInstant || hasFourDigitYear(read))
	default:
		read = c.read(o.value)
		fits = read.kind != kindOpaque
	}
	if !fits {
		t.typeError(c, o.source(), o.text)
	}
	o.value = read
	return fits
}

func (c *Column) isComparableWith(other *Column, op operator) bool {
	if c.Type == Enum { // two enums in a database have no common order
		return slices.Equal(c.Values, other.Values) && !op.isOrdering()
	}
	return c.Type == other.Type || c.Type.isText() && other.Type.isText()
}

// acceptsVariable reports whether the column can store a variable's value.
func (c *Column) acceptsVariable(variable kind) bool {
	if variable == kindNow || variable == kindToday {
		return c.Type.isTime()
	}
	return c.Type.isText() || c.Type == Enum || c.Type == UUID && variable == kindUserID
}

func (t typer) typeError(c *Column, source, text string) {
	if !t.warnings.isNew(c.Name, source) {
		return
	}
	ending := "."
	if nearest, ok := spelling.Nearest(text, c.Values); ok && text != "" && nearest != text {
		ending = didYouMean(enclose("'", nearest, "'"))
	}
	t.warnings.add(fmt.Sprintf("%s holds %s, so it cannot be compared with %s%s",
		forMessage(enclose("[", c.Name, "]")), c.describeType(), forMessage(source), ending))
}
