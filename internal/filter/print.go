package filter

import (
	"strconv"
	"strings"
)

// String returns the canonical text, which parses back to the same filter, or "" for nil. The text has more spaces and
// parentheses than an author needs, so it can be past the length limit where the author's was not.
func (e *Expr) String() string {
	switch {
	case e == nil:
		return ""
	case e.printed != nil:
		return *e.printed
	}
	var out strings.Builder
	e.rewriteUnder(false, makeCaseExplicit).print(&out)
	return out.String()
}

// makeCaseExplicit uses ILIKE where a subject's value excludes records. As plain text the value would be
// case-sensitive, and so pass more records than the filter does. Where it includes records, it can only pass fewer.
func makeCaseExplicit(e *Expr, underNot bool) *Expr {
	hasCase := func(o operand) bool {
		return o.kind == kindCaselessText && !IsGUID(o.text) && strings.ToUpper(o.text) != o.text
	}
	excludes := underNot != e.excludes()
	if !excludes || e.op.isOrdering() || !e.anyOperand(hasCase) || !e.has(kindColumn) {
		return e
	}
	if e.op == opIn {
		return e.asComparisons().rewriteUnder(underNot, makeCaseExplicit)
	}
	column, text := e.left, e.right[0]
	if text.isColumn() {
		column, text = text, column
	}
	p := &pattern{source: standardWildcards.literal.Replace(text.asWritten()), caseless: true}
	if p.source != text.asWritten() {
		p.escape = "!"
	}
	return &Expr{op: opLike, negated: e.op == opNotEqual, left: column, pattern: p}
}

func (e *Expr) print(out *strings.Builder) {
	switch {
	case e.printed != nil:
		out.WriteString(*e.printed)
		return
	case e.terms == nil:
		e.printCondition(out)
		return
	case e.op == opNot:
		out.WriteString("NOT ")
	}
	for i, term := range e.terms {
		if i > 0 {
			out.WriteString(" " + symbols[e.op] + " ")
		}
		out.WriteByte('(')
		term.print(out)
		out.WriteByte(')')
	}
}

func (e *Expr) printCondition(out *strings.Builder) {
	if e.op == opLike && e.pattern.function != "" {
		out.WriteString(e.pattern.function + "(" + e.left.source() + ", " + enclose("'", e.pattern.source, "'") + ")")
		return
	}
	out.WriteString(e.left.source())
	switch e.op {
	case opTruth:
	case opIn:
		out.WriteString(e.not() + " IN (")
		for i, item := range e.right {
			if i > 0 {
				out.WriteString(", ")
			}
			out.WriteString(item.source())
		}
		out.WriteByte(')')
	case opInGroups:
		out.WriteString(e.not() + " IN @user.groups")
	case opBetween:
		out.WriteString(e.not() + " BETWEEN " + e.right[0].source() + " AND " + e.right[1].source())
	case opLike:
		like := " LIKE "
		if e.pattern.caseless {
			like = " ILIKE "
		}
		out.WriteString(e.not() + like + enclose("'", e.pattern.source, "'"))
		if e.pattern.escape != "" {
			out.WriteString(" ESCAPE " + enclose("'", e.pattern.escape, "'"))
		}
	case opIsNull:
		out.WriteString(" IS" + e.not() + " NULL")
	default:
		out.WriteString(" " + symbols[e.op] + " " + e.right[0].source())
	}
}

func (e *Expr) not() string {
	if e.negated {
		return " NOT"
	}
	return ""
}

func (o *operand) source() string {
	switch o.kind {
	case kindColumn:
		return enclose("[", o.text, "]")
	case kindText, kindExactText, kindCaselessText, kindInstant, kindEnum:
		return enclose("'", o.asWritten(), "'")
	case kindNumber:
		return o.written
	case kindBoolean:
		if o.isTrue() {
			return "TRUE"
		}
		return "FALSE"
	case kindUserName:
		return "@user.name"
	case kindUserID:
		return "@user.id"
	case kindNow:
		return "@now" + plusDays(o.exponent)
	case kindToday:
		return "@today" + plusDays(o.exponent)
	default:
		return "NULL"
	}
}

func plusDays(count int64) string {
	switch {
	case count > 0:
		return " + " + strconv.FormatInt(count, 10)
	case count < 0:
		return " - " + strconv.FormatInt(-count, 10)
	}
	return ""
}

// enclose quotes text, doubling each closer in it.
func enclose(opener, text, closer string) string {
	return opener + strings.ReplaceAll(text, closer, closer+closer) + closer
}
