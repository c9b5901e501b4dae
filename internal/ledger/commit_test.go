package ledger_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/storetest"
)

func TestEveryInstanceHoldsEachRevisionAsTheSetGrowsAndShrinks(t *testing.T) {
	inWorld(t, func(w *world) {
		writers, random := []*instance{w.start(), w.start()}, rand.New(rand.NewPCG(1, 2))
		var versions [][]*policy.Assignment
		for _, count := range []int{1, 900, 1300, 4000, 3999, 4001, 20, 0, 2500, 2500} {
			assignments := manyAssignments(random.IntN(3), count)
			if count > 0 {
				assignments[0] = policytest.Assignment(policy.Group, "Žena", "Ďalší", "E", policy.Read, "")
				assignments[0].Terms = policy.NewTerms("prečo",
					policytest.Grant(policy.Read, fmt.Sprintf("[N] = %d", len(versions)), time.Time{}),
					policytest.Grant(policy.Approve, "", time.Date(9999, 1, 2, 3, 4, 5, 6, time.UTC)))
			}
			versions = append(versions, assignments)
			writers[len(versions)%2].replace(assignments)
			for _, reader := range append(writers, w.start()) {
				if !contains(reader.current(), assignments) {
					w.t.Fatalf("revision %d is not what was written", len(versions))
				}
			}
		}
		wantHistory(w.t, w.start(), versions)
	})
}

func wantHistory(t *testing.T, reader *instance, versions [][]*policy.Assignment) {
	history, err := reader.History(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	replayed := policy.NewSet(nil)
	for i, want := range versions {
		revision, diff, diffErr := history.Diff(t.Context(), uint64(i+1))
		changes := diff.Assignments
		assignments, assignmentsErr := history.Assignments(t.Context(), uint64(i+1))
		replayed = replayed.Apply(changes)
		if err := errors.Join(diffErr, assignmentsErr); err != nil || revision.Counts != policy.Count(changes) ||
			len(changesTo(replayed, want)) > 0 || len(changesTo(policy.NewSet(assignments), want)) > 0 {
			t.Errorf("revision %d is not in the history as it was: %v", i+1, err)
		}
	}
}

func TestInstancesThatStartAndWriteTogetherLoseNothing(t *testing.T) {
	inWorld(t, func(w *world) {
		slow := func(_ context.Context, _ storetest.Call, perform func() error) error {
			time.Sleep(rand.N(8 * time.Millisecond))
			defer time.Sleep(rand.N(8 * time.Millisecond))
			return perform()
		}
		instances := []*instance{w.startWith(slow), w.startWith(slow), w.startWith(slow)}
		const writers, writes = 9, 6
		var running sync.WaitGroup
		for writer := range writers {
			running.Go(func() {
				for n := range writes {
					user := fmt.Sprint(writer, "-", n)
					instances[writer%3].add(user)
					seen, err := instances[(writer+n)%3].Current(w.t.Context())
					if assignment := userAssignment(user); err != nil ||
						seen.Set.Find(assignment.Principal, assignment.Scope) == nil {
						w.t.Errorf("%s was acknowledged and is not seen: %v", user, err)
					}
				}
			})
		}
		running.Wait()
		time.Sleep(time.Second)
		if got := w.start().current(); got.Set.Len() != writers*writes || got.Revision() != writers*writes {
			w.t.Errorf("%d assignments at revision %d", got.Set.Len(), got.Revision())
		}
		w.wantNoStrays()
	})
}

func TestASwapWhoseAnswerIsLostIsKnownBehindManyLaterCommits(t *testing.T) {
	for _, landed := range []bool{true, false} {
		inWorld(t, func(w *world) {
			writer, rival := w.start(), w.start()
			writer.current()
			writer.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
				if call.Op != storetest.OpReplace {
					return perform()
				}
				writer.intercept(nil)
				if landed {
					_ = perform()
				}
				for n := range 40 {
					rival.add(fmt.Sprint(n))
				}
				return store.ErrChanged
			})
			writer.add("mine")
			if got := rival.current(); got.Set.Len() != 41 || got.Revision() != 41 {
				w.t.Errorf("landed %v: %d assignments at revision %d", landed, got.Set.Len(), got.Revision())
			}
		})
	}
}

func TestOneAssignmentOfAHundredThousandMovesLittle(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.start(), w.start()
		writer.replace(manyAssignments(0, 100_000))
		reader.current()
		written, read := writer.count(), reader.count()
		writer.add("one more")
		if assignments := reader.current().Set.Len(); assignments != 100_001 || written.bytes.Load() > 1500 ||
			read.calls.Load() != 2 {
			w.t.Errorf("%d assignments after writing %d bytes and reading %d items", assignments, written.bytes.Load(),
				read.calls.Load())
		}
	})
}

