package policy

// Denied returns the same subject with no rights at all. The reason completes "may not read Sales: ...".
func (s *Subject) Denied(reason string) *Subject {
	return &Subject{label: s.label, void: reason, values: s.values}
}

// Names returns the subject's object id and name, for the log. Either may be empty.
func (s *Subject) Names() (id, name string) { return s.values.ID, s.values.Name }
