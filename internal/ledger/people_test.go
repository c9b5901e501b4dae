package ledger_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/store/storetest"
)

func person(n int, name string) policy.Identity {
	return policy.Identity{
		ID: fmt.Sprintf("00000000-0000-4000-8000-%012d", n), Name: name, DisplayName: fmt.Sprint("Person ", n),
	}
}

func (i *instance) remember(identities ...policy.Identity) {
	must(i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		edit := base.EditAssignments([]policy.Change{{After: userAssignment(fmt.Sprint(base.Revision()))}})
		return base.Remember(edit, identities), nil
	}))
}

func TestPeopleSurvive(t *testing.T) {
	for name, event := range map[string]func(*world, *instance){
		"a restart":  func(*world, *instance) {},
		"a rotation": func(_ *world, writer *instance) { writer.rotate() },
		"merges and a pruning": func(w *world, writer *instance) {
			for n := range 10 {
				writer.remember(person(1, fmt.Sprint(n, "@example.com")))
			}
			writer.remember(person(1, ""))
			writer.prune(writer.current().Revision())
			w.wantNoStrays()
		},
		"a recovery": func(w *world, _ *instance) {
			w.remove("head")
			newcomer := w.start()
			must(newcomer.recover(newcomer.damage(), manyAssignments(0, 1)))
		},
		"a revision by the previous release, if an instance remembers them": func(w *world, writer *instance) {
			w.start().add("old")
			w.asPreviousRelease(3, 3)
			if w.start().current().People.Size() != 0 {
				w.t.Fatal("the previous release kept the people")
			}
			writer.add("new")
		},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				writer := w.start()
				writer.remember(person(1, "ann@example.com"))
				// The name goes to somebody else.
				writer.remember(person(2, "Ann@example.com"))
				event(w, writer)
				want := []policy.Identity{person(1, ""), person(2, "Ann@example.com")}
				want[0].FormerNames = writer.current().People.FindAlsoFormer(want[0].Identifiers()[0]).FormerNames
				if strings.Contains(want[0].FormerNames, "ann@") {
					w.t.Error("the first person still has the name")
				}
				for _, reader := range []*instance{writer, w.start()} {
					got := slices.SortedFunc(reader.current().People.All(), func(a, b policy.Identity) int {
						return strings.Compare(a.ID, b.ID)
					})
					if !slices.Equal(got, want) {
						w.t.Errorf("got %v", got)
					}
				}
			})
		})
	}
}

func TestRememberingAKnownPersonWritesNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.remember(person(1, "ann@example.com"))
		writer.remember(person(1, "ann@example.com"))
		if ids := w.idsOf("people"); len(ids) != 1 {
			w.t.Errorf("the people are in %v", ids)
		}
	})
}

// define adds a definition of the domain HR for each entity. Those whose name starts with R restrict a column.
func (i *instance) define(entities ...string) {
	var changes []policy.DefinitionChange
	for _, entity := range entities {
		columns := []filter.Column{{Name: "Salary", Restricted: strings.HasPrefix(entity, "R")}}
		changes = append(changes,
			policy.DefinitionChange{After: &policy.Definition{Scope: policytest.Scope("HR", entity), Columns: columns}})
	}
	must(i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		return base.Edit(policy.Changes{Definitions: changes}), nil
	}))
}

func (w *world) planRecoveryFromNothing() *ledger.Recovery {
	time.Sleep(time.Minute)
	for _, id := range w.items.IDs() {
		w.remove(id)
	}
	newcomer := w.start()
	return must(newcomer.PlanRecovery(w.t.Context(), newcomer.damage()))
}

func TestTheInventoryNamesTheDefinitionsAfterTheDatabaseIsLost(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start().define("Open")
		w.start().define("Restricted")
		recovery := w.planRecoveryFromNothing()
		const want = "[{HR Restricted [Salary]} {HR Open []}]"
		if got := fmt.Sprint(recovery.LastDefinitions); got != want || !recovery.StaleDefinitions ||
			recovery.UnnamedDefinitions != 0 {
			w.t.Errorf("got %s, and %d more", got, recovery.UnnamedDefinitions)
		}
	})
}

func TestAFullInventoryKeepsRestrictedDefinitionsAndCountsTheRest(t *testing.T) {
	inWorld(t, func(w *world) {
		entities := []string{"Restricted"}
		for n := range 1000 {
			entities = append(entities, fmt.Sprint("Open", n))
		}
		w.start().define(entities...)
		recovery := w.planRecoveryFromNothing()
		named, unnamed := recovery.LastDefinitions, recovery.UnnamedDefinitions
		if unnamed == 0 || len(named)+unnamed != 1001 || named[0].Entity != "Restricted" {
			w.t.Errorf("%d are named, starting with %v, and %d are not", len(named), named[:1], unnamed)
		}
	})
}

func TestAHungVaultDelaysNoCommitAndTheNextOneUpdatesTheInventory(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.current()
		writer.vaultToo.Store(true)
		writer.intercept(func(ctx context.Context, call storetest.Call, perform func() error) error {
			if isVault(call) {
				return faults["stalls"](ctx, call, perform)
			}
			return perform()
		})
		started := time.Now()
		writer.define("Restricted")
		if took := time.Since(started); took > 300*time.Millisecond {
			w.t.Errorf("the commit took %s", took)
		}
		time.Sleep(time.Minute)
		writer.intercept(nil)
		writer.add("later")
		if got := w.planRecoveryFromNothing().LastDefinitions; len(got) != 1 {
			w.t.Errorf("got %v", got)
		}
	})
}
