package policy

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"sync"
)

// Order is a way to sort rows. Ties are in the order of Compare.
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

var comparisons = [orders]func(a, b *Row) int{
	ByScope:     func(_, _ *Row) int { return 0 },
	ByPrincipal: comparePrincipals,
	ByEntity:    func(a, b *Row) int { return strings.Compare(a.Scope.Entity.Key(), b.Scope.Entity.Key()) },
	ByActions:   func(a, b *Row) int { return cmp.Compare(a.Actions.Effective(), b.Actions.Effective()) },
	ByFilter:    func(a, b *Row) int { return strings.Compare(a.FilterText(), b.FilterText()) },
}

// orderCache keeps each order once it has been asked for, so that paging and searching only scan.
type orderCache [orders]struct {
	once sync.Once
	rows []*Row
}

// InOrder yields all rows in the order of Compare. One scope at a time fits the processor's cache, where all do not.
func (s *Set) InOrder() iter.Seq[*Row] {
	return func(yield func(*Row) bool) {
		byScope := func(a, b *table) int { return compareScopes(a.sample().Scope, b.sample().Scope) }
		for _, scope := range slices.SortedFunc(s.scopes(Name{}), byScope) {
			for _, row := range slices.SortedFunc(scope.all(), comparePrincipals) {
				if !yield(row) {
					return
				}
			}
		}
	}
}

// Sorted returns all rows in an order. The slice is shared, and must not be changed.
func (s *Set) Sorted(order Order) []*Row {
	cached := &s.orders[order]
	cached.once.Do(func() {
		cached.rows = slices.AppendSeq(make([]*Row, 0, s.rows), s.Rows(Name{}))
		slices.SortFunc(cached.rows, func(a, b *Row) int {
			if first := comparisons[order](a, b); first != 0 {
				return first
			}
			return Compare(a, b)
		})
	})
	return cached.rows
}
