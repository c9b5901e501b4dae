package policy

import (
	"slices"

	"github.com/entihub/entihub/internal/filter"
)

// Decision is a verdict with its reason and its effective filter.
type Decision struct {
	Allowed bool
	Reason  string
	// Assignments are those that decided.
	Assignments []*Assignment
	// Filter limits an allowed action to some records. It has values in place of its variables.
	Filter *filter.Expr
	// HiddenColumns are those to leave out of every record. It is nil when no column is restricted.
	HiddenColumns []string

	nameWarning string
	*limits
}

// limits is what a decision needs to check records. One that is the same for every record has none.
type limits struct {
	types           filter.Columns
	restricted      filter.ColumnSet
	restrictedNames []string
	// passes selects the allowed records, and reveals those whose restricted columns may be seen. Both are typed.
	passes, reveals *filter.Expr
	warnings        filter.Warnings
}

// noRecord is the filter FALSE.
var noRecord = filter.Or()

func (d *Decision) deny(check *Check, reason string) {
	d.Allowed, d.Reason, d.Filter, d.HiddenColumns = false, check.Subject.label+" "+reason, nil, d.restrictedNames
}

// checkRecord says why a record, or its change into another, is not allowed. It fits HiddenColumns to the record.
func (d *Decision) checkRecord(record filter.Record, changed *filter.Record) (problem string) {
	if !d.passes.Evaluate(record, &d.warnings) {
		return "it does not pass the filter"
	}
	revealed := d.reveals.Evaluate(record, &d.warnings)
	if revealed {
		d.HiddenColumns = d.HiddenColumns[:0:0]
	}
	switch {
	case changed == nil:
	case !d.passes.Evaluate(*changed, &d.warnings):
		return "after the change it would not pass the filter"
	case revealed:
	// This comes first so that its answer says nothing of the hidden values.
	case d.reveals.Evaluate(*changed, &d.warnings):
		return "the change would uncover its restricted columns"
	case !record.EqualIn(*changed, d.restricted, d.types):
		return "a restricted column that is hidden in it would change, or is in only one of row and newRow"
	}
	return ""
}

// Warnings say why comparisons were unknown, also in the records checked so far, and if the entity may be misnamed.
func (d *Decision) Warnings() (warnings []string) {
	if d.limits != nil {
		warnings = d.warnings.Messages()
	}
	if d.nameWarning != "" && d.Allowed {
		warnings = append(slices.Clip(warnings), d.nameWarning)
	}
	return warnings
}

// Conditions returns the typed filters for SQL: of the allowed records, and of those among them whose restricted
// columns may be seen. A nil one is true of every record.
func (d *Decision) Conditions() (passes, reveals *filter.Expr) {
	switch {
	case !d.Allowed:
		return noRecord, noRecord
	case d.limits == nil:
		return nil, nil
	}
	return d.passes, d.reveals
}

// AppendView appends a record as the subject may see it, or returns false when it may not see it at all.
func (d *Decision) AppendView(dst []byte, record filter.Record) ([]byte, bool) {
	switch {
	case !d.Allowed || d.limits != nil && !d.passes.Evaluate(record, &d.warnings):
		return dst, false
	case d.limits != nil && !d.reveals.Evaluate(record, &d.warnings):
		return record.AppendWithout(dst, d.restricted), true
	}
	return record.AppendWithout(dst, filter.ColumnSet{}), true
}
