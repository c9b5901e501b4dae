package wire

// Account is a user, a security group or an app in the directory. An app is a user with no name.
type Account struct {
	PrincipalType string `json:"principalType" schema:"PrincipalType"`
	// ID is the object id.
	ID string `json:"id"`
	// Name is a user's sign-in name.
	Name        string `json:"name,omitempty"`
	DisplayName string `json:"displayName"`
	// Principal is the identifier to store in a search's answer: the one that the account's assignments already use, or
	// else its id. In an answer about given principals, it is the one that was asked about.
	Principal string `json:"principal"`
	// Remembered marks a person whom the store remembers and the directory did not list. The account may have been
	// deleted.
	Remembered bool `json:"remembered,omitempty"`
}

// AccountList has accounts of the directory.
type AccountList struct {
	Items []Account `json:"items"`
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
}

// NamedPrincipal is whom an assignment is for.
type NamedPrincipal struct {
	PrincipalType string `json:"principalType" schema:"PrincipalType"`
	Principal     string `json:"principal"`
	DisplayName   string `json:"displayName,omitempty"`
}

// PrincipalList has up to 250 principals.
type PrincipalList struct {
	Items []NamedPrincipal `json:"items"`
}

// Person is a user or an app that gets in, with its right in one scope. A filter that uses @user.groups is as written.
type Person struct {
	// ID is the object id.
	ID string `json:"id"`
	// Name is the sign-in name. An app has none.
	Name        string `json:"name,omitempty"`
	DisplayName string `json:"displayName"`
	GlobalAdmin bool   `json:"globalAdmin,omitempty"`
	Right
	// Through are the groups, and the person's own identifiers, whose assignments apply.
	Through []NamedPrincipal `json:"through"`
}

// Exclusion is somebody whom an assignment names or reaches, and who is not among the people.
type Exclusion struct {
	NamedPrincipal
	Reason string `json:"reason"`
}

// Finding is something that an administrator should look at.
type Finding struct {
	Kind string `json:"kind" enum:"deleted_account,disabled_account,unknown_name,two_identifiers,no_entry_role,expired_grant,dormant_key"`
	NamedPrincipal
	Detail string `json:"detail"`
	Remedy string `json:"remedy"`
	// MoveTo is the identifier to which the remedy moves the assignments.
	MoveTo      string   `json:"moveTo,omitempty"`
	Assignments []string `json:"assignments" schema:"RowId"`
}

// The kinds of Finding.
const (
	FindingDeleted        = "deleted_account"
	FindingDisabled       = "disabled_account"
	FindingUnknown        = "unknown_name"
	FindingTwoIdentifiers = "two_identifiers"
	FindingNoEntryRole    = "no_entry_role"
	FindingExpired        = "expired_grant"
	FindingDormantKey     = "dormant_key"
)

// FindingList has the findings about the assignments that the caller may see.
type FindingList struct {
	Items    []Finding `json:"items"`
	Revision uint64    `json:"revision"`
	// DirectoryNote says what the answer lacks, because the directory could not give it.
	DirectoryNote string `json:"directoryNote,omitempty"`
}
