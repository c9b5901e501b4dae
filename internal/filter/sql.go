package filter

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// DeniedSQL selects no record, in every dialect.
const DeniedSQL = "(1=0)"

const (
	allowedSQL = "(1=1)"
	// With = in place of <, SQL Server's ANSI_NULLS OFF would make this false, and its NOT true.
	unknownSQL = "(1<NULL)"
	// SQLite counts each term of an AND or an OR as a level of nesting, and allows 1,000 levels.
	maxChainLength = 16
)

// SQLOptions says what SQL to write.
type SQLOptions struct {
	Dialect    Dialect
	FirstParam int    // the number of the first parameter; 0 means 1
	TableAlias string // qualifies each column, unless it is empty
}

// SQL returns the filter as a condition in parentheses, and its parameters in order. Each is a JSON string, number or
// boolean. It uses the types that Typed gave the filter. The error names the database's limit that was exceeded.
func (e *Expr) SQL(o SQLOptions) (where string, params []json.RawMessage, err error) {
	rules := o.Dialect.rules
	switch {
	case rules == nil:
		return "", nil, errors.New("SQL needs a dialect: sqlserver, postgres, mysql or sqlite")
	case o.FirstParam < 0 || o.FirstParam > rules.maxParams:
		return "", nil, fmt.Errorf("firstParam must be from 1 to %d for %s", rules.maxParams, rules.name)
	case e == nil:
		e = &Expr{op: opTruth, left: booleanOperand(true)}
	}
	e = rules.simplify(e)
	for mode := repeatValues; ; mode++ {
		w := sqlWriter{rules: rules, mode: mode, firstParam: max(o.FirstParam, 1), params: []json.RawMessage{}}
		w.setAlias(o.TableAlias)
		where = w.expr(e)
		if w.err == nil {
			return where, w.params, nil
		}
		if !w.tooManyParams || mode == skipPlainComparisons {
			return "", nil, w.err
		}
	}
}

// paramMode says how hard the writer tries to save parameters. A text is compared twice, so a long list can exceed
// the database's limit. The filter is then written again in the next mode.
type paramMode uint8

const (
	// repeatValues suits drivers that only bind by position. It leaves half of the limit to the rest of the query.
	repeatValues         paramMode = iota
	reuseNamedParams               // one parameter for each distinct text, if the dialect names its parameters
	skipPlainComparisons           // only the exact comparisons, which cannot use an index
)

// sqlWriter writes a simplified filter. It keeps its first error. MySQL's parameters have no numbers, so the methods
// that add parameters must be called in the order in which their results appear in the SQL.
type sqlWriter struct {
	rules      *dialectRules
	mode       paramMode
	qualifier  string
	firstParam int

	params        []json.RawMessage
	markers       map[string]string // by text, for the parameters that can be reused
	tooManyParams bool
	err           error
}

func (w *sqlWriter) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(w.rules.name+" cannot take "+format, args...)
	}
}

func (w *sqlWriter) setAlias(alias string) {
	if alias == "" {
		return
	}
	if validateColumnName(alias) != nil {
		w.fail("the table alias %s: it is blank, or contains a control character", quoteShort(alias))
	}
	w.qualifier = w.name("table alias", alias, false) + "."
}

func (w *sqlWriter) expr(e *Expr) string {
	switch {
	case w.err != nil:
		return ""
	case e.terms != nil:
		return w.chain(e.op, e.terms)
	case e.op == opIsNull && e.left.isColumn():
		return "(" + w.column(e.left) + w.nullTest(e) + ")"
	case e.has(kindColumn):
		return w.condition(e)
	}
	switch e.evaluate(&Record{}, nil) {
	case yes:
		return allowedSQL
	case no:
		return DeniedSQL
	default:
		return unknownSQL
	}
}

func (w *sqlWriter) chain(op operator, terms []*Expr) string {
	if len(terms) > maxChainLength {
		half := len(terms) / 2
		terms = []*Expr{join(op, terms[:half]), join(op, terms[half:])}
	}
	parts := make([]string, len(terms))
	for i, term := range terms {
		parts[i] = w.expr(term)
	}
	return "(" + strings.Join(parts, " "+symbols[op]+" ") + ")"
}

// nullTest avoids IS NULL where the name could be a table's, since that would test each column of the whole row.
func (w *sqlWriter) nullTest(e *Expr) string {
	switch {
	case !w.rules.tablesAreValues || e.left.column != nil:
		return " IS" + e.not() + " NULL"
	case e.negated:
		return " IS DISTINCT FROM NULL"
	}
	return " IS NOT DISTINCT FROM NULL"
}

