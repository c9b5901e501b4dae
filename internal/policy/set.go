// Package policy is the permission model: rows, the indexed set of them, decisions, and who may change what. It does
// no I/O and reads no clock, and whatever it does not know it denies.
package policy

import (
	"iter"
	"maps"
	"slices"
)

// The most that a set may hold.
const (
	MaxRows     = 1_000_000
	MaxTextSize = 256 << 20
)

// Set is an immutable collection of rows, indexed by scope first: a decision finds its domain and entity once, and
// then looks its principals up in two small tables.
type Set struct {
	domains  map[string]*domain
	rows     int
	textSize int
	// expiring counts the rows whose every grant has an end.
	expiring int
	// generation tells the parts that an Apply has already copied from those that it shares with older sets.
	generation uint64
	orders     orderCache
}

type domain struct {
	generation uint64
	own        *table
	entities   map[string]*table
}

// NewSet indexes rows whose keys all differ.
func NewSet(rows []*Row) *Set {
	set := &Set{domains: map[string]*domain{}}
	for _, row := range rows {
		set.put(row)
	}
	return set
}

// Apply returns the set with the changes made. It copies the scopes that they touch, and shares the rest.
func (s *Set) Apply(changes []Change) *Set {
	next := &Set{domains: maps.Clone(s.domains), rows: s.rows, textSize: s.textSize, expiring: s.expiring, generation: s.generation + 1}
	for _, change := range changes {
		if change.After != nil {
			next.put(change.After)
		} else {
			next.remove(change.Before)
		}
	}
	return next
}

// Len returns the number of rows.
func (s *Set) Len() int { return s.rows }

// TextSize returns the bytes of all names and filters.
func (s *Set) TextSize() int { return s.textSize }

// Find returns the row for a principal and scope, or nil.
func (s *Set) Find(principal Principal, scope Scope) *Row {
	own, entity := s.tablesFor(scope)
	if scope.IsDomain() {
		return own.find(principal.lookup())
	}
	return entity.find(principal.lookup())
}

// OverridesDomain reports whether row is a live entity row whose principal also has a live row for the domain.
func (m Moment) OverridesDomain(row *Row) bool {
	return !row.Scope.IsDomain() && m.counts(row) && m.counts(m.Find(row.Principal, row.Scope.WholeDomain()))
}

// Rows yields the rows of one domain, or of all for the zero Name, in no order.
func (s *Set) Rows(only Name) iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		for scope := range s.scopes(only) {
			for row := range scope.all() {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// scopes yields the table of each scope that has rows, in one domain or, for the zero Name, in all.
func (s *Set) scopes(only Name) iter.Seq[*table] {
	return func(yield func(*table) bool) {
		for key, d := range s.domains {
			if !only.IsZero() && key != only.Key() {
				continue
			}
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

// tablesFor returns the rows of the scope's domain and of its entity. Either may be nil.
func (s *Set) tablesFor(scope Scope) (own, entity *table) {
	d := s.domains[scope.Domain.Key()]
	if d == nil {
		return nil, nil
	}
	return d.own, d.entities[scope.Entity.Key()]
}

func (s *Set) put(row *Row) {
	if old := s.writable(row.Scope).put(row); old != nil {
		s.count(old, -1)
	}
	s.count(row, 1)
}

func (s *Set) count(row *Row, by int) {
	s.rows += by
	s.textSize += by * row.TextSize()
	if !slices.ContainsFunc(row.Grants(), func(g Grant) bool { return g.ExpiresAt.IsZero() }) {
		s.expiring += by
	}
}

func (s *Set) remove(row *Row) {
	old := s.Find(row.Principal, row.Scope)
	if old == nil {
		return
	}
	scope := s.writable(row.Scope)
	scope.remove(old)
	s.count(old, -1)
	if scope.count > 0 {
		return
	}
	d := s.domains[row.Scope.Domain.Key()]
	if row.Scope.IsDomain() {
		d.own = nil
	} else {
		delete(d.entities, row.Scope.Entity.Key())
	}
	if d.own == nil && len(d.entities) == 0 {
		delete(s.domains, row.Scope.Domain.Key())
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
	entity := d.entities[scope.Entity.Key()].ownedBy(s.generation)
	d.entities[scope.Entity.Key()] = entity
	return entity
}
