package policy

import (
	"cmp"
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
