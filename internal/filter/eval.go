package filter

// truth is ordered so that AND is the minimum and OR the maximum.
type truth int8

const (
	no      truth = -1
	unknown truth = 0
	yes     truth = 1
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

// Passes reports whether the filter is TRUE of the record. Every record passes a nil filter.
func (e *Expr) Passes(r Record) bool { return e.Evaluate(r, nil) }

// Evaluate is like Passes, and adds a warning to w for each value in the record that could not be compared.
func (e *Expr) Evaluate(r Record, w *Warnings) bool { return e == nil || e.evaluate(&r, w) == yes }

func (e *Expr) evaluate(r *Record, w *Warnings) truth {
	switch e.op {
	case opAnd:
		result := yes
		for i := 0; i < len(e.terms) && result != no; i++ {
			result = min(result, e.terms[i].evaluate(r, w))
		}
		return result
	case opOr:
		result := no
		for i := 0; i < len(e.terms) && result != yes; i++ {
			result = max(result, e.terms[i].evaluate(r, w))
		}
		return result
	case opNot:
		return -e.terms[0].evaluate(r, w)
	default:
		result := e.test(r)
		if result == unknown && w != nil {
			w.explain(e, r)
		}
		if e.negated {
			return -result
		}
		return result
	}
}

// test evaluates a condition without its NOT.
func (e *Expr) test(r *Record) truth {
	left := e.left.resolve(r)
	if e.op == opIsNull && left.kind != kindMissing {
		return truthOf(left.kind == kindNull)
	}
	if !left.kind.comparable() {
		return unknown
	}
	switch e.op {
	case opTruth:
		return truthOf(left.isTrue())
	case opIn:
		result := no
		for i := 0; i < len(e.right) && result != yes; i++ {
			result = max(result, compare(left, opEqual, e.right[i].resolve(r)))
		}
		return result
	case opInGroups:
		return unknown
	case opBetween:
		low, high := e.right[0].resolve(r), e.right[1].resolve(r)
		return min(compare(left, opGreaterOrEqual, low), compare(left, opLessOrEqual, high))
	case opLike:
		return e.pattern.test(left)
	default:
		return compare(left, e.op, e.right[0].resolve(r))
	}
}

func (o *operand) resolve(r *Record) value {
	switch {
	case o.column != nil:
		return o.column.read(r.value(o.text))
	case o.kind == kindColumn:
		return r.value(o.text)
	case o.kind > kindColumn:
		return value{kind: kindMissing}
	}
	return o.value
}

// normalizeTexts returns two texts in the form in which they are compared.
func normalizeTexts(a value, op operator, b value) (value, value) {
	k := max(a.kind, b.kind)
	if k == kindText {
		x, _, aIsTime := parseInstant(a.text)
		y, _, bIsTime := parseInstant(b.text)
		if aIsTime && !bIsTime {
			y, bIsTime = parseInfinity(b.text)
		} else if bIsTime && !aIsTime {
			x, aIsTime = parseInfinity(a.text)
		}
		switch {
		case aIsTime && bIsTime:
			return x, y
		case op.isOrdering() && (aIsTime && isNonISOTime(b.text) || bIsTime && isNonISOTime(a.text)):
			return value{kind: kindOpaque}, b
		case IsGUID(a.text) && IsGUID(b.text):
			k = kindCaselessText
		}
	}
	if k == kindCaselessText {
		a.text, b.text = lowerCase(a.text), lowerCase(b.text)
	}
	return value{kind: k, text: a.text}, value{kind: k, text: b.text}
}

// test is unknown where only the value's trailing spaces keep it from matching, for the reason given at compare.
func (p *pattern) test(v value) truth {
	if !v.kind.isText() && v.kind != kindEnum {
		return unknown
	}
	if p.caseless || v.kind == kindCaselessText {
		p, v.text = p.inLowerCase(), lowerCase(v.text)
	}
	switch {
	case p.matches(v.text):
		return yes
	case v.isPadded() && p.matches(v.trimmed().text):
		return unknown
	}
	return no
}

// compare is unknown where trailing spaces decide the result. They may be part of the text, or only the padding of a
// char(n) column, and a wrong guess would let 'SECRET    ' pass <> 'SECRET'.
func compare(a value, op operator, b value) truth {
	result := compareExactly(a, op, b)
	if (a.isPadded() || b.isPadded()) && result != compareExactly(a.trimmed(), op, b.trimmed()) {
		return unknown
	}
	return result
}

func compareExactly(a value, op operator, b value) truth {
	if a.kind.isText() && b.kind.isText() {
		a, b = normalizeTexts(a, op, b)
	}
	if a.kind != b.kind || !a.kind.comparable() {
		return unknown
	}
	switch op {
	case opEqual:
		return truthOf(a == b)
	case opNotEqual:
		return truthOf(a != b)
	case opLess:
		return truthOf(order(a, b) < 0)
	case opLessOrEqual:
		return truthOf(order(a, b) <= 0)
	case opGreater:
		return truthOf(order(a, b) > 0)
	case opGreaterOrEqual:
		return truthOf(order(a, b) >= 0)
	default:
		return unknown
	}
}
