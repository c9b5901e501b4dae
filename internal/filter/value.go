package filter

import (
	"cmp"
	"strconv"
	"strings"
)

type kind uint8

const (
	kindMissing kind = iota // unknown even to IS NULL
	kindNull
	kindOpaque // present, but not comparable: an array, an object, or a value of the wrong type

	// When two kinds of text are compared, the rules of the later one apply.
	kindText // with no type: two times compare as instants, and two GUIDs without regard to case
	kindExactText
	kindCaselessText // stored in lower case

	kindNumber
	kindBoolean
	kindInstant
	kindEnum

	// Only an operand has these kinds.
	kindColumn
	kindUserName
	kindUserID
	kindNow
	kindToday
)

func (k kind) comparable() bool { return kindText <= k && k < kindColumn }
func (k kind) isText() bool     { return kindText <= k && k <= kindCaselessText }

// value is a constant of a filter or a cell of a record.
//
// A number is 0.text × 10^exponent, with no zero at either end of text, which is empty for zero. So numbers of any
// size compare exactly, and without being expanded. A boolean's text is "0" or "1". An instant has its Unix time in
// exponent, and in text the digits of its fraction of a second, with no zero at their end. An enum has its rank there.
type value struct {
	kind      kind
	negative  bool
	fromClock bool // the text was @now or @today
	exponent  int64
	text      string
}

// operand is a constant, a variable, or a column, whose name is in text. @now and @today have their days in exponent.
type operand struct {
	value
	written string  // a constant as it was given, where value has another form: 1000.50, a time, an id in capitals
	column  *Column // set by Typed
}

func (o *operand) asWritten() string { return cmp.Or(o.written, o.text) }

var nullOperand = operand{value: value{kind: kindNull}}

func textOperand(text string) operand { return operand{value: value{kind: kindText, text: text}} }

func columnOperand(name string) operand { return operand{value: value{kind: kindColumn, text: name}} }

func booleanOperand(b bool) operand {
	if b {
		return operand{value: value{kind: kindBoolean, text: "1"}}
	}
	return operand{value: value{kind: kindBoolean, text: "0"}}
}

func (o *operand) isColumn() bool   { return o.kind == kindColumn }
func (o *operand) isVariable() bool { return o.kind > kindColumn }
func (v value) isTrue() bool        { return v.kind == kindBoolean && v.text == "1" }

func (v value) isPadded() bool { return v.kind.isText() && strings.HasSuffix(v.text, " ") }

func (v value) trimmed() value {
	v.text = strings.TrimRight(v.text, " ")
	return v
}

// infinitySign returns 1 or -1 for PostgreSQL's infinity and -infinity, and 0 for any other text.
func infinitySign(text string) int64 {
	unsigned, negative := strings.CutPrefix(text, "-")
	switch {
	case !strings.EqualFold(unsigned, "infinity"):
		return 0
	case negative:
		return -1
	}
	return 1
}

// maxExponent leaves room in an int64 for the length of the digits.
const maxExponent = 1 << 62

// numberValue reads a well-formed decimal number, perhaps with an exponent.
func numberValue(text string) value {
	text, negative := strings.CutPrefix(text, "-")
	power := "0"
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		text, power = text[:at], text[at+1:]
	}
	whole, fraction, _ := strings.Cut(text, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return value{kind: kindNumber}
	}
	exponent, err := strconv.ParseInt(power, 10, 64)
	if err != nil || exponent > maxExponent || exponent < -maxExponent {
		return value{kind: kindOpaque}
	}
	exponent += int64(len(digits) - len(fraction))
	return value{kind: kindNumber, negative: negative, exponent: exponent, text: strings.TrimRight(digits, "0")}
}

func (v value) sign() int {
	switch {
	case v.negative:
		return -1
	case v.text == "":
		return 0
	}
	return 1
}

// order compares two values of one comparable kind. Text is ordered by code point, and FALSE comes before TRUE.
func order(a, b value) int {
	magnitude := cmp.Or(cmp.Compare(a.exponent, b.exponent), strings.Compare(a.text, b.text))
	if a.kind != kindNumber {
		return magnitude
	}
	return cmp.Or(cmp.Compare(a.sign(), b.sign()), a.sign()*magnitude)
}
