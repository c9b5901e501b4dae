package filter

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// DeniedSQL selects no record, in every dialect.
const DeniedSQL = "(1=0)"

const (
	allowedSQL = "(1=1)"
	// With = in place of <, SQL Server's ANSI_NULLS OFF would make this false, and its NOT true.
	unknownSQL = "(1<NULL)"
	// maxChainLength is the most terms joined without parentheses. SQLite takes each for a level, and allows 1,000.
	maxChainLength = 16
	usualSQLBytes  = 128
)

var everything = &Expr{op: opTruth, left: booleanOperand(true)}

// SQLOptions says what SQL to write.
type SQLOptions struct {
	Dialect    Dialect
	FirstParam int    // the number of the first parameter; 0 means 1
	TableAlias string // qualifies each column, unless it is empty
}

// SQL gives the filter as a condition in parentheses, and its parameters in order: each a JSON string, number or
// boolean. It goes by the types that Typed gave the filter. The error says what the database could not take.
func (e *Expr) SQL(o SQLOptions) (where string, params []json.RawMessage, err error) {
	rules := o.Dialect.rules
	if rules == nil {
		return "", nil, errors.New("SQL needs a dialect: sqlserver, postgres, mysql or sqlite")
	}
	if o.FirstParam < 0 || o.FirstParam > rules.maxParams {
		return "", nil, fmt.Errorf("firstParam must be from 1 to %d for %s", rules.maxParams, rules.name)
	}
	w := sqlWriter{rules: rules, firstParam: max(o.FirstParam, 1), params: make([]json.RawMessage, 0, 4), spare: make([]byte, 0, 64)}
	if o.TableAlias != "" {
		if validateColumnName(o.TableAlias) != nil {
			w.fail("the table alias %s: it is blank, or holds a control character", quoteShort(o.TableAlias))
		}
		w.validateName("table alias", o.TableAlias, false)
		w.qualifier = enclose(rules.openName, o.TableAlias, rules.closeName) + "."
	}
	if e == nil {
		e = everything
	}
	w.out.Grow(usualSQLBytes)
	w.expr(e.rewriteUnder(false, w.restate))
	if w.err != nil {
		return "", nil, w.err
	}
	return w.out.String(), w.params, nil
}

// sqlWriter writes a simplified filter. It keeps its first error, and does no more work after it.
type sqlWriter struct {
	rules      *dialectRules
	qualifier  string
	firstParam int

	underNot bool
	out      strings.Builder
	params   []json.RawMessage
	spare    []byte // room for the text of the next parameters
	err      error
}

// restate gives a condition as ones that the writer can write as they stand.
func (w *sqlWriter) restate(e *Expr, underNot bool) *Expr {
	e = listEnumValues(e, underNot).rewrite(simplify).rewrite(w.boundTimes)
	if w.rules.tablesAreValues {
		e = e.rewrite(compareFirstApart)
	}
	return e
}

// mayNameTable reports whether a name could stand for a whole row, and so for its restricted columns.
func (w *sqlWriter) mayNameTable(o *operand) bool { return w.rules.tablesAreValues && o.column == nil }

func (w *sqlWriter) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(w.rules.name+" cannot take "+format, args...)
	}
}

// write spares most pieces a call to copy them: they are empty, or one character.
func (w *sqlWriter) write(pieces ...string) {
	for _, piece := range pieces {
		if len(piece) == 1 {
			w.out.WriteByte(piece[0])
		} else if piece != "" {
			w.out.WriteString(piece)
		}
	}
}

func (w *sqlWriter) expr(e *Expr) {
	switch {
	case w.err != nil:
	case e.op == opNot:
		w.out.WriteString("(NOT ")
		w.underNot = !w.underNot
		w.expr(e.terms[0])
		w.underNot = !w.underNot
		w.out.WriteByte(')')
	case e.terms != nil:
		w.chain(e.op, e.terms)
	case e.has(kindColumn):
		w.condition(e)
	default:
		w.constant(e.evaluate(&Record{}, nil))
	}
}

func (w *sqlWriter) chain(op operator, terms []*Expr) {
	if half := len(terms) / 2; len(terms) > maxChainLength {
		terms = []*Expr{join(op, terms[:half]), join(op, terms[half:])}
	}
	w.out.WriteByte('(')
	for i, term := range terms {
		if i > 0 {
			w.write(" ", symbols[op], " ")
		}
		w.expr(term)
	}
	w.out.WriteByte(')')
}

func (w *sqlWriter) constant(t truth) {
	switch t {
	case yes:
		w.out.WriteString(allowedSQL)
	case no:
		w.out.WriteString(DeniedSQL)
	case unknown:
		w.out.WriteString(unknownSQL)
	}
}

