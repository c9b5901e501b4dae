package ledger_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/storetest"
)

// withLatency makes each call take 10 ms, and a paced one a second.
func withLatency(ctx context.Context, _ storetest.Call, perform func() error) error {
	if store.IsBulk(ctx) {
		time.Sleep(900 * time.Millisecond)
	}
	time.Sleep(5 * time.Millisecond)
	defer time.Sleep(5 * time.Millisecond)
	return perform()
}

// write adds one assignment, and returns how long that took.
func (i *instance) write(actor, user string, urgent bool) time.Duration {
	started := time.Now()
	_, err := i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		edit := base.EditAssignments([]policy.Change{{After: userAssignment(user)}})
		edit.Note.Actor.ID, edit.Urgent = actor, urgent
		return edit, nil
	})
	if err != nil {
		i.t.Error(err)
	}
	return time.Since(started)
}

// keepWriting keeps some writes going until stop is called. actor names the actor of each.
func (i *instance) keepWriting(writers int, urgent bool, actor func(writer int) string) (stop func()) {
	var stopped atomic.Bool
	var writing sync.WaitGroup
	for writer := range writers {
		writing.Go(func() {
			for n := 0; !stopped.Load(); n++ {
				i.write(actor(writer), fmt.Sprint("busy", writer, "-", n), urgent)
			}
		})
	}
	time.Sleep(time.Second)
	return func() {
		stopped.Store(true)
		writing.Wait()
	}
}

func oneSteward(int) string { return "steward" }

func manyStewards(writer int) string { return fmt.Sprint("steward", writer) }

func TestAWriteGetsPastWritersWhoNeverPause(t *testing.T) {
	for name, tc := range map[string]struct {
		writers                          int
		actor                            func(int) string
		theyAreUrgent, urgent, elsewhere bool
	}{
		"an urgent one, on another instance":          {15, oneSteward, false, true, true},
		"an urgent one, past urgent ones elsewhere":   {15, oneSteward, true, true, true},
		"an ordinary one, on another instance":        {15, oneSteward, false, false, true},
		"an urgent one, past many actors":             {60, manyStewards, false, true, false},
		"an urgent one, past one actor's urgent ones": {60, oneSteward, true, true, false},
		"an ordinary one, past one actor's":           {60, oneSteward, false, false, false},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				busy := w.startWith(withLatency)
				writer := busy
				if tc.elsewhere {
					writer = w.startWith(withLatency)
				}
				defer busy.keepWriting(tc.writers, tc.theyAreUrgent, tc.actor)()
				for n := range 5 {
					if took := writer.write("admin", fmt.Sprint("mine", n), tc.urgent); took > time.Second {
						w.t.Errorf("write %d took %s", n, took)
					}
				}
			})
		})
	}
}

// slowImport adds assignments with a plan that takes three seconds, and returns the revisions that it planned on.
func (i *instance) slowImport(assignments []*policy.Assignment) (planned []uint64) {
	committed, err := i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		planned = append(planned, base.Revision())
		time.Sleep(3 * time.Second)
		return base.EditAssignments(changesTo(policy.NewSet(nil), assignments)), nil
	})
	if err != nil || committed.Revision() != planned[len(planned)-1]+1 {
		i.t.Errorf("after plans on the revisions %v: %v", planned, err)
	}
	return planned
}

func TestASlowChangeIsPlannedOnlyTwiceBesideOtherWriters(t *testing.T) {
	inWorld(t, func(w *world) {
		importer := w.startWith(withLatency)
		defer w.startWith(withLatency).keepWriting(3, false, oneSteward)()
		if planned := importer.slowImport(bulkyAssignments(0, 2000)); len(planned) != 2 {
			w.t.Errorf("it was planned on the revisions %v", planned)
		}
	})
}

