package policy

import (
	"slices"

	"github.com/entihub/entihub/internal/filter"
)

// Check is a question with all that a data service may add to it. Only Subject, Scope and Action are needed.
type Check struct {
	Subject *Subject
	Scope   Scope
	// Action is as the caller spelled it.
	Action string
	// Filter is the caller's own, which can only narrow the answer.
	Filter      *filter.Expr
	SortColumns []string
	// Record asks for the answer for one record. With NewRecord, it is for the change from the one to the other.
	Record, NewRecord *filter.Record
	// RestrictedColumns and Columns add to the entity's definition, if it has one.
	RestrictedColumns []string
	Columns           filter.Columns

	// definition is the entity's. The set that decides fills it in.
	definition *Definition
}

// ParseRecord reads a check's record from JSON. It returns nil for one that is left out or null.
func ParseRecord(object []byte) (record *filter.Record, err error) {
	if len(object) > 0 && string(object) != "null" {
		record = new(filter.Record)
		*record, err = filter.ParseRecord(object)
	}
	return record, err
}

// Types returns all that is known of the columns of a check's entity.
func (s *Set) Types(check *Check) filter.Columns {
	return check.Columns.WithDefinition(s.Definitions.Find(check.Scope).Types())
}

func (c *Check) hasRestricted() bool {
	return len(c.RestrictedColumns) > 0 || len(c.definition.Restricted()) > 0
}

// restricted returns the restricted columns of the check and of the definition.
func (c *Check) restricted() ([]string, filter.ColumnSet) {
	definition := c.definition
	if len(c.RestrictedColumns) == 0 {
		return definition.Restricted(), definition.restrictedColumns()
	}
	names := slices.Clip(c.RestrictedColumns)
	for _, name := range definition.Restricted() {
		if !slices.Contains(c.RestrictedColumns, name) {
			names = append(names, name)
		}
	}
	return names, filter.NewColumnSet(names)
}

// usualAssignments is how many assignments apply in nearly every decision.
const usualAssignments = 4

// Check decides, and works out which records and columns the answer is good for.
func (m SetAt) Check(check Check) Decision { return m.Complete(check, m.Verdict(&check)) }

// Verdict is the first half of Check, which is quick whatever the filters are. It denies an unknown action.
func (m SetAt) Verdict(check *Check) Verdict {
	action, _ := ParseCheckAction(check.Action)
	return m.Decide(check.Subject, check.Scope, action, make([]*Assignment, 0, usualAssignments))
}

// Complete is the second half of Check. It takes the check's own verdict.
func (m SetAt) Complete(check Check, verdict Verdict) Decision {
	check.definition = m.Definitions.Find(check.Scope)
	action, err := ParseCheckAction(check.Action)
	if err != nil {
		return check.denial("Denied because of the "+err.Error(), nil)
	}
	reason := m.explain(check.Subject, check.Scope, action, verdict)
	if !verdict.Allowed {
		return check.denial(reason, verdict.Assignments)
	}
	if problem := m.misnamed(check.Subject, check.Scope); problem != "" {
		return check.denial("Denied because "+problem+", and has no assignments or definition of its own. "+
			"Ask about the entity by its plain name.", nil)
	}
	decision := Decision{Allowed: true, Reason: reason, Assignments: verdict.Assignments}
	if check.definition == nil {
		decision.nameWarning = m.Definitions.warnOfSimilar(check.Scope)
	}
	if verdict.Filtered || check.Filter != nil || check.hasRestricted() {
		m.narrow(&decision, &check, verdict)
	}
	return decision
}

// denial names only the check's own restricted columns: a subject with no right learns nothing of the definition.
func (c *Check) denial(reason string, assignments []*Assignment) Decision {
	return Decision{Reason: reason, Assignments: assignments, HiddenColumns: c.RestrictedColumns}
}

// narrow limits an allowed action to some records and columns.
func (m SetAt) narrow(d *Decision, check *Check, verdict Verdict) {
	d.limits = &limits{types: m.Types(check)}
	d.Filter = filter.And(m.rowFilter(verdict), check.Filter)
	if check.hasRestricted() && !m.restrict(d, check, verdict) {
		d.deny(check, "may not filter or sort "+check.Scope.String()+" by a restricted column without viewrestricted.")
		return
	}
	d.Filter = d.Filter.Bind(check.Subject.values).At(m.Now)
	d.passes = d.Filter.Typed(d.types, &d.warnings)
	if check.Record != nil {
		if problem := d.checkRecord(*check.Record, check.NewRecord); problem != "" {
			d.deny(check, string(sentence("may not ").action(verdict.action, check.Scope).add(" for this record: ",
				problem, ".")))
		}
	}
}

// restrict works out where the subject may see the restricted columns. It returns false when the caller's filter or
// order would tell it about values that it may see nowhere.
func (m SetAt) restrict(d *Decision, check *Check, verdict Verdict) bool {
	names, set := check.restricted()
	d.restricted, d.restrictedNames = set, d.types.Spellings(names, set)
	d.HiddenColumns = []string{}
	view := m.Decide(check.Subject, check.Scope, ViewRestricted, nil)
	switch {
	case m.covers(view, verdict):
	case check.Filter.MentionsAny(set) || set.SortedBy(check.SortColumns, d.types):
		d.Filter = filter.And(d.Filter, m.rowFilter(view))
		return view.Allowed
	case view.Allowed:
		d.HiddenColumns, d.reveals = d.restrictedNames,
			m.rowFilter(view).Bind(check.Subject.values).At(m.Now).Typed(d.types, &d.warnings)
	default:
		d.HiddenColumns, d.reveals = d.restrictedNames, noRecord
	}
	return true
}

// Try checks a check's record by the check's own filter and columns alone, as if that were the subject's row filter.
// Its warnings are about the record.
func (m SetAt) Try(check Check) (passes bool, warnings []string) {
	var w filter.Warnings
	passes = check.Filter.Bind(check.Subject.values).At(m.Now).Typed(check.Columns, nil).Evaluate(*check.Record, &w)
	return passes, w.Messages()
}
