// Package work generates the assignments and the questions that every engine is given. One size always gives the same
// work. It works out the right answers itself, with none of the product's code.
package work

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// The shape of the work. Users and groups grow with the assignments, so that each holds as many assignments at any
// size.
const (
	Domains       = 50
	Entities      = 40
	GroupsPerUser = 10
	Askers        = 1_000
	Queries       = 20_000
	// MinAssignments is the least size that has as many users as there are askers.
	MinAssignments = Askers * assignmentsPerUser

	assignmentsPerUser  = 20
	assignmentsPerGroup = 200
)

// WholeDomain is the entity of a domain assignment.
const WholeDomain = "*"

// Actions are those that an assignment can hold and a query can ask for.
var Actions = []string{"read", "write", "approve", "viewrestricted", "admin"}

var grants = [][]string{
	{"read"}, {"read"}, {"write"}, {"write"}, {"approve"},
	{"read", "approve"}, {"write", "approve"}, {"read", "viewrestricted"}, {"admin"},
}

// Place is what no two assignments share.
type Place struct {
	Principal, Domain, Entity string
}

// Assignment is one assignment. With no actions it takes its principal's domain rights away on the entity.
type Assignment struct {
	Place
	Actions []string
}

// IsGroup reports whether the principal is a group.
func (r Assignment) IsGroup() bool { return !strings.Contains(r.Principal, "@") }

// Allows reports whether the assignment holds or implies an action.
func (r Assignment) Allows(action string) bool {
	return slices.Contains(r.Actions, action) || slices.Contains(r.Actions, "admin") ||
		action == "read" && slices.Contains(r.Actions, "write")
}

// User is somebody who asks.
type User struct {
	ID, Name string
	Groups   []string
}

// Principals are the names under which the user has assignments.
func (u *User) Principals() []string { return append([]string{u.Name}, u.Groups...) }

// Query is one question, with its right answer.
type Query struct {
	User                   *User
	Domain, Entity, Action string
	Allowed                bool
	// Narrowed marks a denial that the domain assignments alone would have allowed.
	Narrowed bool
}

func (q Query) String() string {
	return fmt.Sprintf("may %s %s %s/%s", q.User.Name, q.Action, q.Domain, q.Entity)
}

// Work is a set of assignments, and queries that all differ.
type Work struct {
	Assignments []Assignment
	Users       []*User
	Queries     []Query
}

type generator struct {
	Work
	size          int
	random        *rand.Rand
	users, groups []string
	byPlace       map[Place]Assignment
	placesOf      map[string][]Place
}

// Generate makes the work for a number of assignments, at least MinAssignments.
func Generate(assignments int) *Work {
	g := generator{
		size: assignments, random: rand.New(rand.NewPCG(1, 2)), byPlace: map[Place]Assignment{},
		placesOf: map[string][]Place{},
	}
	for i := range assignments / assignmentsPerUser {
		g.users = append(g.users, fmt.Sprintf("user%06d@contoso.com", i))
	}
	for range assignments / assignmentsPerGroup {
		g.groups = append(g.groups, g.objectID())
	}
	for len(g.Assignments) < assignments {
		g.addAssignmentsInOneDomain()
	}
	g.addUsers()
	g.addQueries()
	return &Work{Assignments: g.Assignments, Users: g.Users, Queries: g.Queries}
}

// Domain names the domain with an index.
func Domain(i int) string { return fmt.Sprintf("Domain%02d", i) }

// Entity names the entity with an index.
func Entity(i int) string { return fmt.Sprintf("Entity%02d", i) }

func pick[T any](g *generator, from []T) T { return from[g.random.IntN(len(from))] }

func (g *generator) oneIn(n int) bool { return g.random.IntN(n) == 0 }

func (g *generator) objectID() string {
	return fmt.Sprintf("%08x-0000-4000-8000-%012x", g.random.Uint32(), g.random.Uint64()>>16)
}

func (g *generator) addAssignmentsInOneDomain() {
	principal, domain := pick(g, g.users), Domain(g.random.IntN(Domains))
	if g.oneIn(5) {
		principal = pick(g, g.groups)
	}
	hasDomainAssignment := g.oneIn(2)
	if hasDomainAssignment {
		g.add(Assignment{Place{principal, domain, WholeDomain}, pick(g, grants)})
	}
	for range 1 + g.random.IntN(3) {
		assignment := Assignment{Place{principal, domain, Entity(g.random.IntN(Entities))}, pick(g, grants)}
		if hasDomainAssignment && g.oneIn(4) {
			assignment.Actions = nil
		}
		g.add(assignment)
	}
}

func (g *generator) add(assignment Assignment) {
	if _, taken := g.byPlace[assignment.Place]; !taken && len(g.Assignments) < g.size {
		g.byPlace[assignment.Place] = assignment
		g.Assignments = append(g.Assignments, assignment)
		g.placesOf[assignment.Principal] = append(g.placesOf[assignment.Principal], assignment.Place)
	}
}

func (g *generator) addUsers() {
	for _, name := range g.users[:Askers] {
		user := &User{ID: g.objectID(), Name: name}
		for _, i := range g.random.Perm(len(g.groups))[:GroupsPerUser] {
			user.Groups = append(user.Groups, g.groups[i])
		}
		g.Users = append(g.Users, user)
	}
}

// addQueries aims half of them at one of the user's assignments: by chance alone, few would meet an entity assignment.
func (g *generator) addQueries() {
	asked := map[Query]bool{}
	for len(g.Queries) < Queries {
		q := Query{
			User: pick(g, g.Users), Action: pick(g, Actions),
			Domain: Domain(g.random.IntN(Domains)), Entity: Entity(g.random.IntN(Entities)),
		}
		if places := g.placesOf[pick(g, q.User.Principals())]; len(places) > 0 && g.oneIn(2) {
			place := pick(g, places)
			q.Domain = place.Domain
			if place.Entity != WholeDomain {
				q.Entity = place.Entity
			}
		}
		q.Allowed = g.allows(q, q.Entity)
		q.Narrowed = !q.Allowed && g.allows(q, WholeDomain)
		if !asked[q] {
			asked[q] = true
			g.Queries = append(g.Queries, q)
		}
	}
}

func (g *generator) allows(q Query, entity string) bool {
	return slices.ContainsFunc(q.User.Principals(), func(principal string) bool {
		assignment, found := g.byPlace[Place{principal, q.Domain, entity}]
		if !found {
			assignment = g.byPlace[Place{principal, q.Domain, WholeDomain}]
		}
		return assignment.Allows(q.Action)
	})
}

// Summary describes the work in a sentence.
func (w *Work) Summary() string {
	var onDomains, allowed, narrowed int
	for _, assignment := range w.Assignments {
		if assignment.Entity == WholeDomain {
			onDomains++
		}
	}
	for _, q := range w.Queries {
		switch {
		case q.Allowed:
			allowed++
		case q.Narrowed:
			narrowed++
		}
	}
	return fmt.Sprintf("%d assignments, %d of them on domains; %d queries, %d allowed, "+
		"and %d denied only because an entity assignment narrows.",
		len(w.Assignments), onDomains, len(w.Queries), allowed, narrowed)
}