func (w *sqlWriter) condition(e *Expr) {
	casing := w.casingOf(e)
	if casing == inBothCases {
		e = bothCases(e)
	}
	lowered := casing == inLowerCase
	w.out.WriteByte('(')
	w.operand(e, &e.left, lowered)
	switch e.op {
	case opIn:
		w.write(e.not(), " IN (")
		for i := 0; i < len(e.right) && w.err == nil; i++ {
			if i > 0 {
				w.out.WriteString(", ")
			}
			w.operand(e, &e.right[i], lowered)
		}
		w.out.WriteByte(')')
	case opLike:
		p := e.pattern
		if lowered {
			p = p.inLowerCase()
		}
		spelled := p.spell(w.rules.wildcards)
		if limit := w.rules.maxPatternUnits; limit > 0 && utf16Length(spelled) > limit {
			w.fail("a LIKE pattern of more than %d characters", limit)
		}
		w.write(e.not(), " ", w.rules.like, " ")
		w.operand(e, new(textOperand(spelled)), lowered)
		w.out.WriteString(w.rules.likeSuffix)
	case opIsNull:
		w.out.WriteString(w.nullTest(e))
	default:
		w.write(" ", symbols[e.op], " ")
		w.operand(e, &e.right[0], lowered)
	}
	w.out.WriteByte(')')
}

// nullTest avoids IS NULL where it would look at each column of a whole row.
func (w *sqlWriter) nullTest(e *Expr) string {
	switch {
	case !w.mayNameTable(&e.left):
		return " IS" + e.not() + " NULL"
	case e.negated:
		return " IS DISTINCT FROM NULL"
	}
	return " IS NOT DISTINCT FROM NULL"
}

// operand writes one side of the condition e.
func (w *sqlWriter) operand(e *Expr, o *operand, lowered bool) {
	var t Type
	if e.left.column != nil && e.op != opIsNull {
		t = e.left.column.Type
	}
	switch {
	case lowered && o.isColumn():
		w.loweredColumn(e, o)
	case lowered && !isASCII(o.text): // the database may lower letters that lowerCase leaves
		w.within(form{"LOWER(", ")"}, func() { w.text(o.text) })
	case lowered:
		w.text(o.text)
	case len(e.right) == 1 && e.right[0].isColumn() && w.rules.columnPairs[t] != form{}:
		w.within(w.rules.columnPairs[t], func() { w.column(o) })
	case t == Datetime:
		w.within(w.rules.datetimes, func() { w.plain(t, o) })
	default:
		w.plain(t, o)
	}
}

func (w *sqlWriter) plain(t Type, o *operand) {
	switch o.kind {
	case kindColumn:
		w.column(o)
	case kindNumber:
		n := newNumber(o)
		sqlType, err := w.rules.numberType(n)
		if err != nil {
			w.fail("the number %s: %w", shorten(n.text), err)
		}
		w.out.WriteString("CAST(")
		w.param(n.appendParam(w.spare))
		w.write(" AS ", sqlType, ")")
	case kindBoolean:
		w.param(strconv.AppendBool(w.spare, o.isTrue()))
	case kindInstant:
		w.within(w.rules.constants[t], func() { w.text(w.timeText(t, o.value)) })
	default:
		text := o.text
		if t == Caseless {
			text = o.asWritten()
		}
		w.within(w.rules.constants[t], func() { w.text(text) })
	}
}

func (w *sqlWriter) text(text string) {
	for _, b := range []byte(text) {
		if b < ' ' || b > '~' || b == '"' || b == '\\' {
			quoted, _ := json.Marshal(text) // a string always encodes
			w.param(quoted)
			return
		}
	}
	w.param(append(append(append(w.spare, '"'), text...), '"'))
}

func (w *sqlWriter) column(o *operand) {
	name := o.text
	if o.column != nil {
		name = o.column.Name
	}
	w.validateName("column name", name, o.column != nil)
	w.write(w.qualifier, w.rules.openName, doubled(name, w.rules.closeName), w.rules.closeName)
}

// validateName refuses what the database or its driver would misread. A listed name is the caller's own, which knows
// whether its driver can take it.
func (w *sqlWriter) validateName(what, name string, listed bool) {
	if marker := w.rules.clientMarker; !listed && marker != nil && marker.MatchString(name) {
		w.fail("the %s %s: some drivers would read %s in it as a parameter. Such a column must be listed in columns",
			what, quoteShort(name), marker.FindString(name))
	}
	if !w.rules.nameFits(name) {
		w.fail("the %s %s: a name has %s", what, quoteShort(name), w.rules.nameLimit)
	}
}

func (w *sqlWriter) param(value json.RawMessage) {
	position := w.firstParam + len(w.params)
	if position > w.rules.maxParams {
		w.fail("more than %d parameters in a statement, and this filter needs more", w.rules.maxParams)
	}
	w.params, w.spare = append(w.params, slices.Clip(value)), value[len(value):]
	w.write(w.rules.marker)
	if w.rules.numbered {
		w.write(strconv.Itoa(position))
	}
}
