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
		var versions [][]*policy.Row
		for _, count := range []int{1, 900, 1300, 4000, 3999, 4001, 20, 0, 2500, 2500} {
			rows := manyRows(random.IntN(3), count)
			if count > 0 {
				rows[0] = policytest.Row(policy.Group, "Žena", "Ďalší", "E", policy.Read, fmt.Sprintf("[N] = %d", len(versions)))
			}
			versions = append(versions, rows)
			writers[len(versions)%2].replace(rows)
			for _, reader := range append(writers, w.start()) {
				if !holds(reader.current(), rows) {
					w.t.Fatalf("revision %d is not what was written", len(versions))
				}
			}
		}
		wantHistory(w.t, w.start(), versions)
	})
}

func wantHistory(t *testing.T, reader *instance, versions [][]*policy.Row) {
	history, err := reader.History(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	replayed := policy.NewSet(nil)
	for i, want := range versions {
		revision, changes, diffErr := history.Diff(t.Context(), uint64(i+1))
		rows, rowsErr := history.Rows(t.Context(), uint64(i+1))
		replayed = replayed.Apply(changes)
		if err := errors.Join(diffErr, rowsErr); err != nil || revision.Counts != policy.Count(changes) ||
			len(changesTo(replayed, want)) > 0 || len(changesTo(policy.NewSet(rows), want)) > 0 {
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
					if row := userRow(user); err != nil || seen.Set.Find(row.Principal, row.Scope) == nil {
						w.t.Errorf("%s was acknowledged and is not seen: %v", user, err)
					}
				}
			})
		}
		running.Wait()
		time.Sleep(time.Second)
		if got := w.start().current(); got.Set.Len() != writers*writes || got.Revision() != writers*writes {
			w.t.Errorf("%d rows at revision %d", got.Set.Len(), got.Revision())
		}
		w.wantNoStrays()
	})
}

// faults are the ways in which one store call can go wrong.
var faults = map[string]hook{
	"fails before": func(context.Context, storetest.Call, func() error) error { return errInjected },
	"fails after": func(_ context.Context, _ storetest.Call, perform func() error) error {
		_ = perform()
		return errInjected
	},
	"is sent twice": func(_ context.Context, _ storetest.Call, perform func() error) error {
		_ = perform()
		return perform()
	},
	"stalls": func(ctx context.Context, _ storetest.Call, _ func() error) error {
		<-ctx.Done()
		return ctx.Err()
	},
	"lands late": func(_ context.Context, call storetest.Call, perform func() error) error {
		if call.Op != storetest.OpRead {
			time.AfterFunc(10*time.Millisecond, func() { _ = perform() })
		}
		return errInjected
	},
}

func TestAFaultAtAnyCallLeavesTheOldSetOrTheNewAndTheCallerIsToldTheTruth(t *testing.T) {
	told := map[string]int{}
	for name, fault := range faults {
		for _, thenDown := range []bool{false, true} {
			for at, reached := int32(1), true; reached; at++ {
				inWorld(t, func(w *world) {
					var outcome string
					outcome, reached = commitWithFault(w, fault, at, thenDown)
					if told[outcome]++; outcome == "a lie" {
						w.t.Errorf("the caller was misled when call %d %s (then down: %v)", at, name, thenDown)
					}
				})
			}
		}
	}
	if told["done"] == 0 || told["not done"] == 0 || told["unknown"] == 0 {
		t.Errorf("some outcome never came up: %v", told)
	}
}

func commitWithFault(w *world, fault hook, at int32, thenDown bool) (outcome string, reached bool) {
	old, next := manyRows(0, 1500), manyRows(700, 1500)
	w.start().replace(old)
	writer := w.start()
	writer.current()
	var calls atomic.Int32
	writer.intercept(func(ctx context.Context, call storetest.Call, perform func() error) error {
		switch n := calls.Add(1); {
		case n == at:
			return fault(ctx, call, perform)
		case n > at && thenDown:
			return errInjected
		}
		return perform()
	})
	_, err := writer.tryReplace(next)
	reached = calls.Load() >= at
	time.Sleep(time.Second)
	writer.intercept(nil)

	stored := w.start().current()
	isOld, isNew := holds(stored, old) && stored.Revision() == 1, holds(stored, next) && stored.Revision() == 2
	switch {
	case writer.current().Revision() != stored.Revision():
	case err == nil && isNew:
		return "done", reached
	case errors.Is(err, ledger.ErrOutcomeUnknown) && (isOld || isNew):
		return "unknown", reached
	case errors.Is(err, ledger.ErrUnavailable) && isOld:
		return "not done", reached
	}
	return "a lie", reached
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
				w.t.Errorf("landed %v: %d rows at revision %d", landed, got.Set.Len(), got.Revision())
			}
		})
	}
}

func TestOneAssignmentOfAHundredThousandMovesLittle(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.start(), w.start()
		writer.replace(manyRows(0, 100_000))
		reader.current()
		written, read := writer.count(), reader.count()
		writer.add("one more")
		if rows := reader.current().Set.Len(); rows != 100_001 || written.bytes.Load() > 1500 || read.calls.Load() != 2 {
			w.t.Errorf("%d rows after writing %d bytes and reading %d items", rows, written.bytes.Load(), read.calls.Load())
		}
	})
}

func TestNothingIsStoredInTheClearAndIdsDifferBetweenStores(t *testing.T) {
	var ids []policy.ID
	for range 2 {
		inWorld(t, func(w *world) {
			writer := w.start()
			row := policytest.Row(policy.User, "needle@example.com", "needle", "needle", policy.Approve, "[needle] = 1")
			ids = append(ids, writer.replace([]*policy.Row{row}).Set.Find(row.Principal, row.Scope).ID)
			_, err := writer.Commit(w.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
				edit := base.EditKeys([]ledger.Key{{ID: "needle", Name: "needle"}})
				edit.Note = ledger.Note{Actor: ledger.Actor{Name: "needle"}, Summary: "needle", Message: "needle"}
				return edit, nil
			})
			if at := slices.IndexFunc(w.items.IDs(), func(id string) bool { return bytes.Contains(w.item(id), []byte("needle")) }); err != nil || at >= 0 {
				w.t.Errorf("item %d holds a name: %v", at, err)
			}
		})
	}
	if ids[0] == ids[1] {
		t.Error("a row's id does not depend on the root key")
	}
}
