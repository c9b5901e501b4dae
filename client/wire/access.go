package wire

// Right is what somebody can do in one scope.
type Right struct {
	Domain string `json:"domain"`
	// Entity is null for the domain, and so for each of its entities that is not listed on its own.
	Entity *string `json:"entity"`
	// Actions are the effective ones, implied actions included. None means that a row takes the rights away.
	Actions []string `json:"actions"`
	// Filters gives the row filter of each action that has one.
	Filters map[string]string `json:"filters,omitempty"`
	// Assignments are the ids of the rows that count.
	Assignments []string `json:"assignments"`
}

// Holder is a principal and its right in the scope under review. Domain and Entity are those of its deciding row.
type Holder struct {
	PrincipalType string `json:"principalType"`
	Principal     string `json:"principal"`
	Right
}

// ScopeAccess answers GET /access (query: domain, and entity unless the domain itself is meant).
type ScopeAccess struct {
	Items []Holder `json:"items"`
	// Dormant are the key names that have rows here but no live key: they can do nothing until one is created.
	Dormant  []Holder `json:"dormant,omitempty"`
	Note     string   `json:"note"`
	Revision uint64   `json:"revision"`
}

// SubjectQuery is the body of POST /access. Without a Subject it is about the caller.
type SubjectQuery struct {
	Subject *Subject `json:"subject,omitempty"`
}

// SubjectAccess answers a SubjectQuery.
type SubjectAccess struct {
	// GlobalAdmin says that the subject may do everything, whatever Items holds.
	GlobalAdmin bool    `json:"globalAdmin"`
	Items       []Right `json:"items"`
	Note        string  `json:"note"`
	Revision    uint64  `json:"revision"`
}
