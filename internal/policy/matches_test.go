package policy_test

import (
	"testing"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestOnceTheBudgetIsSpentTheWorstIsAssumed(t *testing.T) {
	set := policy.NewSet([]*policy.Assignment{
		user(eva.ID, "E", forEver(policy.Admin)), user(someID, "*", forEver(policy.Admin)),
	})
	// Neither change affects anybody.
	changes := policy.Changes{
		Assignments: []policy.Change{{After: user("dag@y.example", "E", until(policytest.Times[0], policy.Read))}},
		Definitions: policy.DiffDefinitions(nil, defined("E")),
	}
	for _, spent := range []bool{false, true} {
		c := policy.NewComparison(set, set.After(changes), policytest.Now, policy.People{}.With(eva).Find)
		if spent {
			c.SpendBudget()
		}
		rights := set.At(policytest.Now).AdminRightsOf(policy.UserSubject(policy.Person{ID: eva.ID}))
		for what, assumed := range map[string]bool{
			"the assignment may widen": c.OfAssignment(changes.Assignments[0]).MayWiden,
			"the definition widens":    c.OfDefinition(changes.Definitions[0]).Widens,
			"the change is refused":    rights.AuthorizeAssignment(c, changes.Assignments[0]) != nil,
		} {
			if assumed != spent {
				t.Errorf("with the budget spent %v: %s is %v", spent, what, assumed)
			}
		}
	}
}

func TestEachScopeOfAPlanHasItsOwnPossibleMatches(t *testing.T) {
	on := func(name, domain, entity string, actions policy.Actions) *policy.Assignment {
		return policytest.Assignment(policy.User, name, domain, entity, actions, "")
	}
	const dag = "dag@y.example"
	removed := []*policy.Assignment{on(dag, "A", "E", 0), on(dag, "B", "E", 0)}
	// The object id in A has nothing to give, and the one in B has write.
	set := policy.NewSet(append(removed, on(someID, "A", "*", 0), on(otherID, "B", "*", policy.Write)))
	var changes []policy.Change
	for _, a := range removed {
		changes = append(changes, policy.Change{Before: a})
	}
	c := policy.NewComparison(set, set.Apply(changes), policytest.Now, nil)
	for i, want := range []bool{false, true} {
		if got := c.OfAssignment(changes[i]).MayWiden; got != want {
			t.Errorf("on %s, MayWiden is %v", changes[i].Before.Scope, got)
		}
	}
}

func TestAKnownPersonDoesNotStandForAnUnknownOne(t *testing.T) {
	restriction := user("dag@y.example", "E", forEver(0))
	// Tables are in no order, so each of the two is the known one in turn.
	for _, known := range []string{someID, otherID} {
		set := policy.NewSet([]*policy.Assignment{
			restriction, user(someID, "*", forEver(policy.Write)), user(otherID, "*", forEver(policy.Write)),
		})
		change, people := policy.Change{Before: restriction}, policy.People{}.With(policy.Identity{ID: known})
		if !policy.NewComparison(set, set.Apply([]policy.Change{change}), policytest.Now,
			people.Find).OfAssignment(change).MayWiden {
			t.Errorf("with %s known, the other is not a possible match", known)
		}
	}
}

// Her groups have the same assignments as another's, and so need not be among the scope's candidates.
func TestATemporaryAdminCannotLiftARestrictionForHerGroup(t *testing.T) {
	reader := func(group string) *policy.Assignment {
		return policytest.Assignment(policy.Group, group, "D", "*", policy.Read, "")
	}
	set := policytest.World{Definitions: defined("E"), Assignments: []*policy.Assignment{
		user(eva.ID, "*", until(policytest.Times[1], policy.Admin)), reader("red"), reader("green"),
	}}.Set()
	changes := policy.Changes{Definitions: policy.DiffDefinitions(defined("E"), nil)}
	for group, may := range map[string]bool{"red": false, "green": false, "blue": true} {
		rights := set.At(policytest.Now).AdminRightsOf(policy.UserSubject(policy.Person{ID: eva.ID,
			Groups: []string{group}}))
		if authorize(rights, policy.NewComparison(set, set.After(changes), policytest.Now, nil), changes) != may {
			t.Errorf("as a member of %s, permitted is %v", group, !may)
		}
	}
}

// The directory may not link a name in her token to her object id, as after a rename.
func TestATemporaryAdminIsAlsoComparedAsHerTokenDescribesHer(t *testing.T) {
	restriction := user(eva.Name, "E", until(policytest.Times[1], policy.Admin), forEver(0))
	set := policy.NewSet([]*policy.Assignment{restriction, user(eva.ID, "*", forEver(policy.Write))})
	changes := policy.Changes{Assignments: []policy.Change{{Before: restriction}}}
	rights := set.At(policytest.Now).AdminRightsOf(policy.UserSubject(policy.Person{ID: eva.ID, Name: eva.Name}))
	people := policy.People{}.With(policy.Identity{ID: eva.ID, Name: "eva.new@x.example"})
	if authorize(rights, policy.NewComparison(set, set.After(changes), policytest.Now, people.Find), changes) {
		t.Error("she may write E after her end")
	}
}

func TestEachEntityOfADomainHasItsOwnPossibleMatches(t *testing.T) {
	const dag = "dag@y.example"
	set := policy.NewSet([]*policy.Assignment{
		user(dag, "*", forEver(policy.Read)), user(someID, "E", forEver(policy.Read)), user(otherID, "F", forEver(0)),
	})
	changes := []policy.Change{
		{After: user(dag, "E", forEver(policy.Read))}, {After: user(dag, "F", forEver(policy.Read))},
	}
	c := policy.NewComparison(set, set.Apply(changes), policytest.Now, nil)
	if c.OfAssignment(changes[0]).MayWiden || !c.OfAssignment(changes[1]).MayWiden {
		t.Error("only the change on F can lift a restriction")
	}
}
