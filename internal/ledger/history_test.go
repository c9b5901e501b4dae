package ledger_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/store/storetest"
)

var quiet = policy.StoredName("QUIET")

// writeHistory commits up to a revision. The given ones change the domain Quiet, and the others Finance.
func (i *instance) writeHistory(upTo uint64, inQuiet ...uint64) {
	for n := i.current().Revision() + 1; n <= upTo; n++ {
		assignment := userAssignment(fmt.Sprint(n))
		if slices.Contains(inQuiet, n) {
			assignment = policytest.Assignment(policy.Group, fmt.Sprint(n), "Quiet", "*", policy.Read, "")
		}
		i.apply(policy.Change{After: assignment})
	}
}

// wantQuietHistory checks the revisions that a walk finds in the domain Quiet, and returns how many items it read.
func (i *instance) wantQuietHistory(from uint64, want ...uint64) (reads int64) {
	i.t.Helper()
	history := must(i.History(i.t.Context(), false))
	counted := i.count()
	var got []uint64
	for step, err := range history.Walk(i.t.Context(), from, quiet) {
		if err != nil {
			i.t.Fatal(err)
		}
		if step.Damaged || step.Changes.Touches(func(s policy.Scope) bool { return s.Domain.Key() == quiet.Key() }) {
			got = append(got, step.Number)
		}
	}
	if !slices.Equal(got, want) {
		i.t.Errorf("from revision %d: got %v, want %v", from, got, want)
	}
	return counted.calls.Load()
}

// asPreviousRelease rewrites some revisions, and the head if it is one of them, as the release before wrote them.
func (w *world) asPreviousRelease(from, to uint64) {
	reader := w.start()
	if reader.current().Revision() == to {
		w.items.Put("head", must(ledger.HeadOfPreviousRelease(w.t.Context(), reader.Ledger, to, "head")))
	}
	for n := from; n <= to; n++ {
		id := fmt.Sprint("rev-", n)
		w.items.Put(id, must(ledger.HeadOfPreviousRelease(w.t.Context(), reader.Ledger, n, id)))
		w.remove(fmt.Sprint("index-", n))
	}
}

func TestADomainsHistoryIsFoundWithoutReadingTheOthers(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start().writeHistory(370, 1, 16, 17, 256, 300, 369)
		reader := w.start()
		// Four items of the index, and a head and a delta for each match.
		if reads := reader.wantQuietHistory(370, 369, 300, 256, 17, 16, 1); reads > 16 {
			w.t.Errorf("it read %d items", reads)
		}
		reader.wantQuietHistory(299, 256, 17, 16, 1)
		reader.wantQuietHistory(16, 16, 1)
		reader.wantQuietHistory(0)
		counted := reader.count()
		if must(reader.ChangedSince(w.t.Context(), reader.current(), 300, policy.StoredName("Other"))) ||
			counted.calls.Load() > 5 {
			w.t.Errorf("ChangedSince found a change, or read %d items", counted.calls.Load())
		}
		for _, id := range w.items.IDs() {
			if bytes.Contains(bytes.ToLower(w.item(id)), []byte("quiet")) {
				w.t.Errorf("%s shows the domain's name", id)
			}
		}
	})
}

func TestAnIndexThatIsIncompleteHidesNothingAndIsBuiltAgain(t *testing.T) {
	for name, corrupt := range map[string]func(*world){
		"the previous release wrote the start":  func(w *world) { w.asPreviousRelease(1, 70) },
		"the previous release wrote the end":    func(w *world) { w.asPreviousRelease(30, 100) },
		"the previous release wrote everything": func(w *world) { w.asPreviousRelease(1, 100) },
		"an item is swapped for another":        func(w *world) { w.items.Put("index-96", w.item("index-32")) },
		"an item is emptied":                    func(w *world) { w.items.Put("index-64", nil) },
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				w.start().writeHistory(100, 5, 64, 65, 99)
				corrupt(w)
				w.start().wantQuietHistory(100, 99, 65, 64, 5)
				time.Sleep(time.Second)
				if reads := w.start().wantQuietHistory(100, 99, 65, 64, 5); reads > 16 {
					w.t.Errorf("the second walk read %d items", reads)
				}
			})
		})
	}
}

func TestTheIndexListsWhatItCannotTellUnderEveryDomain(t *testing.T) {
	var wide []*policy.Assignment
	for n := range 70 {
		wide = append(wide, policytest.Assignment(policy.Group, "g", fmt.Sprint("Domain", n), "*", policy.Read, ""))
	}
	inQuiet := policytest.Assignment(policy.Group, "g", "Quiet", "*", policy.Read, "")
	for name, writeFirst := range map[string]func(*world){
		"very many domains": func(w *world) { w.start().replace(append(wide, inQuiet)) },
		"a large change by the previous release": func(w *world) {
			w.start().replace(append(bulkyAssignments(0, 200), inQuiet))
			w.asPreviousRelease(1, 1)
		},
		"a damaged revision": func(w *world) {
			w.start().writeHistory(2)
			w.remove("rev-1")
		},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				writeFirst(w)
				w.start().writeHistory(20)
				w.start().wantQuietHistory(20, 1)
			})
		})
	}
}

