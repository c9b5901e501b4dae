package ledger_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/store/storetest"
)

// The store answers at once and the answer is slow to arrive, which is the worst case for a lease.
func TestNoInstanceServesTheOldSetAfterAnAcknowledgement(t *testing.T) {
	for _, delay := range []time.Duration{0, 100 * time.Millisecond, 249 * time.Millisecond, 700 * time.Millisecond} {
		inWorld(t, func(w *world) {
			writer := w.start()
			reader := w.startWith(func(_ context.Context, _ storetest.Call, perform func() error) error {
				defer time.Sleep(delay)
				return perform()
			})
			var acknowledged atomic.Uint64
			var checks sync.WaitGroup
			checks.Go(func() {
				for n := range 20 {
					acknowledged.Store(writer.replace(manyAssignments(n, 1)).Revision())
					time.Sleep(time.Duration(n) * 37 * time.Millisecond)
				}
			})
			for range 2000 {
				time.Sleep(7 * time.Millisecond)
				checks.Go(func() {
					least := acknowledged.Load()
					if got, err := reader.Current(w.t.Context()); err == nil && got.Revision() < least ||
						err != nil && delay < 500*time.Millisecond {
						w.t.Errorf("delay %s: a stale answer, or none (%v), after revision %d", delay, err, least)
					}
				})
			}
			checks.Wait()
		})
	}
}

func TestABusyInstanceReadsEightTimesASecondWithoutWaitingAndAnIdleOneNever(t *testing.T) {
	inWorld(t, func(w *world) {
		reader := w.start()
		reader.current()
		var reads atomic.Int32
		reader.intercept(func(_ context.Context, _ storetest.Call, perform func() error) error {
			reads.Add(1)
			time.Sleep(10 * time.Millisecond)
			return perform()
		})
		started := time.Now()
		for range 10_000 {
			reader.current()
			time.Sleep(time.Millisecond)
		}
		if got, took := reads.Load(), time.Since(started); got > 80 || took != 10*time.Second {
			w.t.Errorf("%d reads in %s", got, took)
		}
		time.Sleep(time.Second)
		reads.Store(0)
		if time.Sleep(time.Hour); reads.Load() > 0 {
			w.t.Errorf("%d reads while idle", reads.Load())
		}
	})
}

func TestAStoreThatIsDownGivesItsCauseAndRecovers(t *testing.T) {
	inWorld(t, func(w *world) {
		reader := w.startWith(faults["fails before"])
		for range 2 {
			time.Sleep(time.Minute)
			if _, err := reader.Current(w.t.Context()); !errors.Is(err, ledger.ErrUnavailable) ||
				!strings.Contains(err.Error(), errInjected.Error()) {
				w.t.Errorf("got %v", err)
			}
			reader.intercept(nil)
			time.Sleep(200 * time.Millisecond)
			reader.current()
			reader.intercept(faults["fails before"])
		}
	})
}

func TestWritersWaitOutTheLeaseSideBySide(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.current()
		started := time.Now()
		var writes sync.WaitGroup
		for _, user := range []string{"a", "b", "c", "d"} {
			writes.Go(func() { writer.add(user) })
		}
		writes.Wait()
		changed := time.Since(started)
		writer.replace(writer.current().Set.Sorted(0))
		if unchanged := time.Since(
			started) - changed; changed < 250*time.Millisecond || changed > 300*time.Millisecond ||
			unchanged < 250*time.Millisecond {
			w.t.Errorf("four writes took %s, and one that changed nothing %s", changed, unchanged)
		}
	})
}

func TestAReadThatHangsIsOvertakenByAnother(t *testing.T) {
	for _, id := range []string{"head", "assignments"} {
		inWorld(t, func(w *world) {
			reader := w.start()
			reader.current()
			w.start().add("new")
			var hung atomic.Bool
			reader.intercept(func(ctx context.Context, call storetest.Call, perform func() error) error {
				if strings.HasPrefix(call.ID, id) && !hung.Swap(true) {
					return faults["stalls"](ctx, call, perform)
				}
				return perform()
			})
			started := time.Now()
			if got := reader.current(); got.Revision() != 1 || !hung.Load() ||
				time.Since(started) > 500*time.Millisecond {
				w.t.Errorf("%s: revision %d after %s", id, got.Revision(), time.Since(started))
			}
		})
	}
}

func TestAWritersLeaseBeginsBeforeItsSwap(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, rival := w.start(), w.start()
		writer.current()
		var swapped atomic.Bool
		writer.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
			err := perform()
			if call.Op == storetest.OpReplace {
				// The swap has landed, and its answer is so slow that a later change is acknowledged first.
				rival.add("later")
				swapped.Store(true)
			} else if swapped.Swap(false) && writer.current().Revision() != 2 {
				w.t.Error("the writer serves its own revision after a later one was acknowledged")
			}
			return err
		})
		writer.add("earlier")
	})
}

func TestASlowReadDoesNotTakeAnInstanceBack(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.current()
		time.Sleep(200 * time.Millisecond)
		var slowed atomic.Bool
		writer.intercept(func(_ context.Context, _ storetest.Call, perform func() error) error {
			if !slowed.Swap(true) {
				defer time.Sleep(100 * time.Millisecond)
			}
			return perform()
		})
		writer.current() // starts a renewal, which reads revision 0 and is slow to return
		time.Sleep(time.Millisecond)
		var writing sync.WaitGroup
		writing.Go(func() { writer.add("new") })
		time.Sleep(110 * time.Millisecond)
		if got := writer.current().Revision(); got != 1 {
			w.t.Errorf("the instance went back to revision %d", got)
		}
		writing.Wait()
	})
}