func TestNothingIsStoredInTheClearAndIdsDifferBetweenStores(t *testing.T) {
	var ids []policy.ID
	for range 2 {
		inWorld(t, func(w *world) {
			writer := w.start()
			assignment := policytest.Assignment(policy.User, "needle@example.com", "needle", "needle", policy.Approve,
				"[needle] = 1")
			ids = append(ids,
				writer.replace([]*policy.Assignment{assignment}).Set.Find(assignment.Principal, assignment.Scope).ID)
			_, err := writer.Commit(w.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
				edit := base.EditKeys([]ledger.Key{{ID: "needle", Name: "needle"}})
				edit.Note = ledger.Note{Actor: ledger.Actor{Name: "needle"}, Summary: "needle", Message: "needle"}
				return edit, nil
			})
			if at := slices.IndexFunc(w.items.IDs(),
				func(id string) bool { return bytes.Contains(w.item(id), []byte("needle")) }); err != nil ||
				at >= 0 {
				w.t.Errorf("item %d holds a name: %v", at, err)
			}
		})
	}
	if ids[0] == ids[1] {
		t.Error("an assignment's id does not depend on the root key")
	}
}

func TestAnImportGetsPastAStreamOfChangesAndIsWrittenOnce(t *testing.T) {
	inWorld(t, func(w *world) {
		importer, rival, follower := w.start(), w.start(), w.start()
		rival.urgent = true
		old, wanted := bulkyAssignments(0, 2000), bulkyAssignments(1000, 2000)
		versions := [][]*policy.Assignment{assignmentsOf(importer.replace(old))}
		follower.current()
		altered := *old[1500]
		altered.Terms = policy.NewTerms("", policy.Grant{Actions: policy.Admin})
		// Before each swap the rival adds what the import removes, does a part of its work, or alters what it keeps.
		rivalry := []policy.Change{
			{After: userAssignment("rival")}, {Before: old[0]}, {After: new(*wanted[1999])}, {After: &altered},
			{Before: userAssignment("rival")},
		}
		var written atomic.Int64
		importer.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
			written.Add(int64(call.Bytes))
			if call.Op == storetest.OpReplace && call.ID == "head" && len(rivalry) > 0 {
				versions, rivalry = append(versions, assignmentsOf(rival.apply(rivalry[0]))), rivalry[1:]
			}
			return perform()
		})
		importer.replace(wanted)
		for _, reader := range []*instance{importer, rival, follower, w.start()} {
			if !contains(reader.current(), wanted) {
				w.t.Error("an instance does not hold what was imported")
			}
		}
		// A delta and a checkpoint, of 2,000 assignments each.
		if written.Load() > 4000*150 || len(rivalry) > 0 {
			w.t.Errorf("%d bytes were written", written.Load())
		}
		wantHistory(w.t, w.start(), append(versions, wanted))
		time.Sleep(time.Second)
		w.wantNoStrays()
	})
}

func TestManySmallChangesLeaveLittleToReadAndEachRevisionWhole(t *testing.T) {
	inWorld(t, func(w *world) {
		writers, sleeper, random := []*instance{w.start(), w.start()}, w.start(), rand.New(rand.NewPCG(3, 4))
		pool := bulkyAssignments(0, 300)
		versions := [][]*policy.Assignment{assignmentsOf(writers[0].replace(pool[:200]))}
		sleeper.current()
		for n := range 400 {
			assignment := new(*pool[random.IntN(len(pool))])
			assignment.Terms = policy.NewTerms(fmt.Sprint("change ", n), policy.Grant{Actions: policy.Read})
			change := policy.Change{After: assignment}
			if writers[n%2].current().Set.Find(assignment.Principal, assignment.Scope) != nil && n%3 == 0 {
				change = policy.Change{Before: assignment}
			}
			versions = append(versions, assignmentsOf(writers[n%2].apply(change)))
			if parts := w.named("head", "layers", ""); len(parts) > 8 {
				w.t.Fatalf("revision %d has %d layers", n+2, len(parts))
			}
		}
		last := versions[len(versions)-1]
		w.remove("rev-2")
		read := sleeper.count()
		if !contains(sleeper.current(), last) || read.calls.Load() > 13 || !contains(w.start().current(), last) {
			w.t.Errorf("an instance woke to another set, or took %d calls", read.calls.Load())
		}
		history := must(w.start().History(w.t.Context(), false))
		for n := 2; n < len(versions); n += 3 {
			if len(changesTo(policy.NewSet(must(history.Assignments(w.t.Context(), uint64(n+1)))), versions[n])) > 0 {
				w.t.Fatalf("revision %d is not what it was", n+1)
			}
		}
	})
}
