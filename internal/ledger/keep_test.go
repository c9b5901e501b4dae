package ledger_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/store/storetest"
)

func TestAfterARotationTheOldKeyIsNeededOnlyForOldRevisions(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, follower, rival := w.start(), w.start(), w.start()
		writer.replace(manyAssignments(0, 3))
		writer.setKeys(ledger.Key{ID: "1"})
		writer.NoteUse("1")
		before, oldCookies := follower.current(), must(follower.CookieKey(w.t.Context()))
		oldKey := must(w.secrets.Get(w.t.Context(), marker, ""))
		writer.beforeSwap(func() { rival.add("meanwhile") })
		writer.rotate()
		wantWholeHistory(w.start())

		w.disable(rootKey, strings.Split(string(oldKey.Value), `"`)[3])
		for _, reader := range []*instance{writer, follower, w.start()} {
			got := reader.current()
			_, hasKey := got.Keys.Find("1")
			if !contains(got, append(manyAssignments(0, 3), userAssignment("meanwhile"))) ||
				got.Assignment(assignmentsOf(before)[0].ID) == nil ||
				!hasKey {
				w.t.Errorf("revision %d lacks an assignment, an id or the API key", got.Revision())
			}
			if slices.Equal(must(reader.CookieKey(w.t.Context())), oldCookies) {
				w.t.Error("sessions are still sealed with the old key")
			}
		}
		fresh := w.start()
		if _, err := must(fresh.History(w.t.Context(), false)).Assignments(w.t.Context(), 1); !errors.Is(
			err, ledger.ErrRootKeyLost,
		) {
			w.t.Errorf("an old revision gives %v", err)
		}
		if must(fresh.LastUsed(w.t.Context()))["1"].IsZero() {
			w.t.Error("the key's last use is lost")
		}
		fresh.prune(4)
		if w.wantNoStrays(); len(w.idsOf("rev-")) != 2 {
			w.t.Errorf("pruning without the old key left %v", w.items.IDs())
		}
	})
}

func TestTheOldKeyForgesNoHead(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, sleeper := w.start(), w.start()
		writer.add("first")
		sleeper.current()
		// A copy of the store, with a copy of the old key, goes on for longer than the real one.
		forger := &world{
			t: w.t, items: storetest.NewMemory(),
			secrets: frozenVault{w.secrets, must(w.secrets.Get(w.t.Context(), marker, ""))},
		}
		for _, id := range w.items.IDs() {
			forger.items.Put(id, w.item(id))
		}
		for n := range 5 {
			forger.start().add(fmt.Sprint("forged", n))
		}
		writer.rotate()
		for _, id := range forger.items.IDs() {
			w.items.Put(id, forger.item(id))
		}

		time.Sleep(2 * time.Minute)
		_, _ = sleeper.Current(w.t.Context()) // it reads the marker in the background
		time.Sleep(time.Second)
		for _, reader := range []*instance{writer, sleeper, w.start()} {
			if _, err := reader.Current(w.t.Context()); !errors.Is(err, ledger.ErrRolledBack) ||
				!strings.Contains(err.Error(), "root key") {
				w.t.Errorf("got %v", err)
			}
		}

		// A recovery does not go back to the old key either.
		repairer, cookies := w.start(), must(writer.CookieKey(w.t.Context()))
		must(repairer.recover(repairer.damage(), manyAssignments(0, 1)))
		if !contains(writer.current(), manyAssignments(0, 1)) ||
			!slices.Equal(must(w.start().CookieKey(w.t.Context())), cookies) {
			w.t.Error("the recovery is not under the new key")
		}
	})
}

func TestOfTwoRotationsAtOnceTheLaterHasTheNewerKey(t *testing.T) {
	inWorld(t, func(w *world) {
		slow, quick := w.start(), w.start()
		slow.add("first")
		slow.beforeSwap(func() { quick.rotate() })
		slow.rotate()
		for _, reader := range []*instance{slow, quick, w.start()} {
			if got := reader.current(); got.Revision() != 3 || got.Set.Len() != 1 {
				w.t.Errorf("revision %d has %d assignments", got.Revision(), got.Set.Len())
			}
		}
	})
}

