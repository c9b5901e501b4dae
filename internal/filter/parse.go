package filter

import (
	"cmp"
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	maxCharacters = 8192
	maxLevels     = 32
	maxValues     = 1000
	maxDays       = 100_000
	// groupsWeight is how many values @user.groups counts as, since each use becomes a list when it is bound.
	groupsWeight = 50

	tooLong       = "a filter may have at most 8,192 characters"
	tooDeep       = "a filter may be nested at most 32 levels deep"
	tooManyValues = "a filter may have at most 1,000 values"
)

// Parse reads a filter. Its error is a *SyntaxError.
func Parse(text string) (*Expr, error) {
	if err := validateCharacters(text); err != nil {
		return nil, err
	}
	p := &parser{text: text, token: scan(text, 0)}
	if p.token.kind == tokenEnd {
		return nil, errorAt(text, 0, "the filter is blank; expected a condition such as [Country] = 'SK'")
	}
	e := p.disjunction()
	if p.token.kind != tokenEnd {
		p.expected("AND, OR or the end of the filter")
	}
	if p.err != nil {
		return nil, p.err
	}
	// Printing puts each level in parentheses, so a tree that is too deep would not parse back.
	if e.levels() > maxLevels {
		return nil, errorAt(text, 0, tooDeep)
	}
	e.printed = new(e.String())
	return e, nil
}

func validateCharacters(text string) error {
	count := 0
	for offset, r := range text {
		count++
		switch {
		case count > maxCharacters:
			return errorAt(text, offset, tooLong)
		case r == 0:
			return errorAt(text, offset, "a filter cannot contain the NUL character; "+backslashHint)
		case r == utf8.RuneError && !strings.HasPrefix(text[offset:], string(utf8.RuneError)):
			return errorAt(text, offset, "the filter is not valid UTF-8")
		}
	}
	return nil
}

func (e *Expr) levels() int {
	deepest := 0
	for _, term := range e.terms {
		deepest = max(deepest, 1+term.levels())
	}
	return deepest
}

// parser keeps its first error. After one it sees only the end of the filter, so its loops and recursion stop.
type parser struct {
	text            string
	previous, token token
	err             error

	openParentheses, openNots, values int
}

func (p *parser) fail(message string) { p.failAt(p.token.offset, message) }

func (p *parser) failAt(offset int, message string) {
	p.err = cmp.Or(p.err, errorAt(p.text, offset, message))
	p.token = token{kind: tokenEnd, offset: len(p.text)}
}

func (p *parser) peek() token { return scan(p.text, p.token.offset+len(p.token.source)) }
func (p *parser) advance()    { p.previous, p.token = p.token, p.peek() }

func (p *parser) accept(spelling string) bool {
	if !p.token.is(spelling) {
		return false
	}
	p.advance()
	return true
}

// expect steps over a keyword or a symbol. If another token is there, it fails with "expected <what>".
func (p *parser) expect(spelling, what string) {
	if !p.accept(spelling) {
		p.expected(what)
	}
}

func (p *parser) disjunction() *Expr { return p.series(opOr, p.conjunction) }
func (p *parser) conjunction() *Expr { return p.series(opAnd, p.term) }

func (p *parser) series(op operator, next func() *Expr) *Expr {
	terms := []*Expr{next()}
	for p.accept(symbols[op]) {
		terms = append(terms, next())
	}
	return join(op, terms)
}

func (p *parser) term() *Expr {
	switch function := textFunctionNamed(p.token); {
	case p.token.is("NOT"):
		return not(p.nested(&p.openNots, p.term))
	case p.token.is("("):
		inner := p.nested(&p.openParentheses, p.disjunction)
		p.expect(")", "AND, OR or )")
		return inner
	case function != "" && p.peek().is("("):
		return p.call(function)
	}
	e := &Expr{left: p.operand(aCondition)}
	p.condition(e)
	return e.recordVariables()
}

func textFunctionNamed(t token) string {
	if t.kind != tokenWord {
		return ""
	}
	for function := range textFunctions {
		if t.is(function) {
			return function
		}
	}
	return ""
}

// call reads Contains([Column], 'text'), StartsWith or EndsWith.
func (p *parser) call(function string) *Expr {
	example := function + "([Name], 'text')"
	p.advance()
	p.advance()
	column := p.token
	if column.kind != tokenColumn {
		p.fail("expected a column in brackets, as in " + example)
	}
	p.advance()
	p.expect(",", "a comma")
	text := p.token
	if text.kind != tokenText {
		p.fail("expected text in single quotes, as in " + example + "; a column or a variable is not allowed here")
	}
	p.countValue(1)
	p.expect(")", ")")
	return &Expr{op: opLike, left: columnOperand(column.content), pattern: functionPattern(function, text.content)}
}

