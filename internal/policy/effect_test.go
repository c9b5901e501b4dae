package policy_test

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func effectOfAll(c *policy.Comparison, changes policy.Changes) (widens, narrows bool) {
	add := func(effect policy.Effect) {
		widens, narrows = widens || effect.CouldWiden(), narrows || effect.CouldNarrow()
	}
	for _, change := range changes.Assignments {
		add(c.OfAssignment(change))
	}
	for _, change := range changes.Definitions {
		add(c.OfDefinition(change))
	}
	return widens, narrows
}

func TestNoWideningOrNarrowingIsMissed(t *testing.T) {
	outcomes := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		set, people := policytest.AnyWorld.Draw(t, "world").Set(), policytest.AnyPeople.Draw(t, "known people")
		for range 6 {
			changes := policytest.DrawChanges(t, set)
			next := set.After(changes)
			widens, narrows := effectOfAll(policy.NewComparison(set, next, policytest.Now, people.Find), changes)
			before, after := policytest.WorldOf(set), policytest.WorldOf(next)
			if !widens {
				if gain := policytest.FindGain(before, after); gain != "" {
					t.Fatalf("no change widens, but there is a gain for %s", gain)
				}
			}
			if !narrows {
				if loss := policytest.FindGain(after, before); loss != "" {
					t.Fatalf("no change narrows, but there is a loss for %s", loss)
				}
			}
			outcomes[fmt.Sprint(widens, narrows)]++
			set = next
		}
	})
	for _, outcome := range []string{"false false", "false true", "true false", "true true"} {
		if outcomes[outcome] < 30 {
			t.Fatalf("the generator is lopsided, or the flags are always set: %v", outcomes)
		}
	}
}

func TestTheEffectOfAnAssignmentInWords(t *testing.T) {
	const bob = "bob@x.example"
	friday, later := policytest.Times[1], policytest.Times[2]
	where := func(text string, actions policy.Actions) policy.Grant {
		return policytest.Grant(actions, text, time.Time{})
	}
	reader := user(bob, "*", forEver(policy.Read))
	for name, c := range map[string]struct {
		others        []*policy.Assignment
		before, after *policy.Assignment
		want          policy.Effect
		sentence      string
	}{
		"an addition": {
			after: user(bob, "E", forEver(policy.Write)), want: policy.Effect{Widens: true},
			sentence: "Bob can now read and write D/E.",
		},
		"removing a filter that narrowed the domain": {
			others: []*policy.Assignment{reader}, before: user(bob, "E", where("[Region] = 'EU'", policy.Read)),
			want:     policy.Effect{Widens: true},
			sentence: "Bob can now read all records of D/E, not only those where [Region] = 'EU'.",
		},
		"one filter for another": {
			before: user(bob, "E", where("[A] = 1", policy.Read)), after: user(bob, "E", where("[A] = 2", policy.Read)),
			want:     policy.Effect{Widens: true, Narrows: true},
			sentence: "Bob can now read the records of D/E where [A] = 2, instead of those where [A] = 1.",
		},
		"a filter in another layout": {
			before: user(bob, "E", where("[A] = 1", policy.Read)), after: user(bob, "E", where("[A]=1", policy.Read)),
			sentence: "Bob keeps the same access to D/E.",
		},
		"a removal": {
			before: user(bob, "E", forEver(policy.Write)), want: policy.Effect{Narrows: true},
			sentence: "Bob can no longer read or write D/E.",
		},
		"a domain with an entity that restricts": {
			others: []*policy.Assignment{user(bob, "E", forEver(0))}, after: reader, want: policy.Effect{Widens: true},
			sentence: "Bob can now read D, apart from entities on which they have an assignment.",
		},
		"a later end": {
			before: user(bob, "E", until(friday, policy.Read)), after: user(bob, "E", until(later, policy.Read)),
			want:     policy.Effect{Widens: true},
			sentence: "Bob will be able to read D/E from 2131-05-06 12:00 UTC until 2231-05-06 12:00 UTC.",
		},
		"a restriction for a time": {
			others: []*policy.Assignment{reader}, after: user(bob, "E", until(friday, 0)),
			want:     policy.Effect{Narrows: true},
			sentence: "Bob can no longer read D/E until 2131-05-06 12:00 UTC.",
		},
		"a removal beside a group": {
			others: []*policy.Assignment{policytest.Assignment(policy.Group, "red", "D", "*", policy.Read, "")},
			before: user(bob, "E", forEver(policy.ViewRestricted)), want: policy.Effect{Narrows: true},
			sentence: "Bob can no longer see the restricted columns of D/E, unless a group gives them the access " +
				"that they lose.",
		},
		"a removal beside an unknown object id": {
			others: []*policy.Assignment{user(someID, "*", forEver(policy.Write))}, before: user(bob, "E", forEver(0)),
			want: policy.Effect{MayWiden: true},
			sentence: "Under this identifier, Bob keeps the same access to D/E; the service cannot tell whether they " +
				"have assignments under another, in which case this may widen their access.",
		},
	} {
		t.Run(name, func(t *testing.T) {
			change := policy.Change{Before: c.before, After: c.after}
			before := policy.NewSet(c.others)
			if c.before != nil {
				before = before.Apply([]policy.Change{{After: c.before}})
			}
			comparison := policy.NewComparison(before, before.Apply([]policy.Change{change}), policytest.Now, nil)
			effect := comparison.OfAssignment(change)
			if got := comparison.DescribeAssignment(change, effect, "Bob"); effect != c.want || got != c.sentence {
				t.Errorf("got %+v: %s", effect, got)
			}
		})
	}
}