func TestARollbackIsRefusedByEveryInstanceUntilARecovery(t *testing.T) {
	inWorld(t, func(w *world) {
		witness := w.start()
		witness.replace(manyAssignments(0, 2))
		witness.setKeys(ledger.Key{ID: "1"})
		rollBack := w.backUp()
		witness.replace(manyAssignments(0, 1))
		rollBack()
		all := []*instance{w.start(), witness}
		for _, reader := range all {
			if damage := reader.damage(); !errors.Is(damage, ledger.ErrRolledBack) ||
				!strings.Contains(damage.Problem, "reached revision 3") {
				w.t.Errorf("got %v", damage)
			}
		}
		if recovery := must(all[0].recover(all[0].damage(), manyAssignments(5, 1))); len(recovery.Revoked) != 1 {
			w.t.Errorf("it revoked %v", recovery.Revoked)
		}
		for _, reader := range append(all, w.start()) {
			if got := reader.current(); got.Revision() != 4 || !contains(got, manyAssignments(5, 1)) {
				w.t.Errorf("revision %d has %d assignments", got.Revision(), got.Set.Len())
			}
		}
	})
}

func TestWithoutTheMarkerAnOldHeadAndAForkAreStillRefused(t *testing.T) {
	for _, forkedCommits := range []int{0, 1, 2, 40} {
		inWorld(t, func(w *world) {
			witness := w.start()
			witness.replace(manyAssignments(0, 2))
			old := w.item("head")
			witness.replace(manyAssignments(0, 1))
			w.items.Put("head", old)
			w.loseSecret(marker)
			// A new instance notices too, unless the later revisions are deleted as well.
			if damage := w.start().damage(); !errors.Is(damage, ledger.ErrRolledBack) {
				w.t.Errorf("a new instance says %v", damage)
			}
			w.remove("rev-2")
			forker := w.start()
			for n := range forkedCommits {
				forker.add(fmt.Sprint("fork", n))
			}
			if damage := witness.damage(); !errors.Is(damage, ledger.ErrRolledBack) {
				w.t.Errorf("after %d forked commits: %v", forkedCommits, damage)
			}
		})
	}
}

func TestTheMarkerIsRaisedOnceTheVaultIsBackAndAddsNoVersion(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.add("first")
		version, rollBack := w.newestVersion(marker), w.backUp()
		writer.failCallsTo(marker)
		writer.add("second")
		time.Sleep(time.Minute)
		writer.intercept(nil)
		time.Sleep(2 * time.Minute)
		rollBack()
		if damage := w.start().damage(); !errors.Is(damage, ledger.ErrRolledBack) ||
			w.newestVersion(marker) != version {
			w.t.Errorf("got %v, or a new version of the marker", damage)
		}
	})
}

func TestNothingElseAboutTheMarkerStopsAStart(t *testing.T) {
	for name, corrupt := range map[string]func(*world){
		"disabled":      func(w *world) { w.disable(marker, w.newestVersion(marker)) },
		"deleted":       func(w *world) { w.loseSecret(marker) },
		"overwritten":   func(w *world) { must(w.secrets.Set(w.t.Context(), marker, []byte("?"))) },
		"a foreign tag": func(w *world) { _ = w.secrets.Tag(w.t.Context(), marker, w.newestVersion(marker), "owner") },
		"unreadable":    func(w *world) { w.secrets = brokenMarker{w.secrets} },
	} {
		inWorld(t, func(w *world) {
			w.start().add("first")
			corrupt(w)
			if got, err := w.start().Current(w.t.Context()); err != nil || got.Revision() != 1 {
				w.t.Errorf("%s: %v", name, err)
			}
		})
	}
}

// inLongHistory runs a test on a store of 152 revisions. The sleeper has seen only the first two.
func inLongHistory(t *testing.T, test func(w *world, writer, sleeper *instance)) {
	inWorld(t, func(w *world) {
		writer, sleeper := w.start(), w.start()
		writer.replace(bulkyAssignments(0, 100))
		writer.setKeys(ledger.Key{ID: "1"})
		sleeper.current()
		for n := range 150 {
			writer.add(fmt.Sprint(n))
		}
		test(w, writer, sleeper)
	})
}

func TestADryRunOfPruningChangesNothing(t *testing.T) {
	inLongHistory(t, func(w *world, writer, _ *instance) {
		items := len(w.items.IDs())
		got := must(writer.Prune(w.t.Context(), 140, ledger.Note{}, true))
		if got != (ledger.Pruning{Revision: 152, Oldest: 140, Pruned: 139}) || len(w.items.IDs()) != items {
			w.t.Errorf("it gave %+v, or changed the store", got)
		}
	})
}

