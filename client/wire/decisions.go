package wire

import "encoding/json"

// Subject is whom a check is about: a user as the caller describes it, or an API key's name.
type Subject struct {
	ID     string   `json:"id,omitempty"`
	Name   string   `json:"name,omitempty"`
	Groups []string `json:"groups,omitempty"`
	Roles  []string `json:"roles,omitempty"`
	APIKey string   `json:"apiKey,omitempty"`
}

// Check is the body of POST /authorize. Without a Subject it is about the caller.
type Check struct {
	Subject *Subject `json:"subject,omitempty"`
	Domain  string   `json:"domain"`
	Entity  *string  `json:"entity,omitempty"`
	Action  string   `json:"action"`
	Filter  string   `json:"filter,omitempty"`
	// Row is a JSON object: the one record to decide for.
	Row               json.RawMessage `json:"row,omitempty"`
	RestrictedColumns []string        `json:"restrictedColumns,omitempty"`
	// Dialect is sqlserver, postgres, mysql or sqlite, and asks for SQL in the decision.
	Dialect    string `json:"dialect,omitempty"`
	FirstParam *int   `json:"firstParam,omitempty"`
	// Columns gives each column's type: text, number or boolean.
	Columns map[string]string `json:"columns,omitempty"`
}

// Decision answers a Check.
type Decision struct {
	Allowed      bool   `json:"allowed"`
	Reason       string `json:"reason"`
	RowFilterDsl string `json:"rowFilterDsl,omitempty"`
	SQL          *SQL   `json:"sql,omitempty"`
	// HiddenColumns is there whenever the check gave restrictedColumns.
	HiddenColumns []string `json:"hiddenColumns,omitzero"`
	Assignments   []string `json:"assignments"`
	Revision      uint64   `json:"revision"`
}

// SQL is a condition for a WHERE clause. Each parameter is a JSON string, number or boolean.
type SQL struct {
	Where  string            `json:"where"`
	Params []json.RawMessage `json:"params"`
}

// Batch is the body of POST /authorize/batch. A check's own subject replaces the batch's.
type Batch struct {
	Subject *Subject `json:"subject,omitempty"`
	Checks  []Check  `json:"checks"`
}

// BatchResult answers a Batch, in its order.
type BatchResult struct {
	Results  []Decision `json:"results"`
	Revision uint64     `json:"revision"`
}

// RowsCheck is the body of POST /authorize/rows. Each row is a JSON object.
type RowsCheck struct {
	Check
	Rows []json.RawMessage `json:"rows"`
}

// RowsResult answers a RowsCheck with the rows that pass, less the columns that the subject may not see in each.
type RowsResult struct {
	Allowed  bool              `json:"allowed"`
	Reason   string            `json:"reason"`
	Revision uint64            `json:"revision"`
	Rows     []json.RawMessage `json:"rows"`
}
