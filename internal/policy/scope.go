package policy

import (
	"errors"
	"fmt"
	"strings"
)

// WholeDomain is written in place of an entity to mean the domain itself.
const WholeDomain = "*"

// Scope is a domain, or one entity in it.
type Scope struct {
	Domain Name
	// Entity is zero for the whole domain.
	Entity Name
}

// ParseDomain reads a domain's name.
func ParseDomain(text string) (Name, error) {
	name, err := ParseName(text)
	if err != nil {
		return Name{}, fmt.Errorf("the domain %w", err)
	}
	if strings.ContainsAny(name.String(), "*/") {
		return Name{}, fmt.Errorf("the domain %q may not contain * or /: name each domain, and its entities apart",
			name.String())
	}
	return name, nil
}

// ParseEntity reads an entity's name. WholeDomain gives the zero Name.
func ParseEntity(text string) (Name, error) {
	switch Trim(text) {
	case WholeDomain:
		return Name{}, nil
	case "":
		return Name{}, errors.New(`the entity is empty: name one, or write "*" for the whole domain`)
	}
	name, err := ParseName(text)
	if err != nil {
		return Name{}, fmt.Errorf("the entity %w", err)
	}
	return name, nil
}

// ScopeKey is what makes a scope unique: its domain and entity, folded.
type ScopeKey [2]string

// Key returns the scope's key.
func (s Scope) Key() ScopeKey { return ScopeKey{s.Domain.Key(), s.Entity.Key()} }

// IsDomain reports whether the scope is a whole domain.
func (s Scope) IsDomain() bool { return s.Entity.IsZero() }

// WholeDomain returns the scope's domain as a scope.
func (s Scope) WholeDomain() Scope { return Scope{Domain: s.Domain} }

func (s Scope) String() string {
	if s.IsDomain() {
		return s.Domain.String()
	}
	return s.Domain.String() + "/" + s.Entity.String()
}