func TestAnUrgentWriteWaitsForNoStageOfASlowChange(t *testing.T) {
	for after := time.Second / 2; after < 8*time.Second; after += time.Second {
		inWorld(t, func(w *world) {
			importer, other := w.startWith(withLatency), w.startWith(withLatency)
			var running sync.WaitGroup
			running.Go(func() { importer.slowImport(bulkyAssignments(0, 2000)) })
			running.Go(func() { other.write("steward", "makes it plan again", false) })
			time.Sleep(after)
			if took := importer.write("admin", "urgent", true); took > time.Second {
				w.t.Errorf("after %s it took %s", after, took)
			}
			running.Wait()
			if got := w.start().current().Set.Len(); got != 2002 {
				w.t.Errorf("after %s there are %d assignments", after, got)
			}
		})
	}
}

func TestAChangeThatKeepsLosingToUrgentWritesGetsThrough(t *testing.T) {
	inWorld(t, func(w *world) {
		importer, remover := w.startWith(withLatency), w.startWith(withLatency)
		stop := remover.keepWriting(1, true, oneSteward)
		plans := 0
		_, err := importer.Commit(w.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
			plans++
			time.Sleep(600 * time.Millisecond)
			return base.EditAssignments([]policy.Change{{After: userAssignment("imported")}}), nil
		})
		stop()
		if err != nil || plans > 5 {
			w.t.Errorf("after %d plans: %v", plans, err)
		}
	})
}

func TestALargeEditIsNeverUrgent(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.beforeSwap(func() {
			if claim := string(w.item("claim")); strings.HasPrefix(claim, "urgent") {
				w.t.Errorf("it holds the claim %q", claim)
			}
		})
		writer.urgent = true
		writer.replace(manyAssignments(0, 10_001))
	})
}

func TestAClaimDelaysAWriteOnlyForALimitedTime(t *testing.T) {
	for name, tc := range map[string]struct {
		claim           string
		renewed, urgent bool
		want            time.Duration
	}{
		"an abandoned one":                   {"other", false, false, 2 * time.Second},
		"one that is never released":         {"other", true, false, 15 * time.Second},
		"an urgent write, an ordinary claim": {"other", true, true, 0},
		"an urgent write, an urgent claim":   {"urgent other", true, true, 750 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				writer := w.start()
				w.items.Put("claim", []byte(tc.claim))
				for n := 1; tc.renewed && n < 20; n++ {
					time.AfterFunc(time.Duration(n)*time.Second, func() { w.items.Put("claim", []byte(tc.claim)) })
				}
				if took := writer.write("admin", "new", tc.urgent); took < tc.want ||
					took > tc.want+450*time.Millisecond {
					w.t.Errorf("it took %s, want about %s", took, tc.want)
				}
			})
		})
	}
}

// needACheckpoint makes an urgent change so large that the next ordinary one writes a checkpoint.
func needACheckpoint(writer *instance) {
	writer.replace(bulkyAssignments(0, 1000))
	writer.urgent = true
	writer.replace(bulkyAssignments(0, 2000))
}

func TestUrgentWritesLeaveLargeLayersAlone(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		needACheckpoint(writer)
		written := writer.count()
		for n := range 30 {
			writer.write("admin", fmt.Sprint(n), true)
		}
		if layers := len(w.named("head", "layers", "")); written.bytes.Load() > 60_000 || layers > 14 {
			w.t.Errorf("they wrote %d bytes, and left %d parts", written.bytes.Load(), layers)
		}
		writer.write("admin", "ordinary", false)
		if written.bytes.Load() < 200_000 || w.start().current().Set.Len() != 2031 {
			w.t.Error("the next ordinary write made no checkpoint, or a wrong one")
		}
	})
}

func TestOneWriteMakesACheckpointWhileTheOthersGoOn(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		needACheckpoint(writer)
		var written atomic.Int64
		writer.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
			written.Add(int64(call.Bytes))
			if call.Bytes > 10_000 {
				time.Sleep(5 * time.Second)
			}
			return perform()
		})
		var slow atomic.Int32
		var writing sync.WaitGroup
		for n := range 5 {
			writing.Go(func() {
				if writer.write(manyStewards(n), fmt.Sprint(n), false) > time.Second {
					slow.Add(1)
				}
			})
		}
		writing.Wait()
		if slow.Load() != 1 || written.Load() > 400_000 || w.start().current().Set.Len() != 2005 {
			w.t.Errorf("%d writes were slow, and %d bytes were written", slow.Load(), written.Load())
		}
	})
}
