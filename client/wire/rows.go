package wire

import "encoding/json"

// Row is one assignment. GET, POST and PUT answer with it, and with its ETag header.
type Row struct {
	ID string `json:"id"`
	// PrincipalType is user, group or apiKey.
	PrincipalType string `json:"principalType"`
	Principal     string `json:"principal"`
	Domain        string `json:"domain"`
	// Entity is null for the whole domain.
	Entity       *string  `json:"entity"`
	Actions      []string `json:"actions"`
	RowFilterDsl *string  `json:"rowFilterDsl"`
	// ImpliedActions follow from Actions without being among them. This field and those below it are left out of
	// the rows of a Change.
	ImpliedActions []string `json:"impliedActions,omitempty"`
	// OverridesDomain marks an entity row whose principal also has a row for the domain.
	OverridesDomain bool `json:"overridesDomain,omitempty"`
	// ETag is what If-Match must hold, quotes included, to change this version of the row.
	ETag string `json:"etag,omitempty"`
}

// RowInput is the body of POST /permissions and PUT /permissions/{id}. Both take If-Match and the query parameter
// force, as does DELETE /permissions/{id}. With If-None-Match: * a POST only creates. A PUT cannot change the
// principal or the scope, and may leave them out.
type RowInput struct {
	PrincipalType string   `json:"principalType,omitempty"`
	Principal     string   `json:"principal"`
	Domain        string   `json:"domain"`
	Entity        *string  `json:"entity,omitempty"`
	Actions       []string `json:"actions"`
	// RowFilterDsl must be given, as text or null, when the stored row has a filter.
	RowFilterDsl Nullable `json:"rowFilterDsl,omitzero"`
	Message      string   `json:"message,omitempty"`

	// The remaining fields are accepted so that a row can be sent back as it was read.
	ID              string   `json:"id,omitempty"`
	ImpliedActions  []string `json:"impliedActions,omitempty"`
	OverridesDomain bool     `json:"overridesDomain,omitempty"`
	ETag            string   `json:"etag,omitempty"`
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

// RowList answers GET /permissions. Its query parameters are skip, take, principalType, principal, domain, entity
// (* for domain rows), action (granted or implied), q (part of any name or of the filter) and sort (principal, domain,
// entity, actions or filter; a leading - reverses it).
type RowList struct {
	Items    []Row  `json:"items"`
	Total    int    `json:"total"`
	Revision uint64 `json:"revision"`
}

// Suggestions answers GET /suggestions with up to 20 names from the rows that the caller may see. Its query
// parameters are field (principal, domain or entity), q, domain and principalType.
type Suggestions struct {
	Items []string `json:"items"`
}

// FilterInput is the body of POST /filters/validate.
type FilterInput struct {
	RowFilterDsl string `json:"rowFilterDsl"`
}

// FilterVerdict answers POST /filters/validate, with a 200 whether the filter is valid or not.
type FilterVerdict struct {
	Valid bool `json:"valid"`
	// Error's Column counts characters from the start of the filter, from 1.
	Error *Fault `json:"error,omitempty"`
}

// Change is one row before and after; null on one side is an addition or a removal.
type Change struct {
	Before *Row `json:"before"`
	After  *Row `json:"after"`
}

// Plan answers POST /permissions/yaml (query: domain, dryRun, force, maxChanges) and POST /revisions/{n}/restore
// (query: dryRun, force, maxChanges). Both take If-Match with a revision, quoted or not. GET /permissions/yaml
// (query: domain, revision) gives that revision as its ETag.
type Plan struct {
	// Revision is the one now current; after a dry run, the one that was planned against.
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
