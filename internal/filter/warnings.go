package filter

import (
	"fmt"
	"slices"
)

const maxWarnings = 10

// Warnings collects why comparisons were unknown, each cause once. A nil *Warnings collects nothing.
type Warnings struct {
	causes   [][2]string
	messages []string
}

// Messages gives the warnings so far. None of them quotes a record's value, which may be a hidden one.
func (w *Warnings) Messages() []string {
	if w == nil {
		return nil
	}
	var messages []string
	for _, message := range w.messages {
		messages = append(messages, message+" The comparison counts as unknown, which never passes.")
	}
	return messages
}

// isNew reports whether a cause is new, so that its message is worth writing.
func (w *Warnings) isNew(column, cause string) bool {
	if w == nil || len(w.causes) == maxWarnings || slices.Contains(w.causes, [2]string{column, cause}) {
		return false
	}
	w.causes = append(w.causes, [2]string{column, cause})
	return true
}

func (w *Warnings) add(message string) { w.messages = append(w.messages, message) }

// explain notes what in a record made a condition unknown. A NULL is no fault.
func (w *Warnings) explain(condition *Expr, r *Record) {
	left := condition.left.resolve(r)
	w.explainValue(condition.left, left, condition.op == opLike && left.kind.comparable())
	for _, o := range condition.right {
		right := o.resolve(r)
		clash := left.kind.comparable() && right.kind.comparable() && compare(left, condition.op.pairOperator(), right) == unknown
		w.explainValue(condition.left, left, clash)
		w.explainValue(o, right, clash)
	}
}

func (w *Warnings) explainValue(o operand, cell value, clash bool) {
	var fault string
	switch {
	case !o.isColumn():
		return
	case cell.kind == kindMissing:
		fault = "A record lacks the column %s, or has it twice."
	case cell.kind == kindOpaque && o.column != nil:
		if w.isNew(o.text, "type") {
			w.add(fmt.Sprintf("A record's %s is not %s.", forMessage(o.source()), o.column.describeType()))
		}
		return
	case cell.kind == kindOpaque || clash:
		fault = "A record's %s is not of the same type or form as what it is compared with. Give its type in columns, or in the entity's definition."
	default:
		return
	}
	if w.isNew(o.text, fault) {
		w.add(fmt.Sprintf(fault, forMessage(o.source())))
	}
}
