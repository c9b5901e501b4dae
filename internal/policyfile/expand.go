package policyfile

import (
	"cmp"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// entryAssignment is a row with the index of the entry that gave it.
type entryAssignment struct {
	*policy.Assignment
	entry int
}

// expand turns entries into sorted rows, merging those for one principal and scope. The first spelling wins.
func (r *entryReader) expand(entries []*entry) []*policy.Assignment {
	placed := make([]entryAssignment, 0, len(entries))
	for i, e := range entries {
		if r.stopped() {
			return nil
		}
		for assignment := range r.options.Validator.Assignments(&e.Entry, func(doubt intake.Message) { r.report(e, doubt) }) {
			if r.isOutside(assignment.Scope.Domain) {
				r.errors.Add(e.at.errorf("%v", r.outside(assignment.Scope.Domain)))
			}
			placed = append(placed, entryAssignment{Assignment: assignment, entry: i})
		}
	}
	slices.SortFunc(placed, func(a, b entryAssignment) int {
		if order := policy.Compare(a.Assignment, b.Assignment); order != 0 {
			return order
		}
		return cmp.Compare(a.entry, b.entry)
	})
	placed = r.mergeRepeats(placed, entries)
	assignments := make([]*policy.Assignment, len(placed))
	for i, row := range placed {
		assignments[i] = row.Assignment
	}
	r.warnAboutNarrowing(placed, entries)
	return assignments
}

func (r *entryReader) report(e *entry, doubt intake.Message) {
	at, named := r.positions[doubt.Name]
	switch {
	case doubt.Field == entrySchema.keys[filterKey]:
		at = e.filterAt
	case !named:
		at = e.at
	}
	list := &r.warnings
	if doubt.IsError {
		list = &r.errors
	}
	list.Add(wire.Fault{Line: at.line, Column: at.column, Message: doubt.Message, Code: doubt.Code})
}

// mergeRepeats makes each entry for a principal and scope a grant of one assignment.
func (r *entryReader) mergeRepeats(sorted []entryAssignment, entries []*entry) []entryAssignment {
	type merge struct {
		into  policy.Terms
		entry int
	}
	merged, results := sorted[:0], map[merge]policy.Terms{}
	for _, row := range sorted {
		if len(merged) == 0 || merged[len(merged)-1].Key() != row.Key() {
			merged = append(merged, row)
			continue
		}
		first := merged[len(merged)-1]
		terms, known := results[merge{first.Terms, row.entry}]
		if !known && !r.stopped() {
			terms = r.join(first, row, entries[first.entry].at, entries[row.entry].at)
			results[merge{first.Terms, row.entry}] = terms
		}
		first.Terms = terms
	}
	return merged
}

func (r *entryReader) join(first, later entryAssignment, firstAt, laterAt position) policy.Terms {
	terms, err := first.With(later.Grants()...)
	if err != nil {
		r.errors.Add(laterAt.errorf("the entries on line %d and line %d do not go together for %s on %s: %v", firstAt.line, laterAt.line, later.Principal, later.Scope, err))
	}
	kept := cmp.Or(first.Description(), later.Description())
	if other := later.Description(); other != "" && other != kept {
		r.warnings.Add(laterAt.warningf(wire.WarnDescriptionIgnored, "the entry on line %d has another description for %s on %s, and that one is kept", firstAt.line, later.Principal, later.Scope))
	}
	return terms.Described(kept)
}

// warnAboutNarrowing warns, once for each entry, of assignments that may not take away what they seem to.
func (r *entryReader) warnAboutNarrowing(rows []entryAssignment, entries []*entry) {
	var ofDomains []*policy.Assignment
	for _, row := range rows {
		if row.Scope.IsDomain() {
			ofDomains = append(ofDomains, row.Assignment)
		}
	}
	after, warned := policy.NewSet(ofDomains), make([]bool, len(entries))
	for _, row := range rows {
		if warned[row.entry] {
			continue
		}
		if warning := r.options.Validator.Narrowing(row.Assignment, after); warning.Message != "" {
			warned[row.entry] = true
			r.warnings.Add(entries[row.entry].at.warningf(warning.Code, "%s", warning.Message))
		}
	}
}
