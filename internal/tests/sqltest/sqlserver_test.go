package sqltest

import (
	"database/sql/driver"
	"regexp"
	"strconv"
	"strings"
	"testing"

	sqlitedriver "modernc.org/sqlite"

	"github.com/entihub/entihub/internal/filter/filtertest"
)

// SQL Server itself is not run. Its SQL is held to the grammar of a Transact-SQL search condition, then run on SQLite
// with names, parameters and LIKE read by Transact-SQL's rules.

func init() {
	sqlitedriver.MustRegisterDeterministicScalarFunction("regexp", 2, func(_ *sqlitedriver.FunctionContext, args []driver.Value) (driver.Value, error) {
		expression, _ := args[0].(string)
		if text, ok := args[1].(string); ok {
			return regexp.MatchString(expression, text)
		}
		return nil, nil
	})
	sqlitedriver.MustRegisterDeterministicScalarFunction("unicode_lower", 1, func(_ *sqlitedriver.FunctionContext, args []driver.Value) (driver.Value, error) {
		if text, ok := args[0].(string); ok {
			return strings.ToLower(text), nil
		}
		return args[0], nil
	})
}

// sortableTime stands in for a datetimeoffset.
func sortableTime(text string) string {
	return utc(text).Format("2006-01-02T15:04:05.000000000")
}

var (
	transactParam = regexp.MustCompile(`@p\d+`)
	transactLike  = regexp.MustCompile(`LIKE (?:LOWER\()?@p(\d+)\)? ESCAPE '(.)'`)
	transactTyped = regexp.MustCompile(`CAST\(@p(\d+) AS (date|datetimeoffset|uniqueidentifier)\)`)
)

// transactPattern reads a LIKE pattern as Transact-SQL does, where [ opens a set of characters.
func transactPattern(like string, escape rune) string {
	var out strings.Builder
	escaped, inSet := false, false
	for _, r := range like {
		switch {
		case escaped:
			out.WriteString(regexp.QuoteMeta(string(r)))
			escaped = false
		case r == escape:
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

// fromTransactSQL expects the first parameter to be @p2.
func fromTransactSQL(t fataler, where string, params []any) (string, []any) {
	if !filtertest.IsTransactCondition(where) {
		t.Fatalf("not a Transact-SQL search condition: %s", where)
	}
	for _, like := range transactLike.FindAllStringSubmatch(where, -1) {
		i := must(strconv.Atoi(like[1]))(t) - 2
		params[i] = transactPattern(params[i].(string), rune(like[2][0]))
	}
	for _, cast := range transactTyped.FindAllStringSubmatch(where, -1) {
		if i := must(strconv.Atoi(cast[1]))(t) - 2; cast[2] == "datetimeoffset" {
			params[i] = sortableTime(params[i].(string))
		}
	}
	where = transactTyped.ReplaceAllString(transactLike.ReplaceAllString(where, "REGEXP @p$1"), "@p$1")
	// SQLite's REGEXP knows no collation.
	where = strings.NewReplacer("LOWER(", "unicode_lower(", "[Mail] REGEXP ", "[Mail] REGEXP '(?i)' || ",
		"[Mail] NOT REGEXP ", "[Mail] NOT REGEXP '(?i)' || ").Replace(where)
	where = transactParam.ReplaceAllStringFunc(where, func(param string) string { return "?" + param[len("@p"):] })
	return filtertest.TransactName.ReplaceAllStringFunc(where, func(name string) string {
		return filtertest.Quote("`", strings.ReplaceAll(name[1:len(name)-1], "]]", "]"), "`")
	}), params
}

func TestTransactGrammarRefusesOtherDialects(t *testing.T) {
	for _, where := range []string{
		"(TRUE)", "([a])", "(NULL)", "([a] = TRUE)", "([a] = $1)", `("a" = @p1)`, "([a]b] = @p1)", "[a] = @p1",
		"([a] = 'x')", "([a] IN ())", "(([a] = @p1) IS NULL)", "([a] = CAST(@p1 AS decimal(39, 2)))",
	} {
		if filtertest.IsTransactCondition(where) {
			t.Errorf("%s was accepted", where)
		}
	}
}
