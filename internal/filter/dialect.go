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

// Dialect is one database's SQL. The zero Dialect is not valid.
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

// template is SQL in which {} stands for a column or a parameter. The empty template leaves its argument as it is.
type template string

func (t template) apply(sql string) string {
	if t == "" {
		return sql
	}
	return strings.ReplaceAll(string(t), "{}", sql)
}

type dialectRules struct {
	name string

	openName, closeName string
	nameFits            func(name string) bool
	nameLimit           string
	// clientMarker matches what some drivers replace with a parameter's value, even inside a quoted name.
	clientMarker *regexp.Regexp
	// tablesAreValues says that the database reads a table's name as its whole row.
	tablesAreValues bool

	marker                string
	numbered, namedParams bool
	maxParams             int

	// numberType returns the type that stores a number exactly. Without a cast, PostgreSQL would give 1000.50 the type
	// of an integer column, and MySQL would compare decimals as doubles.
	numberType func(n number) (string, error)

	timeLayout, utcSuffix string
	fractionDigits        int // of a second
	timesAreText          bool
	datesFollowLanguage   bool // the login's language decides how '2026-01-02' is read
	uuids                 uuidSupport
	lowersOnlyASCII       bool // under the collation of exactText

	like, likeSuffix string
	wildcards        wildcards
	maxPatternUnits  int // in UTF-16; 0 where no filter can reach the limit

	// These are for plain comparisons.
	asText      template
	constants   map[Type]template
	columnPairs map[Type]template // for two columns that the database may store in different ways
	datetimes   template          // for both sides of a comparison

	// These are for exact comparisons. They must work on a column of any type.
	exactText                        template // the text that a driver reads, under a binary collation
	unpaddedColumn, unpaddedConstant template // make trailing spaces count in a comparison
	letter                           string   // the format of a string literal with one letter
	asInstant                        template // NULL unless the value is a time

	// These are conditions on a value. An empty one is not needed, or cannot be written.
	isText, isNumber template          // isNumber includes booleans
	isValid          map[Type]template // for a column that has the type
	isASCII          template          // takes an exactText
	hasNoSurrogates  template          // for a database that counts characters in UTF-16
	checks           template          // goes around all that follows the plain comparison
}

type uuidSupport uint8

const (
	uuidsAreText uuidSupport = iota
	uuidsMayBeText
	uuidsCompare // but they have an order of their own
	uuidsOrder
)

const isoSeconds = "2006-01-02T15:04:05"

func (d *dialectRules) formatTime(t Type, instant value) string {
	at := time.Unix(instant.exponent, 0).UTC()
	if t == Date {
		return at.Format(time.DateOnly)
	}
	text := at.Format(d.timeLayout)
	if instant.text != "" {
		text += "." + instant.text
	}
	return text + d.utcSuffix
}

// The escape character is not a backslash, whose meaning in a MySQL literal depends on the server's mode.
const escapeClause = " ESCAPE '!'"

