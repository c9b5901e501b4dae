package policy

import "iter"

// The work that one comparison may spend on possible matches. Looking at one costs 1, and comparing it matchCost.
const (
	matchBudget = 100_000_000
	matchCost   = 100
)

// tooManyMatches stands for the possible matches that were not compared. The worst must be assumed of it.
var tooManyMatches = new(Subject)

// matcher finds the users who may be the same person as one whose identifiers are unknown.
type matcher struct {
	budget int
	// onScope has the candidates of the scope that was asked about last. Changes come in the order of their scopes.
	onScope *candidates
	// onDomain has the principals of that scope's domain, in groups that have the same assignments for the domain.
	onDomain    [][]candidate
	kindsIn     map[*table]uint8
	groupedFrom string
}

func newMatcher() matcher { return matcher{budget: matchBudget, kindsIn: map[*table]uint8{}} }

// candidate is a principal that stands for all that have the same assignments, and so get the same decisions.
type candidate struct {
	Principal
	actions Actions
}

type candidates struct {
	scope ScopeKey
	all   []candidate
	// unknownUsers starts each kind's list with a zero candidate, which means no identifier of that kind.
	unknownUsers [IdentifierKinds][]candidate
}

// profile is equal for principals that cannot be told apart by a comparison in one scope.
type profile struct {
	principalType PrincipalType
	kind          IdentifierKind
	identity      *Identity
	// terms are those of the domain's and the entity's assignment, before and after.
	terms  [4]Terms
	exists [4]bool
}

func (c *Comparison) profileOf(principal Principal, scope Scope) (p profile, actions Actions) {
	p = profile{principalType: principal.Type, kind: KindOf(principal.Name), identity: c.identify(principal)}
	name := principal.lookup()
	for i, t := range c.tablesFor(scope) {
		if assignment := t.find(name); assignment != nil {
			p.terms[i], p.exists[i] = assignment.Terms, true
			actions |= assignment.Actions
		}
	}
	return p, actions
}

// tablesFor returns the tables of a scope's domain before and after, then those of its entity.
func (c *Comparison) tablesFor(scope Scope) (tables [4]*table) {
	tables[0], tables[2] = c.Before.tablesFor(scope)
	tables[1], tables[3] = c.After.tablesFor(scope)
	return tables
}

// possibleMatches yields a user whose identifiers are unknown together with each combination of other identifiers that
// could change their decisions in a scope. It leaves out combinations in which no assignment has the needed action.
//
// On a whole domain there are none: assignments there only add up, so a second identifier hides no effect.
func (c *Comparison) possibleMatches(principal Principal, scope Scope, needed Actions) iter.Seq[*Subject] {
	return func(yield func(*Subject) bool) {
		kind := KindOf(principal.Name)
		if principal.Type != User || scope.IsDomain() || c.kindsOn(scope)&^(groupsBit|1<<kind) == 0 ||
			c.identify(principal) != nil {
			return
		}
		if c.budget < 0 {
			yield(tooManyMatches)
			return
		}
		_, own := c.profileOf(principal, scope)
		users := c.candidatesOn(scope).unknownUsers
		for i, first := range users[(kind+1)%IdentifierKinds] {
			for j, second := range users[(kind+2)%IdentifierKinds] {
				c.budget--
				if c.budget < 0 {
					yield(tooManyMatches)
					return
				}
				if i+j == 0 || (own|first.actions|second.actions)&needed != needed {
					continue
				}
				c.budget -= matchCost
				if !yield(subjectOf(principal, first.Principal, second.Principal)) {
					return
				}
			}
		}
	}
}

// groupsBit follows the bits of the kinds of identifier.
const groupsBit = 1 << IdentifierKinds

// kindsOn has a bit for each kind of identifier that a scope's users are named by, and groupsBit if it has groups.
func (c *Comparison) kindsOn(scope Scope) (all uint8) {
	for _, t := range c.tablesFor(scope) {
		kinds, known := c.kindsIn[t]
		if !known {
			for assignment := range t.all() {
				switch assignment.Principal.Type {
				case User:
					kinds |= 1 << KindOf(assignment.Principal.Name)
				case Group:
					kinds |= groupsBit
				case APIKey:
				}
			}
			c.kindsIn[t] = kinds
		}
		all |= kinds
	}
	return all
}

// candidatesOn returns one principal of each profile that has an assignment on an entity or its domain.
func (c *Comparison) candidatesOn(scope Scope) *candidates {
	if c.onScope != nil && c.onScope.scope == scope.Key() {
		return c.onScope
	}
	tables := c.tablesFor(scope)
	if c.groupedFrom != scope.Domain.Key() {
		c.groupedFrom, c.onDomain = scope.Domain.Key(), c.groupByProfile(scope.WholeDomain(), tables[0], tables[1])
	}
	c.budget -= len(c.onDomain)
	found := &candidates{scope: scope.Key(), unknownUsers: [IdentifierKinds][]candidate{{{}}, {{}}, {{}}}}
	for _, group := range c.groupByProfile(scope, tables[2], tables[3]) {
		found.all = append(found.all, group[0])
	}
	for _, group := range c.onDomain {
		for _, member := range group {
			if tables[2].find(member.lookup()) == nil && tables[3].find(member.lookup()) == nil {
				found.all = append(found.all, member)
				break
			}
		}
	}
	for _, member := range found.all {
		if kind := KindOf(member.Name); member.Type == User && c.identify(member.Principal) == nil {
			found.unknownUsers[kind] = append(found.unknownUsers[kind], member)
		}
	}
	c.onScope = found
	return found
}

func (c *Comparison) groupByProfile(scope Scope, before, after *table) (groups [][]candidate) {
	positions := map[profile]int{}
	for _, t := range [...]*table{before, after} {
		for assignment := range t.all() {
			p, actions := c.profileOf(assignment.Principal, scope)
			at, seen := positions[p]
			if !seen {
				at, positions[p], groups = len(groups), len(groups), append(groups, nil)
			}
			groups[at] = append(groups[at], candidate{assignment.Principal, actions})
		}
	}
	return groups
}
