// Package policy is the permission model: assignments, the indexed set of them, decisions, and who may change what. It
// does no I/O and reads no clock, and whatever it does not know it denies.
package policy

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
)

// The most that a set may contain.
const (
	MaxAssignments = 1_000_000
	MaxTextSize    = 256 << 20
)

// Set is an immutable collection of assignments, indexed by scope first: a decision finds its domain and entity once,
// and then looks its principals up in two small tables.
type Set struct {
	// Definitions must not be replaced once the set is shared.
	Definitions Definitions

	domains  map[string]*domain
	size     int
	textSize int
	// expiring counts the assignments whose every grant has an end.
	expiring int
	// generation tells the parts that an Apply has already copied from those that it shares with older sets.
	generation uint64
	orders     orderCache
}

type domain struct {
	generation uint64
	// own has the assignments for the whole domain.
	own      *table
	entities map[string]*table
}

// NewSet indexes assignments whose keys all differ.
func NewSet(assignments []*Assignment) *Set {
	set := &Set{domains: map[string]*domain{}}
	for _, assignment := range assignments {
		set.put(assignment)
	}
	return set
}

// Apply returns the set with the changes made. It copies the scopes that they touch, and shares the rest.
func (s *Set) Apply(changes []Change) *Set {
	next := &Set{
		Definitions: s.Definitions, domains: maps.Clone(s.domains),
		size: s.size, textSize: s.textSize, expiring: s.expiring, generation: s.generation + 1,
	}
	for _, change := range changes {
		if change.After != nil {
			next.put(change.After)
		} else {
			next.remove(change.Before)
		}
	}
	return next
}

// Redefine returns the set with changes made to its definitions.
func (s *Set) Redefine(changes []DefinitionChange) *Set {
	if len(changes) == 0 {
		return s
	}
	next := s.Apply(nil)
	next.Definitions = s.Definitions.Apply(changes)
	return next
}

// Len returns the number of assignments.
func (s *Set) Len() int { return s.size }

// TextSize returns the bytes of all names and filters.
func (s *Set) TextSize() int { return s.textSize }

// Find returns the assignment for a principal and scope, or nil.
func (s *Set) Find(principal Principal, scope Scope) *Assignment {
	own, entity := s.tablesFor(scope)
	if scope.IsDomain() {
		return own.find(principal.lookup())
	}
	return entity.find(principal.lookup())
}

// OverridesDomain reports whether assignment is a live entity assignment whose principal also has a live assignment for
// the domain.
func (m SetAt) OverridesDomain(assignment *Assignment) bool {
	return !assignment.Scope.IsDomain() && m.applies(assignment) &&
		m.applies(m.Find(assignment.Principal, assignment.Scope.WholeDomain()))
}

// HasAssignments reports whether there is any assignment on an entity, or anywhere in a domain.
func (s *Set) HasAssignments(scope Scope) bool {
	d := s.domains[scope.Domain.Key()]
	return d != nil && (scope.IsDomain() || d.entities[scope.Entity.Key()] != nil)
}

// NamesIn returns, in order, the entities of a domain that have assignments or, for the zero Name, the domains.
func (s *Set) NamesIn(domain Name) (names []Name) {
	if d := s.domains[domain.Key()]; d != nil {
		for _, entity := range d.entities {
			names = append(names, entity.sample().Scope.Entity)
		}
	} else if domain.IsZero() {
		for _, d := range s.domains {
			names = append(names, d.name())
		}
	}
	slices.SortFunc(names, func(a, b Name) int { return strings.Compare(a.Key(), b.Key()) })
	return names
}

// AssignmentsOf returns a principal's assignments in one domain, or in all for the zero Name, in no order.
func (s *Set) AssignmentsOf(principal Principal, only Name) (assignments []*Assignment) {
	l := principal.lookup()
	for scope := range s.scopes(only) {
		if assignment := scope.find(l); assignment != nil {
			assignments = append(assignments, assignment)
		}
	}
	return assignments
}

