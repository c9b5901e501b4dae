package filter

import (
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
	e, err := p.disjunction()
	if err != nil {
		return nil, err
	}
	if p.token.kind != tokenEnd {
		return nil, p.expected("AND, OR or the end of the filter")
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

type parser struct {
	text            string
	previous, token token

	openParentheses, openNots, values int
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

func (p *parser) disjunction() (*Expr, error) { return p.series(opOr, p.conjunction) }
func (p *parser) conjunction() (*Expr, error) { return p.series(opAnd, p.term) }

func (p *parser) series(op operator, next func() (*Expr, error)) (*Expr, error) {
	var terms []*Expr
	for more := true; more; more = p.accept(symbols[op]) {
		term, err := next()
		if err != nil {
			return nil, err
		}
		terms = append(terms, term)
	}
	return join(op, terms), nil
}

func (p *parser) term() (*Expr, error) {
	switch {
	case p.token.is("NOT"):
		inner, err := p.nested(&p.openNots, p.term)
		if err != nil {
			return nil, err
		}
		return not(inner), nil
	case p.token.is("("):
		inner, err := p.nested(&p.openParentheses, p.disjunction)
		if err == nil && !p.accept(")") {
			return nil, p.expected("AND, OR or )")
		}
		return inner, err
	case textFunctionNamed(p.token) != "" && p.peek().is("("):
		return p.call(textFunctionNamed(p.token))
	}
	left, err := p.operand(aCondition)
	if err != nil {
		return nil, err
	}
	e := &Expr{left: left}
	if err := p.condition(e); err != nil {
		return nil, err
	}
	return e.recordVariables(), nil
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
func (p *parser) call(function string) (*Expr, error) {
	p.advance()
	p.advance()
	column := p.token
	if column.kind != tokenColumn {
		return nil, p.errorAtToken("expected a column in brackets, as in " + function + "([Name], 'text')")
	}
	p.advance()
	if !p.accept(",") {
		return nil, p.expected("a comma")
	}
	text := p.token
	if text.kind != tokenText {
		return nil, p.errorAtToken("expected text in single quotes, as in " + function +
			"([Name], 'text'); a column or a variable is not allowed here")
	}
	if err := p.countValue(1); err != nil {
		return nil, err
	}
	if !p.accept(")") {
		return nil, p.expected(")")
	}
	return &Expr{op: opLike, left: columnOperand(column.content), pattern: functionPattern(function, text.content)}, nil
}

// nested steps over the token that opens a level and reads what follows it.
func (p *parser) nested(open *int, inner func() (*Expr, error)) (*Expr, error) {
	if *open == maxLevels {
		return nil, p.errorAtToken(tooDeep)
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
func (p *parser) condition(e *Expr) error {
	if op, ok := comparisons[p.token.source]; ok {
		p.advance()
		e.op = op
		return p.rightOperand(e)
	}
	if p.accept("IS") {
		e.op, e.negated = opIsNull, p.accept("NOT")
		if !p.accept("NULL") {
			return p.expected("NULL or NOT NULL after IS")
		}
		return nil
	}
	e.negated = p.accept("NOT")
	switch {
	case p.accept("IN"):
		return p.in(e)
	case p.accept("BETWEEN"):
		return p.between(e)
	case p.accept("LIKE"), p.accept("ILIKE"):
		return p.like(e)
	case e.negated:
		return p.expected("IN, BETWEEN, LIKE or ILIKE after NOT")
	case e.left.kind == kindBoolean:
		e.op = opTruth
		return nil
	}
	return p.expected("a comparison (=, <>, <, <=, >, >=, IN, BETWEEN, LIKE or IS)")
}

func (p *parser) in(e *Expr) error {
	if p.token.is("@user.groups") {
		e.op = opInGroups
		return p.countValue(groupsWeight)
	}
	e.op = opIn
	if !p.accept("(") {
		return p.expected("a list in parentheses or @user.groups after IN")
	}
	for more := true; more; more = p.accept(",") {
		if p.token.is("@user.groups") {
			return p.errorAtToken("@user.groups is a list already: write IN @user.groups, without parentheses")
		}
		if err := p.rightOperand(e); err != nil {
			return err
		}
	}
	if !p.accept(")") {
		return p.expected("a comma or )")
	}
	return nil
}

func (p *parser) between(e *Expr) error {
	e.op = opBetween
	if err := p.rightOperand(e); err != nil {
		return err
	}
	if !p.accept("AND") {
		return p.expected("AND and the upper bound of BETWEEN")
	}
	return p.rightOperand(e)
}

// like takes only a constant as the pattern: a _ in a user's name or in a cell must not become a wildcard.
func (p *parser) like(e *Expr) error {
	source, escape, caseless := p.token, "", p.previous.is("ILIKE")
	if source.kind != tokenText {
		return p.expected("a pattern in single quotes after LIKE")
	}
	if err := p.countValue(1); err != nil {
		return err
	}
	if p.accept("ESCAPE") {
		if p.token.kind != tokenText || utf8.RuneCountInString(p.token.content) != 1 {
			return p.expected("one character in single quotes after ESCAPE")
		}
		escape = p.token.content
		p.advance()
	}
	compiled, err := compilePattern(source.content, escape)
	if err != nil {
		return errorAt(p.text, source.offset, err.Error())
	}
	compiled.caseless = caseless
	e.op, e.pattern = opLike, compiled
	return nil
}

func (p *parser) rightOperand(e *Expr) error {
	o, err := p.operand("a value or a column")
	e.right = append(e.right, o)
	return err
}

func (p *parser) operand(what string) (operand, error) {
	var o operand
	switch t := p.token; {
	case t.kind == tokenColumn:
		p.advance()
		return columnOperand(t.content), nil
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
		return p.clock(kindNow)
	case t.is("@today"):
		return p.clock(kindToday)
	default:
		return o, p.expected(what)
	}
	return o, p.countValue(1)
}

// clock reads @now or @today, and the days that are added to it or taken away.
func (p *parser) clock(variable kind) (operand, error) {
	o := operand{value: value{kind: variable}}
	if err := p.countValue(1); err != nil {
		return o, err
	}
	if rest := p.text[p.token.offset:]; !strings.HasPrefix(rest, "+") && !strings.HasPrefix(rest, "-") {
		return o, nil
	}
	sign := ""
	if p.token.kind == tokenSymbol {
		sign = p.token.source
		p.advance()
	}
	days, err := strconv.ParseInt(sign+p.token.source, 10, 64)
	if err != nil || days > maxDays || days < -maxDays {
		return o, p.errorAtToken("expected a whole number of days, up to 100,000, as in @today - 30")
	}
	p.advance()
	if p.token.is("days") || p.token.is("day") {
		p.advance()
	}
	o.exponent = days
	return o, nil
}

// countValue counts the current token against the limit and steps over it.
func (p *parser) countValue(weight int) error {
	p.values += weight
	switch {
	case p.values <= maxValues:
		p.advance()
		return nil
	case weight == groupsWeight:
		return p.errorAtToken(tooManyValues + ", and @user.groups counts as 50")
	}
	return p.errorAtToken(tooManyValues)
}
