package policy

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"
)

// Order is a way to sort assignments. Ties are in the order of Compare.
type Order int

// The orders of a listing.
const (
	ByScope Order = iota
	ByPrincipal
	ByEntity
	ByActions
	ByFilter

	orders = iota
)

var comparisons = [orders]func(a, b *Assignment) int{
	ByScope:     func(_, _ *Assignment) int { return 0 },
	ByPrincipal: comparePrincipals,
	ByEntity:    func(a, b *Assignment) int { return strings.Compare(a.Scope.Entity.Key(), b.Scope.Entity.Key()) },
	ByActions:   func(a, b *Assignment) int { return cmp.Compare(a.Actions.WithImplied(), b.Actions.WithImplied()) },
	ByFilter:    func(a, b *Assignment) int { return strings.Compare(a.FilterText(), b.FilterText()) },
}

// orderCache keeps each order once it has been asked for, so that paging and searching only scan.
type orderCache [orders]struct {
	once sync.Once
	rows []*Assignment
}

// InOrder yields all assignments in the order of Compare. It sorts one scope at a time, which fits the processor's
// cache.
func (s *Set) InOrder() iter.Seq[*Assignment] {
	return func(yield func(*Assignment) bool) {
		byScope := func(a, b *table) int { return compareScopes(a.sample().Scope, b.sample().Scope) }
		for _, scope := range slices.SortedFunc(s.scopes(Name{}), byScope) {
			for _, assignment := range slices.SortedFunc(scope.all(), comparePrincipals) {
				if !yield(assignment) {
					return
				}
			}
		}
	}
}

// Sorted returns all assignments in an order. The slice is shared, and must not be changed.
func (s *Set) Sorted(order Order) []*Assignment {
	cached := &s.orders[order]
	cached.once.Do(func() {
		cached.rows = slices.AppendSeq(make([]*Assignment, 0, s.size), s.Assignments(Name{}))
		slices.SortFunc(cached.rows, func(a, b *Assignment) int {
			if first := comparisons[order](a, b); first != 0 {
				return first
			}
			return Compare(a, b)
		})
	})
	return cached.rows
}
