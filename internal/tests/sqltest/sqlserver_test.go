package sqltest

import (
	"database/sql/driver"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	sqlitedriver "modernc.org/sqlite"

	"github.com/entihub/entihub/internal/filter/filtertest"
)

// SQL Server itself is not run. Its SQL is checked against the grammar of a Transact-SQL search condition, and then
// runs on SQLite with collations and functions that follow SQL Server's documented rules.

// transactCollations give the text that each collation compares.
var transactCollations = map[string]func(string) string{
	"Latin1_General_100_BIN2": func(text string) string { return text },
	// The default ignores case and width, equates ß with ss, and gives no weight to emoji.
	"SQL_Latin1_General_CP1_CI_AS": func(text string) string {
		return looseLetters.Replace(strings.ToLower(text))
	},
	// A datetime column converts the other side. For a British or German login, 2026-01-02 is 1 February.
	"datetime_dmy": func(text string) string {
		if len(text) == len(time.DateOnly) {
			return text[:5] + text[8:] + text[4:7] + "T00:00:00"
		}
		return text
	},
}

var looseLetters = strings.NewReplacer("ß", "ss", "🔒", "", "😀", "", "\u00AD", "", "ａ", "a", "a\u0301", "á")

func codeUnits(text string) []uint16 { return utf16.Encode([]rune(text)) }

func init() {
	for name, key := range transactCollations {
		sqlitedriver.MustRegisterCollationUtf8(name, func(a, b string) int {
			// The shorter text is padded with spaces.
			x, y := codeUnits(key(a)), codeUnits(key(b))
			spaces := slices.Repeat([]uint16{' '}, max(len(x), len(y)))
			return slices.Compare(append(x, spaces[len(x):]...), append(y, spaces[len(y):]...))
		})
	}
	for name, function := range map[string]func(string) driver.Value{
		"unicode_lower": func(text string) driver.Value { return strings.ToLower(text) },
		"utf16_length":  func(text string) driver.Value { return int64(len(codeUnits(text))) },
		"try_float": func(text string) driver.Value {
			if number, err := strconv.ParseFloat(text, 64); err == nil {
				return number
			}
			return nil
		},
		"try_datetimeoffset": func(text string) driver.Value {
			if at, ok := parseTime(text); ok {
				return at.Format(sortableLayout)
			}
			return nil
		},
	} {
		registerTextFunction(name, 1, func(args []string) driver.Value { return function(args[0]) })
	}
	// SQLite reads a REGEXP b as regexp(b, a). Here b is a collation's name, a space and a LIKE pattern.
	registerTextFunction("regexp", 2, func(args []string) driver.Value {
		collation, pattern, _ := strings.Cut(args[0], " ")
		key := transactCollations[collation]
		return regexp.MustCompile(transactPattern(runePerUnit(key(pattern)))).MatchString(runePerUnit(key(args[1])))
	})
}

// registerTextFunction adds a function to SQLite that is NULL unless all its arguments are text.
func registerTextFunction(name string, arity int32, function func([]string) driver.Value) {
	sqlitedriver.MustRegisterDeterministicScalarFunction(name, arity,
		func(_ *sqlitedriver.FunctionContext, args []driver.Value) (driver.Value, error) {
			var texts []string
			for _, arg := range args {
				text, ok := arg.(string)
				if !ok {
					return nil, nil
				}
				texts = append(texts, text)
			}
			return function(texts), nil
		})
}

// sortableLayout stands in for a datetimeoffset.
const sortableLayout = "2006-01-02T15:04:05.000000000"

// runePerUnit makes each half of a surrogate pair a character of its own.
func runePerUnit(text string) string {
	var runes []rune
	for _, unit := range codeUnits(text) {
		r := rune(unit)
		if utf16.IsSurrogate(r) {
			r += 0xF0000
		}
		runes = append(runes, r)
	}
	return string(runes)
}

