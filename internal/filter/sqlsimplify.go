package filter

import (
	"slices"
	"strings"
)

// simplify rewrites a filter for the SQL writer. The result has no NOT above its conditions, so a condition that is
// made stricter can only make the whole filter stricter. Each condition has a column on its left, and on its right one
// column or constants of one type. A condition with no column is left for the writer to evaluate.
func (d *dialectRules) simplify(e *Expr) *Expr {
	e = e.withoutNots(false).rewrite(listEnumValues).rewrite(splitCondition).rewrite(d.boundTimes)
	if d.tablesAreValues {
		e = e.rewrite(compareFirstSeparately)
	}
	return e.withoutNots(false)
}

var oppositeOperators = map[operator]operator{
	opAnd: opOr, opOr: opAnd, opEqual: opNotEqual, opNotEqual: opEqual,
	opLess: opGreaterOrEqual, opGreaterOrEqual: opLess, opGreater: opLessOrEqual, opLessOrEqual: opGreater,
}

// withoutNots returns the filter, or its negation, with each NOT moved into the conditions below it.
func (e *Expr) withoutNots(negate bool) *Expr {
	switch {
	case e.op == opNot:
		return e.terms[0].withoutNots(!negate)
	case e.terms == nil && !negate:
		return e
	}
	result := &Expr{op: e.op, negated: e.negated, left: e.left, right: e.right, pattern: e.pattern}
	for _, term := range e.terms {
		result.terms = append(result.terms, term.withoutNots(negate))
	}
	if opposite, ok := oppositeOperators[e.op]; ok && negate {
		result.op = opposite
	} else if negate {
		result.negated = !e.negated
	}
	return result
}

// listEnumValues rewrites a condition on an enum as the list of the values that pass. It then means the same whether
// the database stores an enum or text, and it never selects a value that the definition lacks.
func listEnumValues(e *Expr) *Expr {
	switch c := e.left.column; {
	case c == nil || c.Type != Enum || e.op == opIsNull:
		return e
	case e.hasColumnOnRight() && e.op == opIn:
		return e.asComparisons().withoutNots(false).rewrite(listEnumValues)
	case e.hasColumnOnRight():
		all := func(value) bool { return true }
		return join(opAnd, []*Expr{e, enumList(e.left, all), enumList(e.right[0], all)})
	}
	probe := *e
	return enumList(e.left, func(v value) bool {
		probe.left = operand{value: v}
		return probe.Passes(Record{})
	})
}

func enumList(column operand, passes func(value) bool) *Expr {
	list := &Expr{op: opIn, left: column}
	for rank, name := range column.column.Values {
		if passes(column.column.enumValue(rank)) {
			list.right = append(list.right, textOperand(name))
		}
	}
	if list.right == nil {
		return Or()
	}
	return list
}

// splitCondition rewrites BETWEEN as two comparisons, and IN as one list for each type of constant.
func splitCondition(e *Expr) *Expr {
	switch {
	case !e.has(kindColumn), e.op == opIsNull, e.op == opLike:
		return e
	case e.op == opIn:
		return e.withNotOf(join(opOr, splitList(e.left, e.right)))
	case e.op == opBetween:
		return e.asComparisons().rewrite(splitCondition)
	case e.op == opInGroups:
		return unknownCondition
	}
	return comparison(e.left, e.op, e.right[0])
}

func isUnknown(o operand) bool { return !o.isColumn() && !o.kind.comparable() }

func splitList(left operand, items []operand) []*Expr {
	type listKey struct {
		kind
		Type
	}
	var parts []*Expr
	lists := map[listKey]*Expr{}
	for _, item := range items {
		key := listKey{item.kind, comparisonType(left, item)}
		switch list := lists[key]; {
		case !item.kind.comparable():
			part := comparison(left, opEqual, item)
			if part != unknownCondition || !slices.Contains(parts, part) {
				parts = append(parts, part)
			}
		case list == nil:
			lists[key] = &Expr{op: opIn, left: left, right: []operand{item}}
			parts = append(parts, lists[key])
		default:
			list.right = append(list.right, item)
		}
	}
	return parts
}

