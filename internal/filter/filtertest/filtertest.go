// Package filtertest generates records and filters for property tests. It does not import filter, so that filter's own
// tests can use it.
package filtertest

import (
	"cmp"
	"encoding/json"
	"strings"
	"time"

	"pgregory.net/rapid"
)

// Subject converts to a filter.Subject.
type Subject struct {
	ID, Name string
	Groups   []string
}

// Quote puts text between two delimiters, and doubles the closing one inside it.
func Quote(opening, text, closing string) string {
	return opening + strings.ReplaceAll(text, closing, closing+closing) + closing
}

// Column is a column of the generated tables. Its storage is a type, or one of two ways to keep one.
type Column struct{ Name, Storage string }

// Type returns the type that a filter gives the column.
func (c Column) Type() string {
	types := map[string]string{"integer": "number", "decimal": "number", "zoneless": "datetime", "enum as text": "enum"}
	return cmp.Or(types[c.Storage], c.Storage)
}

// Columns are the columns of the generated tables.
var Columns = []Column{
	{"Name", "text"}, {`a]b[ "c" 'd'`, "text"}, {"Žilina`s \\ 5%", "text"},
	{"Count", "integer"}, {"select", "decimal"}, {"Net amount", "decimal"},
	{"Active", "boolean"}, {"true", "boolean"},
	{"Mail", "caseless"}, {"Day", "date"}, {"Due", "date"}, {"At", "datetime"}, {"Seen", "zoneless"},
	{"Team", "uuid"}, {"Owner", "uuid"}, {"Grade", "enum"}, {"Label", "enum as text"},
}

// Now is the value of @now in the tests.
var Now = time.Date(2027, time.March, 28, 0, 30, 0, 0, time.UTC)

