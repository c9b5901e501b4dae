// Package filter parses, prints and evaluates row filters, and writes them as SQL.
//
//	[Country] = 'SK' AND ([Revenue] >= 1000.50 OR [Owner] = @user.name)
//
// Logic has SQL's three values, and a record passes only on TRUE. A condition that cannot be evaluated is unknown, and
// so is its NOT. Examples are a missing or repeated column, a comparison of two types, and an unbound variable.
//
// Filters are combined as trees, so no text in one can change the meaning of another. Values reach SQL as parameters,
// and the SQL never selects a record that does not pass.
package filter

import "slices"

// Expr is a filter. It is immutable and safe for concurrent use. A nil *Expr is "no filter"; every method accepts it.
type Expr struct {
	op      operator
	negated bool // NOT IN, NOT BETWEEN, NOT LIKE, IS NOT NULL
	uses    variables

	terms []*Expr // of AND, OR and NOT

	left    operand
	right   []operand // one for a comparison, two for BETWEEN, the list of IN
	pattern *pattern

	printed *string // kept by Parse, because a stored filter is printed in every decision
}

type operator uint8

const (
	opAnd operator = iota
	opOr
	opNot
	opTruth // a lone TRUE or FALSE
	opEqual
	opNotEqual
	opLess
	opLessOrEqual
	opGreater
	opGreaterOrEqual
	opIn
	opInGroups
	opBetween
	opLike
	opIsNull
)

func (op operator) isOrdering() bool {
	return opLess <= op && op <= opGreaterOrEqual || op == opBetween
}

// symbols has the text of the operators that go between their operands, in a filter and in SQL.
var symbols = [...]string{
	opAnd: "AND", opOr: "OR",
	opEqual: "=", opNotEqual: "<>", opLess: "<", opLessOrEqual: "<=", opGreater: ">", opGreaterOrEqual: ">=",
}

// variables records which variables occur in a filter.
type variables uint8

const (
	usesIdentity variables = 1 << iota
	usesGroups
	usesClock
)

var variableKinds = [...]variables{
	kindUserName: usesIdentity, kindUserID: usesIdentity, kindNow: usesClock, kindToday: usesClock,
}

// And returns the filter that both a and b must pass. A nil operand restricts nothing.
func And(a, b *Expr) *Expr {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return join(opAnd, []*Expr{a, b})
}

// Or returns the filter that any of exprs may pass, without repeats. Or of nothing is FALSE; a nil among them lets
// every record pass, so the result is nil.
func Or(exprs ...*Expr) *Expr {
	switch len(exprs) {
	case 0:
		return &Expr{op: opTruth, left: booleanOperand(false)}
	case 1:
		return exprs[0]
	}
	seen := make(map[string]bool, len(exprs))
	terms := make([]*Expr, 0, len(exprs))
	for _, e := range exprs {
		if e == nil {
			return nil
		}
		if text := e.String(); !seen[text] {
			seen[text] = true
			terms = append(terms, e)
		}
	}
	return join(opOr, terms)
}

// join builds an AND, an OR or a NOT.
func join(op operator, terms []*Expr) *Expr {
	if len(terms) == 1 && op != opNot {
		return terms[0]
	}
	e := &Expr{op: op, terms: terms}
	for _, term := range terms {
		e.uses |= term.uses
	}
	return e
}

func not(e *Expr) *Expr { return join(opNot, []*Expr{e}) }

// rewrite replaces each condition with the result of change. Unchanged branches are shared with e.
func (e *Expr) rewrite(change func(*Expr) *Expr) *Expr {
	return e.rewriteUnder(false, func(condition *Expr, _ bool) *Expr { return change(condition) })
}

// rewriteUnder also tells change whether the condition is under an odd number of NOTs.
func (e *Expr) rewriteUnder(underNot bool, change func(condition *Expr, underNot bool) *Expr) *Expr {
	if e.terms == nil {
		return change(e, underNot)
	}
	var terms []*Expr
	for i, term := range e.terms {
		if changed := term.rewriteUnder(underNot != (e.op == opNot), change); changed != term {
			if terms == nil {
				terms = slices.Clone(e.terms)
			}
			terms[i] = changed
		}
	}
	if terms == nil {
		return e
	}
	return join(e.op, terms)
}

// asComparisons rewrites an IN or a BETWEEN as comparisons of two operands.
func (e *Expr) asComparisons() *Expr {
	parts, joiner := make([]*Expr, len(e.right)), opOr
	for i, o := range e.right {
		parts[i] = (&Expr{op: opEqual, left: e.left, right: []operand{o}}).recordVariables()
	}
	if e.op == opBetween {
		parts[0].op, parts[1].op, joiner = opGreaterOrEqual, opLessOrEqual, opAnd
	}
	return e.withNotOf(join(joiner, parts))
}

// withNotOf negates a rewritten condition if the original e has a NOT.
func (e *Expr) withNotOf(rewritten *Expr) *Expr {
	if e.negated {
		return not(rewritten)
	}
	return rewritten
}

// withOperands returns a copy of a condition, with change applied to each operand.
func (e *Expr) withOperands(change func(*operand)) *Expr {
	changed := &Expr{op: e.op, negated: e.negated, pattern: e.pattern, left: e.left, right: slices.Clone(e.right)}
	change(&changed.left)
	for i := range changed.right {
		change(&changed.right[i])
	}
	return changed.recordVariables()
}

// recordVariables sets uses in a new condition.
func (e *Expr) recordVariables() *Expr {
	if e.op == opInGroups {
		e.uses |= usesGroups
	}
	e.uses |= variableKinds[e.left.kind]
	for i := range e.right {
		e.uses |= variableKinds[e.right[i].kind]
	}
	return e
}

// has reports whether a condition has an operand of a kind.
func (e *Expr) has(k kind) bool { return e.anyOperand(func(o operand) bool { return o.kind == k }) }

func (e *Expr) hasColumnOnRight() bool {
	return slices.ContainsFunc(e.right, func(o operand) bool { return o.isColumn() })
}

func (e *Expr) anyOperand(test func(operand) bool) bool {
	return test(e.left) || slices.ContainsFunc(e.right, test)
}

// conditions yields each condition, from left to right.
func (e *Expr) conditions(yield func(*Expr) bool) { e.eachCondition(yield) }

func (e *Expr) eachCondition(yield func(*Expr) bool) bool {
	if e == nil {
		return true
	}
	for _, term := range e.terms {
		if !term.eachCondition(yield) {
			return false
		}
	}
	return e.terms != nil || yield(e)
}

// operands yields each operand, and each pattern as a text.
func (e *Expr) operands(yield func(operand) bool) {
	for condition := range e.conditions {
		if condition.anyOperand(func(o operand) bool { return !yield(o) }) ||
			condition.pattern != nil && !yield(textOperand(condition.pattern.source)) {
			return
		}
	}
}
