package ledger_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/store/storetest"
)

// keepChecking asks for the current revision every 20 ms for a while.
func (i *instance) keepChecking(span time.Duration) (failed int, slowest time.Duration) {
	var mu sync.Mutex
	var checks sync.WaitGroup
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(20 * time.Millisecond) {
		checks.Go(func() {
			started := time.Now()
			_, err := i.Current(i.t.Context())
			mu.Lock()
			defer mu.Unlock()
			slowest = max(slowest, time.Since(started))
			if errors.Is(err, ledger.ErrUnavailable) {
				failed++
			}
		})
	}
	checks.Wait()
	return failed, slowest
}

func TestChecksFailAtOnceDuringAnOutageAndRecoverByThemselves(t *testing.T) {
	for _, fault := range []string{"fails before", "stalls"} {
		t.Run(fault, func(t *testing.T) {
			inWorld(t, func(w *world) {
				reader := w.start()
				reader.current()
				reader.intercept(faults[fault])
				if _, slowest := reader.keepChecking(2 * time.Second); slowest > 2100*time.Millisecond {
					w.t.Errorf("as the outage began, a check took %s", slowest)
				}
				if failed, slowest := reader.keepChecking(time.Minute); failed != 3000 ||
					slowest > 25*time.Millisecond {
					w.t.Errorf("during the outage %d checks failed, and one took %s", failed, slowest)
				}
				reader.intercept(nil)
				reader.keepChecking(1100 * time.Millisecond)
				if failed, _ := reader.keepChecking(time.Second); failed > 0 {
					w.t.Errorf("after the outage %d checks failed", failed)
				}
			})
		})
	}
}

func TestAShortFailureFailsNoCheck(t *testing.T) {
	inWorld(t, func(w *world) {
		reader := w.start()
		reader.current()
		reader.intercept(faults["fails before"])
		time.AfterFunc(800*time.Millisecond, func() { reader.intercept(nil) })
		if failed, _ := reader.keepChecking(2 * time.Second); failed > 0 {
			w.t.Errorf("%d checks failed", failed)
		}
	})
}

func TestAnIdleInstanceForgetsAnOutage(t *testing.T) {
	inWorld(t, func(w *world) {
		reader := w.start()
		reader.current()
		reader.intercept(faults["fails before"])
		reader.keepChecking(3 * time.Second)
		time.Sleep(time.Minute)
		reader.intercept(func(_ context.Context, _ storetest.Call, perform func() error) error {
			time.Sleep(200 * time.Millisecond)
			return perform()
		})
		reader.current()
	})
}

func TestOneHungReadFailsNoCheckOfAnInstanceThatIsBehind(t *testing.T) {
	for name, behind := range map[string]int{"a replay": 3, "a paced load": 40} {
		t.Run(name, func(t *testing.T) {
			for hung, reached := int32(1), true; reached; hung++ {
				inWorld(t, func(w *world) {
					writer, reader := w.start(), w.start()
					writer.replace(bulkyAssignments(0, 1200))
					reader.current()
					for n := range behind {
						writer.add(fmt.Sprint(n))
					}
					var calls atomic.Int32
					reader.intercept(func(ctx context.Context, call storetest.Call, perform func() error) error {
						if call.ID != "head" && calls.Add(1) == hung {
							return faults["stalls"](ctx, call, perform)
						}
						return perform()
					})
					if failed, slowest := reader.keepChecking(time.Second); failed > 0 || slowest > time.Second {
						w.t.Errorf("read %d hung: %d checks failed, and one took %s", hung, failed, slowest)
					}
					reached = calls.Load() >= hung
				})
			}
		})
	}
}

// countLoads makes reading the first part of the set take about three seconds, and counts how often it is read.
func countLoads(w *world, reader *instance) *atomic.Int32 {
	var loads atomic.Int32
	first := w.named("head", "layers", "")[0]
	var lastLoad atomic.Int64
	reader.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
		if call.ID == first {
			// A read that is repeated because it is slow belongs to the same load.
			if now := time.Now().UnixMilli(); now-lastLoad.Load() >= 2900 {
				lastLoad.Store(now)
				loads.Add(1)
			}
			time.Sleep(2900 * time.Millisecond)
		}
		return perform()
	})
	return &loads
}

func TestAnInstanceThatFallsBehindDuringALoadDoesNotLoadAgain(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.start(), w.start()
		writer.replace(bulkyAssignments(0, 1200))
		reader.current()
		loads := countLoads(w, reader)
		defer writer.keepWriting(5, false, oneSteward)()
		time.Sleep(5 * time.Second)
		if failed, _ := reader.keepChecking(10 * time.Second); failed > 0 || loads.Load() != 1 {
			w.t.Errorf("%d checks failed, and the set was loaded %d times", failed, loads.Load())
		}
	})
}

func TestALargeSetIsCaughtUpFromDeltas(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, reader := w.start(), w.start()
		writer.replace(manyAssignments(0, 20_000))
		reader.current()
		loads := countLoads(w, reader)
		for n := range 40 {
			writer.add(fmt.Sprint(n))
		}
		if got := reader.current().Set.Len(); got != 20_040 || loads.Load() != 0 {
			w.t.Errorf("%d assignments after %d loads", got, loads.Load())
		}
	})
}

func TestReadersAndWritersShareOneLoad(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start().add("first")
		reader := w.start()
		reader.current()
		w.start().add("second")
		var mu sync.Mutex
		var read []string
		reader.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
			if strings.HasPrefix(call.ID, "assignments") {
				mu.Lock()
				read = append(read, call.ID)
				mu.Unlock()
				time.Sleep(100 * time.Millisecond)
			}
			return perform()
		})
		delta := w.named("head", "delta", "")[0]
		var running sync.WaitGroup
		running.Go(func() { reader.current() })
		running.Go(func() { must(reader.Inspect(w.t.Context())) })
		running.Wait()
		// Inspect reads it once more, to verify it.
		if reads := len(slices.DeleteFunc(read, func(id string) bool { return id != delta })); reads != 2 {
			w.t.Errorf("the delta was read %d times", reads)
		}
	})
}