var (
	// Few enough that generated values often meet.
	textParts = []string{
		"a", "a", "a", "A", "b", " ", "'", `"`, "[", "]", `\`, "%",
		"_", "!", "*", "?", "^", "é", "É", "ß", "日", "😀", "\n", "1",
	}
	confusableParts = []string{
		"a", "A", "á", "a\u0301", " ", " ", "s", "ß", "ss", "i", "I",
		"İ", "ı", "k", "\u212A", "Σ", "ς", "🔒", "😀", "ａ", "\u00AD", "\t",
	}
	integers = []string{
		"0", "1", "-1", "5", "1000",
		"1001", "2147483648", "9007199254740992", "9007199254740993", "-9223372036854775808",
	}
	fractions = []string{"0.1", "0.30", "-0.5", "5.0", "1000.50", "1000.499999", "0.0000001", "99999999.9999999"}
	// A float64 cannot tell these from each other, or from their neighbours above.
	longNumbers = []string{
		"0.10000000000000000001", "1000.50000000000000001",
		"9007199254740992.5", "9223372036854775808",
	}

	// Grades are the values of the enum columns, in order.
	Grades = []string{"poor", "fair", "Good", "a_1"}
	// Beyond these, a collation that ignores case has an order and an equality of its own.
	mails = []string{"a", "A", "ab", "Ab", "aB1", "b", "B", "1"}
	days  = []string{"2027-03-27", "2027-03-28", "2027-03-29", "0001-01-01", "9999-12-31"}
	// They lie around midnight in UTC, and around an hour that Europe's clocks skip.
	times = []string{
		"2027-03-28", "2027-03-28T00:00:00Z", "2027-03-27T19:00:00-05:00",
		"2027-03-28T00:00:00+02:00", "2027-03-28 00:30:00",
		"2027-03-28T02:30", "2027-03-27T23:59:59.999Z", "2027-03-28T00:00:00.5+00:00", "2027-03-29 05:45:00+05:45",
	}
	// No record has these: some are finer than a database keeps, and the others are no times at all.
	oddTimes = []string{
		"2027-03-27T23:59:59.99999999Z", "2027-03-28T00:00:00.0000001", "2027-03-28T00:00:00.5004Z",
		"2027-02-30", "now", "28.3.2027",
	}
	// GUIDs begins with two GUIDs, each in lower and in upper case.
	GUIDs = []string{
		"0a6f2c1e-77b0-4c55-9d0e-5b1f3a9c8e21", "0A6F2C1E-77B0-4C55-9D0E-5B1F3A9C8E21",
		"f3b9d4a0-12cd-4e6f-8a7b-00000000000a", "F3B9D4A0-12CD-4E6F-8A7B-00000000000A",
		"90000000-0000-4000-8000-ffffffffffff",
	}
)

// Generator makes tables, and filters as text, so that the parser is part of what is tested.
type Generator struct {
	T *rapid.T
	// Typed filters need the table's types. They use every type, compare across types, change the case of names, and
	// name a column that the table lacks.
	Typed bool
	// LongNumbers have more digits than SQLite keeps.
	LongNumbers bool
	// Confusable texts are ones that many collations treat as equal.
	Confusable bool
}

func pick[T any](g Generator, choices ...T) T { return rapid.SampledFrom(choices).Draw(g.T, "choice") }

// OneIn is true about once in n calls.
func (g Generator) OneIn(n int) bool { return rapid.IntRange(1, n).Draw(g.T, "chance") == n }

func (g Generator) text() string {
	parts := make([]string, pick(g, 1, 2, 0, 3))
	for i := range parts {
		parts[i] = g.textPart()
	}
	return strings.Join(parts, "")
}

func (g Generator) textPart() string {
	if g.Confusable {
		return pick(g, confusableParts...)
	}
	return pick(g, textParts...)
}

func (g Generator) caseless() string {
	if g.Confusable {
		return g.text()
	}
	return pick(g, mails...)
}

func (g Generator) number() string {
	if g.LongNumbers && g.OneIn(4) {
		return pick(g, longNumbers...)
	}
	return pick(g, pick(g, integers, fractions)...)
}

// Subject draws the values of @user.
func (g Generator) Subject() Subject {
	value := func() string { return pick(g, g.text(), pick(g, GUIDs...), pick(g, "FAIR", "good", "Ab")) }
	s := Subject{ID: value(), Name: value()}
	for range pick(g, 2, 0, 4) {
		s.Groups = append(s.Groups, value())
	}
	return s
}

// Record draws a value for each test column: nil, a string, a json.Number or a bool.
func (g Generator) Record() map[string]any {
	record := map[string]any{}
	for _, c := range Columns {
		switch {
		case g.OneIn(5):
			record[c.Name] = nil
		case c.Storage == "text":
			record[c.Name] = g.text()
		case c.Storage == "caseless":
			record[c.Name] = g.caseless()
		case c.Storage == "integer":
			record[c.Name] = json.Number(pick(g, integers...))
		case c.Storage == "decimal":
			record[c.Name] = json.Number(g.number())
		case c.Storage == "boolean":
			record[c.Name] = pick(g, true, false)
		case c.Storage == "enum as text" && g.OneIn(4):
			record[c.Name] = pick(g, "stray", "POOR", "fáir", "poor ")
		case c.Storage == "date":
			record[c.Name] = pick(g, days...) + pick(g, "", "", " 00:00:00", "T00:00:00+02:00")
		default:
			record[c.Name] = pick(g, map[string][]string{"datetime": times, "uuid": GUIDs, "enum": Grades}[c.Type()]...)
		}
	}
	return record
}

// Filter draws the text of a filter that nests up to the given depth.
func (g Generator) Filter(depth int) string {
	if depth == 0 {
		return g.condition()
	}
	switch pick(g, "condition", "pair", "not", "group") {
	case "pair":
		return g.Filter(depth-1) + pick(g, " OR ", " and ") + g.Filter(depth-1)
	case "not":
		return "NOT " + g.Filter(depth-1)
	case "group":
		return "(" + g.Filter(depth-1) + pick(g, " or ", " AND ") + g.Filter(depth-1) + ")"
	}
	return g.condition()
}

func (g Generator) condition() string {
	columnType := pick(g, "text", "number", "text", "boolean")
	if g.Typed && g.OneIn(2) {
		columnType = pick(g, "datetime", "date", "uuid", "enum", "caseless")
	}
	left, not := g.column(columnType), pick(g, "", " NOT")
	if g.OneIn(6) {
		left = g.operand(columnType)
	}
	forms := []string{"compare", "in", "between", "null", "truth"}
	if columnType == "text" || columnType == "caseless" || columnType == "enum" || g.Typed && g.OneIn(4) {
		forms = append([]string{"like", "like"}, append(forms, "groups", "function")...)
	}
	switch pick(g, forms...) {
	case "in":
		items := []string{g.operand(columnType)}
		for range pick(g, 1, 0, 4) {
			items = append(items, g.operand(columnType))
		}
		return left + not + " IN (" + strings.Join(items, ",") + ")"
	case "between":
		return left + not + " between " + g.operand(columnType) + " AND " + g.operand(columnType)
	case "null":
		return left + " IS" + not + " NULL"
	case "truth":
		return pick(g, "TRUE", "false")
	case "like":
		return left + not + pick(g, " LIKE ", " LIKE ", " ilike ") + g.pattern()
	case "function":
		return pick(g, "Contains(", "startswith (", "EndsWith(") +
			g.column(columnType) + ", N" + Quote("'", g.textPart(), "'") + ")"
	case "groups":
		return left + not + " IN @user.groups"
	}
	return left + pick(g, "=", " <> ", "!=", "<", " <= ", ">", " >= ") + g.operand(columnType)
}

func (g Generator) pattern() string {
	escape := pick(g, "", `\`, "!", "é", "%")
	var source strings.Builder
	for range pick(g, 2, 1, 3, 4, 0) {
		part := pick(g, g.textPart(), "%", "_")
		if part == escape || escape != "" && g.OneIn(3) {
			source.WriteString(escape)
		}
		source.WriteString(part)
	}
	if escape == "" {
		return Quote("'", source.String(), "'")
	}
	return Quote("'", source.String(), "'") + " ESCAPE '" + escape + "'"
}

func (g Generator) column(columnType string) string {
	var names []string
	for _, c := range Columns {
		if c.Type() == columnType {
			names = append(names, c.Name)
		}
	}
	name := pick(g, names...)
	if g.Typed && g.OneIn(3) {
		name = pick(g, strings.ToUpper(name), strings.ToLower(name), "Absent")
	}
	return Quote("[", name, "]")
}

func (g Generator) operand(columnType string) string {
	if columnType == "caseless" {
		return pick(g, "'"+g.caseless()+"'", "'"+g.caseless()+"'", g.column(columnType), "NULL", "5")
	}
	if g.Typed && g.OneIn(5) {
		columnType = pick(g, "text", "number", "boolean", "date", "uuid")
	}
	switch {
	case g.OneIn(8):
		return g.column(columnType)
	case g.OneIn(12):
		return "NULL"
	case columnType == "number":
		return g.number()
	case columnType == "boolean":
		return pick(g, "TRUE", "FALSE")
	case (columnType == "date" || columnType == "datetime") && g.OneIn(4):
		return pick(g, "@now", "@today", "@today-1", "@now + 1")
	case columnType == "date":
		return "'" + pick(g, pick(g, days, days, times)...) + "'"
	case columnType == "datetime":
		return "'" + pick(g, pick(g, times, times, oddTimes)...) + "'"
	case g.OneIn(7):
		return pick(g, "@user.name", "@user.id")
	case columnType != "text":
		values := map[string][]string{"uuid": GUIDs, "enum": append([]string{"good"}, Grades...)}
		return "'" + pick(g, values[columnType]...) + "'"
	}
	return Quote("'", g.text(), "'")
}
