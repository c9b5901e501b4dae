package work

import (
	"crypto/sha512"
	"encoding/hex"
	"fmt"
	"strings"
)

// The files here reach for the limits. Files with different seeds share no assignment.

// AssignmentsPerUser is how many assignments Combinations and LongNames give each user.
const AssignmentsPerUser = Domains * Entities

// The sizes of one entry of WideEntries and of TightEntries, and the text of one assignment of LongNames less its user.
const (
	WideEntryBytes  = 160
	TightEntryNodes = 9
	ScopeBytes      = len("Domain00Entity00")
)

// Combinations is one entry that gives each user an assignment for every entity.
func Combinations(seed, users int) []byte { return LongNames(seed, users, 24) }

// LongNames is Combinations with user names of a given length.
func LongNames(seed, users, length int) []byte {
	return fmt.Appendf(nil, "%s  - users: %s\n    domains: %s\n    entities: %s\n    actions: [read]\n", yamlStart,
		list(users, func(i int) string { return userName(seed, i, length) }), list(Domains, Domain),
		list(Entities, Entity))
}

// WideEntries has single-assignment entries of WideEntryBytes, each for another user.
func WideEntries(seed, entries int) []byte {
	assignment := Assignment{Place{"@", Domain(0), Entity(0)}, []string{"read"}}
	length := WideEntryBytes - len(appendEntry(nil, assignment)) + len(assignment.Principal)
	file := []byte(yamlStart)
	for i := range entries {
		assignment.Place = Place{userName(seed, i, length), Domain(i % Domains), Entity(i / Domains % Entities)}
		file = appendEntry(file, assignment)
	}
	return file
}

// TightEntries has single-assignment entries of TightEntryNodes, the fewest that an entry can have.
func TightEntries(seed, entries int) []byte {
	file := []byte(yamlStart)
	for i := range entries {
		file = fmt.Appendf(file, "- {users: %s, domains: %s, entities: %s, actions: read}\n",
			userName(seed, i, 24), Domain(i%Domains), Entity(i/Domains%Entities))
	}
	return file
}

// RepeatedAliases names long lists once, and then stands for half a million more assignments on each short line.
func RepeatedAliases(lines int) []byte {
	file := fmt.Appendf(nil, "%s  - &all {users: %s, domains: %s, entities: [E], actions: [read]}\n", yamlStart,
		list(10_000, func(i int) string { return userName(0, i, 24) }), list(Domains, Domain))
	for i := range lines {
		file = fmt.Appendf(file, "  - {<<: *all, entities: [E%d]}\n", i)
	}
	return file
}

// NestedAliases holds ten times as many names at each level.
func NestedAliases(levels int) []byte {
	file := []byte(yamlStart + "  - {users: &l0 [a@contoso.com], domains: D, entities: E, actions: read}\n")
	for i := range levels {
		file = fmt.Appendf(file, "  - {users: &l%d %s, domains: D, entities: E, actions: read}\n",
			i+1, list(10, func(int) string { return fmt.Sprintf("*l%d", i) }))
	}
	return file
}

// HugeCombination is one entry with as many users, domains and entities as given.
func HugeCombination(each int) []byte {
	return fmt.Appendf(nil, "%s  - {users: %s, domains: %s, entities: %s, actions: read}\n", yamlStart,
		list(each, func(i int) string { return userName(0, i, 24) }), list(each, Domain), list(each, Entity))
}

// userName is made of digests, so that a long one does not compress to nothing.
func userName(seed, i, length int) string {
	const suffix = "@a.test"
	var name string
	for len(name) < length {
		digest := sha512.Sum512(fmt.Append(nil, seed, i, len(name)))
		name += hex.EncodeToString(digest[:])
	}
	return name[:length-len(suffix)] + suffix
}

func list(n int, item func(int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return "[" + strings.Join(items, ", ") + "]"
}
