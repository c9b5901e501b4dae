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

// Messages returns the warnings so far. None of them quotes a record's value, which may be a hidden one.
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

const (
	missingColumnWarning = "A record lacks the column %s, or has it twice."
	typeMismatchWarning  = "A record's %s is not of the same type or form as what it is compared with. " +
		"Give its type in columns, or in the entity's definition."
	trailingSpaceWarning = "The result for a record's %s depends on trailing spaces. " +
		"If they are the padding of a char(n) column, remove them."
)

// explain records what in a record made a condition unknown. A NULL needs no warning.
func (w *Warnings) explain(condition *Expr, r *Record) {
	// op stands in for IN and BETWEEN too, to test whether two values are comparable.
	left, op := condition.left.resolve(r), opEqual
	if condition.op.isOrdering() {
		op = opLess
	}
	w.explainValue(condition.left, left)
	if condition.op == opLike && left.kind.isText() {
		w.addForColumn(condition.left, trailingSpaceWarning)
	} else if condition.op == opLike && left.kind.comparable() {
		w.addForColumn(condition.left, typeMismatchWarning)
	}
	for _, o := range condition.right {
		right := o.resolve(r)
		w.explainValue(o, right)
		var warning string
		switch {
		case !left.kind.comparable() || !right.kind.comparable():
			continue
		case compareExactly(left, op, right) == unknown:
			warning = typeMismatchWarning
		case compare(left, op, right) == unknown || compare(left, opEqual, right) == unknown:
			warning = trailingSpaceWarning
		default:
			continue
		}
		w.addForColumn(condition.left, warning)
		w.addForColumn(o, warning)
	}
}

func (w *Warnings) explainValue(o operand, v value) {
	switch {
	case v.kind == kindMissing:
		w.addForColumn(o, missingColumnWarning)
	case v.kind != kindOpaque:
	case o.column == nil:
		w.addForColumn(o, typeMismatchWarning)
	case w.isNew(o.text, "type"):
		w.add(fmt.Sprintf("A record's %s is not %s.", forMessage(o.source()), o.column.describeType()))
	}
}

func (w *Warnings) addForColumn(o operand, format string) {
	if o.isColumn() && w.isNew(o.text, format) {
		w.add(fmt.Sprintf(format, forMessage(o.source())))
	}
}
