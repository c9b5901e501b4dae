package policy

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// PrincipalType says what a principal's name refers to. The numbers are part of the stored format.
type PrincipalType uint8

// The kinds of principal.
const (
	User PrincipalType = iota
	Group
	APIKey

	principalTypes = iota
)

var principalTypeNames = [principalTypes]string{"user", "group", "apiKey"}

// ParsePrincipalType reads user, group or apiKey, in any case.
func ParsePrincipalType(text string) (PrincipalType, error) {
	for t, name := range principalTypeNames {
		if strings.EqualFold(Trim(text), name) {
			return PrincipalType(t), nil
		}
	}
	return 0, fmt.Errorf("%s is not a principal type: use user, group or apiKey", excerpt(text))
}

func (t PrincipalType) String() string { return principalTypeNames[t] }

// Principal is who an assignment is for.
type Principal struct {
	Type PrincipalType
	Name Name
}

var (
	keyShape = regexp.MustCompile(`ehk_[0-9a-f]{16}_[0-9a-f]{32}`)
	// ErrKeyForName refuses an API key that was pasted in place of its name.
	ErrKeyForName = errors.New("this is an API key itself: give the key's name, and revoke the key if others " +
		"have seen it")
)

// ParsePrincipal reads a principal's name.
func ParsePrincipal(t PrincipalType, text string) (Principal, error) {
	// An assignment's names are exported and logged, so a key that was pasted for its name must not get that far.
	if strings.Contains(text, "ehk_") && keyShape.MatchString(text) {
		return Principal{}, ErrKeyForName
	}
	name, err := ParseName(text)
	if err != nil {
		return Principal{}, fmt.Errorf("the %s name %w", t, err)
	}
	return t.Named(name), nil
}

// Named returns the principal of a name that has been read. A user that NamesAUser refuses is an API key.
func (t PrincipalType) Named(name Name) Principal {
	if t == User && !NamesAUser(name.String()) {
		t = APIKey
	}
	return Principal{Type: t, Name: name}
}

// NamesAUser reports whether text is a sign-in name or an object id.
func NamesAUser(text string) bool {
	return strings.Contains(text, "@") || IsObjectID(text)
}

func (p Principal) String() string { return p.Type.Noun() + " " + p.Name.String() }

// Noun names the type in a sentence.
func (t PrincipalType) Noun() string {
	if t == APIKey {
		return "API key"
	}
	return t.String()
}

// excerpt quotes the start of a text that was refused, whatever its length.
func excerpt(text string) string {
	return fmt.Sprintf("%.60q", text)
}

// DistinctPrincipals returns each of the principals once, in order of name.
func DistinctPrincipals(principals []Principal) []Principal {
	sorted := slices.SortedFunc(slices.Values(principals), Principal.compare)
	return slices.CompactFunc(sorted, Principal.Is)
}

// PrincipalKey is equal for two spellings of one principal.
type PrincipalKey struct {
	Type PrincipalType
	Name string
}

// Key returns the principal's key.
func (p Principal) Key() PrincipalKey { return PrincipalKey{p.Type, p.Name.Key()} }

// Is reports whether two principals are the same one.
func (p Principal) Is(other Principal) bool { return p.Key() == other.Key() }

func (p Principal) compare(other Principal) int {
	return cmp.Or(strings.Compare(p.Name.Key(), other.Name.Key()), cmp.Compare(p.Type, other.Type))
}