// transactPattern translates a LIKE pattern into a regular expression. In Transact-SQL, [ opens a set of characters.
func transactPattern(like string) string {
	var out strings.Builder
	escaped, inSet := false, false
	for _, r := range like {
		switch {
		case escaped:
			out.WriteString(regexp.QuoteMeta(string(r)))
			escaped = false
		case r == '!':
			escaped = true
		case inSet || r == '[':
			out.WriteRune(r)
			inSet = r != ']'
		case r == '%':
			out.WriteString(".*")
		case r == '_':
			out.WriteString(".")
		default:
			out.WriteString(regexp.QuoteMeta(string(r)))
		}
	}
	return "(?s)^" + out.String() + "$"
}

// transactRewrites apply in order, after each name and literal has been replaced by q and a number.
var transactRewrites = []struct {
	form        *regexp.Regexp
	replacement string
}{
	{regexp.MustCompile(`CONVERT\(nvarchar\(max\), ([q\d.]+), 126\)`), "CAST($1 AS TEXT)"},
	{regexp.MustCompile(`TRY_CAST\(LEFT\((.*?), 50\) AS (\w+)\)`), "try_$2($1)"},
	{regexp.MustCompile(`LEN\((CAST\([^)]*\)) COLLATE \w+BIN2\)`), "utf16_length(rtrim($1))"},
	{regexp.MustCompile(`LEN\((CAST\([^)]*\)) COLLATE \w+_SC\)`), "length(rtrim($1))"},
	{regexp.MustCompile(`CAST\((@p\d+) AS datetimeoffset\)`), "try_datetimeoffset($1)"},
	{regexp.MustCompile(`CAST\((@p\d+) AS (date|uniqueidentifier)\)`), "$1"},
	{regexp.MustCompile(`LOWER\(([q\d.]+)\)`), "unicode_lower($1) COLLATE DEFAULT_COLLATION"},
	{regexp.MustCompile(`LOWER\(`), "unicode_lower("},
	{regexp.MustCompile(`\+ NCHAR\(1\)`), "|| char(1)"},
	{regexp.MustCompile(` ESCAPE q\d+`), ""},
	{regexp.MustCompile(`(BIN2[^A-Z]*(NOT )?)LIKE `), "${1}REGEXP 'Latin1_General_100_BIN2 ' || "},
	{regexp.MustCompile(`LIKE `), "REGEXP 'SQL_Latin1_General_CP1_CI_AS ' || "},
	{regexp.MustCompile(`@p(\d+)`), "?$1"},
}

var quotedPlaceholder = regexp.MustCompile(`\bq\d+`)

// fromTransactSQL returns a translator for a table whose text columns have the given collation.
func fromTransactSQL(collation string) func(fataler, string) string {
	return func(t fataler, where string) string {
		if !filtertest.IsTransactCondition(where) {
			t.Fatalf("not a Transact-SQL search condition: %s", where)
		}
		quoted := map[string]string{}
		where = filtertest.TransactQuoted.ReplaceAllStringFunc(where, func(source string) string {
			placeholder := fmt.Sprint("q", len(quoted))
			quoted[placeholder] = strings.TrimPrefix(source, "N")
			if source[0] == '[' {
				quoted[placeholder] = filtertest.Quote("`", strings.ReplaceAll(source[1:len(source)-1], "]]", "]"), "`")
			}
			return placeholder
		})
		for _, rewrite := range transactRewrites {
			where = rewrite.form.ReplaceAllString(where, rewrite.replacement)
		}
		where = strings.ReplaceAll(where, "DEFAULT_COLLATION", collation)
		return quotedPlaceholder.ReplaceAllStringFunc(where, func(placeholder string) string { return quoted[placeholder] })
	}
}

func TestTransactGrammarRefusesOtherDialects(t *testing.T) {
	for _, where := range []string{
		"(TRUE)", "([a])", "(NULL)", "([a] = TRUE)", "([a] = $1)", `("a" = @p1)`, "([a]b] = @p1)", "[a] = @p1",
		"([a] COLLATE Latin1_General_100_BIN2 = @p1)", "([a] IN ())", "(([a] = @p1) IS NULL)", "([a] = CAST(@p1 AS decimal(39, 2)))",
	} {
		if filtertest.IsTransactCondition(where) {
			t.Errorf("%s was accepted", where)
		}
	}
}
