package ledger_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/store/storetest"
)

func TestASwapThatLandsAfterItsWriterGaveUpIsWhole(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.replace(manyAssignments(0, 2))
		var late func() error
		writer.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
			if call.Op == storetest.OpReplace && call.ID == "head" {
				late = perform
				return errInjected
			}
			return perform()
		})
		assignments := bulkyAssignments(0, 600)
		if _, err := writer.tryReplace(assignments); !errors.Is(err, ledger.ErrOutcomeUnknown) {
			w.t.Fatalf("a write that may be on its way gave %v", err)
		}
		time.Sleep(time.Minute)
		if err := late(); err != nil || !contains(w.start().current(), assignments) {
			w.t.Errorf("the late revision is not whole: %v", err)
		}
	})
}

func TestARevisionOfAForkIsNeverReplayed(t *testing.T) {
	inWorld(t, func(w *world) {
		sleeper := w.start()
		sleeper.replace(manyAssignments(0, 2))
		time.Sleep(time.Second)
		restore := w.backUp()
		forker := w.start()
		forker.add("intruder")
		forker.add("another")
		time.Sleep(time.Second)
		forked := map[string][]byte{}
		for _, id := range w.items.IDs() {
			forked[id] = w.item(id)
		}
		restore()
		w.loseSecret(marker)
		writer := w.start()
		for _, user := range []string{"a", "b", "c", "d"} {
			writer.add(user)
		}
		time.Sleep(time.Second)
		// The revision right after the sleeper's stays true, so that only the chain can tell.
		for id, data := range forked {
			if id != "head" && id != "rev-2" {
				w.items.Put(id, data)
			}
		}
		if !contains(sleeper.current(), assignmentsOf(writer.current())) {
			w.t.Errorf("the sleeper holds %d assignments of another history", sleeper.current().Set.Len())
		}
	})
}

func TestASlowInstanceDoesNotLowerTheMarker(t *testing.T) {
	inWorld(t, func(w *world) {
		slow, quick := w.start(), w.start()
		quick.add("first")
		slow.current()
		slow.failCallsTo(marker)
		slow.add("second")
		quick.add("third")
		time.Sleep(time.Second)
		restore := w.backUp()
		quick.add("fourth")
		slow.intercept(nil)
		time.Sleep(time.Hour)
		restore()
		if damage := w.start().damage(); !errors.Is(damage, ledger.ErrRolledBack) {
			w.t.Errorf("a new instance says %v", damage)
		}
	})
}

func TestARollbackIsNoticedAfterARecoveryToo(t *testing.T) {
	inWorld(t, func(w *world) {
		for range 2 {
			writer := w.start()
			writer.add(fmt.Sprint("kept", writer.current().Revision()))
			time.Sleep(time.Second)
			restore := w.backUp()
			writer.add("lost")
			time.Sleep(time.Second)
			restore()
			newcomer := w.start()
			damage := newcomer.damage()
			if !errors.Is(damage, ledger.ErrRolledBack) {
				w.t.Fatalf("a new instance says %v", damage)
			}
			must(newcomer.recover(damage, manyAssignments(0, 2)))
		}
	})
}
