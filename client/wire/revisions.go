package wire

import "time"

// Revision says who made a revision, when, how and why.
type Revision struct {
	Revision uint64    `json:"revision"`
	Time     time.Time `json:"time"`
	Actor    Actor     `json:"actor"`
	// Kind is row, import, restore or key.
	Kind string `json:"kind"`
	// Summary is the service's own sentence about the change; Message is its author's.
	Summary string `json:"summary"`
	Message string `json:"message,omitempty"`
	Added   int    `json:"added"`
	Changed int    `json:"changed"`
	Removed int    `json:"removed"`
	// Recovery marks a revision that replaced a damaged store. Its diff starts from no rows.
	Recovery bool `json:"recovery,omitempty"`
}

// RevisionList answers GET /revisions, newest first. Its query parameters are skip, take and verify. While the store
// is damaged, or with verify=true, every listed revision has been read whole and can be restored.
type RevisionList struct {
	Items []Revision `json:"items"`
	// Total is the newest revision's number: revisions count from 1, and 0 is the empty store.
	Total int `json:"total"`
	// Damage says what is wrong with the store, if anything is.
	Damage string `json:"damage,omitempty"`
	// Unreadable are the revisions of this page that are left out because they are damaged.
	Unreadable []uint64 `json:"unreadable,omitempty"`
}

// RevisionDiff answers GET /revisions/{n} (query: maxChanges).
type RevisionDiff struct {
	Revision
	Changes []Change `json:"changes"`
}

// RestoreInput is the body of POST /revisions/{n}/restore, which may be left out.
type RestoreInput struct {
	Message string `json:"message,omitempty"`
}
