package filter

import (
	"fmt"
	"strconv"
	"strings"
)

// float64Digits is how many decimal digits a float64 always preserves.
const float64Digits = 15

// number is a numeric constant, prepared for SQL.
type number struct {
	text                      string // with no needless zero or point, so that an integer type takes 5.0
	whole, scale, significant int    // digits: before the point, after it, and without the zeros at either end
	fitsInt64                 bool
}

func newNumber(o *operand) number {
	n := number{text: o.written, significant: len(o.text)}
	n.whole = max(int(o.exponent), 0)
	n.scale = max(n.significant-int(o.exponent), 0)
	switch {
	case o.sign() == 0:
		n.text = "0"
	case strings.Contains(n.text, "."):
		n.text = strings.TrimSuffix(strings.TrimRight(n.text, "0"), ".")
	}
	_, err := strconv.ParseInt(n.text, 10, 64)
	n.fitsInt64 = err == nil
	return n
}

func (n number) precision() int { return n.whole + n.scale }

func (n number) decimalType(name string, maxPrecision, maxScale int) (string, error) {
	if n.precision() > maxPrecision || n.scale > maxScale {
		return "", fmt.Errorf("it keeps at most %d digits, up to %d of them after the point", maxPrecision, maxScale)
	}
	return fmt.Sprintf("%s(%d, %d)", name, n.precision(), n.scale), nil
}

// json returns a JSON number if a decoder's float64 keeps it exact, and otherwise a string, which the cast reads.
func (n number) json() []byte {
	if n.precision() > float64Digits {
		return []byte(`"` + n.text + `"`)
	}
	return []byte(n.text)
}