// AssignmentsIn returns the assignments of an entity, or of a domain and all its entities, in no order.
func (s *Set) AssignmentsIn(scope Scope) []*Assignment {
	if scope.IsDomain() {
		return slices.Collect(s.Assignments(scope.Domain))
	}
	_, entity := s.tablesFor(scope)
	return slices.Collect(entity.all())
}

// AssignmentsOn yields the assignments for exactly this scope, in no order.
func (s *Set) AssignmentsOn(scope Scope) iter.Seq[*Assignment] {
	own, entity := s.tablesFor(scope)
	if scope.IsDomain() {
		return own.all()
	}
	return entity.all()
}

// Assignments yields the assignments of one domain, or of all for the zero Name, in no order.
func (s *Set) Assignments(only Name) iter.Seq[*Assignment] {
	return func(yield func(*Assignment) bool) {
		for scope := range s.scopes(only) {
			for assignment := range scope.all() {
				if !yield(assignment) {
					return
				}
			}
		}
	}
}

// scopes yields the table of each scope that has assignments, in one domain or, for the zero Name, in all.
func (s *Set) scopes(only Name) iter.Seq[*table] {
	return func(yield func(*table) bool) {
		domains := s.domains
		if !only.IsZero() {
			domains = map[string]*domain{only.Key(): cmp.Or(s.domains[only.Key()], &domain{})}
		}
		for _, d := range domains {
			if d.own != nil && !yield(d.own) {
				return
			}
			for _, entity := range d.entities {
				if !yield(entity) {
					return
				}
			}
		}
	}
}

// tablesFor returns the assignments of the scope's domain and of its entity. Either may be nil.
func (s *Set) tablesFor(scope Scope) (own, entity *table) {
	d := s.domains[scope.Domain.Key()]
	if d == nil {
		return nil, nil
	}
	return d.own, d.entities[scope.Entity.Key()]
}

func (s *Set) put(assignment *Assignment) {
	if old := s.writable(assignment.Scope).put(assignment); old != nil {
		s.count(old, -1)
	}
	s.count(assignment, 1)
}

func (s *Set) count(assignment *Assignment, by int) {
	s.size += by
	s.textSize += by * assignment.TextSize()
	if !slices.ContainsFunc(assignment.Grants(), func(g Grant) bool { return g.ExpiresAt.IsZero() }) {
		s.expiring += by
	}
}

func (s *Set) remove(assignment *Assignment) {
	old := s.Find(assignment.Principal, assignment.Scope)
	if old == nil {
		return
	}
	scope := s.writable(assignment.Scope)
	scope.remove(old)
	s.count(old, -1)
	if scope.count > 0 {
		return
	}
	d := s.domains[assignment.Scope.Domain.Key()]
	if assignment.Scope.IsDomain() {
		d.own = nil
	} else {
		delete(d.entities, assignment.Scope.Entity.Key())
	}
	if d.own == nil && len(d.entities) == 0 {
		delete(s.domains, assignment.Scope.Domain.Key())
	}
}

// writable returns a table for the scope that no older set shares.
func (s *Set) writable(scope Scope) *table {
	d := s.domains[scope.Domain.Key()]
	switch {
	case d == nil:
		d = &domain{generation: s.generation, entities: map[string]*table{}}
		s.domains[scope.Domain.Key()] = d
	case d.generation != s.generation:
		d = &domain{generation: s.generation, own: d.own, entities: maps.Clone(d.entities)}
		s.domains[scope.Domain.Key()] = d
	}
	if scope.IsDomain() {
		d.own = d.own.ownedBy(s.generation)
		return d.own
	}
	shared := d.entities[scope.Entity.Key()]
	owned := shared.ownedBy(s.generation)
	if owned != shared {
		d.entities[scope.Entity.Key()] = owned
	}
	return owned
}

// name returns the domain's name as one of its assignments spells it.
func (d *domain) name() Name {
	if d.own == nil {
		for _, entity := range d.entities {
			return entity.sample().Scope.Domain
		}
	}
	return d.own.sample().Scope.Domain
}
