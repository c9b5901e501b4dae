package filter

import (
	"strings"
	"unicode/utf8"
)

const (
	maxCharacters = 8192
	maxLevels     = 32
	maxValues     = 1000
	// groupsWeight is what @user.groups counts for against maxValues: each use is copied out when it is bound.
	groupsWeight = 50

	tooLong       = "a filter may have at most 8,192 characters"
	tooDeep       = "a filter may be nested at most 32 levels deep"
	tooManyValues = "a filter may have at most 1,000 values"
)

// Parse reads a filter. Its error is a *SyntaxError.
func Parse(text string) (*Expr, error) {
	if err := checkCharacters(text); err != nil {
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
	e.printed = e.String()
	return e, nil
}

func checkCharacters(text string) error {
	count := 0
	for offset, r := range text {
		count++
		switch {
		case count > maxCharacters:
			return errorAt(text, offset, tooLong)
		case r == 0:
			return errorAt(text, offset, "a filter cannot hold the NUL character; "+backslashHint)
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
		return join(opNot, []*Expr{inner}), nil
	case p.token.is("("):
		inner, err := p.nested(&p.openParentheses, p.disjunction)
		if err == nil && !p.accept(")") {
			return nil, p.expected("AND, OR or )")
		}
		return inner, err
	}
	left, err := p.operand(aCondition)
	if err != nil {
		return nil, err
	}
	e := &Expr{left: left}
	if err := p.condition(e); err != nil {
		return nil, err
	}
	return e.noteVariables(), nil
}

// nested steps over the token that opens a level and reads what follows it.
func (p *parser) nested(open *int, inner func() (*Expr, error)) (*Expr, error) {
	if *open == maxLevels {
		return nil, p.refuse(tooDeep)
	}
	p.advance()
	*open++
	defer func() { *open-- }()
	return inner()
}

var comparisons = map[string]operator{
	"=": opEqual, "<>": opNotEqual, "!=": opNotEqual, "<": opLess, "<=": opLessOrEqual, ">": opGreater, ">=": opGreaterOrEqual,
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
	case p.accept("LIKE"):
		return p.like(e)
	case e.negated:
		return p.expected("IN, BETWEEN or LIKE after NOT")
	case e.left.kind == kindBoolean:
		e.op = opTruth
		return nil
	}
	return p.expected("a comparison (=, <>, <, <=, >, >=, IN, BETWEEN, LIKE or IS)")
}

func (p *parser) in(e *Expr) error {
	if p.token.is("@user.groups") {
		e.op = opInGroups
		return p.takeValue(groupsWeight)
	}
	e.op = opIn
	if !p.accept("(") {
		return p.expected("a list in parentheses or @user.groups after IN")
	}
	for more := true; more; more = p.accept(",") {
		if p.token.is("@user.groups") {
			return p.refuse("@user.groups is a list already: write IN @user.groups, without parentheses")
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
	source, escape := p.token, ""
	if source.kind != tokenText {
		return p.expected("a pattern in single quotes after LIKE")
	}
	if err := p.takeValue(1); err != nil {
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
		return operand{value: value{kind: kindColumn, text: t.content}}, nil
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
	default:
		return o, p.expected(what)
	}
	return o, p.takeValue(1)
}

// takeValue counts the current token against the limit and steps over it.
func (p *parser) takeValue(weight int) error {
	p.values += weight
	switch {
	case p.values <= maxValues:
		p.advance()
		return nil
	case weight == groupsWeight:
		return p.refuse(tooManyValues + ", and @user.groups counts as 50")
	}
	return p.refuse(tooManyValues)
}
