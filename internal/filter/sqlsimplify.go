package filter

import "slices"

// simplify restates a condition as ones on which databases agree: each has a column, and constants of one type only.
// What has no column is left for the writer to evaluate.
func simplify(e *Expr) *Expr {
	switch {
	case !e.has(kindColumn) || e.op == opIn && e.left.isColumn() && oneType(e.right):
		return e
	case e.op == opIn:
		return e.withNotOf(join(opOr, splitList(e.left, e.right)))
	case e.op == opBetween:
		return e.asComparisons().rewrite(simplify)
	case e.op == opInGroups || e.op != opIsNull && e.anyOperand(isUnknown):
		return unknownCondition
	}
	return e
}

func isUnknown(o *operand) bool { return !o.isColumn() && !o.kind.comparable() }

func oneType(constants []operand) bool {
	first := constants[0].kind
	return first.comparable() && !slices.ContainsFunc(constants, func(o operand) bool { return o.kind != first })
}

// splitList gives the alternatives of an IN: a list for each type of constant, and a comparison for all else.
func splitList(left operand, items []operand) []*Expr {
	var parts []*Expr
	lists := map[kind]*Expr{}
	for _, item := range items {
		switch list := lists[item.kind]; {
		case !item.kind.comparable():
			if part := comparison(left, opEqual, item); part != unknownCondition || !slices.Contains(parts, part) {
				parts = append(parts, part)
			}
		case list == nil:
			lists[item.kind] = &Expr{op: opIn, left: left, right: []operand{item}}
			parts = append(parts, lists[item.kind])
		default:
			list.right = append(list.right, item)
		}
	}
	return parts
}

func comparison(left operand, op operator, right operand) *Expr {
	e := &Expr{op: op, left: left, right: []operand{right}}
	if e.anyOperand(isUnknown) {
		return unknownCondition
	}
	return e
}

// compareFirstApart takes the first value out of an IN list. PostgreSQL would read the values of a list as whole rows
// of a table, but refuses to read that of an = so.
func compareFirstApart(e *Expr) *Expr {
	if e.op != opIn || len(e.right) == 1 || !e.left.isColumn() || e.left.column != nil {
		return e
	}
	if kind := e.right[0].kind; kind == kindNumber || kind == kindCaselessText {
		return e
	}
	return e.withNotOf(Or(comparison(e.left, opEqual, e.right[0]), &Expr{op: opIn, left: e.left, right: e.right[1:]}))
}
