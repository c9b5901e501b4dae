package filtertest

import (
	"regexp"
	"strconv"
	"strings"
)

// TransactName matches a quoted name in Transact-SQL.
var TransactName = regexp.MustCompile(`\[(?:[^\]]|\]\])+\]`)

var (
	transactDecimal = regexp.MustCompile(`decimal\((\d+), (\d+)\)`)

	// Transact-SQL has no boolean values: a condition is no expression, and an expression no condition.
	transactExpression = regexp.MustCompile(`CAST\(@p\d+ AS (?:bigint|date|datetimeoffset|uniqueidentifier|decimal\(\d+, \d+\))\)|@p\d+`)
	transactPredicate  = regexp.MustCompile(`\((?:e (?:=|<>|<|<=|>|>=) e|e (?:NOT )?IN \(e(?:, e)*\)|e (?:NOT )?LIKE e ESCAPE '.'|e IS (?:NOT )?NULL|1=[01]|1<NULL)\)`)
	transactCondition  = regexp.MustCompile(`\((?:NOT c|c(?: (?:AND|OR) c)+)\)`)
)

// IsTransactCondition reports whether where follows the grammar of a Transact-SQL search condition.
func IsTransactCondition(where string) bool {
	shape := TransactName.ReplaceAllString(where, "e")
	for _, size := range transactDecimal.FindAllStringSubmatch(shape, -1) {
		precision, _ := strconv.Atoi(size[1])
		if scale, _ := strconv.Atoi(size[2]); precision < 1 || precision > 38 || scale > precision {
			return false
		}
	}
	shape = strings.ReplaceAll(transactExpression.ReplaceAllString(shape, "e"), "e.e", "e")
	shape = transactPredicate.ReplaceAllString(strings.ReplaceAll(shape, "LOWER(e)", "e"), "c")
	for transactCondition.MatchString(shape) {
		shape = transactCondition.ReplaceAllString(shape, "c")
	}
	return shape == "c"
}
