package wire

import (
	"encoding/json"
	"time"
)

// Assignment is one principal's rights in one scope.
type Assignment struct {
	ID            string `json:"id" schema:"RowId"`
	PrincipalType string `json:"principalType" schema:"PrincipalType"`
	Principal     string `json:"principal"`
	// DisplayName is the principal's in the directory, with names=true.
	DisplayName string `json:"displayName,omitempty"`
	Domain      string `json:"domain"`
	// Entity is null for the whole domain.
	Entity *string `json:"entity"`
	// Actions are those of all its grants. None on an entity takes the principal's domain rights away there.
	Actions []string `json:"actions" schema:"Action"`
	// RowFilterDsl is null when the assignment applies to every record, or has Grants.
	RowFilterDsl *string `json:"rowFilterDsl"`
	// ExpiresAt is when an assignment with one grant stops counting.
	ExpiresAt time.Time `json:"expiresAt,omitzero"`
	// Grants are there only when the assignment has several.
	Grants      []Grant `json:"grants,omitempty"`
	Description string  `json:"description,omitempty"`
	// Expired marks an assignment whose grants have all expired. It no longer applies.
	Expired bool `json:"expired,omitempty"`
	// ImpliedActions follow from Actions without being among them. They are left out in a change, as are
	// OverridesDomain and ETag.
	ImpliedActions []string `json:"impliedActions,omitempty" schema:"Action"`
	// OverridesDomain marks an entity assignment whose principal also has one for the domain.
	OverridesDomain bool `json:"overridesDomain,omitempty"`
	// ETag is what If-Match must be, quotes included, to change this version of the assignment.
	ETag string `json:"etag,omitempty"`
}

// Grant is some of an assignment's actions, with the limits that apply to them.
type Grant struct {
	Actions      []string  `json:"actions" schema:"Action"`
	RowFilterDsl string    `json:"rowFilterDsl,omitempty"`
	ExpiresAt    time.Time `json:"expiresAt,omitzero"`
	Expired      bool      `json:"expired,omitempty"`
}

// GrantInput is a grant to store.
type GrantInput struct {
	// Actions are read, write, approve, viewrestricted or admin, in any case. None on an entity takes the principal's
	// domain rights away there.
	Actions []string `json:"actions"`
	// RowFilterDsl is for a named entity only.
	RowFilterDsl *string `json:"rowFilterDsl,omitempty"`
	// ExpiresAt is an RFC 3339 time, or a date for its first moment in UTC.
	ExpiresAt *string `json:"expiresAt,omitempty"`
	// Expired is ignored, so that a grant can be sent back as it was read.
	Expired bool `json:"expired,omitempty"`
}

// StoredAssignment is an assignment that has been written or, in a dry run, would be.
type StoredAssignment struct {
	Assignment
	Warnings []Fault `json:"warnings"`
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
	// Changes has the change with its effect, unless nothing had to change.
	Changes []Change `json:"changes,omitzero"`
	// DryRun says that nothing was stored. Only a dry run has the fields that follow, which are those of a plan.
	DryRun     bool     `json:"dryRun,omitempty"`
	Revision   uint64   `json:"revision,omitempty"`
	Added      int      `json:"added,omitempty"`
	Changed    int      `json:"changed,omitempty"`
	Unchanged  int      `json:"unchanged,omitempty"`
	NeedsForce bool     `json:"needsForce,omitempty"`
	Accept     []string `json:"accept,omitempty"`
}

// AssignmentInput creates or replaces the assignment of a principal and a scope.
type AssignmentInput struct {
	// PrincipalType is user (the default), group or apiKey. A user with no @ that is not a GUID is an API key's name.
	PrincipalType string `json:"principalType,omitempty"`
	Principal     string `json:"principal"`
	Domain        string `json:"domain"`
	// Entity is left out, null or * for the whole domain. An empty name is refused.
	Entity *string `json:"entity,omitempty"`
	// Actions are read, write, approve, viewrestricted or admin, in any case. They are required unless there are
	// Grants.
	Actions []string `json:"actions,omitzero"`
	// RowFilterDsl is for a named entity only. When the stored assignment has a filter, give either this or DropFilter.
	RowFilterDsl Nullable `json:"rowFilterDsl,omitzero"`
	// DropFilter removes the stored filter, so that the actions apply to every record.
	DropFilter bool `json:"dropFilter,omitempty"`
	// ExpiresAt is an RFC 3339 time, or a date for its first moment in UTC.
	ExpiresAt *string `json:"expiresAt,omitempty"`
	// Grants stand in place of RowFilterDsl and ExpiresAt, and share no action. They are needed to remove a stored end
	// date, or to change an assignment that has several.
	Grants []GrantInput `json:"grants,omitzero"`
	// Description says why the assignment exists. One that is left out is kept, and an empty one is removed.
	Description *string `json:"description,omitempty"`
	// Message is kept with the revision.
	Message string `json:"message,omitempty"`

	// ID is ignored, as are the fields that follow, so that an assignment can be sent back as it was read.
	ID              string            `json:"id,omitempty"`
	DisplayName     string            `json:"displayName,omitempty"`
	DirectoryNote   string            `json:"directoryNote,omitempty"`
	ImpliedActions  []string          `json:"impliedActions,omitempty"`
	OverridesDomain bool              `json:"overridesDomain,omitempty"`
	Expired         bool              `json:"expired,omitempty"`
	ETag            string            `json:"etag,omitempty"`
	Warnings        []Fault           `json:"warnings,omitempty"`
	Changes         []json.RawMessage `json:"changes,omitempty" schema:"any"`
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
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
}

// Suggestions are names from the assignments that the caller may see.
type Suggestions struct {
	Items []string `json:"items"`
}

// FilterInput is a row filter to validate.
type FilterInput struct {
	RowFilterDsl string `json:"rowFilterDsl"`
	// Domain and entity validate the filter against that entity's definition, if it has one that the caller may see.
	Domain string  `json:"domain,omitempty"`
	Entity *string `json:"entity,omitempty"`
	// Record is a sample to try the filter on.
	Record Record `json:"row,omitempty"`
	// Subject is whom @user stands for in that trial.
	Subject *Subject `json:"subject,omitempty"`
}

// FilterVerdict says whether a filter is valid. The column of its error counts characters from the start of the filter.
type FilterVerdict struct {
	Valid bool   `json:"valid"`
	Error *Fault `json:"error,omitempty"`
	// Passes says whether the sample record passes the filter.
	Passes *bool `json:"passes,omitempty"`
	// Warnings say where a filter probably does not do what was meant.
	Warnings []Fault `json:"warnings"`
}
