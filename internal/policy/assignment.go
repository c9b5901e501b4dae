package policy

import (
	"encoding/hex"
	"errors"
	"slices"
	"strings"
)

// ErrFilterNeedsEntity refuses a filter on a domain, whose entities have different columns.
var ErrFilterNeedsEntity = errors.New("rowFilterDsl needs a named entity: an assignment for the whole domain cannot " +
	"have a filter")

// Assignment is one assignment. Once it is in a Set it never changes.
type Assignment struct {
	// ID is given by whoever stores the assignment; decisions do not depend on it.
	ID        ID
	Principal Principal
	Scope     Scope
	Terms
}

// Key is what makes an assignment unique: its principal and scope, folded.
type Key struct {
	Type                      PrincipalType
	Principal, Domain, Entity string
}

// Key returns the assignment's key.
func (a *Assignment) Key() Key {
	return Key{a.Principal.Type, a.Principal.Name.Key(), a.Scope.Domain.Key(), a.Scope.Entity.Key()}
}

// Equal reports whether two assignments are written alike, whatever their ids.
func (a *Assignment) Equal(other *Assignment) bool {
	return a.Principal.Type == other.Principal.Type && a.Principal.Name.String() == other.Principal.Name.String() &&
		a.Scope.Domain.String() == other.Scope.Domain.String() &&
		a.Scope.Entity.String() == other.Scope.Entity.String() &&
		a.SameAs(other.Terms)
}

// TextSize is what the assignment counts towards MaxTextSize.
func (a *Assignment) TextSize() int {
	return len(a.Principal.Name.String()) + len(a.Scope.Domain.String()) + len(a.Scope.Entity.String()) +
		len(a.FilterText()) + len(a.Description())
}

// Compare orders assignments by domain, entity and principal.
func Compare(a, b *Assignment) int {
	if order := compareScopes(a.Scope, b.Scope); order != 0 {
		return order
	}
	return comparePrincipals(a, b)
}

func compareScopes(a, b Scope) int {
	if order := strings.Compare(a.Domain.Key(), b.Domain.Key()); order != 0 {
		return order
	}
	return strings.Compare(a.Entity.Key(), b.Entity.Key())
}

func comparePrincipals(a, b *Assignment) int { return a.Principal.compare(b.Principal) }

// onePerPrincipal returns, in order, one of the assignments of each principal.
func onePerPrincipal(assignments []*Assignment) []*Assignment {
	sorted := slices.SortedFunc(slices.Values(assignments), comparePrincipals)
	return slices.CompactFunc(sorted, func(a, b *Assignment) bool { return a.Principal.Is(b.Principal) })
}

// ID names an assignment without revealing anything about it.
type ID [16]byte

// ParseID reads what ID.String wrote.
func ParseID(text string) (ID, bool) {
	var id ID
	if len(text) != hex.EncodedLen(len(id)) {
		return id, false
	}
	_, err := hex.Decode(id[:], []byte(text))
	return id, err == nil
}

func (id ID) String() string { return hex.EncodeToString(id[:]) }
