package policy

import (
	"iter"
	"maps"
	"slices"
	"strings"
)

// maxFormerNames is how many of a person's earlier names are kept.
const maxFormerNames = 5

// Identity is one person's identifiers, as the directory gave them.
type Identity struct {
	ID string `json:"id"`
	// Name and Alias are the names in the person's tokens. Only a guest has two.
	Name        string `json:"name,omitempty"`
	Alias       string `json:"alias,omitempty"`
	DisplayName string `json:"displayName,omitempty"`
	// FormerNames has the names that the person had before, newest first, one on each line. People fills it in.
	FormerNames string `json:"formerNames,omitempty"`
}

// Identifiers returns the principals whose assignments apply to the person, the object id first.
func (i Identity) Identifiers() []Principal { return usersNamed(i.ID, i.Name, i.Alias) }

// AllIdentifiers adds the former names, whose assignments no longer apply but are still the person's.
func (i Identity) AllIdentifiers() []Principal {
	return append(i.Identifiers(), usersNamed(strings.Split(i.FormerNames, "\n")...)...)
}

func usersNamed(names ...string) (principals []Principal) {
	for _, name := range names {
		if name != "" {
			principals = append(principals, Principal{Type: User, Name: StoredName(name)})
		}
	}
	return principals
}

// Contains reports whether a folded text is part of one of the person's identifiers or names. It is false for nil.
func (i *Identity) Contains(folded string) bool {
	return i != nil &&
		strings.Contains(Fold(strings.Join([]string{i.ID, i.Name, i.Alias, i.DisplayName, i.FormerNames}, "\n")),
			folded)
}

func (i *Identity) isNamed(key string) bool {
	return key == i.ID || key == Fold(i.Name) || key == Fold(i.Alias)
}

// People is an immutable collection of identities. Plans and searches use it, and decisions never do. The zero value
// is empty.
type People struct {
	// byIdentifier has each identity under each of its identifiers and former names, folded.
	byIdentifier map[string]*Identity
}

// Find returns the identity of the person whom a principal names now, or nil.
func (p People) Find(principal Principal) *Identity {
	if identity := p.FindAlsoFormer(principal); identity != nil && identity.isNamed(principal.Name.Key()) {
		return identity
	}
	return nil
}

// FindAlsoFormer is Find, but it also finds a person by a former name.
func (p People) FindAlsoFormer(principal Principal) *Identity {
	if principal.Type != User {
		return nil
	}
	return p.byIdentifier[principal.Name.Key()]
}

// Identifiers returns the identifiers of the person whom a principal names now, or else the principal alone.
func (p People) Identifiers(principal Principal) []Principal {
	if identity := p.Find(principal); identity != nil {
		return identity.Identifiers()
	}
	return []Principal{principal}
}

// AllIdentifiers is Identifiers with former names.
func (p People) AllIdentifiers(principal Principal) []Principal {
	if identity := p.FindAlsoFormer(principal); identity != nil {
		return identity.AllIdentifiers()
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

// With returns the collection with identities added or updated. A name belongs to one person at a time, so whoever
// had it before loses it.
func (p People) With(identities ...Identity) People {
	next, copied := p, false
	for _, identity := range identities {
		if old := next.byIdentifier[identity.ID]; old != nil {
			// An identity that was stored already has its former names.
			if identity.FormerNames == "" {
				identity.setFormerNames(old.AllIdentifiers())
			}
			if identity == *old {
				continue
			}
		}
		if !copied {
			next, copied = People{byIdentifier: make(map[string]*Identity, p.Size())}, true
			maps.Copy(next.byIdentifier, p.byIdentifier)
		}
		for _, name := range identity.AllIdentifiers() {
			if owner := next.FindAlsoFormer(name); owner != nil && owner.ID != identity.ID {
				next.put(owner.without(name))
			}
		}
		next.put(identity)
	}
	return next
}

// setFormerNames keeps those of some earlier identifiers that the person no longer has.
func (i *Identity) setFormerNames(earlier []Principal) {
	var names []string
	for _, p := range earlier {
		if !i.isNamed(p.Name.Key()) && len(names) < maxFormerNames {
			names = append(names, p.Name.String())
		}
	}
	i.FormerNames = strings.Join(names, "\n")
}

func (i Identity) without(name Principal) Identity {
	others := slices.DeleteFunc(i.AllIdentifiers(), name.Is)
	if Fold(i.Name) == name.Name.Key() {
		i.Name = ""
	}
	if Fold(i.Alias) == name.Name.Key() {
		i.Alias = ""
	}
	i.setFormerNames(others)
	return i
}

func (p People) put(identity Identity) {
	if old := p.byIdentifier[identity.ID]; old != nil {
		for _, identifier := range old.AllIdentifiers() {
			delete(p.byIdentifier, identifier.Name.Key())
		}
	}
	for _, identifier := range identity.AllIdentifiers() {
		p.byIdentifier[identifier.Name.Key()] = &identity
	}
}
