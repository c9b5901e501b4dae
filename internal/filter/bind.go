package filter

import (
	"strings"
	"time"
	"unicode/utf8"
)

// Subject contains the values of the @user variables.
type Subject struct {
	ID, Name string
	Groups   []string
}

// UsesGroups reports whether the filter needs the subject's groups.
func (e *Expr) UsesGroups() bool { return e != nil && e.uses&usesGroups != 0 }

// Bind replaces @user with the subject's values, which compare without regard to case. A value that the subject lacks
// is NULL. No groups become the list (NULL), so that neither IN nor NOT IN passes a record.
func (e *Expr) Bind(s Subject) *Expr {
	if e == nil || e.uses&^usesClock == 0 {
		return e
	}
	var groups []operand
	if e.UsesGroups() {
		groups = groupOperands(s.Groups)
	}
	replace := func(o *operand) {
		switch o.kind {
		case kindUserName:
			*o = subjectOperand(s.Name, "")
		case kindUserID:
			*o = subjectOperand(s.ID, s.ID)
		default:
		}
	}
	return e.rewrite(func(condition *Expr) *Expr {
		if condition.uses&^usesClock == 0 {
			return condition
		}
		bound := condition.withOperands(replace)
		if bound.op == opInGroups {
			bound.op, bound.right, bound.uses = opIn, groups, bound.uses&usesClock
		}
		return bound
	})
}

// At replaces @now and @today with their values at a time. With the zero time they stay unbound, and so unknown.
func (e *Expr) At(now time.Time) *Expr {
	if e == nil || e.uses&usesClock == 0 || now.IsZero() {
		return e
	}
	replace := func(o *operand) {
		layout := "2006-01-02T15:04:05.999Z" // every database keeps milliseconds
		if o.kind == kindToday {
			layout = time.DateOnly
		} else if o.kind != kindNow {
			return
		}
		*o = textOperand(now.UTC().AddDate(0, 0, int(o.exponent)).Format(layout))
		o.fromClock = true
	}
	return e.rewrite(func(condition *Expr) *Expr {
		if condition.uses&usesClock == 0 {
			return condition
		}
		return condition.withOperands(replace)
	})
}

func groupOperands(groups []string) []operand {
	if len(groups) == 0 {
		return []operand{nullOperand}
	}
	operands := make([]operand, len(groups))
	for i, group := range groups {
		operands[i] = subjectOperand(group, group)
	}
	return operands
}

// subjectOperand returns NULL for a value that a filter cannot contain, since a database might truncate it.
func subjectOperand(text, shown string) operand {
	if text == "" || strings.ContainsRune(text, 0) || !utf8.ValidString(text) {
		return nullOperand
	}
	return operand{value: value{kind: kindCaselessText, text: lowerCase(text)}, written: shown}
}
