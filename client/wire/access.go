package wire

// Right is what somebody can do in one scope.
type Right struct {
	Domain string `json:"domain"`
	// Entity is null for the domain, and so for each of its entities that is not listed on its own.
	Entity *string `json:"entity"`
	// Actions are the effective ones, implied actions included. None means that an assignment takes the rights away.
	Actions []string `json:"actions" schema:"Action"`
	// Filters gives the row filter of each action that has one.
	Filters map[string]string `json:"filters,omitempty"`
	// Assignments are those that apply.
	Assignments []string `json:"assignments" schema:"RowId"`
}

// Holder is a principal and its right in the scope under review. The domain and the entity are those of its
// deciding assignment.
type Holder struct {
	PrincipalType string `json:"principalType" schema:"PrincipalType"`
	Principal     string `json:"principal"`
	// DisplayName is the principal's in the directory, with names=true.
	DisplayName string `json:"displayName,omitempty"`
	Right
}

// ScopeAccess lists who can do what in a scope.
type ScopeAccess struct {
	Items []Holder `json:"items"`
	// Dormant are the key names that have assignments here but no live key: they can do nothing until one is created.
	Dormant []Holder `json:"dormant,omitempty"`
	// People are there with people=true. With entities=true somebody has an entry for an entity only where an
	// assignment on it applies to them. On other entities they have what their entry for the domain says.
	People []Person `json:"people,omitzero"`
	// Excluded are those who are not among the people although an assignment names or reaches them.
	Excluded []Exclusion `json:"excluded,omitempty"`
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
	// Note says what this answer cannot know.
	Note     string `json:"note"`
	Revision uint64 `json:"revision"`
}

// SubjectQuery asks for all that a subject can do. Without a subject it is about the caller.
type SubjectQuery struct {
	Subject *Subject `json:"subject,omitempty"`
}

// SubjectAccess lists all that a subject can do.
type SubjectAccess struct {
	// GlobalAdmin says that the subject may do everything, whatever Items says.
	GlobalAdmin bool    `json:"globalAdmin"`
	Items       []Right `json:"items"`
	// DisplayName is that of a user who was asked about, with names=true.
	DisplayName string `json:"displayName,omitempty"`
	// Denied says why a subject that was looked up does not get in, whatever Items says.
	Denied string `json:"denied,omitempty"`
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
	// Note says what this answer cannot know.
	Note     string `json:"note"`
	Revision uint64 `json:"revision"`
}
