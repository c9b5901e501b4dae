package filtertest

import (
	"regexp"
	"strconv"
	"strings"
)

// TransactQuoted matches a string literal or a quoted name in Transact-SQL.
var TransactQuoted = regexp.MustCompile(`N?'[^']*'|\[(?:[^\]]|\]\])+\]`)

var transactDecimal = regexp.MustCompile(`decimal\((\d+), (\d+)\)`)

// transactGrammar reduces a search condition to the letter c. An expression is e, or s if it is known to be a string,
// which COLLATE requires. Transact-SQL has no boolean values, so a condition is never an expression.
var transactGrammar = []reduction{
	reduce("s", `@p\d+|NCHAR\(1\)|CONVERT\(nvarchar\(max\), e, 126\)|\bs COLLATE Latin1_General_100_(BIN2|CS_AS_SC)`),
	reduce("s", `(LOWER|RTRIM)\([es]\)|REPLACE\(s, s, s\)|LEFT\(s, 50\)|\bs \+ s\b`),
	reduce("e", `(TRY_)?CAST\(s AS (bigint|float|date|datetimeoffset|uniqueidentifier|decimal\(\d+, \d+\))\)`),
	reduce("e", `\be\.e\b|LEN\(s\)|CASE WHEN s LIKE s THEN e END`),
	reduce("c", `\b[es] ((=|<>|<|<=|>|>=) [es]\b|(NOT )?IN \([es](, [es])*\)|IS (NOT )?NULL)|\b1(=[01]|<NULL)`),
	reduce("c", `\b[es] (NOT )?LIKE s( ESCAPE s)?`),
	reduce("c", `\bc (AND|OR) c\b|\(c\)`),
}

type reduction struct {
	symbol string
	form   *regexp.Regexp
}

func reduce(symbol, form string) reduction { return reduction{symbol, regexp.MustCompile(form)} }

// IsTransactCondition reports whether where is a Transact-SQL search condition in parentheses.
func IsTransactCondition(where string) bool {
	shape := TransactQuoted.ReplaceAllStringFunc(where, func(quoted string) string {
		if quoted[0] == '[' {
			return "e"
		}
		return "s"
	})
	for _, size := range transactDecimal.FindAllStringSubmatch(shape, -1) {
		precision, _ := strconv.Atoi(size[1])
		scale, _ := strconv.Atoi(size[2])
		if precision < 1 || precision > 38 || scale > precision {
			return false
		}
	}
	for i := 0; i < len(transactGrammar); i++ {
		if rule := transactGrammar[i]; rule.form.MatchString(shape) {
			shape, i = rule.form.ReplaceAllString(shape, rule.symbol), -1
		}
	}
	return shape == "c" && strings.HasPrefix(where, "(")
}
