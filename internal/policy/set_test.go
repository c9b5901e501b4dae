package policy_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestApplyingADiffGivesTheOtherSetAndLeavesTheFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		versions := rapid.SliceOfN(policytest.AnyAssignments, 2, 4).Draw(t, "versions")
		sets := []*policy.Set{policy.NewSet(versions[0])}
		for i, assignments := range versions[1:] {
			sets = append(sets, sets[i].Apply(policy.Diff(sets[i].Assignments(policy.Name{}),
				slices.Values(assignments))))
		}
		for i, set := range sets {
			want, fresh := slices.SortedFunc(slices.Values(versions[i]), policy.Compare), policy.NewSet(versions[i])
			everything := policy.UserSubject(policy.Person{GlobalAdmin: true})
			gotDomains, _ := set.At(policytest.Now).AdminRightsOf(everything).Domains()
			wantDomains, _ := fresh.At(policytest.Now).AdminRightsOf(everything).Domains()
			if !slices.EqualFunc(set.Sorted(policy.ByScope), want, (*policy.Assignment).Equal) ||
				!slices.Equal(slices.Collect(set.InOrder()), set.Sorted(policy.ByScope)) ||
				set.Len() != len(want) || set.TextSize() != fresh.TextSize() || len(gotDomains) != len(wantDomains) {
				t.Fatalf("version %d: got %d assignments, want %d", i, set.Len(), len(want))
			}
			for _, assignment := range want {
				if found := set.Find(assignment.Principal, assignment.Scope); found == nil || !found.Equal(assignment) {
					t.Fatalf("version %d lacks %v", i, assignment.Key())
				}
			}
		}
	})
}

func largeSet(assignments int) (*policy.Set, *policy.Subject, []policy.Scope) {
	var scopes []policy.Scope
	for i := range 2000 {
		scopes = append(scopes, policytest.Scope(fmt.Sprint("Domain", i%50), fmt.Sprint("Entity", i/50)))
	}
	all := make([]*policy.Assignment, assignments)
	for i := range all {
		group := must(policy.ParsePrincipal(policy.Group, fmt.Sprintf("%036d", i/len(scopes)*7+i%7)))
		all[i] = &policy.Assignment{Principal: group, Scope: scopes[i%len(scopes)],
			Terms: policy.Terms{Actions: policy.Write}}
	}
	person := policy.Person{ID: policytest.IDs[0], Name: policytest.Names[0]}
	for i := range 10 {
		person.Groups = append(person.Groups, fmt.Sprintf("%036d", i*14))
	}
	return policy.NewSet(all), policy.UserSubject(person), scopes
}

func TestADecisionAllocatesNothing(t *testing.T) {
	set, subject, scopes := largeSet(10_000)
	buffer, allowed := make([]*policy.Assignment, 16), 0
	allocations := testing.AllocsPerRun(5, func() {
		for _, scope := range scopes {
			if set.At(policytest.Now).Decide(subject, scope, policy.Read, buffer).Allowed {
				allowed++
			}
		}
	})
	if allocations != 0 || allowed == 0 {
		t.Errorf("%v allocations, %d allowed", allocations, allowed)
	}
}

func BenchmarkDecide(b *testing.B) {
	for _, assignments := range []int{100_000, 1_000_000} {
		set, subject, scopes := largeSet(assignments)
		buffer := make([]*policy.Assignment, 16)
		b.Run(fmt.Sprint(assignments), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				set.At(policytest.Now).Decide(subject, scopes[i*7919%len(scopes)], policy.Read, buffer)
			}
		})
	}
}

func TestOneCrowdedScopeThroughManyAdditionsAndRemovals(t *testing.T) {
	random, set, want := rand.New(rand.NewPCG(3, 4)), policy.NewSet(nil), map[int]bool{}
	assignment := func(n int) *policy.Assignment {
		return policytest.Assignment(policy.PrincipalType(n%3), fmt.Sprint(n/3, "@x"), "D", "E", policy.Read, "")
	}
	for round := range 40 {
		var changes []policy.Change
		for _, n := range random.Perm(900)[:200] {
			if want[n] = random.IntN(40) > round; want[n] {
				changes = append(changes, policy.Change{After: assignment(n)})
			} else {
				changes = append(changes, policy.Change{Before: assignment(n)})
			}
		}
		set = set.Apply(changes)
		for n := range 900 {
			if found := set.Find(assignment(n).Principal, assignment(n).Scope); (found != nil) != want[n] ||
				found != nil && !found.Equal(assignment(n)) {
				t.Fatalf("round %d: row %d is %v", round, n, found)
			}
		}
	}
}