var standardWildcards = wildcards{many: "%", one: "_", literal: strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")}

// COLLATE fails on a column that is not text, so the column is converted first. Style 126 writes times in ISO 8601.
const (
	sqlServerText      = "CONVERT(nvarchar(max), {}, 126)"
	sqlServerExactText = sqlServerText + " COLLATE Latin1_General_100_BIN2"
)

var sqlServer = dialectRules{
	name:     "sqlserver",
	openName: "[", closeName: "]",
	nameFits:  func(name string) bool { return utf16Length(name) <= 128 },
	nameLimit: "at most 128 characters",
	marker:    "@p", numbered: true, namedParams: true,
	maxParams: 2098, // a call takes 2,100, and sp_executesql needs two of them
	numberType: func(n number) (string, error) {
		if n.fitsInt64 {
			return "bigint", nil
		}
		return n.decimalType("decimal", 38, 38)
	},
	timeLayout: isoSeconds, utcSuffix: "Z", fractionDigits: 7, datesFollowLanguage: true,
	uuids: uuidsCompare,
	like:  "LIKE", likeSuffix: escapeClause,
	wildcards: wildcards{
		many: "%", one: "_", literal: strings.NewReplacer("!", "!!", "%", "!%", "_", "!_", "[", "!["),
	},
	maxPatternUnits: 4000,

	// A datetime2 column is read as UTC when it is compared with a datetimeoffset.
	constants: map[Type]template{
		Date: "CAST({} AS date)", Datetime: "CAST({} AS datetimeoffset)", UUID: "CAST({} AS uniqueidentifier)",
	},

	exactText: sqlServerExactText,
	// Every collation ignores trailing spaces, so a character that sorts first is added to both sides.
	unpaddedColumn: "{} + NCHAR(1)", unpaddedConstant: "{} + NCHAR(1)",
	letter: "N'%s'",
	asInstant: "CASE WHEN " + sqlServerExactText + " LIKE '[0-9][0-9][0-9][0-9]-%' " +
		"THEN TRY_CAST(LEFT(" + sqlServerText + ", 50) AS datetimeoffset) END",

	isNumber:        "TRY_CAST(LEFT(" + sqlServerText + ", 50) AS float) IS NOT NULL",
	isASCII:         "{} NOT LIKE '%[^ -~]%'",
	hasNoSurrogates: "LEN(" + sqlServerExactText + ") = LEN(" + sqlServerText + " COLLATE Latin1_General_100_CS_AS_SC)",
}

// A year before 1 or after 9999 is not ISO 8601.
const postgresIsISOTime = "CAST({} AS text) !~ 'BC|^[0-9][0-9][0-9][0-9][0-9]'"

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
			return "bigint", nil // numeric would keep an index on an integer column from being used
		}
		return "numeric", nil
	},
	timeLayout: isoSeconds, utcSuffix: "Z", fractionDigits: 6,
	uuids:           uuidsOrder,
	lowersOnlyASCII: true,
	like:            "LIKE", likeSuffix: escapeClause,
	wildcards: standardWildcards,

	// Constants other than numbers have no cast, so they get their column's type. Compared with a timestamptz, a
	// timestamp column would be read in the session's zone.
	asText:      "CAST({} AS text)",
	columnPairs: map[Type]template{Enum: "CAST({} AS text)", Datetime: "EXTRACT(EPOCH FROM {})"},

	// A cast to text would drop the padding of a char(n), and keep the quotes of a JSON string.
	exactText: `(jsonb_build_array({}) ->> 0) COLLATE "C"`,
	letter:    "'%s'",
	asInstant: "CASE WHEN CAST(pg_typeof({}) AS text) = 'timestamp with time zone' " +
		"THEN CAST(CAST({} AS text) AS timestamptz) " +
		"WHEN CAST(pg_typeof({}) AS text) IN ('date', 'timestamp without time zone') " +
		"THEN CAST(CAST({} AS text) AS timestamp) AT TIME ZONE 'UTC' END",

	isText:   "jsonb_typeof(to_jsonb({})) = 'string'",
	isNumber: "jsonb_typeof(to_jsonb({})) IN ('number', 'boolean')",
	isValid: map[Type]template{
		Number: "CAST({} AS text) <> 'NaN'", Date: postgresIsISOTime, Datetime: postgresIsISOTime,
	},
	isASCII: "{} !~ '[^ -~]'",
	// The planner would guess that each check passes 1 row in 200. For a CASE it guesses half of the rows.
	checks: "CASE WHEN {} THEN TRUE END",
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
	timeLayout: time.DateTime, fractionDigits: 6,
	uuids: uuidsMayBeText,
	like:  "LIKE", likeSuffix: escapeClause,
	wildcards: standardWildcards,

	constants: map[Type]template{Date: "CAST({} AS DATE)", Datetime: "CAST({} AS DATETIME(6))"},

	// The one binary collation that both MySQL and MariaDB have ignores trailing spaces. Bytes do not.
	exactText:      "CONVERT({} USING utf8mb4) COLLATE utf8mb4_bin",
	unpaddedColumn: "CAST({} AS BINARY)", unpaddedConstant: "CONVERT({} USING utf8mb4)",
	letter:    "_utf8mb4 X'%X'",
	asInstant: "CASE WHEN CHARSET({}) = 'binary' AND TO_DAYS(CONCAT({})) > 0 THEN CAST(CONCAT({}) AS DATETIME(6)) END",

	// JSON_ARRAY puts quotes around a text or a time, but adds none to a number or to the value of a JSON column.
	isText: `INSTR(JSON_ARRAY({}), '"') = 2 AND CHAR_LENGTH(JSON_ARRAY({})) > CHAR_LENGTH({}) + 2`,
	// MySQL's JSON is binary too. The codes are those of the characters that open a string, an array and an object.
	isNumber: "CHARSET({}) = 'binary' AND ASCII({}) NOT IN (34, 91, 123)",
	isValid: map[Type]template{
		Boolean: "{} IN (0, 1)", Date: "TO_DAYS({}) > 0", Datetime: "TO_DAYS({}) > 0", UUID: "CHAR_LENGTH({}) = 36",
	},
	isASCII: "LENGTH({}) = CHAR_LENGTH({})",
}

// julianday also reads numbers, times of day and 'now'.
const sqliteStartsWithYear = "{} GLOB '[0-9][0-9][0-9][0-9]-*'"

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
	timeLayout: isoSeconds, utcSuffix: "Z", fractionDigits: 3, timesAreText: true,
	lowersOnlyASCII: true,
	like:            "GLOB", // its LIKE ignores case
	wildcards:       wildcards{many: "*", one: "?", literal: strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]")},

	datetimes:   "julianday({})",
	columnPairs: map[Type]template{Date: "substr({}, 1, 10)"},

	exactText: "CAST({} AS TEXT) COLLATE BINARY",
	letter:    "'%s'",
	asInstant: "CASE WHEN " + sqliteStartsWithYear + " THEN julianday({}) END",

	isText:   "typeof({}) = 'text' AND instr({}, char(0)) = 0", // GLOB stops at a NUL
	isNumber: "typeof({}) IN ('integer', 'real')",
	isValid: map[Type]template{
		Number: "{} = CAST({} AS NUMERIC)", Boolean: "{} IN (0, 1)", UUID: "length({}) = 36",
		Date: sqliteStartsWithYear + " AND time(substr({}, 1, 19)) = '00:00:00'", Datetime: sqliteStartsWithYear,
	},
	isASCII: "{} NOT GLOB '*[^ -~]*'",
}

func utf16Length(text string) int { return len(utf16.Encode([]rune(text))) }
