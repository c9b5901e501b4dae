package ledger_test

import (
	"os"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/secrets/files"
	"github.com/entihub/entihub/internal/store/storetest"
)

// useFormat1 makes the world the store that the release of format 1 wrote, which has five revisions.
func useFormat1(w *world) {
	const fixture = "../app/testdata/format-1/data/"
	for id, data := range storetest.ItemsIn(w.t, fixture+"entihub.db") {
		w.items.Put(id, data)
	}
	folder := w.t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(fixture+"secrets")); err != nil {
		w.t.Fatal(err)
	}
	w.secrets = must(files.Open(folder))
}

func TestTwoInstancesUpgradeFormat1TogetherAndKeepAllOfIt(t *testing.T) {
	inWorld(t, func(w *world) {
		useFormat1(w)
		head := w.item("head")
		first, second, sleeper := w.start(), w.start(), w.start()
		old, changes := sleeper.current(), changesByRevision(first)
		if !slices.Equal(w.item("head"), head) || len(changes) != 5 {
			w.t.Fatalf("starting changed the head, or found the history %v", changes)
		}

		// Neither swaps before both have written their checkpoints.
		var staged, writing sync.WaitGroup
		staged.Add(2)
		for user, writer := range map[string]*instance{"ann": first, "bob": second} {
			writer.beforeSwap(func() {
				staged.Done()
				staged.Wait()
			})
			writing.Go(func() { writer.add(user) })
		}
		writing.Wait()

		changes[6], changes[7] = policy.Counts{Added: 1}, policy.Counts{Added: 1}
		for _, reader := range []*instance{first, second, sleeper, w.start()} {
			got := reader.current()
			if !contains(got, append(slices.Clone(assignmentsOf(old)), userAssignment("ann"), userAssignment("bob"))) ||
				!reflect.DeepEqual(
					got.Keys.All(), old.Keys.All(),
				) || !reflect.DeepEqual(changesByRevision(reader), changes) {
				w.t.Errorf("revision %d has %d assignments and the keys %v", got.Revision(), got.Set.Len(),
					got.Keys.All())
			}
		}
		w.wantNoStrays()
	})
}

func TestPruningFormat1KeepsTheChangesOfTheOldestRevision(t *testing.T) {
	inWorld(t, func(w *world) {
		useFormat1(w)
		writer := w.start()
		for before := uint64(2); before <= 6; before++ {
			writer.prune(before)
			wantWholeHistory(w.start())
		}
		if left := slices.Concat(w.idsOf("page"), w.idsOf("manifest"), w.idsOf("rev-5")); len(left) > 0 ||
			len(w.idsOf("keys")) != 1 {
			w.t.Errorf("these are left: %v", w.items.IDs())
		}
	})
}
