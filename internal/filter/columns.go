package filter

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	maxEnumValues  = 1000
	maxDefinedName = 256
)

// Columns is what is known of a table: each column's spelling and type. The zero Columns knows nothing, and leaves a
// filter as it is.
type Columns struct {
	// Both are keyed by caseKey. A check's own columns are listed, and those of the entity's definition are defined.
	listed, defined map[string]*Column
}

// ParseColumns reads a check's map from column names to types. A nil map returns the zero Columns. An empty one
// says that the table has no column a filter may use.
func ParseColumns(types map[string]string) (Columns, error) {
	if types == nil {
		return Columns{}, nil
	}
	columns := make([]Column, 0, len(types))
	for _, name := range slices.Sorted(maps.Keys(types)) {
		columns = append(columns, Column{Name: name, Type: Type(strings.ToLower(types[name]))})
	}
	if errs := validateColumns(columns, (*Column).validate); errs != nil {
		return Columns{}, errors.Join(errs...)
	}
	return Columns{listed: indexColumns(columns)}, nil
}

// DefineColumns takes the validated columns of an entity's definition. It keeps the slice.
func DefineColumns(columns []Column) Columns { return Columns{defined: indexColumns(columns)} }

func indexColumns(columns []Column) map[string]*Column {
	index := make(map[string]*Column, len(columns))
	for i := range columns {
		index[caseKey(columns[i].Name)] = &columns[i]
	}
	return index
}

// ColumnError is an error in the column at one position in a list.
type ColumnError struct {
	Index int
	error
}

// ValidateDefinedColumns returns a *ColumnError for each column that has a bad name, type or values, or repeats another.
func ValidateDefinedColumns(columns []Column) []error {
	return validateColumns(columns, func(c *Column) error {
		if err := c.validate(); err != nil {
			return err
		}
		for _, text := range append([]string{c.Name}, c.Values...) {
			if message := hiddenCharacterBesidesSpaces(text); message != "" {
				return fmt.Errorf("column %s: %s", quoteShort(c.Name), message)
			}
			if utf8.RuneCountInString(text) > maxDefinedName {
				return fmt.Errorf("column %s: a name or a value may have at most %d characters",
					quoteShort(c.Name), maxDefinedName)
			}
		}
		return nil
	})
}

func validateColumns(columns []Column, validate func(*Column) error) (errs []error) {
	spelled := make(map[string]string, len(columns))
	for i, c := range columns {
		key, err := caseKey(c.Name), validate(&columns[i])
		switch other, repeated := spelled[key]; {
		case err != nil:
		case other == c.Name:
			err = fmt.Errorf("column %s is listed twice", quoteShort(c.Name))
		case repeated:
			err = fmt.Errorf("columns %s and %s differ only in case, so a filter cannot tell them apart",
				quoteShort(other), quoteShort(c.Name))
		}
		spelled[key] = c.Name
		if err != nil {
			errs = append(errs, &ColumnError{Index: i, error: err})
		}
	}
	return errs
}

func (c *Column) validate() error {
	if err := validateColumnName(c.Name); err != nil {
		return fmt.Errorf("column %s: %w", quoteShort(c.Name), err)
	}
	if err := c.validateType(); err != nil {
		return err
	}
	switch {
	case c.Type == Enum && len(c.Values) == 0:
		return fmt.Errorf("column %s is an enum, which needs its values in order. Give them in the entity's definition",
			quoteShort(c.Name))
	case c.Type != Enum && len(c.Values) > 0:
		return fmt.Errorf("column %s has values, which only an enum takes", quoteShort(c.Name))
	case len(c.Values) > maxEnumValues:
		return fmt.Errorf("column %s has more than 1,000 values. Give it the type text", quoteShort(c.Name))
	case c.Type != Enum:
		return nil
	}
	seen := make(map[string]bool, len(c.Values))
	for _, name := range c.Values {
		if seen[lowerCase(name)] {
			return fmt.Errorf("column %s has the value %s twice, or in two cases", quoteShort(c.Name), quoteShort(name))
		}
		seen[lowerCase(name)] = true
	}
	return nil
}

// WithDefinition adds a check's own columns to those of a definition. Where both have one, the type is the definition's, and the
// spelling is the check's, since its caller knows the table.
func (c Columns) WithDefinition(definition Columns) Columns {
	c.defined = definition.defined
	return c
}

func (c Columns) known() bool { return c.listed != nil || c.defined != nil }

func (c Columns) find(name string) *Column {
	key := caseKey(name)
	listed, defined := c.listed[key], c.defined[key]
	switch {
	case defined == nil:
		return listed
	case listed == nil || listed.Name == defined.Name:
		return defined
	}
	return &Column{Name: listed.Name, Type: defined.Type, Values: defined.Values}
}

func (c Columns) names() []string {
	var names []string
	for _, index := range []map[string]*Column{c.listed, c.defined} {
		for _, column := range index {
			names = append(names, column.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Spellings returns the restricted names, followed by their other spellings among the check's own columns.
func (c Columns) Spellings(restricted []string, set ColumnSet) []string {
	var others []string
	for _, column := range c.listed {
		if set.Contains(column.Name) && !slices.Contains(restricted, column.Name) {
			others = append(others, column.Name)
		}
	}
	slices.Sort(others)
	return append(slices.Clip(restricted), others...)
}
