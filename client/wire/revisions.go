package wire

import "time"

// Revision says who made a revision, when, how and why.
type Revision struct {
	Revision uint64    `json:"revision"`
	Time     time.Time `json:"time"`
	Actor    Actor     `json:"actor"`
	Kind     string    `json:"kind" enum:"row,changes,import,restore,key"`
	// Summary is the service's own sentence about the change; Message is its author's.
	Summary string `json:"summary"`
	Message string `json:"message,omitempty"`
	Added   int    `json:"added"`
	Changed int    `json:"changed"`
	Removed int    `json:"removed"`
	// Recovery marks a revision that replaced a damaged store. Its diff starts from no assignments.
	Recovery bool `json:"recovery,omitempty"`
}

// RevisionList is one page of revisions, newest first. While the store is damaged, or with verify=true, every
// listed revision has been read whole and can be restored.
type RevisionList struct {
	Items []Revision `json:"items"`
	// Total is the newest revision's number: revisions count from 1, and 0 is the empty store.
	Total int `json:"total"`
	// Damage says what is wrong with the store, if anything is.
	Damage string `json:"damage,omitempty"`
	// Unreadable are the revisions of this page that are left out because they are damaged.
	Unreadable []uint64 `json:"unreadable,omitempty"`
}

// RevisionDiff is a revision with its changes.
type RevisionDiff struct {
	Revision
	Changes []Change `json:"changes"`
}

// RestoreInput is the body of a restore, which may be left out.
type RestoreInput struct {
	Message string `json:"message,omitempty"`
}
