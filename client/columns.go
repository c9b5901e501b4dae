package client

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
)

// column is a field of a record's struct.
type column struct {
	name, kind           string
	restricted, readOnly bool
	index                []int
}

type columns []column

var kinds = []string{"text", "caseless", "number", "boolean", "date", "datetime", "uuid", "enum"}

func columnsOf(record reflect.Type) (all columns, err error) {
	if record.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s is not a struct", record)
	}
	for _, field := range reflect.VisibleFields(record) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		tag, tagged := field.Tag.Lookup("entihub")
		isColumn := field.IsExported() && !field.Anonymous && name != "-"
		if field.Anonymous && (field.Type.Kind() != reflect.Struct || name != "") || tagged && !isColumn {
			return nil, fmt.Errorf("%s.%s cannot be a column: make it an exported field with a name",
				record, field.Name)
		}
		if !isColumn {
			continue
		}
		c := column{name: cmp.Or(name, field.Name), kind: kindOf(field.Type), index: field.Index}
		if err := c.readTag(tag); err != nil {
			return nil, fmt.Errorf("%s.%s: %w", record, field.Name, err)
		}
		if all.find(c.name) != nil {
			return nil, fmt.Errorf("%s has two columns named %s", record, c.name)
		}
		all = append(all, c)
	}
	return all, nil
}

// readTag refuses a word that it does not know, since a misspelled "restricted" would show the column to all.
func (c *column) readTag(tag string) error {
	for word := range strings.FieldsFuncSeq(tag, func(r rune) bool { return r == ',' || r == ' ' }) {
		switch {
		case word == "restricted":
			c.restricted = true
		case word == "readonly":
			c.readOnly = true
		case slices.Contains(kinds, word):
			c.kind = word
		default:
			return fmt.Errorf("its entihub tag has %q, which is none of restricted, readonly, %s",
				word, strings.Join(kinds, ", "))
		}
	}
	if c.kind == "" {
		return fmt.Errorf("give its type in an entihub tag: %s", strings.Join(kinds, ", "))
	}
	return nil
}

func kindOf(t reflect.Type) string {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return "datetime"
	case t == reflect.TypeFor[json.Number](), zero.CanInt(), zero.CanUint(), zero.CanFloat():
		return "number"
	case t.Kind() == reflect.String:
		return "text"
	case t.Kind() == reflect.Bool:
		return "boolean"
	}
	return ""
}

// find matches in any case, as EntiHub and encoding/json do.
func (all columns) find(name string) *column {
	for i := range all {
		if strings.EqualFold(all[i].name, name) {
			return &all[i]
		}
	}
	return nil
}

func (c *column) isIn(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, c.name) })
}

// encode writes every column, whatever its json options say, with the value that a database would be given.
func (all columns) encode(record reflect.Value) (wire.Record, error) {
	values := make(map[string]any, len(all))
	for _, c := range all {
		value, err := databaseValue(record.FieldByIndex(c.index), c.kind)
		if err != nil {
			return nil, fmt.Errorf("the column %s: %w", c.name, err)
		}
		values[c.name] = value
	}
	return json.Marshal(values)
}

// patch sets the columns that a JSON object names, and returns them. It replaces values, and writes through no pointer.
func (all columns) patch(record reflect.Value, patch []byte) (set []*column, err error) {
	var values map[string]json.RawMessage
	if err := json.Unmarshal(patch, &values); err != nil || values == nil {
		return nil, inputErrorf("the change is not a JSON object: send the columns to set, with their new values")
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		c := all.find(name)
		switch {
		case c == nil:
			return nil, inputErrorf("there is no column %.60q", name)
		case c.readOnly:
			return nil, inputErrorf("the column %s cannot be changed: leave it out", c.name)
		case slices.Contains(set, c):
			return nil, inputErrorf("the column %s is given twice", c.name)
		}
		field := record.FieldByIndex(c.index)
		value := reflect.New(field.Type())
		if json.Unmarshal(values[name], value.Interface()) != nil {
			return nil, inputErrorf("the column %s cannot hold %.60s: its type is %s", c.name, values[name], c.kind)
		}
		field.Set(value.Elem())
		set = append(set, c)
	}
	return set, nil
}
