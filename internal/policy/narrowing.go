package policy

import (
	"fmt"
	"strings"
)

// identifier is a way to name a user. One person can have one of each, and only a token shows which belong together.
type identifier uint8

const (
	objectID identifier = iota
	signInName
	guestName

	identifiers = iota
)

var identifierNames = [identifiers]string{"object id", "sign-in name", "#EXT# name"}

func identifierOf(user Name) identifier {
	switch {
	case IsObjectID(user.Key()):
		return objectID
	case strings.Contains(user.Key(), "#ext#@"):
		return guestName
	}
	return signInName
}

// domainUsers has all the actions that a domain's assignments give to users, for each way to name them.
type domainUsers [identifiers]Actions

func usersOf(own *table) *domainUsers {
	users := new(domainUsers)
	for assignment := range own.all() {
		if assignment.Principal.Type == User {
			users[identifierOf(assignment.Principal.Name)] |= assignment.Actions.WithImplied()
		}
	}
	return users
}

// Narrowing warns of an assignment that may not take away what it seems to. Of after, the set that it will be part of,
// only the assignments for whole domains are read.
func (in *Intake) Narrowing(assignment *Assignment, after *Set) (warning string) {
	if assignment.Actions != 0 && (assignment.Scope.IsDomain() || assignment.Principal.Type != User) {
		return ""
	}
	own, _ := after.tablesFor(assignment.Scope)
	if inherited := own.find(assignment.Principal.lookup()); inherited != nil && inherited.Actions != 0 {
		return ""
	}
	if assignment.Principal.Type == User && !assignment.Scope.IsDomain() {
		if other, found := in.mayNarrowAnother(assignment, own); found {
			return other
		}
	}
	if assignment.Actions != 0 {
		return ""
	}
	return fmt.Sprintf(`"actions: []" takes nothing from %s on %s: it narrows only that principal's own assignment for the domain, and none gives it anything`,
		assignment.Principal, assignment.Scope)
}

func (in *Intake) mayNarrowAnother(assignment *Assignment, own *table) (warning string, found bool) {
	// Most entity assignments are not meant to narrow, so one that gives something is warned of only when it is written.
	if stored := in.find(assignment.Principal, assignment.Scope); assignment.Actions != 0 && stored != nil && stored.SameAs(assignment.Terms) {
		return "", false
	}
	if in.start(); in.users[own] == nil {
		in.users[own] = usersOf(own)
	}
	kind, kept := identifierOf(assignment.Principal.Name), Actions(0)
	for _, grant := range assignment.Grants() {
		if grant.Filter == nil {
			kept |= grant.Actions.WithImplied()
		}
	}
	for other, actions := range in.users[own] {
		if identifier(other) != kind && actions&^kept != 0 {
			return fmt.Sprintf("%s has no assignment for %s under this %s, and that domain has users by %s. If one of them is the same person, "+
				"the assignment on %s narrows them only until they are renamed: use one identifier for both",
				assignment.Principal, assignment.Scope.Domain, identifierNames[kind], identifierNames[other], assignment.Scope), true
		}
	}
	return "", false
}
