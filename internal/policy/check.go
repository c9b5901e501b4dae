package policy

import (
	"github.com/entihub/entihub/internal/filter"
)

// Check is a question with all that a data service may add to it. Only Subject, Scope and Action are needed.
type Check struct {
	Subject *Subject
	Scope   Scope
	// Action is as the caller spelled it.
	Action string
	// Filter is the caller's own, which can only narrow the answer.
	Filter *filter.Expr
	// Record asks for the answer for one record.
	Record            *filter.Row
	RestrictedColumns []string
	Columns           filter.Columns
}

// ParseRecord reads a check's record from JSON. It returns nil for one that is left out or null.
func ParseRecord(object []byte) (record *filter.Row, err error) {
	if len(object) > 0 && string(object) != "null" {
		record = new(filter.Row)
		*record, err = filter.ParseRow(object)
	}
	return record, err
}

// Decision is a verdict with its reason and its effective filter.
type Decision struct {
	Allowed bool
	Reason  string
	// Rows are the rows that decided.
	Rows []*Row
	// Filter limits an allowed action to some records. It holds the subject's values in place of @user.
	Filter *filter.Expr
	// HidesRestricted says to leave the restricted columns out of every record.
	HidesRestricted bool

	restricted filter.ColumnSet
	// passes and reveals are the effective filter and that of viewrestricted, with the columns' types applied.
	passes, reveals *filter.Expr
	mayReveal       bool
}

// Check decides, and works out which records and columns the answer is good for.
func (m Moment) Check(check Check) Decision {
	action, err := ParseCheckAction(check.Action)
	if err != nil {
		return denial("Denied because of the "+err.Error(), nil)
	}
	verdict := m.Decide(check.Subject, check.Scope, action, nil)
	reason := m.explain(check, action, verdict)
	if !verdict.Allowed {
		return denial(reason, verdict.Rows)
	}
	if flaw := m.mistyped(check.Subject, check.Scope); flaw != "" {
		return denial("Denied because "+flaw+", and has no assignments of its own. Ask about the entity by its plain name.", nil)
	}
	decision := Decision{
		Allowed: true,
		Reason:  reason,
		Rows:    verdict.Rows,
		Filter:  filter.And(m.rowFilter(verdict), check.Filter),
	}
	if len(check.RestrictedColumns) > 0 {
		if !m.restrict(&decision, check, verdict) {
			return denial(restrictedFilterReason(check), verdict.Rows)
		}
	}
	decision.Filter = decision.Filter.Bind(check.Subject.values)
	decision.passes = decision.Filter.Typed(check.Columns)
	if check.Record == nil {
		return decision
	}
	if !decision.passes.Passes(*check.Record) {
		return denial(recordReason(check, action), verdict.Rows)
	}
	decision.HidesRestricted = decision.hidesIn(*check.Record)
	return decision
}

func denial(reason string, rows []*Row) Decision {
	return Decision{Reason: reason, Rows: rows, HidesRestricted: true}
}

// restrict works out where the subject may see the restricted columns. It returns false when the caller's filter
// would tell it about values that it may see nowhere.
func (m Moment) restrict(decision *Decision, check Check, verdict Verdict) bool {
	view := m.Decide(check.Subject, check.Scope, ViewRestricted, nil)
	decision.restricted = filter.NewColumnSet(check.RestrictedColumns)
	decision.mayReveal = view.Allowed
	decision.reveals = m.rowFilter(view).Bind(check.Subject.values).Typed(check.Columns)
	decision.HidesRestricted = !m.covers(view, verdict)
	if decision.HidesRestricted && check.Filter.MentionsAny(decision.restricted) {
		decision.Filter = filter.And(decision.Filter, m.rowFilter(view))
		decision.HidesRestricted = false
		return view.Allowed
	}
	return true
}

func (d *Decision) hidesIn(record filter.Row) bool {
	return d.HidesRestricted && (!d.mayReveal || !d.reveals.Passes(record))
}

// View returns a record as the subject may see it, or false when it may not see it at all.
func (d *Decision) View(object []byte) (visible []byte, ok bool, err error) {
	record, err := filter.ParseRow(object)
	switch {
	case err != nil || !d.Allowed || !d.passes.Passes(record):
		return nil, false, err
	case d.hidesIn(record):
		return record.AppendWithout(nil, d.restricted), true, nil
	}
	return object, true, nil
}
