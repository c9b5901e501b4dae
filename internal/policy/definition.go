package policy

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/entihub/entihub/internal/filter"
)

// The most that definitions may hold.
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

// NewDefinition checks a definition as somebody wrote it. A fault of one column is a *filter.ColumnError.
func NewDefinition(scope Scope, columns []filter.Column) (*Definition, []error) {
	switch {
	case len(columns) == 0:
		return nil, []error{errors.New("a definition needs at least one column")}
	case len(columns) > MaxColumns:
		return nil, []error{fmt.Errorf("a definition may have at most 1,000 columns, and this one has %d", len(columns))}
	}
	for i, column := range columns {
		columns[i].Name, columns[i].Type = trim(column.Name), filter.Type(strings.ToLower(trim(string(column.Type))))
	}
	return &Definition{Scope: scope, Columns: columns}, filter.CheckDefinedColumns(columns)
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

// Lifted returns the columns that the change stops restricting.
func (c DefinitionChange) Lifted() (names []string) {
	for _, name := range c.Before.Restricted() {
		if c.After == nil || !c.After.restrictedColumns().Has(name) {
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

// Definitions is an immutable collection of definitions. The zero value is empty.
type Definitions struct {
	byScope map[ScopeKey]*Definition
	size    int
}

// NewDefinitions collects definitions of different entities.
func NewDefinitions(definitions []*Definition) Definitions {
	changes := make([]DefinitionChange, len(definitions))
	for i, d := range definitions {
		changes[i].After = d
	}
	return Definitions{}.Apply(changes)
}

// Find returns an entity's definition, or nil.
func (d Definitions) Find(scope Scope) *Definition {
	if len(d.byScope) == 0 {
		return nil
	}
	return d.byScope[scope.Key()]
}

// All yields the definitions in no order.
func (d Definitions) All() iter.Seq[*Definition] { return maps.Values(d.byScope) }

// In returns, in order, the definitions of an entity, of a domain or, for the zero Scope, of all.
func (d Definitions) In(scope Scope) (found []*Definition) {
	for key, definition := range d.byScope {
		if (scope.Domain.IsZero() || key[0] == scope.Domain.Key()) && (scope.IsDomain() || key[1] == scope.Entity.Key()) {
			found = append(found, definition)
		}
	}
	slices.SortFunc(found, func(a, b *Definition) int { return compareScopes(a.Scope, b.Scope) })
	return found
}

// Apply returns the collection with the changes made.
func (d Definitions) Apply(changes []DefinitionChange) Definitions {
	if len(changes) == 0 {
		return d
	}
	next := Definitions{byScope: make(map[ScopeKey]*Definition, len(d.byScope)+len(changes)), size: d.size}
	maps.Copy(next.byScope, d.byScope)
	for _, change := range changes {
		key := change.Scope().Key()
		next.size += change.After.size() - next.byScope[key].size()
		if next.byScope[key] = change.After; change.After == nil {
			delete(next.byScope, key)
		}
	}
	return next
}

// CheckLimits says if the collection holds more than it may.
func (d Definitions) CheckLimits() error {
	switch {
	case len(d.byScope) > MaxDefinitions:
		return errors.New("there may be at most 20,000 entity definitions")
	case d.size > MaxDefinitionsSize:
		return fmt.Errorf("all entity definitions together may take at most %d MiB", MaxDefinitionsSize>>20)
	}
	return nil
}
