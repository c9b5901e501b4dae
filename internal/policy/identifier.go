package policy

import "strings"

// IdentifierKind is a way to name a user. One person can have one identifier of each kind.
type IdentifierKind uint8

// The kinds of identifier.
const (
	ObjectID IdentifierKind = iota
	SignInName
	GuestName

	IdentifierKinds = iota
)

var identifierKindNames = [IdentifierKinds]string{"object id", "sign-in name", "#EXT# name"}

func (k IdentifierKind) String() string { return identifierKindNames[k] }

// KindOf returns the kind of a user's identifier.
func KindOf(user Name) IdentifierKind {
	switch {
	case IsObjectID(user.Key()):
		return ObjectID
	case strings.Contains(user.Key(), "#ext#@"):
		return GuestName
	}
	return SignInName
}
