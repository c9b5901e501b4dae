package policy

import (
	"cmp"
	"slices"
	"strings"

	"github.com/entihub/entihub/internal/filter"
)

// Subject is somebody whom decisions are about, with its names folded once for any number of them.
type Subject struct {
	label       string
	globalAdmin bool
	// deniedBecause says why the subject has no rights, whatever the assignments say.
	deniedBecause string
	// own are the names under which the subject itself has assignments. They are one principal.
	own    []lookup
	groups []lookup
	values filter.Subject
}

// Person describes a user or a service principal. Any field may be empty.
type Person struct {
	ID, Name string
	// Alias is a second sign-in name, as a guest has. Assignments under it count as those under Name do.
	Alias       string
	Groups      []string
	GlobalAdmin bool
}

// UserSubject prepares a person for decisions.
func UserSubject(person Person) *Subject {
	id, name := Trim(person.ID), Trim(person.Name)
	lookups := make([]lookup, 0, 3+len(person.Groups))
	if id != "" {
		lookups = append(lookups, newLookup(User, Fold(id)))
	}
	// People choose their names, so one that looks like an object id must not get that object's assignments.
	for _, name := range [...]string{name, Trim(person.Alias)} {
		if !strings.Contains(name, "@") {
			continue
		}
		if own := newLookup(User, Fold(name)); !slices.Contains(lookups, own) {
			lookups = append(lookups, own)
		}
	}
	own, groups := slices.Clip(lookups), lookups[len(lookups):]
	for _, group := range person.Groups {
		groups = append(groups, newLookup(Group, Fold(Trim(group))))
	}
	slices.SortFunc(groups, func(a, b lookup) int { return strings.Compare(a.key, b.key) })
	return &Subject{
		label:       cmp.Or(name, id, "The subject"),
		globalAdmin: person.GlobalAdmin,
		own:         own,
		groups:      slices.Compact(groups),
		values:      filter.Subject{ID: id, Name: name, Groups: person.Groups},
	}
}

// SubjectNamed prepares whoever has an object id, a sign-in name or else a live API key's name, with no groups.
func SubjectNamed(name Name) *Subject {
	switch {
	case IsObjectID(name.String()):
		return UserSubject(Person{ID: name.String()})
	case NamesAUser(name.String()):
		return UserSubject(Person{Name: name.String()})
	}
	return KeySubject(name, true)
}

// KeySubject prepares an API key's name for decisions. A name with no live key is denied everything.
func KeySubject(name Name, live bool) *Subject {
	subject := &Subject{
		label:  Principal{Type: APIKey, Name: name}.String(),
		own:    []lookup{newLookup(APIKey, name.Key())},
		values: filter.Subject{Name: name.String()},
	}
	if !live {
		subject.own, subject.deniedBecause = nil, "no live API key has that name"
	}
	return subject
}

// subjectOf returns a subject with only the assignments of some principals, which count as one. It skips zero ones.
func subjectOf(principals ...Principal) *Subject {
	own := make([]lookup, 0, len(principals))
	for _, principal := range principals {
		if !principal.Name.IsZero() {
			own = append(own, principal.lookup())
		}
	}
	return &Subject{own: own}
}

func (s *Subject) groupPrincipals() (principals []Principal) {
	for _, l := range s.groups {
		principals = append(principals, Principal{Type: l.kind, Name: StoredName(l.key)})
	}
	return principals
}

// includes reports whether a holder that subjectOf made is the subject itself, or one of its groups.
func (s *Subject) includes(holder *Subject) bool {
	return slices.ContainsFunc(holder.own, func(l lookup) bool {
		return slices.Contains(s.own, l) || slices.Contains(s.groups, l)
	})
}

// Denied returns the same subject with no rights at all. The reason completes "may not read Sales: ...".
func (s *Subject) Denied(reason string) *Subject {
	return &Subject{label: s.label, deniedBecause: reason, values: s.values}
}

// Names returns the subject's object id and name, for the log. Either may be empty.
func (s *Subject) Names() (id, name string) { return s.values.ID, s.values.Name }

// Groups returns the subject's groups. The slice must not be changed.
func (s *Subject) Groups() []string { return s.values.Groups }

// IsGlobalAdmin reports whether the subject may do everything.
func (s *Subject) IsGlobalAdmin() bool { return s.globalAdmin }