// condition writes the plain comparison, which an index can serve, followed by the checks that remove the records
// which the database accepts and the evaluator does not.
func (w *sqlWriter) condition(e *Expr) string {
	exact := w.needsExactComparison(e)
	var parts []string
	if !exact || w.needsPlainComparison(e) {
		parts = w.plainComparison(e)
	}
	checks := w.valueChecks(e)
	if exact {
		checks = append(checks, w.exactComparison(e))
	}
	if checks != nil {
		parts = append(parts, w.rules.checks.apply(allOf(checks)))
	}
	return "(" + allOf(parts) + ")"
}

func allOf(conditions []string) string { return strings.Join(conditions, " AND ") }

// compare writes a condition whose left side is already written. It passes a pattern to right as a text.
func (w *sqlWriter) compare(e *Expr, left string, right func(operand) string) string {
	switch e.op {
	case opIn:
		var items []string
		for i := 0; i < len(e.right) && w.err == nil; i++ {
			items = append(items, right(e.right[i]))
		}
		return left + e.not() + " IN (" + strings.Join(items, ", ") + ")"
	case opLike:
		pattern := e.pattern.sql(w.rules.wildcards)
		if limit := w.rules.maxPatternUnits; limit > 0 && utf16Length(pattern) > limit {
			w.fail("a LIKE pattern of more than %d characters", limit)
		}
		return left + e.not() + " " + w.rules.like + " " + right(textOperand(pattern)) + w.rules.likeSuffix
	default:
		return left + " " + symbols[e.op] + " " + right(e.right[0])
	}
}

// operand writes a column, or a constant that is compared with a column of type t.
func (w *sqlWriter) operand(t Type, o operand) string {
	var sql string
	switch {
	case o.isColumn():
		sql = w.column(o)
	case o.kind == kindNumber:
		sql = w.number(newNumber(&o))
	case o.kind == kindBoolean:
		sql = w.param(strconv.AppendBool(nil, o.isTrue()))
	case o.kind == kindInstant:
		sql = w.rules.constants[t].apply(w.text(w.rules.formatTime(t, o.value)))
	case t == Caseless:
		sql = w.text(o.asWritten())
	default:
		sql = w.rules.constants[t].apply(w.text(o.text))
	}
	if t == Datetime {
		return w.rules.datetimes.apply(sql)
	}
	return sql
}

func (w *sqlWriter) number(n number) string {
	sqlType, err := w.rules.numberType(n)
	if err != nil {
		w.fail("the number %s: %w", shorten(n.text), err)
	}
	return "CAST(" + w.param(n.json()) + " AS " + sqlType + ")"
}

func (w *sqlWriter) text(text string) string {
	if marker, ok := w.markers[text]; ok {
		return marker
	}
	quoted, _ := json.Marshal(text) // a string always encodes
	marker := w.param(quoted)
	if w.rules.namedParams && w.mode != repeatValues {
		if w.markers == nil {
			w.markers = map[string]string{}
		}
		w.markers[text] = marker
	}
	return marker
}

func (w *sqlWriter) param(value json.RawMessage) string {
	position, limit := w.firstParam+len(w.params), w.rules.maxParams
	if w.mode == repeatValues {
		limit /= 2
	}
	if position > limit {
		w.tooManyParams = true
		w.fail("more than %d parameters in a statement, and this filter needs more", limit)
	}
	w.params = append(w.params, value)
	if w.rules.numbered {
		return w.rules.marker + strconv.Itoa(position)
	}
	return w.rules.marker
}

func (w *sqlWriter) column(o operand) string {
	if o.column != nil {
		return w.qualifier + w.name("column name", o.column.Name, true)
	}
	return w.qualifier + w.name("column name", o.text, false)
}

// name quotes a name, and refuses one that the database or its driver would misread. A caller that lists a name in
// columns knows whether its own driver can handle it.
func (w *sqlWriter) name(what, name string, listed bool) string {
	if marker := w.rules.clientMarker; !listed && marker != nil && marker.MatchString(name) {
		w.fail("the %s %s: some drivers would read %s in it as a parameter. Such a column must be listed in columns",
			what, quoteShort(name), marker.FindString(name))
	}
	if !w.rules.nameFits(name) {
		w.fail("the %s %s: a name has %s", what, quoteShort(name), w.rules.nameLimit)
	}
	return enclose(w.rules.openName, name, w.rules.closeName)
}
