package wire

// Definition says what the records of one entity look like.
type Definition struct {
	Domain string `json:"domain"`
	Entity string `json:"entity"`
	// Columns are at most 1,000.
	Columns []Column `json:"columns"`
}

// Column is one column of an entity.
type Column struct {
	Name string `json:"name"`
	Type string `json:"type" enum:"text,caseless,number,boolean,date,datetime,uuid,enum"`
	// Values are those of an enum, in ascending order.
	Values []string `json:"values,omitempty"`
	// Restricted says that seeing the column takes viewrestricted.
	Restricted bool `json:"restricted,omitempty"`
}

// DefinitionInput sets one definition.
type DefinitionInput struct {
	Definition
	// Message is kept with the revision.
	Message string `json:"message,omitempty"`
}

// StoredDefinition is a definition as it was set, or after a dry run as it would be.
type StoredDefinition struct {
	Definition
	Revision uint64  `json:"revision"`
	Warnings []Fault `json:"warnings"`
	// Definitions has the change with its effect, unless nothing had to change.
	Definitions []DefinitionChange `json:"definitions,omitempty"`
}

// DefinitionsInput sets many definitions at once.
type DefinitionsInput struct {
	Items []Definition `json:"items"`
}

// DefinitionList has definitions, sorted by domain and entity.
type DefinitionList struct {
	Items    []Definition `json:"items"`
	Revision uint64       `json:"revision"`
}

// DefinitionChange says what a plan or a revision does to one definition.
type DefinitionChange struct {
	Domain string `json:"domain"`
	Entity string `json:"entity"`
	Kind   string `json:"kind" enum:"added,changed,removed"`
	// Columns are the names of those that a changed definition adds, removes or alters.
	Columns []string `json:"columns,omitempty"`
	// Before is null for a definition that is added, and After for one that is removed.
	Before *Definition `json:"before"`
	After  *Definition `json:"after"`
	Impact
	// Gains and Loses are empty in a plan, because a definition gives no actions. They are left out in the history.
	Gains []string `json:"gains,omitzero" schema:"Action"`
	Loses []string `json:"loses,omitzero" schema:"Action"`
}

// The kinds of DefinitionChange.
const (
	DefinitionAdded   = "added"
	DefinitionChanged = "changed"
	DefinitionRemoved = "removed"
)
