package wire

import "encoding/json"

// Assignment is one principal's rights in one scope.
type Assignment struct {
	ID            string `json:"id" schema:"RowId"`
	PrincipalType string `json:"principalType" schema:"PrincipalType"`
	Principal     string `json:"principal"`
	Domain        string `json:"domain"`
	// Entity is null for the whole domain.
	Entity *string `json:"entity"`
	// Actions are the granted ones. None on an entity takes the principal's domain rights away there.
	Actions []string `json:"actions" schema:"Action"`
	// RowFilterDsl is null when the assignment holds for every record.
	RowFilterDsl *string `json:"rowFilterDsl"`
	// ImpliedActions follow from Actions without being among them. They are left out in a change, as are
	// OverridesDomain and ETag.
	ImpliedActions []string `json:"impliedActions,omitempty" schema:"Action"`
	// OverridesDomain marks an entity assignment whose principal also has one for the domain.
	OverridesDomain bool `json:"overridesDomain,omitempty"`
	// ETag is what If-Match must hold, quotes included, to change this version of the assignment.
	ETag string `json:"etag,omitempty"`
}

// AssignmentInput creates or replaces the assignment of a principal and a scope.
type AssignmentInput struct {
	// PrincipalType is user (the default), group or apiKey. A user with no @ that is not a GUID is an API key's name.
	PrincipalType string `json:"principalType,omitempty"`
	Principal     string `json:"principal"`
	Domain        string `json:"domain"`
	// Entity is left out, null or * for the whole domain. An empty name is refused.
	Entity *string `json:"entity,omitempty"`
	// Actions are read, write, approve, viewrestricted or admin, in any case.
	Actions []string `json:"actions"`
	// RowFilterDsl is for a named entity only. When the stored assignment has a filter, give either this or DropFilter.
	RowFilterDsl Nullable `json:"rowFilterDsl,omitzero"`
	// DropFilter removes the stored filter, so that the actions hold for every record.
	DropFilter bool `json:"dropFilter,omitempty"`
	// Message is kept with the revision.
	Message string `json:"message,omitempty"`

	// ID is ignored, as are ImpliedActions, OverridesDomain and ETag, so that an assignment can be sent back as it was read.
	ID              string   `json:"id,omitempty"`
	ImpliedActions  []string `json:"impliedActions,omitempty"`
	OverridesDomain bool     `json:"overridesDomain,omitempty"`
	ETag            string   `json:"etag,omitempty"`
}

// AssignmentUpdate changes a stored assignment. Its principal and scope cannot change, and may be left out.
type AssignmentUpdate struct {
	AssignmentInput `optional:"principal,domain"`
}

// Nullable is a text field in which null and left out mean different things.
type Nullable struct {
	Given bool
	Text  *string
}

// MarshalJSON writes the text or null.
func (n Nullable) MarshalJSON() ([]byte, error) { return json.Marshal(n.Text) }

// UnmarshalJSON notes that the field was given.
func (n *Nullable) UnmarshalJSON(data []byte) error {
	n.Given = true
	return json.Unmarshal(data, &n.Text)
}

// AssignmentList is one page of assignments.
type AssignmentList struct {
	Items []Assignment `json:"items"`
	// Total counts the assignments that match, on all pages.
	Total    int    `json:"total"`
	Revision uint64 `json:"revision"`
}

// Suggestions are names from the assignments that the caller may see.
type Suggestions struct {
	Items []string `json:"items"`
}

// FilterInput is a row filter to validate.
type FilterInput struct {
	RowFilterDsl string `json:"rowFilterDsl"`
}

// FilterVerdict says whether a filter is valid. The column of its error counts characters from the start of the filter.
type FilterVerdict struct {
	Valid bool   `json:"valid"`
	Error *Fault `json:"error,omitempty"`
}

// Change is one assignment before and after. Null before is an addition, and null after is a removal.
type Change struct {
	Before *Assignment `json:"before"`
	After  *Assignment `json:"after"`
}

// Plan says what an import or a restore did, or would do. Its revision is the one now current; after a dry run, the
// one that was planned against.
type Plan struct {
	Revision  uint64 `json:"revision"`
	DryRun    bool   `json:"dryRun"`
	Added     int    `json:"added"`
	Changed   int    `json:"changed"`
	Removed   int    `json:"removed"`
	Unchanged int    `json:"unchanged"`
	// NeedsForce says that this dry run would be refused as a real one without force=true; a warning says why.
	NeedsForce bool `json:"needsForce,omitempty"`
	// Recovery says that the store was damaged, and that this change replaces all of it.
	Recovery bool    `json:"recovery,omitempty"`
	Warnings []Fault `json:"warnings"`
	// Changes are sorted by domain, entity and principal, and cut at maxChanges when that is given.
	Changes []Change `json:"changes"`
}
