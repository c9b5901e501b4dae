package wire

import "time"

// Revision says who made a revision, when, how and why.
type Revision struct {
	Revision uint64    `json:"revision"`
	Time     time.Time `json:"time"`
	Actor    Actor     `json:"actor"`
	Kind     string    `json:"kind" enum:"row,changes,import,restore,revert,rotation,prune,key,definition"`
	// Summary is the service's own sentence about the change; Message is its author's.
	Summary string `json:"summary"`
	Message string `json:"message,omitempty"`
	Added   int    `json:"added"`
	Changed int    `json:"changed"`
	Removed int    `json:"removed"`
	// DefinitionsChanged counts the entity definitions that it added, changed or removed.
	DefinitionsChanged int `json:"definitionsChanged,omitempty"`
	// Recovery marks a revision that replaced a damaged store. Its diff starts from no assignments.
	Recovery bool `json:"recovery,omitempty"`
}

// RevisionList is one page of revisions, newest first. While the store is damaged, or with verify=true, every
// listed revision has been read whole and can be restored.
type RevisionList struct {
	Items []Revision `json:"items"`
	// Total counts the revisions that match, on all pages.
	Total int `json:"total"`
	// SearchedTo is set when a search has stopped at this revision, so that total lacks older ones. Send it as before
	// to go on.
	SearchedTo uint64 `json:"searchedTo,omitempty"`
	// Oldest is the first revision that has not been pruned. Revisions count from 1, and 0 is the empty store.
	Oldest uint64 `json:"oldest"`
	Newest uint64 `json:"newest"`
	// Damage says what is wrong with the store, if anything is.
	Damage string `json:"damage,omitempty"`
	// Unreadable are the revisions of this page that are left out because they are damaged.
	Unreadable []uint64 `json:"unreadable,omitempty"`
}

// RevisionDiff is a revision with its changes.
type RevisionDiff struct {
	Revision
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
	// Definitions are the entity definitions that it changed.
	Definitions []DefinitionChange `json:"definitions,omitempty"`
	Changes     []Change           `json:"changes"`
}

// RestoreInput is the body of a restore, a revert, a pruning or a rotation, which may be left out.
type RestoreInput struct {
	Message string `json:"message,omitempty"`
}

// Pruning says what a pruning deleted, or would delete.
type Pruning struct {
	// Revision is the current revision.
	Revision uint64 `json:"revision"`
	DryRun   bool   `json:"dryRun"`
	// Oldest is the first revision that stays.
	Oldest uint64 `json:"oldest"`
	// Pruned is how many revisions this request takes out of the history.
	Pruned int `json:"pruned"`
	// Left is how many pruned revisions are still stored. Repeat the request until it is 0.
	Left int `json:"left"`
}

// Rotation is a change of the root key.
type Rotation struct {
	// Revision is the first that needs no older version of the key.
	Revision uint64 `json:"revision"`
	// KeyVersion is the version of the secret entihub-root-key that is now in use.
	KeyVersion string `json:"keyVersion"`
}
