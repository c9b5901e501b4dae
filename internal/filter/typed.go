package filter

import (
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/spelling"
)

// unknownCondition is unknown of every record.
var unknownCondition = &Expr{op: opEqual, left: nullOperand, right: []operand{nullOperand}}

// Typed gives each column its type, and each constant its column's. A record then passes exactly when the SQL selects
// it. Whatever does not fit becomes unknown, and is noted in w, which may be nil.
func (e *Expr) Typed(c Columns, w *Warnings) *Expr {
	if e == nil || !c.known() {
		return e
	}
	return e.rewrite(typer{columns: c, warnings: w}.condition)
}

// Misfits says which of the filter's columns and values do not fit c.
func (e *Expr) Misfits(c Columns) []string {
	var w Warnings
	e.Typed(c, &w)
	return w.messages
}

// Lacks says why name is no column of c, or gives "" if it is one or nothing is known.
func (c Columns) Lacks(name string) string {
	if !c.known() || c.find(name) != nil {
		return ""
	}
	message := "There is no column " + visibly(enclose("[", name, "]"))
	if nearest, ok := spelling.Nearest(name, c.names()); ok {
		return message + didYouMean(enclose("[", nearest, "]"))
	}
	return message + "."
}

type typer struct {
	columns  Columns
	warnings *Warnings
}

var mirrored = [...]operator{
	opEqual: opEqual, opNotEqual: opNotEqual,
	opLess: opGreater, opLessOrEqual: opGreaterOrEqual, opGreater: opLess, opGreaterOrEqual: opLessOrEqual,
}

func (t typer) condition(e *Expr) *Expr {
	switch {
	case e.left.isColumn():
	case !e.anyOperand(operand.isColumn):
		return e
	case e.op == opIn || e.op == opBetween: // its columns may have different types
		return e.asComparisons().rewrite(t.condition)
	default:
		e = &Expr{op: mirrored[e.op], left: e.right[0], right: []operand{e.left}}
	}
	left := t.column(e.left)
	c := left.column
	switch {
	case c == nil:
		return unknownCondition
	case e.op == opLike && !c.Type.holdsText() && c.Type != Enum:
		t.misfit(c, "a pattern", "")
		return unknownCondition
	case e.op == opInGroups && !c.takes(kindUserID):
		t.misfit(c, "@user.groups", "")
		return unknownCondition
	}
	typed := &Expr{op: e.op, negated: e.negated, pattern: e.pattern, left: left, right: make([]operand, len(e.right))}
	for i, o := range e.right {
		typed.right[i] = t.against(c, e.op, o)
	}
	return typed.noteVariables()
}

func (t typer) column(o operand) operand {
	if o.column = t.columns.find(o.text); o.column == nil && t.warnings.wants(o.text, "column") {
		t.warnings.add(t.columns.Lacks(o.text))
	}
	return o
}

// against gives an operand as it is compared with the column c, or NULL if it cannot be.
func (t typer) against(c *Column, op operator, o operand) operand {
	var fits bool
	typed := o
	switch {
	case o.isColumn():
		if typed = t.column(o); typed.column == nil {
			return nullOperand
		}
		fits = c.comparesWith(typed.column, op)
	case o.isVariable():
		fits = c.takes(o.kind)
	case o.kind.isText():
		if o.fromClock && c.Type == Date {
			o.text = o.text[:len(time.DateOnly)]
		}
		typed = operand{value: c.read(o.value), written: o.asWritten()}
		// Only a record may have a number in a string.
		fits = typed.kind != kindOpaque && c.Type != Number && (typed.kind != kindInstant || databasesHold(typed.value))
	default:
		typed.value = c.read(o.value)
		fits = typed.kind != kindOpaque
	}
	if fits {
		return typed
	}
	t.misfit(c, o.spelling(), o.text)
	return nullOperand
}

func (c *Column) comparesWith(other *Column, op operator) bool {
	if c.Type == Enum { // two enums in a database have no common order
		return slices.Equal(c.Values, other.Values) && !op.orders()
	}
	return c.Type == other.Type || c.Type.holdsText() && other.Type.holdsText()
}

// takes reports whether the column can hold what a variable stands for.
func (c *Column) takes(variable kind) bool {
	if variable == kindNow || variable == kindToday {
		return c.Type.holdsTime()
	}
	return c.Type.holdsText() || c.Type == Enum || c.Type == UUID && variable == kindUserID
}

func (t typer) misfit(c *Column, spelled, text string) {
	if !t.warnings.wants(c.Name, spelled) {
		return
	}
	ending := "."
	if nearest, ok := spelling.Nearest(text, c.Values); ok && text != "" && nearest != text {
		ending = didYouMean(enclose("'", nearest, "'"))
	}
	t.warnings.add(fmt.Sprintf("%s holds %s, so it cannot be compared with %s%s",
		visibly(enclose("[", c.Name, "]")), c.form(), visibly(spelled), ending))
}
