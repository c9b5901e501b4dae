package filter

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"
)

// Dialect is one database's SQL. The zero Dialect is none.
type Dialect struct {
	rules *dialectRules
}

// ParseDialect finds a dialect by its name, in any case.
func ParseDialect(name string) (Dialect, error) {
	for _, rules := range []*dialectRules{&sqlServer, &postgres, &mySQL, &sqlite} {
		if strings.EqualFold(name, rules.name) {
			return Dialect{rules: rules}, nil
		}
	}
	return Dialect{}, fmt.Errorf("unknown dialect %s; expected sqlserver, postgres, mysql or sqlite", quoteShort(name))
}

type dialectRules struct {
	name string

	openName, closeName string
	nameFits            func(name string) bool
	nameLimit           string
	// clientMarker finds what drivers that fill in parameters themselves take for one, even inside a quoted name.
	clientMarker *regexp.Regexp
	// tablesAreValues says that a name which is no column's may be read as a table's whole row.
	tablesAreValues bool

	marker    string
	numbered  bool
	maxParams int

	// numberType is the type that holds a number exactly. Without a cast, PostgreSQL would read 1000.50 as the type of
	// an integer column, and MySQL would compare decimals as doubles.
	numberType func(n number) (string, error)

	asText      form
	constants   map[Type]form
	columnPairs map[Type]form // for two columns that the database may keep in different ways
	datetimes   form          // for both sides of a comparison

	timeLayout, utcSuffix string
	fractionDigits        int // of a second
	timesAreText          bool
	uuids                 uuidSupport
	lowersOnlyASCII       bool

	like, likeSuffix string
	wildcards        wildcards
	maxPatternUnits  int // in UTF-16; 0 where no filter can reach the limit
}

// form is the SQL that goes around a column or a parameter. The zero form adds nothing.
type form struct{ before, after string }

type uuidSupport uint8

const (
	uuidsAreText uuidSupport = iota
	uuidsMayBeText
	uuidsCompare // but in an order of their own
	uuidsOrder
)

const isoSeconds = "2006-01-02T15:04:05"

// The escape character is not a backslash, whose meaning in a MySQL literal depends on the server's mode.
const escapeClause = " ESCAPE '!'"

var standardWildcards = wildcards{many: "%", one: "_", literal: strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")}

var sqlServer = dialectRules{
	name:     "sqlserver",
	openName: "[", closeName: "]",
	nameFits:  func(name string) bool { return utf16Length(name) <= 128 },
	nameLimit: "at most 128 characters",
	marker:    "@p", numbered: true,
	maxParams: 2098, // of a call's 2,100, sp_executesql takes two itself
	numberType: func(n number) (string, error) {
		if n.fitsInt64 {
			return "bigint", nil
		}
		return n.decimalType("decimal", 38, 38)
	},
	// A datetime2 column is taken for UTC when it is compared with a datetimeoffset.
	constants:  map[Type]form{Date: {"CAST(", " AS date)"}, Datetime: {"CAST(", " AS datetimeoffset)"}, UUID: {"CAST(", " AS uniqueidentifier)"}},
	timeLayout: isoSeconds, utcSuffix: "Z", fractionDigits: 7,
	uuids: uuidsCompare,
	like:  "LIKE", likeSuffix: escapeClause,
	wildcards:       wildcards{many: "%", one: "_", literal: strings.NewReplacer("!", "!!", "%", "!%", "_", "!_", "[", "![")},
	maxPatternUnits: 4000,
}

var postgres = dialectRules{
	name:     "postgres",
	openName: `"`, closeName: `"`,
	nameFits:        func(name string) bool { return len(name) <= postgresNameBytes },
	nameLimit:       "at most 63 bytes",
	clientMarker:    regexp.MustCompile(`\$[0-9]`),
	tablesAreValues: true,
	marker:          "$", numbered: true,
	maxParams: 65535,
	numberType: func(n number) (string, error) {
		if n.fitsInt64 {
			return "bigint", nil // against numeric, an index on an integer column would go unused
		}
		return "numeric", nil
	},
	// Other constants have no cast, and so take their column's type. Against a timestamptz, a timestamp column would
	// be read in the session's zone.
	asText:      form{"CAST(", " AS text)"},
	columnPairs: map[Type]form{Enum: {"CAST(", " AS text)"}, Datetime: {"EXTRACT(EPOCH FROM ", ")"}},
	timeLayout:  isoSeconds, utcSuffix: "Z", fractionDigits: 6,
	uuids:           uuidsOrder,
	lowersOnlyASCII: true, // under the C locale
	like:            "LIKE", likeSuffix: escapeClause,
	wildcards: standardWildcards,
}

var mySQL = dialectRules{
	name:     "mysql",
	openName: "`", closeName: "`",
	nameFits: func(name string) bool {
		characters := utf8.RuneCountInString(name)
		return characters <= 64 && characters == utf16Length(name)
	},
	nameLimit:    "at most 64 characters, none beyond U+FFFF",
	clientMarker: regexp.MustCompile(`\?`),
	marker:       "?",
	maxParams:    65535,
	numberType: func(n number) (string, error) {
		if n.fitsInt64 {
			return "SIGNED", nil
		}
		return n.decimalType("DECIMAL", 65, 30)
	},
	constants:  map[Type]form{Date: {"CAST(", " AS DATE)"}, Datetime: {"CAST(", " AS DATETIME(6))"}},
	timeLayout: time.DateTime, fractionDigits: 6,
	uuids: uuidsMayBeText,
	like:  "LIKE", likeSuffix: escapeClause,
	wildcards: standardWildcards,
}

var sqlite = dialectRules{
	name: "sqlite",
	// In double quotes, a name that the table lacks would be read as a string.
	openName: "`", closeName: "`",
	nameFits: func(string) bool { return true },
	marker:   "?", numbered: true,
	maxParams: 32766,
	numberType: func(n number) (string, error) {
		if !n.fitsInt64 && (n.significant > float64Digits || n.precision() > 300) {
			return "", errors.New("it keeps only 64-bit integers and numbers of up to 15 significant digits")
		}
		return "NUMERIC", nil
	},
	datetimes:   form{"julianday(", ")"},
	columnPairs: map[Type]form{Date: {"substr(", ", 1, 10)"}},
	timeLayout:  isoSeconds, utcSuffix: "Z", fractionDigits: 3, timesAreText: true,
	lowersOnlyASCII: true,
	like:            "GLOB", // its LIKE ignores case
	wildcards:       wildcards{many: "*", one: "?", literal: strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]")},
}

func utf16Length(text string) int {
	units := 0
	for _, r := range text {
		units += utf16.RuneLen(r)
	}
	return units
}