func TestARecoveryCountsAsAChangeOfEveryDomain(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start().writeHistory(2, 1)
		w.remove("head")
		writer := w.start()
		must(writer.recover(writer.damage(), manyAssignments(0, 1)))
		// The recovery is revision 3. The first walk meets its head, and the second the index.
		for _, upTo := range []uint64{4, 20} {
			writer.writeHistory(upTo)
			if !must(writer.ChangedSince(w.t.Context(), writer.current(), 2, quiet)) {
				w.t.Errorf("at revision %d the recovery is overlooked", upTo)
			}
		}
	})
}

func TestTheIndexOfAHistoryThatWasRolledBackIsReplaced(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start().writeHistory(10)
		restore := w.backUp()
		w.start().writeHistory(16)
		stale := w.item("index-16")
		restore()
		w.loseSecret(marker)
		w.items.Put("index-16", stale)
		w.start().writeHistory(16, 12)
		w.start().wantQuietHistory(16, 12)
	})
}

func TestPruningDeletesTheIndexOfPrunedRevisions(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.writeHistory(50, 3, 45)
		writer.prune(40)
		writer.writeHistory(64)
		if got := w.idsOf("index"); !slices.Equal(got, []string{"index-48", "index-64"}) {
			w.t.Errorf("the index is %v", got)
		}
		w.start().wantQuietHistory(64, 45)
	})
}

func TestAReadThatAPruningOvertakesFindsNoDamage(t *testing.T) {
	wantPruned := func(err error) error {
		if errors.Is(err, ledger.ErrNoRevision) {
			return nil
		}
		return fmt.Errorf("got %w, want ErrNoRevision", err)
	}
	for name, read := range map[string]func(context.Context, *ledger.History) error{
		"Diff": func(ctx context.Context, h *ledger.History) error {
			_, _, err := h.Diff(ctx, 2)
			return wantPruned(err)
		},
		"Assignments": func(ctx context.Context, h *ledger.History) error {
			_, err := h.Assignments(ctx, 2)
			return wantPruned(err)
		},
		"List": func(ctx context.Context, h *ledger.History) error {
			_, damaged, err := h.List(ctx, 3, 10, true)
			if len(damaged) > 0 {
				return fmt.Errorf("it says that %v are damaged", damaged)
			}
			return err
		},
		"Walk": func(ctx context.Context, h *ledger.History) error {
			for step, err := range h.Walk(ctx, 3) {
				if err != nil || step.Damaged {
					return errors.Join(err, fmt.Errorf("it yields %+v", step))
				}
			}
			return nil
		},
	} {
		for _, before := range []string{"rev-", "assignments-"} {
			t.Run(name+" before it reads "+before, func(t *testing.T) {
				inWorld(t, func(w *world) {
					pruner, reader := w.start(), w.start()
					pruner.writeHistory(3)
					history := must(reader.History(w.t.Context(), false))
					reader.pruneBeforeReading(before, pruner)
					if err := read(w.t.Context(), history); err != nil {
						w.t.Error(err)
					}
				})
			})
		}
	}
}

// pruneBeforeReading has another instance delete all old revisions just before this one reads some kind of item.
func (i *instance) pruneBeforeReading(prefix string, pruner *instance) {
	var once sync.Once
	pruned := make(chan struct{})
	i.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
		if strings.HasPrefix(call.ID, prefix) {
			once.Do(func() {
				go func() {
					defer close(pruned)
					pruner.rotate()
					pruner.prune(pruner.current().Revision())
				}()
			})
			<-pruned
		}
		return perform()
	})
}

func TestChangedSince(t *testing.T) {
	prune := func(w *world) { w.start().prune(10) }
	for name, tc := range map[string]struct {
		before func(*world)
		since  uint64
		want   bool
	}{
		"the start":                        {since: 0, want: true},
		"the revision before the change":   {since: 1, want: true},
		"the change":                       {since: 2, want: false},
		"the newest revision":              {since: 42, want: false},
		"a revision that does not exist":   {since: 43, want: true},
		"a pruned revision":                {before: prune, since: 8, want: true},
		"the last revision that is pruned": {before: prune, since: 9, want: false},
		"a revision before a damaged one":  {before: func(w *world) { w.remove("rev-40") }, since: 39, want: true},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				reader := w.start()
				reader.writeHistory(42, 2)
				if tc.before != nil {
					tc.before(w)
				}
				if got := must(reader.ChangedSince(w.t.Context(), reader.current(), tc.since, quiet)); got != tc.want {
					w.t.Errorf("got %v", got)
				}
			})
		})
	}
}

func TestChangedSinceSaysYesWhenAPruningOvertakesIt(t *testing.T) {
	inWorld(t, func(w *world) {
		pruner, reader := w.start(), w.start()
		pruner.writeHistory(3, 2)
		snapshot := reader.current()
		reader.pruneBeforeReading("rev-", pruner)
		if !must(reader.ChangedSince(w.t.Context(), snapshot, 1, quiet)) {
			w.t.Error("it overlooks the change")
		}
	})
}
