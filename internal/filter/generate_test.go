package filter

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

// fataler is a *testing.T, a *testing.B or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must[T any](value T, err error) func(fataler) T {
	return func(t fataler) T {
		t.Helper()
		if err != nil {
			t.Fatalf("%v", err)
		}
		return value
	}
}

func parse(t fataler, text string) *Expr {
	t.Helper()
	e, err := Parse(text)
	if err != nil {
		t.Fatalf("Parse(%q): %v", text, err)
	}
	return e
}

func row(t fataler, object string) Row {
	t.Helper()
	return must(ParseRow([]byte(object)))(t)
}

// testColumn is a column of the generated tables. Its storage is text, integer, decimal or boolean.
type testColumn struct{ name, storage string }

func (c testColumn) dslType() string {
	if c.storage == "integer" || c.storage == "decimal" {
		return "number"
	}
	return c.storage
}

var testColumns = []testColumn{
	{"Name", "text"}, {`a]b[ "c" 'd'`, "text"}, {"Žilina`s \\ 5%", "text"},
	{"Count", "integer"}, {"select", "decimal"}, {"Net amount", "decimal"},
	{"Active", "boolean"}, {"true", "boolean"},
}

func testColumnTypes() map[string]string {
	types := map[string]string{}
	for _, c := range testColumns {
		types[c.name] = c.dslType()
	}
	return types
}

var (
	// Few enough that generated values often meet.
	textParts = []string{"a", "a", "a", "A", "b", " ", "'", `"`, "[", "]", `\`, "%", "_", "!", "*", "?", "^", "é", "É", "ß", "日", "😀", "\n", "1"}
	integers  = []string{"0", "1", "-1", "5", "1000", "1001", "2147483648", "9007199254740992", "9007199254740993", "-9223372036854775808"}
	fractions = []string{"0.1", "0.30", "-0.5", "5.0", "1000.50", "1000.499999", "0.0000001", "99999999.9999999"}
	// A float64 cannot tell these from each other, or from their neighbours above.
	longNumbers = []string{"0.10000000000000000001", "1000.50000000000000001", "9007199254740992.5", "9223372036854775808"}
)

// generator makes tables, and filters as text, so that the parser is part of what is tested.
type generator struct {
	t *rapid.T
	// sloppy filters compare across types, change the case of names, and name a column that the table lacks.
	sloppy bool
	// long numbers have more digits than SQLite keeps.
	long bool
}

func pick[T any](g generator, choices ...T) T { return rapid.SampledFrom(choices).Draw(g.t, "choice") }

func (g generator) oneIn(n int) bool { return rapid.IntRange(1, n).Draw(g.t, "chance") == n }

func (g generator) text() string {
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(textParts), 0, 3).Draw(g.t, "text"), "")
}

func (g generator) number() string {
	if g.long && g.oneIn(4) {
		return pick(g, longNumbers...)
	}
	return pick(g, pick(g, integers, fractions)...)
}

func (g generator) subject() Subject {
	s := Subject{ID: g.text(), Name: g.text()}
	for range pick(g, 2, 0, 4) {
		s.Groups = append(s.Groups, g.text())
	}
	return s
}

// record gives a value for each test column: nil, a string, a json.Number or a bool.
func (g generator) record() map[string]any {
	record := map[string]any{}
	for _, c := range testColumns {
		switch {
		case g.oneIn(5):
			record[c.name] = nil
		case c.storage == "text":
			record[c.name] = g.text()
		case c.storage == "integer":
			record[c.name] = json.Number(pick(g, integers...))
		case c.storage == "decimal":
			record[c.name] = json.Number(g.number())
		default:
			record[c.name] = pick(g, true, false)
		}
	}
	return record
}

func (g generator) table() (records []map[string]any, rows []Row) {
	for i := range 25 {
		records = append(records, g.record())
		rows = append(rows, rowOf(g.t, records[i]))
	}
	return records, rows
}

// effectiveFilter is mostly bound to a subject, as a decision's is.
func (g generator) effectiveFilter() *Expr {
	e := parse(g.t, g.filter(pick(g, 0, 1, 3)))
	if g.oneIn(10) {
		return e
	}
	return e.Bind(g.subject())
}

func rowOf(t fataler, record map[string]any) Row {
	return row(t, string(must(json.Marshal(record))(t)))
}

func (g generator) filter(depth int) string {
	if depth == 0 {
		return g.condition()
	}
	switch pick(g, "condition", "pair", "not", "group") {
	case "pair":
		return g.filter(depth-1) + pick(g, " OR ", " and ") + g.filter(depth-1)
	case "not":
		return "NOT " + g.filter(depth-1)
	case "group":
		return "(" + g.filter(depth-1) + pick(g, " or ", " AND ") + g.filter(depth-1) + ")"
	}
	return g.condition()
}

func (g generator) condition() string {
	dslType := pick(g, "text", "number", "text", "boolean")
	left, not := g.column(dslType), pick(g, "", " NOT")
	if g.oneIn(6) {
		left = g.operand(dslType)
	}
	forms := []string{"compare", "in", "between", "null", "truth"}
	if dslType == "text" || g.sloppy {
		forms = append([]string{"like", "like"}, append(forms, "groups")...)
	}
	switch pick(g, forms...) {
	case "in":
		items := []string{g.operand(dslType)}
		for range pick(g, 1, 0, 4) {
			items = append(items, g.operand(dslType))
		}
		return left + not + " IN (" + strings.Join(items, ",") + ")"
	case "between":
		return left + not + " between " + g.operand(dslType) + " AND " + g.operand(dslType)
	case "null":
		return left + " IS" + not + " NULL"
	case "truth":
		return pick(g, "TRUE", "false")
	case "like":
		return left + not + " LIKE " + g.pattern()
	case "groups":
		return left + not + " IN @user.groups"
	}
	return left + pick(g, "=", " <> ", "!=", "<", " <= ", ">", " >= ") + g.operand(dslType)
}

func (g generator) pattern() string {
	escape := pick(g, "", `\`, "!", "é", "%")
	var source strings.Builder
	for range pick(g, 2, 1, 3, 4, 0) {
		part := pick(g, pick(g, textParts...), "%", "_")
		if part == escape || escape != "" && g.oneIn(3) {
			source.WriteString(escape)
		}
		source.WriteString(part)
	}
	if escape == "" {
		return enclose("'", source.String(), "'")
	}
	return enclose("'", source.String(), "'") + " ESCAPE '" + escape + "'"
}

func (g generator) column(dslType string) string {
	var names []string
	for _, c := range testColumns {
		if c.dslType() == dslType {
			names = append(names, c.name)
		}
	}
	name := pick(g, names...)
	if g.sloppy && g.oneIn(3) {
		name = pick(g, strings.ToUpper(name), strings.ToLower(name), "Absent")
	}
	return enclose("[", name, "]")
}

func (g generator) operand(dslType string) string {
	if g.sloppy && g.oneIn(5) {
		dslType = pick(g, "text", "number", "boolean")
	}
	switch {
	case g.oneIn(8):
		return g.column(dslType)
	case g.oneIn(12):
		return "NULL"
	case dslType == "number":
		return g.number()
	case dslType == "boolean":
		return pick(g, "TRUE", "FALSE")
	case g.oneIn(7):
		return pick(g, "@user.name", "@user.id")
	}
	return enclose("'", g.text(), "'")
}
