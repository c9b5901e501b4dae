package filter

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/entihub/entihub/internal/spelling"
)

// Type says which values a column stores, and how they compare.
type Type string

// The types of a column.
const (
	Text     Type = "text"
	Caseless Type = "caseless"
	Number   Type = "number"
	Boolean  Type = "boolean"
	Date     Type = "date"
	Datetime Type = "datetime"
	UUID     Type = "uuid"
	Enum     Type = "enum"
)

var typeNames = []string{"text", "caseless", "number", "boolean", "date", "datetime", "uuid", "enum"}

func (t Type) isText() bool { return t == Text || t == Caseless }
func (t Type) isTime() bool { return t == Date || t == Datetime }

// Column is one column of the users' table.
type Column struct {
	Name string
	Type Type
	// Values are those of an enum, in ascending order.
	Values []string
	// Restricted says that seeing the column requires viewrestricted.
	Restricted bool
}

// describeType says what the column stores, for a message.
func (c *Column) describeType() string {
	switch c.Type {
	case Number:
		return "a number such as 1000.50"
	case Boolean:
		return "TRUE, FALSE, 0 or 1"
	case Date:
		return "a date such as '2026-01-31'"
	case Datetime:
		return "an ISO 8601 time such as '2026-01-31T17:00:00Z'"
	case UUID:
		return "a GUID of 36 characters"
	case Enum:
		return "one of " + forMessage("'"+strings.Join(c.Values, "', '")+"'")
	default:
		return "text"
	}
}

var decimal = regexp.MustCompile(`^[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?$`)

// read converts a value to the column's type. It returns an opaque value if that is not possible.
func (c *Column) read(v value) value {
	isText := v.kind.isText()
	switch {
	case !v.kind.comparable(), c.Type == Number && v.kind == kindNumber, c.Type == Boolean && v.kind == kindBoolean:
		return v
	case c.Type == Text && isText:
		return value{kind: max(v.kind, kindExactText), text: v.text}
	case c.Type == Caseless && isText, c.Type == UUID && isText && IsGUID(v.text):
		return value{kind: kindCaselessText, text: lowerCase(v.text)}
	case c.Type == Number && isText && decimal.MatchString(v.text):
		return numberValue(strings.TrimPrefix(v.text, "+"))
	case c.Type == Number && isText && infinitySign(v.text) != 0:
		return value{kind: kindNumber, negative: infinitySign(v.text) < 0, exponent: math.MaxInt64, text: "1"}
	case c.Type == Boolean && (v == numberValue("0") || v == numberValue("1")):
		return booleanOperand(v.sign() > 0).value
	case c.Type.isTime() && isText:
		return c.readTime(v.text)
	case c.Type == Enum && isText:
		rank := slices.IndexFunc(c.Values, func(name string) bool {
			return name == v.text || v.kind == kindCaselessText && lowerCase(name) == v.text
		})
		if rank >= 0 {
			return c.enumValue(rank)
		}
	}
	return value{kind: kindOpaque}
}

func (c *Column) enumValue(rank int) value {
	return value{kind: kindEnum, exponent: int64(rank), text: c.Values[rank]}
}

func (c *Column) readTime(text string) value {
	if infinity, ok := parseInfinity(text); ok {
		return infinity
	}
	instant, offset, ok := parseInstant(text)
	if c.Type == Date { // the day is the one written, whatever its offset
		instant.exponent += offset
		ok = ok && instant.exponent%secondsInDay == 0 && instant.text == ""
	}
	if !ok {
		return value{kind: kindOpaque}
	}
	return instant
}

// IsGUID reports whether text is a GUID of 36 characters, in any case.
func IsGUID(text string) bool {
	if len(text) != len("00000000-0000-0000-0000-000000000000") {
		return false
	}
	for i := range len(text) {
		letter := text[i] | ('a' - 'A')
		if i == 8 || i == 13 || i == 18 || i == 23 {
			if text[i] != '-' {
				return false
			}
		} else if !isDigit(text[i]) && (letter < 'a' || letter > 'f') {
			return false
		}
	}
	return true
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// lowerCase changes only the letters that have exactly one other case, on which databases agree.
func lowerCase(text string) string {
	return strings.Map(func(r rune) rune {
		if lower := unicode.ToLower(r); r < utf8.RuneSelf || unicode.ToUpper(lower) == r {
			return lower
		}
		return r
	}, text)
}

// otherTypeNames are what databases and programs call the types.
var otherTypeNames = map[Type][]string{
	Text:     {"string", "str", "varchar", "nvarchar", "char", "nchar"},
	Caseless: {"citext"},
	Number:   strings.Fields("int integer bigint smallint long decimal numeric money float double real"),
	Boolean:  {"bool", "bit"},
	Datetime: {"timestamp", "timestamptz", "datetime2", "datetimeoffset"},
	UUID:     {"guid", "uniqueidentifier"},
}

// validateType also suggests the type that was probably meant.
func (c *Column) validateType() error {
	if slices.Contains(typeNames, string(c.Type)) {
		return nil
	}
	meant, _ := spelling.Nearest(string(c.Type), typeNames)
	bare, _, _ := strings.Cut(string(c.Type), "(")
	for ours, others := range otherTypeNames {
		if slices.Contains(others, bare) {
			meant = string(ours)
		}
	}
	return fmt.Errorf("column %s has the type %s; expected %s%s", quoteShort(c.Name), quoteShort(string(c.Type)),
		"text, caseless, number, boolean, date, datetime, uuid or enum", didYouMean(meant))
}

func didYouMean(spelled string) string {
	if spelled == "" {
		return ""
	}
	return ". Did you mean " + forMessage(spelled) + "?"
}