// nested steps over the token that opens a level and reads what follows it.
func (p *parser) nested(open *int, inner func() *Expr) *Expr {
	if *open == maxLevels {
		p.fail(tooDeep)
	}
	p.advance()
	*open++
	defer func() { *open-- }()
	return inner()
}

var comparisons = map[string]operator{
	"=": opEqual, "<>": opNotEqual, "!=": opNotEqual,
	"<": opLess, "<=": opLessOrEqual, ">": opGreater, ">=": opGreaterOrEqual,
}

// condition reads into e what follows its left operand.
func (p *parser) condition(e *Expr) {
	if op, ok := comparisons[p.token.source]; ok {
		p.advance()
		e.op = op
		p.rightOperand(e)
		return
	}
	if p.accept("IS") {
		e.op, e.negated = opIsNull, p.accept("NOT")
		p.expect("NULL", "NULL or NOT NULL after IS")
		return
	}
	e.negated = p.accept("NOT")
	switch {
	case p.accept("IN"):
		p.in(e)
	case p.accept("BETWEEN"):
		e.op = opBetween
		p.rightOperand(e)
		p.expect("AND", "AND and the upper bound of BETWEEN")
		p.rightOperand(e)
	case p.accept("LIKE"), p.accept("ILIKE"):
		p.like(e)
	case e.negated:
		p.expected("IN, BETWEEN, LIKE or ILIKE after NOT")
	case e.left.kind == kindBoolean:
		e.op = opTruth
	default:
		p.expected("a comparison (=, <>, <, <=, >, >=, IN, BETWEEN, LIKE or IS)")
	}
}

func (p *parser) in(e *Expr) {
	if p.token.is("@user.groups") {
		e.op = opInGroups
		p.countValue(groupsWeight)
		return
	}
	e.op = opIn
	p.expect("(", "a list in parentheses or @user.groups after IN")
	for more := true; more; more = p.accept(",") {
		if p.token.is("@user.groups") {
			p.fail("@user.groups is a list already: write IN @user.groups, without parentheses")
		}
		p.rightOperand(e)
	}
	p.expect(")", "a comma or )")
}

// like takes only a constant as the pattern: a _ in a user's name or in a cell must not become a wildcard.
func (p *parser) like(e *Expr) {
	source, escape, caseless := p.token, "", p.previous.is("ILIKE")
	if source.kind != tokenText {
		p.expected("a pattern in single quotes after LIKE")
	}
	p.countValue(1)
	if p.accept("ESCAPE") {
		escape = p.token.content
		if p.token.kind != tokenText || utf8.RuneCountInString(escape) != 1 {
			p.expected("one character in single quotes after ESCAPE")
		}
		p.advance()
	}
	compiled, err := compilePattern(source.content, escape)
	if err != nil {
		p.failAt(source.offset, err.Error())
		return
	}
	compiled.caseless = caseless
	e.op, e.pattern = opLike, compiled
}

func (p *parser) rightOperand(e *Expr) { e.right = append(e.right, p.operand("a value or a column")) }

func (p *parser) operand(what string) (o operand) {
	switch t := p.token; {
	case t.kind == tokenColumn:
		p.advance()
		return columnOperand(t.content)
	case t.kind == tokenText:
		o = textOperand(t.content)
	case t.kind == tokenNumber:
		o = operand{value: numberValue(t.content), written: t.content}
	case t.is("TRUE"), t.is("FALSE"):
		o = booleanOperand(t.is("TRUE"))
	case t.is("NULL"):
		o = nullOperand
	case t.is("@user.name"):
		o.kind = kindUserName
	case t.is("@user.id"):
		o.kind = kindUserID
	case t.is("@now"):
		o.kind = kindNow
	case t.is("@today"):
		o.kind = kindToday
	default:
		p.expected(what)
	}
	p.countValue(1)
	if o.kind == kindNow || o.kind == kindToday {
		o.exponent = p.days()
	}
	return o
}

// days reads the days that are added to @now or @today, or subtracted.
func (p *parser) days() int64 {
	if rest := p.text[p.token.offset:]; !strings.HasPrefix(rest, "+") && !strings.HasPrefix(rest, "-") {
		return 0
	}
	sign := ""
	if p.token.kind == tokenSymbol {
		sign = p.token.source
		p.advance()
	}
	days, err := strconv.ParseInt(sign+p.token.source, 10, 64)
	if err != nil || days > maxDays || days < -maxDays {
		p.fail("expected a whole number of days, up to 100,000, as in @today - 30")
	}
	p.advance()
	if p.token.is("days") || p.token.is("day") {
		p.advance()
	}
	return days
}

// countValue counts the current token against the limit and steps over it.
func (p *parser) countValue(weight int) {
	p.values += weight
	switch {
	case p.values <= maxValues:
		p.advance()
	case weight == groupsWeight:
		p.fail(tooManyValues + ", and @user.groups counts as 50")
	default:
		p.fail(tooManyValues)
	}
}