func TestPruningDeletesWhatOnlyOlderRevisionsNeed(t *testing.T) {
	inLongHistory(t, func(w *world, writer, sleeper *instance) {
		got := writer.prune(140)
		if got != (ledger.Pruning{Revision: 153, Oldest: 140, Pruned: 139}) || len(w.idsOf("rev-")) != 14 {
			w.t.Errorf("got %+v, and the revisions %v", got, w.idsOf("rev-"))
		}
		w.wantNoStrays()
		for _, reader := range []*instance{sleeper, w.start()} {
			wantWholeHistory(reader)
			_, err := must(reader.History(w.t.Context(), false)).Assignments(w.t.Context(), 139)
			if !errors.Is(err, ledger.ErrNoRevision) || reader.current().Set.Len() != 250 {
				w.t.Errorf("a pruned revision gives %v", err)
			}
		}
	})
}

func TestPruningLessThanBeforeChangesNothing(t *testing.T) {
	inLongHistory(t, func(w *world, writer, _ *instance) {
		writer.prune(140)
		if got := writer.prune(100); got != (ledger.Pruning{Revision: 153, Oldest: 140}) {
			w.t.Errorf("got %+v", got)
		}
	})
}

func TestPruningNeedsAnIntactRevisionToStartFrom(t *testing.T) {
	inLongHistory(t, func(w *world, writer, _ *instance) {
		w.items.Put("rev-145", w.item("rev-146"))
		for _, before := range []uint64{145, 153} {
			_, err := writer.Prune(w.t.Context(), before, ledger.Note{}, false)
			if !errors.Is(err, ledger.ErrNoRevision) {
				w.t.Errorf("pruning before %d: %v", before, err)
			}
		}
	})
}

func TestPruningOvertakesALoadAndACommit(t *testing.T) {
	inWorld(t, func(w *world) {
		pruner, writer := w.start(), w.start()
		withChanges(7)(w)
		writer.current()
		// Each is about to read a layer when all layers are replaced and deleted.
		overtaken := func() hook {
			var begun atomic.Bool
			pruned := make(chan struct{})
			return func(_ context.Context, call storetest.Call, perform func() error) error {
				if !strings.HasPrefix(call.ID, "assignments") || call.Op != storetest.OpRead {
					return perform()
				}
				if !begun.Swap(true) {
					pruner.rotate()
					pruner.prune(pruner.current().Revision())
					close(pruned)
				}
				<-pruned
				return perform()
			}
		}
		writer.intercept(overtaken())
		writer.add("last")
		if got := w.startWith(overtaken()).current(); got.Set.Len() != 28 || got.Revision() != 14 {
			w.t.Errorf("revision %d has %d assignments", got.Revision(), got.Set.Len())
		}
		w.wantNoStrays()
	})
}

func TestAKeysUseIsRecordedOnceAnHourWithNoRevisionAndNoWait(t *testing.T) {
	inWorld(t, func(w *world) {
		first, second := w.start(), w.start()
		first.setKeys(ledger.Key{ID: "1"}, ledger.Key{ID: "2"}, ledger.Key{ID: "idle"})
		var writes atomic.Int32
		for _, user := range []*instance{first, second} {
			user.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
				if time.Sleep(100 * time.Millisecond); call.Bytes > 0 && writes.Add(1) <= 4 {
					return errInjected
				}
				return perform()
			})
		}
		started := time.Now()
		for range 150 {
			first.NoteUse("1")
			second.NoteUse("1")
			second.NoteUse("2")
			time.Sleep(time.Minute)
		}
		reader := w.start()
		if took := time.Since(started); took != 150*time.Minute || writes.Load() > 4+3*3 ||
			reader.current().Revision() != 1 {
			w.t.Errorf("%d writes in %s", writes.Load(), took)
		}
		if used := must(reader.LastUsed(w.t.Context())); len(used) != 2 || time.Since(used["1"]) > time.Hour ||
			time.Since(used["2"]) > time.Hour {
			w.t.Errorf("at %s the keys were last used at %v", time.Now(), used)
		}
	})
}