// comparison builds a comparison that has its column on the left.
func comparison(left operand, op operator, right operand) *Expr {
	switch {
	case isUnknown(left) || isUnknown(right):
		return unknownCondition
	case !left.isColumn():
		left, op, right = right, swappedOperators[op], left
	}
	return &Expr{op: op, left: left, right: []operand{right}}
}

// boundTimes rewrites a comparison with a time that the database does not store in exactly one form.
func (d *dialectRules) boundTimes(e *Expr) *Expr {
	needsBounds := func(o operand) bool {
		return o.kind == kindInstant && (len(o.text) > d.fractionDigits || e.left.column.Type == Date && d.timesAreText)
	}
	if !slices.ContainsFunc(e.right, needsBounds) {
		return e
	}
	if e.op == opIn {
		return e.asComparisons().rewrite(d.boundTimes)
	}
	first, last, from := e.right[0], e.right[0], opGreaterOrEqual
	if e.left.column.Type == Date {
		last = textOperand(d.formatTime(Date, last.value) + "~") // sorts after that day with any time
	} else { // the time lies between two that the database can store
		first.text = strings.TrimRight(first.text[:d.fractionDigits], "0")
		last, from = first, opGreater
	}
	atLeast, atMost := comparison(e.left, from, first), comparison(e.left, opLessOrEqual, last)
	switch e.op {
	case opGreaterOrEqual:
		return atLeast
	case opLessOrEqual:
		return atMost
	case opGreater:
		return not(atMost)
	case opLess:
		return not(atLeast)
	case opEqual:
		return And(atLeast, atMost)
	default:
		return not(And(atLeast, atMost))
	}
}

// compareFirstSeparately takes the first value out of an IN list. If the name is a table's, PostgreSQL reads the values
// of a list as whole rows, but it refuses to do so for =.
func compareFirstSeparately(e *Expr) *Expr {
	if e.op != opIn || len(e.right) == 1 || !e.left.isColumn() || e.left.column != nil {
		return e
	}
	if kind := e.right[0].kind; kind == kindNumber || kind == kindCaselessText {
		return e
	}
	rest := &Expr{op: opIn, left: e.left, right: e.right[1:]}
	return e.withNotOf(join(opOr, []*Expr{comparison(e.left, opEqual, e.right[0]), rest}))
}

// comparedAs returns the type as which a simplified condition compares its column. With no types, that depends on the
// constant, and it is "" for two columns.
func (e *Expr) comparedAs() Type {
	if e.op == opLike {
		return Text
	}
	return comparisonType(e.left, e.right[0])
}

func comparisonType(left, right operand) Type {
	switch {
	case left.column != nil:
		return left.column.Type
	case right.isColumn():
		return ""
	case right.kind == kindNumber:
		return Number
	case right.kind == kindBoolean:
		return Boolean
	case right.kind == kindText && IsGUID(right.text):
		return UUID
	case right.kind == kindText && isInstant(right.text):
		return Datetime
	}
	return Text
}

// excludes reports whether a condition is a <>, a NOT IN or a NOT LIKE.
func (e *Expr) excludes() bool { return e.negated || e.op == opNotEqual }

// isLookup reports whether a condition is an = or an IN with constants.
func (e *Expr) isLookup() bool {
	return (e.op == opEqual || e.op == opIn) && !e.negated && !e.hasColumnOnRight()
}

func (e *Expr) ignoresCase() bool {
	return e.op == opLike && e.pattern.caseless || e.anyOperand(func(o operand) bool {
		return o.kind == kindCaselessText || o.column != nil && (o.column.Type == Caseless || o.column.Type == UUID)
	})
}
