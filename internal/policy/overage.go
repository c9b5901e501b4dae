package policy

// NeedsGroups reports whether being in any group could change the answer to a check whose subject is given without its
// groups. If not, the answer is valid while the groups are unknown.
func (m SetAt) NeedsGroups(check Check) bool {
	check.definition = m.Definitions.Find(check.Scope)
	action, err := ParseCheckAction(check.Action)
	return err == nil && (check.Filter.UsesGroups() || m.groupsMatter(check.Subject, check.Scope, action) ||
		check.hasRestricted() && m.groupsMatter(check.Subject, check.Scope, ViewRestricted))
}

func (m SetAt) groupsMatter(subject *Subject, scope Scope, action Actions) bool {
	verdict := m.Decide(subject, scope, action, nil)
	if verdict.Allowed && !verdict.Filtered {
		return false
	}
	own, entity := m.tablesFor(scope)
	for _, t := range []*table{entity, own} {
		for assignment := range t.all() {
			if assignment.Principal.Type == Group && m.Allows(assignment.Principal, scope, action) {
				return true
			}
		}
	}
	return m.rowFilter(verdict).UsesGroups()
}
