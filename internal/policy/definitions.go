package policy

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"sync"

	"github.com/entihub/entihub/internal/spelling"
)

// Definitions is an immutable collection of entity definitions. The zero value is empty.
type Definitions struct {
	byDomain    map[string]*definedDomain
	count, size int
}

// definedDomain has a domain's definitions by the keys of their entities.
type definedDomain struct {
	entities map[string]*Definition
	// names is filled in by the first check that names an undefined entity.
	once  sync.Once
	names spelling.Names
}

func (d Definitions) entitiesOf(domain string) map[string]*Definition {
	if defined := d.byDomain[domain]; defined != nil {
		return defined.entities
	}
	return nil
}

// NewDefinitions collects definitions of different entities.
func NewDefinitions(definitions []*Definition) Definitions {
	return Definitions{}.Apply(DiffDefinitions(nil, definitions))
}

// Find returns an entity's definition, or nil.
func (d Definitions) Find(scope Scope) *Definition {
	if d.count == 0 {
		return nil
	}
	return d.entitiesOf(scope.Domain.Key())[scope.Entity.Key()]
}

// Has reports whether an entity, or any entity of a domain, has a definition.
func (d Definitions) Has(scope Scope) bool {
	return d.Find(scope) != nil || scope.IsDomain() && d.byDomain[scope.Domain.Key()] != nil
}

// All yields the definitions in no order.
func (d Definitions) All() iter.Seq[*Definition] {
	return func(yield func(*Definition) bool) {
		for _, domain := range d.byDomain {
			for _, definition := range domain.entities {
				if !yield(definition) {
					return
				}
			}
		}
	}
}

// In returns, in order, the definitions of an entity, of a domain or, for the zero Scope, of all domains. A scope with
// only an entity selects that entity in every domain.
func (d Definitions) In(scope Scope) (found []*Definition) {
	candidates := d.All()
	if !scope.Domain.IsZero() {
		candidates = maps.Values(d.entitiesOf(scope.Domain.Key()))
	}
	for definition := range candidates {
		if scope.IsDomain() || definition.Scope.Entity.Key() == scope.Entity.Key() {
			found = append(found, definition)
		}
	}
	slices.SortFunc(found, func(a, b *Definition) int { return compareScopes(a.Scope, b.Scope) })
	return found
}

// NamesIn returns, in order, the defined entities of a domain or, for the zero Name, the domains that have any.
func (d Definitions) NamesIn(domain Name) (names []Name) {
	for _, definition := range d.In(Scope{Domain: domain}) {
		if domain.IsZero() {
			names = append(names, definition.Scope.Domain)
		} else {
			names = append(names, definition.Scope.Entity)
		}
	}
	return slices.CompactFunc(names, func(a, b Name) bool { return a.Key() == b.Key() })
}

// Apply returns the collection with the changes made. It copies the domains that they touch, and shares the rest.
func (d Definitions) Apply(changes []DefinitionChange) Definitions {
	if len(changes) == 0 {
		return d
	}
	next := Definitions{byDomain: map[string]*definedDomain{}, count: d.count, size: d.size}
	maps.Copy(next.byDomain, d.byDomain)
	copied := map[string]bool{}
	for _, change := range changes {
		domain, entity := change.Scope().Domain.Key(), change.Scope().Entity.Key()
		if !copied[domain] {
			copied[domain], next.byDomain[domain] = true, &definedDomain{entities: map[string]*Definition{}}
			maps.Copy(next.entitiesOf(domain), d.entitiesOf(domain))
		}
		entities := next.entitiesOf(domain)
		next.size += change.After.size() - entities[entity].size()
		next.count -= len(entities)
		if change.After == nil {
			delete(entities, entity)
		} else {
			entities[entity] = change.After
		}
		next.count += len(entities)
	}
	maps.DeleteFunc(next.byDomain, func(_ string, domain *definedDomain) bool { return len(domain.entities) == 0 })
	return next
}

// CheckLimits returns an error if the collection is larger than it may be.
func (d Definitions) CheckLimits() error {
	switch {
	case d.count > MaxDefinitions:
		return errors.New("there may be at most 20,000 entity definitions")
	case d.size > MaxDefinitionsSize:
		return fmt.Errorf("all entity definitions together may take at most %d MiB", MaxDefinitionsSize>>20)
	}
	return nil
}

// DiffDefinitions returns, in order, the changes that turn one list of definitions into another.
func DiffDefinitions(before, after []*Definition) []DefinitionChange {
	byScope := map[ScopeKey]DefinitionChange{}
	for _, d := range before {
		byScope[d.Scope.Key()] = DefinitionChange{Before: d}
	}
	for _, d := range after {
		byScope[d.Scope.Key()] = DefinitionChange{Before: byScope[d.Scope.Key()].Before, After: d}
	}
	maps.DeleteFunc(byScope, func(_ ScopeKey, c DefinitionChange) bool { return c.Before.Equal(c.After) })
	return slices.SortedFunc(maps.Values(byScope), DefinitionChange.Compare)
}
