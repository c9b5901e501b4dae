package policy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/entihub/entihub/internal/filter"
)

// The most that definitions may contain.
const (
	MaxDefinitions     = 20_000
	MaxColumns         = 1000
	MaxDefinitionsSize = 128 << 20
)

// ErrDefinitionNeedsEntity refuses a definition of a whole domain.
var ErrDefinitionNeedsEntity = errors.New("a definition is of one named entity, not of a whole domain")

// Definition says what the records of one entity look like. It never changes, and nil is an entity with none.
type Definition struct {
	Scope   Scope
	Columns []filter.Column

	// These are worked out by the first question that needs them.
	once          sync.Once
	types         filter.Columns
	restricted    []string
	restrictedSet filter.ColumnSet
}

// NewDefinition checks a definition as somebody wrote it. An error in one column is a *filter.ColumnError.
func NewDefinition(scope Scope, columns []filter.Column) (*Definition, []error) {
	switch {
	case len(columns) == 0:
		return nil, []error{errors.New("a definition needs at least one column")}
	case len(columns) > MaxColumns:
		return nil, []error{fmt.Errorf("a definition may have at most 1,000 columns, and this one has %d",
			len(columns))}
	}
	for i, column := range columns {
		columns[i].Name, columns[i].Type = Trim(column.Name), filter.Type(strings.ToLower(Trim(string(column.Type))))
	}
	return &Definition{Scope: scope, Columns: columns}, filter.ValidateDefinedColumns(columns)
}

func (d *Definition) prepare() {
	d.once.Do(func() {
		d.types = filter.DefineColumns(d.Columns)
		for _, column := range d.Columns {
			if column.Restricted {
				d.restricted = append(d.restricted, column.Name)
			}
		}
		d.restrictedSet = filter.NewColumnSet(d.restricted)
	})
}

// Types returns the columns for typing a filter.
func (d *Definition) Types() filter.Columns {
	if d == nil {
		return filter.Columns{}
	}
	d.prepare()
	return d.types
}

// Restricted returns the names of the restricted columns, which the caller must not change.
func (d *Definition) Restricted() []string {
	if d == nil {
		return nil
	}
	d.prepare()
	return d.restricted
}

// column returns the zero Column if there is none of that name.
func (d *Definition) column(name string) filter.Column {
	if d != nil {
		for _, column := range d.Columns {
			if strings.EqualFold(column.Name, name) {
				return column
			}
		}
	}
	return filter.Column{}
}

func (d *Definition) restrictedColumns() filter.ColumnSet {
	d.prepare()
	return d.restrictedSet
}

// Equal reports whether two definitions are written alike.
func (d *Definition) Equal(other *Definition) bool {
	if d == nil || other == nil {
		return d == other
	}
	return d.Scope.String() == other.Scope.String() && slices.EqualFunc(d.Columns, other.Columns, sameColumn)
}

func sameColumn(a, b filter.Column) bool {
	return a.Name == b.Name && a.Type == b.Type && a.Restricted == b.Restricted && slices.Equal(a.Values, b.Values)
}

// size is about the memory that the definition takes.
func (d *Definition) size() int {
	const perColumn, perValue = 64, 16
	if d == nil {
		return 0
	}
	size := len(d.Scope.String())
	for _, column := range d.Columns {
		size += perColumn + len(column.Name)
		for _, value := range column.Values {
			size += perValue + len(value)
		}
	}
	return size
}

// DefinitionChange is one definition before and after. Before is nil for an addition, After for a removal.
type DefinitionChange struct {
	Before, After *Definition
}

// Scope returns the entity that both sides define.
func (c DefinitionChange) Scope() Scope {
	if c.After != nil {
		return c.After.Scope
	}
	return c.Before.Scope
}

// Compare orders changes by their entities.
func (c DefinitionChange) Compare(other DefinitionChange) int {
	return compareScopes(c.Scope(), other.Scope())
}

// Reversed returns the change that undoes this one.
func (c DefinitionChange) Reversed() DefinitionChange {
	return DefinitionChange{Before: c.After, After: c.Before}
}

// typedValue matches the parts of a filter that compare differently as text than with no type: dates, object ids, and
// a second column.
var typedValue = regexp.MustCompile(`(?i)\d{4}-|-\w{12}'|@(now|today|user\.id|user\.groups)|\]\s*[<>=!]+\s*\[`)

// mayPassMore reports whether a filter may pass more records after the change, because a column that it uses is added
// or gets another type. A comparison with a column that a definition lacks passes no record.
func (c DefinitionChange) mayPassMore(f *Filter) bool {
	return slices.ContainsFunc(f.expr().ColumnNames(), func(name string) bool {
		before, after := c.Before.column(name), c.After.column(name)
		switch {
		case c.After != nil && after.Type == "":
			return false
		case c.Before == nil || c.After == nil:
			// With no definition, a column compares as text does, except with the values in typedValue.
			return cmp.Or(before.Type, after.Type) != filter.Text || typedValue.MatchString(f.expr().String())
		}
		return before.Type != after.Type || !slices.Equal(before.Values, after.Values)
	})
}

// Lifted returns the columns that the change stops restricting.
func (c DefinitionChange) Lifted() (names []string) {
	for _, name := range c.Before.Restricted() {
		if c.After == nil || !c.After.restrictedColumns().Contains(name) {
			names = append(names, name)
		}
	}
	return names
}

// Columns returns the names of those that a change between two definitions adds, removes or alters.
func (c DefinitionChange) Columns() (names []string) {
	if c.Before == nil || c.After == nil {
		return nil
	}
	before := map[string]filter.Column{}
	for _, column := range c.Before.Columns {
		before[column.Name] = column
	}
	for _, column := range c.After.Columns {
		if !sameColumn(before[column.Name], column) {
			names = append(names, column.Name)
		}
		delete(before, column.Name)
	}
	return append(names, slices.Sorted(maps.Keys(before))...)
}
