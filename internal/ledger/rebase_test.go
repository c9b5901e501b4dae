package ledger_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

// someAssignments returns a few of eight assignments in one domain, each with one of two actions.
func someAssignments(random *rand.Rand, domain string) (assignments []*policy.Assignment) {
	for _, name := range "abcdefgh" {
		if n := random.IntN(3); n > 0 {
			actions := []policy.Actions{policy.Read, policy.Write}[n-1]
			assignments = append(assignments, policytest.Assignment(policy.Group, string(name), domain, "*", actions, ""))
		}
	}
	return assignments
}

func TestARebasedEditGivesWhatPlanningAgainWould(t *testing.T) {
	inWorld(t, func(w *world) {
		importer, rival, random := w.start(), w.start(), rand.New(rand.NewPCG(5, 6))
		anySet := func() []*policy.Assignment {
			return slices.Concat(someAssignments(random, "A"), someAssignments(random, "B"),
				someAssignments(random, "C"))
		}
		inB := func(scope policy.Scope) bool { return scope.Domain.String() == "B" }
		var versions [][]*policy.Assignment
		for range 50 {
			imported := someAssignments(random, "B")
			wantedOn := func(base *ledger.Snapshot) []*policy.Assignment {
				others := slices.DeleteFunc(slices.Clone(assignmentsOf(base)),
					func(a *policy.Assignment) bool { return inB(a.Scope) })
				return append(others, imported...)
			}
			var edit ledger.Edit
			var last *ledger.Snapshot
			plans := 0
			must(importer.Commit(w.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
				plans, last = plans+1, base
				var ok bool
				if plans == 1 {
					edit = base.EditAssignments(changesTo(base.Set, wantedOn(base)))
				} else if edit, _, ok = base.Rebase(edit, inB); !ok {
					w.t.Fatal("it cannot be rebased")
				}
				if plans < 3 {
					rival.urgent = true
					versions = append(versions, assignmentsOf(rival.replace(anySet())))
				}
				return edit, nil
			}))
			versions = append(versions, wantedOn(last))
			for _, reader := range []*instance{importer, rival, w.start()} {
				if plans != 3 || !contains(reader.current(), wantedOn(last)) {
					w.t.Fatalf("revision %d is wrong after %d plans", len(versions), plans)
				}
			}
		}
		wantHistory(w.t, w.start(), versions)
	})
}

func TestAnEditIsNotRebased(t *testing.T) {
	for name, meanwhile := range map[string]func(*world, *instance){
		"past a change of the same assignment": func(_ *world, rival *instance) { rival.add("mine") },
		"past a change of definitions":         func(_ *world, rival *instance) { rival.define("Entity") },
		"past a recovery": func(w *world, rival *instance) {
			w.remove("head")
			must(rival.recover(rival.damage(), nil))
		},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				rival := w.start()
				edit := rival.current().EditAssignments([]policy.Change{{After: userAssignment("mine")}})
				meanwhile(w, rival)
				if _, _, ok := rival.current().Rebase(edit, func(policy.Scope) bool { return false }); ok {
					w.t.Error("it was")
				}
			})
		})
	}
}
