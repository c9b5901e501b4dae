package wire

// ChangeSet is many changes that make one revision, all or nothing. Its lists are worked through in the order below,
// and may have 1,000 items in all.
type ChangeSet struct {
	Remove []Removal `json:"remove,omitempty"`
	// Rename moves assignments from one domain, entity or principal to another. A collision is a 409.
	Rename []Move `json:"rename,omitempty"`
	// Copy gives one principal all of another's assignments, the narrowing ones too.
	Copy []Move `json:"copy,omitempty"`
	// Add adds grants to what is stored. To replace an assignment, remove it in the same change set.
	Add []Entry `json:"add,omitempty"`
	// Message is kept with the revision.
	Message string `json:"message,omitempty"`
}

// Removal is one assignment by its id, or all of a principal's that the caller may change.
type Removal struct {
	ID string `json:"id,omitempty"`
	// PrincipalType is user (the default), group or apiKey.
	PrincipalType string `json:"principalType,omitempty"`
	Principal     string `json:"principal,omitempty"`
	// Domain limits the removal of a principal's assignments to one domain.
	Domain *string `json:"domain,omitempty"`
}

// Move is from one principal to another, from one domain to another, or from one entity to another.
type Move struct {
	From Endpoint `json:"from"`
	To   Endpoint `json:"to"`
}

// Endpoint is a principal, a domain or an entity.
type Endpoint struct {
	// PrincipalType is user (the default), group or apiKey.
	PrincipalType string `json:"principalType,omitempty"`
	Principal     string `json:"principal,omitempty"`
	// Domain, beside the principal that is moved or copied from, takes only its assignments in that domain.
	Domain *string `json:"domain,omitempty"`
	Entity *string `json:"entity,omitempty"`
}

// Entry is one grant for every combination of its principals, domains and entities, as in YAML.
type Entry struct {
	// Users are sign-in names or object ids. An item may be a list as a mail program copies it.
	Users   []string `json:"users,omitempty"`
	Groups  []string `json:"groups,omitempty"`
	APIKeys []string `json:"apiKeys,omitempty"`
	Domains []string `json:"domains"`
	// Entities is empty for the whole domain, and may not be left out.
	Entities []string `json:"entities"`
	GrantInput
	// Description says why the assignments exist. One that is left out is kept.
	Description string `json:"description,omitempty"`
}

// Change is one assignment before and after. Null before is an addition, and null after is a removal.
type Change struct {
	Before *Assignment `json:"before"`
	After  *Assignment `json:"after"`
	// Gains are the actions that the principal's own assignments, under all of a person's known identifiers, newly
	// allow in this scope now. They are left out in the history, as are Loses.
	Gains []string `json:"gains,omitzero" schema:"Action"`
	// Loses are the actions that they no longer allow there.
	Loses []string `json:"loses,omitzero" schema:"Action"`
	Impact
}

// Impact is what one change of a plan does to decisions, from now on. It is left out in the history.
type Impact struct {
	// Widens says that some check that was denied may now be allowed: another action, more records, a restricted
	// column, or a later end.
	Widens *bool `json:"widens,omitempty"`
	// Narrows says that some check that was allowed may now be denied. A change can both widen and narrow.
	Narrows *bool `json:"narrows,omitempty"`
	// Effect says the same in one sentence, for a person.
	Effect string `json:"effect,omitempty"`
}

// IsWidening reports whether Widens is true.
func (i Impact) IsWidening() bool { return i.Widens != nil && *i.Widens }

// IsNarrowing reports whether Narrows is true.
func (i Impact) IsNarrowing() bool { return i.Narrows != nil && *i.Narrows }

// Plan says what a change to many assignments did, or would do. Its revision is the one now current; after a dry run,
// the one that was planned against.
type Plan struct {
	Revision  uint64 `json:"revision"`
	DryRun    bool   `json:"dryRun"`
	Added     int    `json:"added"`
	Changed   int    `json:"changed"`
	Removed   int    `json:"removed"`
	Unchanged int    `json:"unchanged"`
	// Widening counts the changes to assignments and definitions that widen access, listed or not.
	Widening int `json:"widening"`
	// Narrowing counts those that narrow it.
	Narrowing int `json:"narrowing"`
	// Accept lists the codes that this dry run needs as a real one that is not strict. A warning explains each.
	Accept []string `json:"accept,omitempty"`
	// NeedsForce says that Accept is not empty.
	NeedsForce bool `json:"needsForce,omitempty"`
	// Recovery says that the store was damaged, and that this change replaces all of it.
	Recovery bool    `json:"recovery,omitempty"`
	Warnings []Fault `json:"warnings"`
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
	// Definitions are the entity definitions that change. The counts are of assignments alone.
	Definitions []DefinitionChange `json:"definitions,omitempty"`
	// Changes are sorted by domain, entity and principal. When maxChanges cuts them, those that widen access come
	// first, and then those that narrow it.
	Changes []Change `json:"changes"`
}
