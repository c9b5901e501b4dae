package policyfile

import (
	"cmp"
	"slices"

	"github.com/entihub/entihub/internal/policy"
)

// placedRow is a row with the index of the entry that gave it.
type placedRow struct {
	*policy.Row
	entry int
}

// expand turns entries into sorted rows, merging those for one principal and scope. The first spelling wins.
func expand(r *reader, entries []*entry) []*policy.Row {
	if r.stopped() {
		return nil
	}
	placed := make([]placedRow, 0, len(entries))
	for i := range entries {
		placed = entries[i].appendRows(placed, i)
	}
	slices.SortFunc(placed, func(a, b placedRow) int {
		if order := policy.Compare(a.Row, b.Row); order != 0 {
			return order
		}
		return cmp.Compare(a.entry, b.entry)
	})
	placed = mergeRepeats(r, placed, entries)
	rows := make([]*policy.Row, len(placed))
	for i, row := range placed {
		rows[i] = row.Row
	}
	warnOfIdleRows(r, placed, entries)
	return rows
}

func (e *entry) appendRows(placed []placedRow, index int) []placedRow {
	terms := policy.NewTerms("", policy.Grant{Actions: e.actions, Filter: e.filter})
	for _, domain := range e.domains {
		for _, entity := range e.entities {
			for _, principals := range e.principals {
				for _, principal := range principals {
					// Each row is allocated alone, as an import may keep one and drop the rest.
					placed = append(placed, placedRow{entry: index, Row: &policy.Row{
						Principal: policy.Principal{Type: principal.principalType, Name: principal.Name},
						Scope:     policy.Scope{Domain: domain.Name, Entity: entity.Name},
						Terms:     terms,
					}})
				}
			}
		}
	}
	return placed
}

func mergeRepeats(r *reader, sorted []placedRow, entries []*entry) []placedRow {
	merged := sorted[:0]
	compared := map[[2]int]bool{}
	for _, row := range sorted {
		if len(merged) == 0 || merged[len(merged)-1].Key() != row.Key() {
			merged = append(merged, row)
			continue
		}
		first := merged[len(merged)-1]
		grant := first.Grants()[0]
		grant.Actions |= row.Actions
		first.Terms = policy.NewTerms("", grant)
		pair := [2]int{first.entry, row.entry}
		if grant.Filter == row.Grants()[0].Filter || compared[pair] || r.stopped() {
			continue
		}
		compared[pair] = true
		if !row.HasFilter(grant.Filter) {
			at := entries[row.entry].at
			r.faults.add(at, "the entries on line %d and line %d give %s different filters on %s: a principal has one row for each scope, so join them with OR, or keep one",
				entries[first.entry].at.line, at.line, row.Principal, row.Scope)
		}
	}
	return merged
}

// warnOfIdleRows warns, once for each entry, of rows with no actions that take nothing away.
func warnOfIdleRows(r *reader, sorted []placedRow, entries []*entry) {
	warned := make([]bool, len(entries))
	for _, row := range sorted {
		if row.Actions != 0 || warned[row.entry] || r.warnings.full() {
			continue
		}
		domainRow := policy.Row{Principal: row.Principal, Scope: row.Scope.WholeDomain()}
		i, found := slices.BinarySearchFunc(sorted, &domainRow, func(a placedRow, b *policy.Row) int { return policy.Compare(a.Row, b) })
		if found && sorted[i].Actions != 0 {
			continue
		}
		warned[row.entry] = true
		r.warnings.add(entries[row.entry].at, "\"actions: []\" takes nothing from %s on %s: it narrows only that principal's own row for the domain, and none gives it anything",
			row.Principal, row.Scope)
	}
}
