package policy

import (
	"iter"
	"maps"
	"strings"
)

// Identity is one person's identifiers, as the directory gave them.
type Identity struct {
	ID string `json:"id"`
	// Name and Alias are the names in the person's tokens. Only a guest has two.
	Name        string `json:"name,omitempty"`
	Alias       string `json:"alias,omitempty"`
	DisplayName string `json:"displayName,omitempty"`
}

// Identifiers returns all the principals under which the person can have assignments, the object id first.
func (i Identity) Identifiers() (principals []Principal) {
	for _, text := range []string{i.ID, i.Name, i.Alias} {
		if text != "" {
			principals = append(principals, Principal{Type: User, Name: StoredName(text)})
		}
	}
	return principals
}

// Contains reports whether a folded text is part of one of the person's identifiers or their display name. It is false
// for nil.
func (i *Identity) Contains(folded string) bool {
	return i != nil && strings.Contains(Fold(strings.Join([]string{i.ID, i.Name, i.Alias, i.DisplayName}, "\n")),
		folded)
}

// People is an immutable collection of identities. Plans and searches use it, and decisions never do. The zero value
// is empty.
type People struct {
	// byIdentifier has each identity under each of its identifiers, folded.
	byIdentifier map[string]*Identity
}

// Find returns the identity of the person whom a principal names, or nil.
func (p People) Find(principal Principal) *Identity {
	if principal.Type != User {
		return nil
	}
	return p.byIdentifier[principal.Name.Key()]
}

// Identifiers returns all known identifiers of the person whom a principal names, or else the principal alone.
func (p People) Identifiers(principal Principal) []Principal {
	if identity := p.Find(principal); identity != nil {
		return identity.Identifiers()
	}
	return []Principal{principal}
}

// Size returns the number of identifiers.
func (p People) Size() int { return len(p.byIdentifier) }

// All yields each identity once, in no order.
func (p People) All() iter.Seq[Identity] {
	return func(yield func(Identity) bool) {
		for key, identity := range p.byIdentifier {
			if key == identity.ID && !yield(*identity) {
				return
			}
		}
	}
}

// With returns the collection with identities added or replaced. A name belongs to one person at a time, so whoever
// had it before loses it.
func (p People) With(identities ...Identity) People {
	next, copied := p, false
	for _, identity := range identities {
		if known := next.byIdentifier[identity.ID]; known != nil && *known == identity {
			continue
		}
		if !copied {
			next, copied = People{byIdentifier: make(map[string]*Identity, p.Size())}, true
			maps.Copy(next.byIdentifier, p.byIdentifier)
		}
		for _, name := range []string{identity.Name, identity.Alias} {
			if owner := next.byIdentifier[Fold(name)]; owner != nil && owner.ID != identity.ID {
				next.put(owner.without(name))
			}
		}
		next.put(identity)
	}
	return next
}

func (i Identity) without(name string) Identity {
	if Fold(i.Name) == Fold(name) {
		i.Name = ""
	}
	if Fold(i.Alias) == Fold(name) {
		i.Alias = ""
	}
	return i
}

func (p People) put(identity Identity) {
	if old := p.byIdentifier[identity.ID]; old != nil {
		delete(p.byIdentifier, Fold(old.Name))
		delete(p.byIdentifier, Fold(old.Alias))
	}
	for _, identifier := range identity.Identifiers() {
		p.byIdentifier[identifier.Name.Key()] = &identity
	}
}
