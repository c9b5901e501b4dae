package filter

import (
	"cmp"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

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

func row(t fataler, object string) Record {
	t.Helper()
	return must(ParseRecord([]byte(object)))(t)
}

// testColumn is a column of the generated tables. Its storage is a type, or one of two ways to keep one.
type testColumn struct{ name, storage string }

func (c testColumn) dslType() string {
	return cmp.Or(map[string]string{"integer": "number", "decimal": "number", "zoneless": "datetime", "enum as text": "enum"}[c.storage], c.storage)
}

var testColumns = []testColumn{
	{"Name", "text"}, {`a]b[ "c" 'd'`, "text"}, {"Žilina`s \\ 5%", "text"},
	{"Count", "integer"}, {"select", "decimal"}, {"Net amount", "decimal"},
	{"Active", "boolean"}, {"true", "boolean"},
	{"Mail", "caseless"}, {"Day", "date"}, {"Due", "date"}, {"At", "datetime"}, {"Seen", "zoneless"},
	{"Team", "uuid"}, {"Owner", "uuid"}, {"Grade", "enum"}, {"Label", "enum as text"},
}

func testTable() Columns {
	var columns []Column
	for _, c := range testColumns {
		column := Column{Name: c.name, Type: Type(c.dslType())}
		if column.Type == Enum {
			column.Values = grades
		}
		columns = append(columns, column)
	}
	return DefineColumns(columns)
}

var testNow = time.Date(2027, time.March, 28, 0, 30, 0, 0, time.UTC)

var (
	// Few enough that generated values often meet.
	textParts = []string{"a", "a", "a", "A", "b", " ", "'", `"`, "[", "]", `\`, "%", "_", "!", "*", "?", "^", "é", "É", "ß", "日", "😀", "\n", "1"}
	integers  = []string{"0", "1", "-1", "5", "1000", "1001", "2147483648", "9007199254740992", "9007199254740993", "-9223372036854775808"}
	fractions = []string{"0.1", "0.30", "-0.5", "5.0", "1000.50", "1000.499999", "0.0000001", "99999999.9999999"}
	// A float64 cannot tell these from each other, or from their neighbours above.
	longNumbers = []string{"0.10000000000000000001", "1000.50000000000000001", "9007199254740992.5", "9223372036854775808"}

	grades = []string{"poor", "fair", "Good", "a_1"}
	// Beyond these, a collation that ignores case has an order and an equality of its own.
	mails = []string{"a", "A", "ab", "Ab", "aB1", "b", "B", "1"}
	days  = []string{"2027-03-27", "2027-03-28", "2027-03-29", "0001-01-01", "9999-12-31"}
	// They lie around midnight in UTC, and around an hour that Europe's clocks skip.
	times = []string{
		"2027-03-28", "2027-03-28T00:00:00Z", "2027-03-27T19:00:00-05:00", "2027-03-28T00:00:00+02:00", "2027-03-28 00:30:00",
		"2027-03-28T02:30", "2027-03-27T23:59:59.999Z", "2027-03-28T00:00:00.5+00:00", "2027-03-29 05:45:00+05:45",
	}
	// No record has these: some are finer than a database keeps, and the others are no times at all.
	oddTimes = []string{"2027-03-27T23:59:59.99999999Z", "2027-03-28T00:00:00.0000001", "2027-03-28T00:00:00.5004Z", "2027-02-30", "now", "28.3.2027"}
	guids    = []string{
		"0a6f2c1e-77b0-4c55-9d0e-5b1f3a9c8e21", "0A6F2C1E-77B0-4C55-9D0E-5B1F3A9C8E21",
		"f3b9d4a0-12cd-4e6f-8a7b-00000000000a", "F3B9D4A0-12CD-4E6F-8A7B-00000000000A", "90000000-0000-4000-8000-ffffffffffff",
	}
)

// generator makes tables, and filters as text, so that the parser is part of what is tested.
type generator struct {
	t *rapid.T
	// sloppy filters need the table's types. They use every type, compare across types, change the case of names, and
	// name a column that the table lacks.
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
	value := func() string { return pick(g, g.text(), pick(g, guids...), pick(g, "FAIR", "good", "Ab")) }
	s := Subject{ID: value(), Name: value()}
	for range pick(g, 2, 0, 4) {
		s.Groups = append(s.Groups, value())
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
		case c.storage == "boolean":
			record[c.name] = pick(g, true, false)
		case c.storage == "enum as text" && g.oneIn(4):
			record[c.name] = "stray"
		case c.storage == "date":
			record[c.name] = pick(g, days...) + pick(g, "", "", " 00:00:00", "T00:00:00+02:00")
		default:
			record[c.name] = pick(g, map[string][]string{"caseless": mails, "datetime": times, "uuid": guids, "enum": grades}[c.dslType()]...)
		}
	}
	return record
}

func (g generator) table() (records []map[string]any, rows []Record) {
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
	return e.Bind(g.subject()).At(testNow)
}

func rowOf(t fataler, record map[string]any) Record {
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
	if g.sloppy && g.oneIn(2) {
		dslType = pick(g, "datetime", "date", "uuid", "enum", "caseless")
	}
	left, not := g.column(dslType), pick(g, "", " NOT")
	if g.oneIn(6) {
		left = g.operand(dslType)
	}
	forms := []string{"compare", "in", "between", "null", "truth"}
	if dslType == "text" || dslType == "caseless" || dslType == "enum" || g.sloppy && g.oneIn(4) {
		forms = append([]string{"like", "like"}, append(forms, "groups", "function")...)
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
		return left + not + pick(g, " LIKE ", " LIKE ", " ilike ") + g.pattern()
	case "function":
		return pick(g, "Contains(", "startswith (", "EndsWith(") + g.column(dslType) + ", N" + enclose("'", pick(g, textParts...), "'") + ")"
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
	if dslType == "caseless" {
		return pick(g, "'"+pick(g, mails...)+"'", "'"+pick(g, mails...)+"'", g.column(dslType), "NULL", "5")
	}
	if g.sloppy && g.oneIn(5) {
		dslType = pick(g, "text", "number", "boolean", "date", "uuid")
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
	case Type(dslType).holdsTime() && g.oneIn(4):
		return pick(g, "@now", "@today", "@today-1", "@now + 1")
	case dslType == "date":
		return "'" + pick(g, pick(g, days, days, times)...) + "'"
	case dslType == "datetime":
		return "'" + pick(g, pick(g, times, times, oddTimes)...) + "'"
	case g.oneIn(7):
		return pick(g, "@user.name", "@user.id")
	case dslType != "text":
		return "'" + pick(g, map[string][]string{"uuid": guids, "enum": append([]string{"good"}, grades...)}[dslType]...) + "'"
	}
	return enclose("'", g.text(), "'")
}
