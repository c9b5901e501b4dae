package policy

import (
	"encoding/hex"
	"errors"
	"strings"
)

// ErrFilterNeedsEntity refuses a filter on a domain, whose entities have different columns.
var ErrFilterNeedsEntity = errors.New("rowFilterDsl needs a named entity: an assignment for the whole domain cannot have a filter")

// Assignment is one assignment. Once it is in a Set it never changes.
type Assignment struct {
	// ID is given by whoever stores the row; decisions do not depend on it.
	ID        ID
	Principal Principal
	Scope     Scope
	Terms
}

// Key is what makes a row unique: its principal and scope, folded.
type Key struct {
	Type                      PrincipalType
	Principal, Domain, Entity string
}

// Key returns the row's key.
func (r *Assignment) Key() Key {
	return Key{r.Principal.Type, r.Principal.Name.Key(), r.Scope.Domain.Key(), r.Scope.Entity.Key()}
}

// Equal reports whether two rows are written alike, whatever their ids.
func (r *Assignment) Equal(other *Assignment) bool {
	return r.Principal.Type == other.Principal.Type && r.Principal.Name.String() == other.Principal.Name.String() &&
		r.Scope.Domain.String() == other.Scope.Domain.String() && r.Scope.Entity.String() == other.Scope.Entity.String() &&
		r.SameAs(other.Terms)
}

// TextSize is what the row counts towards MaxTextSize.
func (r *Assignment) TextSize() int {
	return len(r.Principal.Name.String()) + len(r.Scope.Domain.String()) + len(r.Scope.Entity.String()) +
		len(r.FilterText()) + len(r.Description())
}

// Compare orders rows by domain, entity and principal.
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

// ID names a row without revealing anything about it.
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
