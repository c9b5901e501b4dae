package filter

import (
	"fmt"
	"slices"
	"strings"
)

// maxConstantsTried bounds the work of trying every value of a column, which grows with the square of its constants.
const maxConstantsTried = 64

// reportConstantConditions reports the smallest parts of a filter whose result does not depend on the record.
func (e *Expr) reportConstantConditions(report func(message string)) (found bool) {
	if e == nil {
		return false
	}
	if e.terms == nil {
		message := e.describeIfConstant()
		report(message)
		return message != ""
	}
	var columns []string
	byColumn := map[string][]*Expr{}
	for _, term := range e.terms {
		if term.reportConstantConditions(report) {
			found = true
		} else if names := term.ColumnNames(); len(names) == 1 {
			key := caseKey(names[0])
			byColumn[key] = append(byColumn[key], term)
			if len(byColumn[key]) == 2 {
				columns = append(columns, key)
			}
		}
	}
	for _, key := range columns {
		together := join(e.op, byColumn[key])
		if result := together.resultForEveryValue(); result != unknown {
			report(constantMessage(together, result,
				"Check its AND and OR. To leave out several values write NOT IN, and to allow several write IN."))
			found = true
		}
	}
	return found
}

func constantMessage(e *Expr, result truth, advice string) string {
	if result == yes {
		return forMessage(e.String()) + " is always true. " + advice
	}
	return forMessage(e.String()) + " is never true. " + advice
}

func (e *Expr) describeIfConstant() string {
	const compareAColumn = "Compare a column with a value, as in [Country] = 'SK'."
	hasColumn := e.has(kindColumn)
	switch {
	case e.op != opIsNull && e.has(kindNull):
		return "A comparison with NULL is never true, in " + forMessage(e.String()) +
			". To test for a missing value, write IS NULL or IS NOT NULL."
	case !hasColumn && e.left.kind == kindText && (e.uses == 0 || e.quotesAColumn()):
		advice := fmt.Sprintf("%s is text, not a column: write %s.",
			forMessage(e.left.source()), forMessage(enclose("[", strings.Trim(e.left.text, "[]"), "]")))
		return constantMessage(e, e.Bind(Subject{ID: "?", Name: "?"}).evaluate(&Record{}, nil), advice)
	case !hasColumn && e.uses == 0:
		return constantMessage(e, e.evaluate(&Record{}, nil), compareAColumn)
	case e.comparesWithItself():
		sameValue := e.withOperands(func(o *operand) { *o = textOperand("") })
		return constantMessage(e, sameValue.evaluate(&Record{}, nil), compareAColumn)
	case e.op == opLike && e.pattern.matchesAll():
		return constantMessage(e, truthOf(!e.negated), "Its pattern matches any text.")
	case e.op == opBetween:
		if result := e.resultForEveryValue(); result != unknown {
			return constantMessage(e, result, "Put the lower bound first.")
		}
	}
	return ""
}

func (e *Expr) comparesWithItself() bool {
	return len(e.right) == 1 && e.left.kind == e.right[0].kind && e.left.exponent == e.right[0].exponent &&
		strings.EqualFold(e.left.text, e.right[0].text)
}

// quotesAColumn reports whether a text that could be nobody's name or id is compared with the subject's.
func (e *Expr) quotesAColumn() bool {
	return len(e.right) == 1 && e.right[0].isVariable() && e.uses&usesClock == 0 &&
		!strings.ContainsAny(e.left.text, "@-")
}

func (p *pattern) matchesAll() bool {
	return len(p.segments) > 1 && !slices.ContainsFunc(p.segments, func(s segment) bool { return s.characters > 0 })
}

// resultForEveryValue returns yes if a filter on one column is true for every value, no if it never is, and
// otherwise unknown. Only the order of the constants matters, so it tries each of them and a value in each gap.
func (e *Expr) resultForEveryValue() truth {
	constants, testsNull, ok := e.orderedConstants()
	if !ok {
		return unknown
	}
	rank := func(position int) value { return value{kind: kindInstant, exponent: int64(position)} }
	ranked := e.rewrite(func(condition *Expr) *Expr {
		return condition.withOperands(func(o *operand) {
			o.column = nil
			if !o.isColumn() {
				position, _ := slices.BinarySearchFunc(constants, condition.asCompared(o), order)
				*o = operand{value: rank(2*position + 1)}
			}
		})
	})
	record := Record{cells: []cell{{name: e.ColumnNames()[0], value: nullOperand.value}}}
	seen := map[bool]bool{} // the results so far
	if testsNull {
		seen[ranked.Passes(record)] = true
	}
	for position := range 2*len(constants) + 1 {
		record.cells[0].value = rank(position)
		seen[ranked.Passes(record)] = true
	}
	if len(seen) > 1 {
		return unknown
	}
	return truthOf(seen[true])
}

// orderedConstants returns a filter's distinct constants in order, or false if they cannot all be ordered.
func (e *Expr) orderedConstants() (constants []value, testsNull, ok bool) {
	for condition := range e.conditions {
		if condition.op == opLike || condition.op == opInGroups || !condition.left.isColumn() {
			return nil, false, false
		}
		testsNull = testsNull || condition.op == opIsNull
		for _, o := range condition.right {
			constants = append(constants, condition.asCompared(&o))
			if o.isColumn() || constants[len(constants)-1].kind != constants[0].kind ||
				len(constants) > maxConstantsTried {
				return nil, false, false
			}
		}
	}
	slices.SortFunc(constants, order)
	return slices.Compact(constants), testsNull, true
}

func (e *Expr) asCompared(o *operand) value {
	if instant, _, ok := parseInstant(o.text); ok && o.kind == kindText && e.left.column == nil {
		return instant
	}
	return o.value
}
