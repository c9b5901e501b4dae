package wire

import "encoding/json"

// Record is a row of the users' own data, as a JSON object.
type Record = json.RawMessage

// Subject is whom a check is about: a user by their token, a user as the caller describes it (give both id and name),
// or else an API key's name. When it is left out, the caller is the subject.
type Subject struct {
	// Token is the access token that the user sent to a data service. Only a checker may pass one on.
	Token string `json:"token,omitempty"`
	// ID is the object id.
	ID string `json:"id,omitempty"`
	// Name is the sign-in name.
	Name   string   `json:"name,omitempty"`
	Groups []string `json:"groups,omitempty"`
	Roles  []string `json:"roles,omitempty"`
	// Lookup has the directory supply the rest for an id or a name. An account that is unknown, is disabled or has no
	// role of this application is denied.
	Lookup bool `json:"lookup,omitempty"`
	// APIKey is a key's name. A name with no live key is denied.
	APIKey string `json:"apiKey,omitempty"`
}

// Check asks whether a subject may do an action in a scope.
type Check struct {
	Subject *Subject `json:"subject,omitempty"`
	Domain  string   `json:"domain"`
	// Entity is left out, null or * to ask about the domain itself.
	Entity *string `json:"entity,omitempty"`
	// Action is read, write, approve, viewrestricted or admin, in any case. create, update and delete stand for
	// write, reject for approve, and manage, deploy and redeploy for admin.
	Action string `json:"action"`
	// Filter is the caller's own filter, which is joined to the row filter with AND.
	Filter string `json:"filter,omitempty"`
	// Record is the one record to decide for.
	Record Record `json:"row,omitempty"`
	// NewRecord asks about changing row into it. Both must pass, and no column that is hidden in row may change or be
	// uncovered.
	NewRecord Record `json:"newRow,omitempty"`
	// SortColumns are those that the caller will sort by. They are guarded as the columns of filter are.
	SortColumns []string `json:"sortColumns,omitempty"`
	// RestrictedColumns are the columns that need viewrestricted, beside those of the entity's definition.
	RestrictedColumns []string `json:"restrictedColumns,omitempty"`
	// Dialect asks for SQL in the decision.
	Dialect string `json:"dialect,omitempty" enum:"sqlserver,postgres,mysql,sqlite"`
	// FirstParam is the number of the first SQL parameter, from 1.
	FirstParam *int `json:"firstParam,omitempty"`
	// TableAlias qualifies each column in the SQL.
	TableAlias string `json:"tableAlias,omitempty"`
	// Columns gives each column's type: text, caseless, number, boolean, date, datetime or uuid. A column that neither
	// this nor the entity's definition lists is unknown.
	Columns map[string]string `json:"columns,omitempty"`
}

// Decision answers a check.
type Decision struct {
	Allowed bool `json:"allowed"`
	// Reason is a sentence for a person.
	Reason string `json:"reason"`
	// RowFilterDsl says that the action is allowed only on the records that pass this filter.
	RowFilterDsl string `json:"rowFilterDsl,omitempty"`
	SQL          *SQL   `json:"sql,omitempty"`
	// HiddenColumns are the restricted columns to leave out. The list is there whenever a column is restricted.
	HiddenColumns []string `json:"hiddenColumns,omitzero"`
	// Warnings say which comparisons were unknown, and why.
	Warnings []string `json:"warnings,omitempty"`
	// Assignments are those that decided.
	Assignments []string `json:"assignments" schema:"RowId"`
	Revision    uint64   `json:"revision"`
}

// SQL is a condition for a WHERE clause.
type SQL struct {
	// Where is (1=1) with no filter, and (1=0) when the action is denied.
	Where string `json:"where"`
	// Params are each a string, a number or a boolean.
	Params []json.RawMessage `json:"params" schema:"any"`
	// Reveal is the condition under which a record's restricted columns may be shown, if there are any.
	Reveal *Reveal `json:"reveal,omitempty"`
}

// Reveal is a second condition for the same query. The numbers of its parameters follow those of the first.
type Reveal struct {
	Where  string            `json:"where"`
	Params []json.RawMessage `json:"params" schema:"any"`
}

// Batch has up to 1,000 checks. A check's own subject replaces the batch's.
type Batch struct {
	Subject *Subject `json:"subject,omitempty"`
	Checks  []Check  `json:"checks"`
}

// BatchResult answers a batch.
type BatchResult struct {
	// Results are in the order of the checks.
	Results  []Decision `json:"results"`
	Revision uint64     `json:"revision"`
}

// RecordsCheck is a check on each of many records.
type RecordsCheck struct {
	Check   `without:"row,newRow,dialect,firstParam,tableAlias"`
	Records []Record `json:"rows"`
}

// RecordsResult answers a check on many records.
type RecordsResult struct {
	Allowed  bool   `json:"allowed"`
	Reason   string `json:"reason"`
	Revision uint64 `json:"revision"`
	// Records are those that pass, less the columns that the subject may not see in each.
	Records []Record `json:"rows"`
	// Indexes are their positions in the request, from 0.
	Indexes []int `json:"indexes"`
	// Warnings say which comparisons were unknown, and why.
	Warnings []string `json:"warnings,omitempty"`
}
