package filter

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

// Record is one row of the users' data. It is immutable, and the zero Record has no columns.
type Record struct {
	cells []cell
	wide  map[string]value // by caseKey; only for a record that is too wide to search
}

type cell struct {
	name   string
	source string // "name": value, as it was sent
	value  value
}

const maxUnindexedColumns = 32

// ParseRecord reads one JSON object, in time proportional to its size. It keeps no reference to the bytes.
func ParseRecord(object []byte) (Record, error) {
	if !json.Valid(object) {
		return Record{}, errors.New("a record must be valid JSON")
	}
	if !utf8.Valid(object) {
		return Record{}, errors.New("a record must be valid UTF-8")
	}
	return Record{cells: make([]cell, 0, min(bytes.Count(object, []byte(`":`)), maxUnindexedColumns))}.Next(object)
}

// Next reads a value out of a document that is known to be valid JSON and UTF-8. It reuses the memory of r, which
// must not be used again.
func (r Record) Next(valid []byte) (Record, error) {
	rest, cells := skipSpace(string(valid)), r.cells[:0]
	if rest[0] != '{' {
		return Record{}, errors.New("a record must be a JSON object")
	}
	for rest = skipSpace(rest[1:]); rest[0] != '}'; rest = skipSpace(strings.TrimPrefix(rest, ",")) {
		name := rest[:stringLength(rest)]
		after := skipSpace(skipSpace(rest[len(name):])[len(":"):])
		raw := after[:valueLength(after)]
		end := len(rest) - len(after) + len(raw)
		cells = append(cells, cell{name: unquote(name), source: rest[:end], value: cellValue(raw)})
		rest = skipSpace(rest[end:])
	}
	return Record{cells: cells, wide: indexWide(cells)}, nil
}

func indexWide(cells []cell) map[string]value {
	if len(cells) <= maxUnindexedColumns {
		return nil
	}
	index := make(map[string]value, len(cells))
	for _, c := range cells {
		key := caseKey(c.name)
		if _, repeated := index[key]; repeated {
			c.value = value{kind: kindMissing}
		}
		index[key] = c.value
	}
	return index
}

// value returns a column's value. A repeated column is treated as missing, since a program may read either one.
func (r *Record) value(column string) value {
	if r.wide != nil {
		return r.wide[caseKey(column)]
	}
	var found value
	for i := range r.cells {
		if strings.EqualFold(r.cells[i].name, column) {
			if found.kind != kindMissing {
				return value{kind: kindMissing}
			}
			found = r.cells[i].value
		}
	}
	return found
}

// AppendWithout appends the record as a JSON object, without the columns of c. The others are copied unchanged.
func (r Record) AppendWithout(dst []byte, c ColumnSet) []byte {
	dst = append(dst, '{')
	start := len(dst)
	for i := range r.cells {
		if c.Contains(r.cells[i].name) {
			continue
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		dst = append(dst, r.cells[i].source...)
	}
	return append(dst, '}')
}

// EqualIn reports whether two records have the same values in the columns of set.
// A column that only one of them has is a difference.
func (r Record) EqualIn(other Record, set ColumnSet, c Columns) bool {
	return maps.EqualFunc(r.valuesIn(set, c), other.valuesIn(set, c), slices.Equal)
}

// valuesIn keeps the spellings of one column together and in order, since a program may read any one of them.
func (r Record) valuesIn(set ColumnSet, c Columns) map[string][]cell {
	values := map[string][]cell{}
	for _, sent := range r.cells {
		if !set.Contains(sent.name) {
			continue
		}
		v := sent.value
		// A change of case is a change, even in a column that is compared without regard to case.
		if column := c.find(sent.name); column != nil && !column.Type.isText() {
			v = column.read(v)
		}
		if v.kind == kindOpaque {
			var compact bytes.Buffer
			_ = json.Compact(&compact, []byte("{"+sent.source+"}")) // it was valid in its record
			v.text = compact.String()
		}
		key := looseKey(sent.name)
		values[key] = append(values[key], cell{name: caseKey(sent.name), value: v})
	}
	return values
}

func cellValue(raw string) value {
	switch raw[0] {
	case '"':
		return value{kind: kindText, text: unquote(raw)}
	case 't', 'f':
		return booleanOperand(raw[0] == 't').value
	case 'n':
		return value{kind: kindNull}
	case '{', '[':
		return value{kind: kindOpaque}
	}
	return numberValue(raw)
}

func unquote(quoted string) string {
	if !strings.Contains(quoted, `\`) {
		return quoted[1 : len(quoted)-1]
	}
	var text string
	_ = json.Unmarshal([]byte(quoted), &text) // a valid JSON string always decodes
	return text
}

func skipSpace(text string) string {
	for text[0] <= ' ' {
		text = text[1:]
	}
	return text
}

func stringLength(text string) int {
	end := 1
	for ; text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	return end + 1
}

func valueLength(text string) int {
	depth := 0
	for end := 0; ; end++ {
		switch c := text[end]; {
		case depth == 0 && (c == ',' || c == '}' || c <= ' '):
			return end
		case c == '"':
			end += stringLength(text[end:]) - 1
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
	}
}