func TestTheEffectOfADefinitionInWords(t *testing.T) {
	define := func(country filter.Type, restricted bool) *policy.Definition {
		columns := []filter.Column{{Name: "Country", Type: country},
			{Name: "Iban", Type: filter.Text, Restricted: restricted}}
		return &policy.Definition{Scope: policytest.Scope("D", "E"), Columns: columns}
	}
	reader := user("bob@x.example", "E", policytest.Grant(policy.Read, "[Country] = 'SK'", time.Time{}))
	for name, c := range map[string]struct {
		holder   *policy.Assignment
		change   policy.DefinitionChange
		want     policy.Effect
		sentence string
	}{
		"a first definition": {
			reader, policy.DefinitionChange{After: define(filter.Text, true)}, policy.Effect{Narrows: true},
			"D/E now hides Iban from all who lack viewrestricted.",
		},
		"a lifted restriction": {
			reader, policy.DefinitionChange{Before: define(filter.Text, true), After: define(filter.Text, false)},
			policy.Effect{Widens: true},
			"D/E no longer restricts Iban, which all who can read it can now see.",
		},
		"a lifted restriction that hid nothing": {
			user("bob@x.example", "*", forEver(policy.Admin)),
			policy.DefinitionChange{Before: define(filter.Text, true)}, policy.Effect{},
			"D/E no longer restricts Iban; nobody's access changes.",
		},
		"a filter's column is removed": {
			reader,
			policy.DefinitionChange{Before: define(filter.Text, false), After: &policy.Definition{
				Scope: policytest.Scope("D", "E"), Columns: []filter.Column{{Name: "Iban", Type: filter.Text}},
			}},
			policy.Effect{Narrows: true},
			"D/E has row filters on columns that change, so they may pass other records.",
		},
		"another type under a filter": {
			reader, policy.DefinitionChange{Before: define(filter.Text, false), After: define(filter.Caseless, false)},
			policy.Effect{Widens: true, Narrows: true},
			"D/E has row filters on columns that change, so they may pass other records.",
		},
	} {
		t.Run(name, func(t *testing.T) {
			before := policy.NewSet([]*policy.Assignment{c.holder})
			if c.change.Before != nil {
				before = before.Redefine([]policy.DefinitionChange{{After: c.change.Before}})
			}
			comparison := policy.NewComparison(before, before.Redefine([]policy.DefinitionChange{c.change}),
				policytest.Now, nil)
			effect := comparison.OfDefinition(c.change)
			if got := comparison.DescribeDefinition(c.change, effect); effect != c.want || got != c.sentence {
				t.Errorf("got %+v: %s", effect, got)
			}
		})
	}
}

// Every user here has an end of their own, so none can stand for another, and the possible matches are too many.
func TestTheWorstIsAssumedOfMatchesThatAreNotCompared(t *testing.T) {
	stored := []*policy.Assignment{user(eva.ID, "E", forEver(policy.Admin)),
		user("a@x.example", "*", forEver(policy.Admin))}
	for i := range 1100 {
		grant := until(policytest.Times[0].Add(time.Duration(i)), policy.Admin)
		stored = append(stored, user(fmt.Sprintf("n%d@x.example", i), "E", grant),
			user(fmt.Sprintf("g%d#EXT#@x.example", i), "E", grant))
	}
	if evaMay(policy.Change{After: user(someID, "E", forEver(policy.Admin))}, stored...) {
		t.Error("the change was permitted without being compared in full")
	}
}

func TestANameBelongsToOnePersonAtATime(t *testing.T) {
	named := func(name string) policy.Principal { return policy.User.Named(policy.StoredName(name)) }
	old := policy.People{}.With(policy.Identity{ID: someID, Name: "ana@x.example"})
	people := old.With(policy.Identity{ID: otherID, Name: "ANA@x.example"},
		policy.Identity{ID: otherID, Name: "ana.lima@x.example"})
	if got := people.Identifiers(named(someID)); len(got) != 1 || people.Find(named("ana@x.example")) != nil {
		t.Errorf("the first person has %v, and the old name finds %v", got, people.Find(named("ana@x.example")))
	}
	if got := people.AllIdentifiers(named("ana@x.example")); len(got) != 3 || !got[0].Is(named(otherID)) {
		t.Errorf("the former name leads to %v", got)
	}
	if got := old.Find(named("ana@x.example")); got.ID != someID {
		t.Errorf("the earlier collection has changed to %v", got)
	}
}
