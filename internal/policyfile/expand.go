package policyfile

import (
	"cmp"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// entryAssignment is an assignment with the index of the entry that gave it.
type entryAssignment struct {
	*policy.Assignment
	entry int
}

// expand turns entries into sorted assignments, merging those for one principal and scope. The first spelling wins.
func (r *entryReader) expand(entries []*entry) []*policy.Assignment {
	all := make([]entryAssignment, 0, len(entries))
	for i, e := range entries {
		if r.stopped() {
			return nil
		}
		report := func(message intake.Message) { r.report(e, message) }
		for assignment := range r.options.Validator.Assignments(&e.Entry, report) {
			if r.isOutside(assignment.Scope.Domain) {
				r.errors.Add(e.at.errorf("%v", r.outside(assignment.Scope.Domain)))
			}
			all = append(all, entryAssignment{Assignment: assignment, entry: i})
		}
	}
	slices.SortFunc(all, func(a, b entryAssignment) int {
		return cmp.Or(policy.Compare(a.Assignment, b.Assignment), cmp.Compare(a.entry, b.entry))
	})
	all = r.mergeRepeats(all, entries)
	assignments := make([]*policy.Assignment, len(all))
	for i, a := range all {
		assignments[i] = a.Assignment
	}
	r.warnAboutNarrowing(all, entries)
	return assignments
}

func (r *entryReader) report(e *entry, message intake.Message) {
	at, named := r.positions[message.Name]
	switch {
	case message.Field == entrySchema.keys[filterKey]:
		at = e.filterAt
	case !named:
		at = e.at
	}
	list := &r.warnings
	if message.IsError {
		list = &r.errors
	}
	list.Add(wire.Fault{Line: at.line, Column: at.column, Message: message.Message, Code: message.Code})
}

// mergeRepeats makes each entry for a principal and scope a grant of one assignment.
func (r *entryReader) mergeRepeats(sorted []entryAssignment, entries []*entry) []entryAssignment {
	type merge struct {
		into  policy.Terms
		entry int
	}
	merged, results := sorted[:0], map[merge]policy.Terms{}
	for _, a := range sorted {
		if len(merged) == 0 || merged[len(merged)-1].Key() != a.Key() {
			merged = append(merged, a)
			continue
		}
		first := merged[len(merged)-1]
		terms, known := results[merge{first.Terms, a.entry}]
		if !known && !r.stopped() {
			terms = r.join(first, a, entries[first.entry].at, entries[a.entry].at)
			results[merge{first.Terms, a.entry}] = terms
		}
		first.Terms = terms
	}
	return merged
}

func (r *entryReader) join(first, later entryAssignment, firstAt, laterAt position) policy.Terms {
	terms, err := first.With(later.Grants()...)
	if err != nil {
		r.errors.Add(laterAt.errorf("the entries on line %d and line %d do not go together for %s on %s: %v",
			firstAt.line, laterAt.line, later.Principal, later.Scope, err))
	}
	kept := cmp.Or(first.Description(), later.Description())
	if other := later.Description(); other != "" && other != kept {
		r.warnings.Add(laterAt.warningf(wire.WarnDescriptionIgnored,
			"the entry on line %d has another description for %s on %s, and that one is kept",
			firstAt.line, later.Principal, later.Scope))
	}
	return terms.Described(kept)
}

// warnAboutNarrowing warns, once for each entry, about assignments that may not take away what they seem to.
func (r *entryReader) warnAboutNarrowing(assignments []entryAssignment, entries []*entry) {
	var ofDomains []*policy.Assignment
	for _, a := range assignments {
		if a.Scope.IsDomain() {
			ofDomains = append(ofDomains, a.Assignment)
		}
	}
	after, warned := policy.NewSet(ofDomains), make([]bool, len(entries))
	for _, a := range assignments {
		if warned[a.entry] {
			continue
		}
		warning := r.options.Validator.Narrowing(a.Assignment, after)
		if warning.Message != "" {
			warned[a.entry] = true
			r.warnings.Add(entries[a.entry].at.warningf(warning.Code, "%s", warning.Message))
		}
	}
}
