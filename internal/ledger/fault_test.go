package ledger_test

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/store/storetest"
)

// faults are the ways in which one call can go wrong.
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
		// Both real clients give up on a call after about this long.
		ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
		defer cancel()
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

// operation makes one revision on a store that prepare has filled. Afterwards the store holds assignments, or for nil
// what it held.
type operation struct {
	prepare     func(*world)
	run         func(*instance, []*policy.Assignment) error
	assignments []*policy.Assignment
	// finished checks the store once the operation has been repeated with no fault.
	finished func(*world)
}

func imports(i *instance, assignments []*policy.Assignment) error {
	_, err := i.tryReplace(assignments)
	return err
}

func withChanges(count int) func(*world) {
	return func(w *world) {
		writer := w.start()
		writer.replace(bulkyAssignments(0, 20))
		writer.setKeys(ledger.Key{ID: "1"})
		for n := range count {
			writer.add(fmt.Sprint(n))
		}
	}
}

var operations = map[string]operation{
	"a small change": {prepare: withChanges(0), run: imports, assignments: bulkyAssignments(0, 21)},
	"a merge":        {prepare: withChanges(7), run: imports, assignments: bulkyAssignments(0, 21)},
	"a checkpoint": {
		prepare: func(w *world) { w.start().replace(bulkyAssignments(0, 300)) }, run: imports,
		assignments: bulkyAssignments(300, 300),
	},
	"an upgrade": {prepare: useFormat1, run: imports, assignments: bulkyAssignments(0, 2)},
	"a change of keys": {prepare: withChanges(0), run: func(i *instance, _ []*policy.Assignment) error {
		_, err := i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
			return base.EditKeys([]ledger.Key{{ID: "1", Name: "renamed"}}), nil
		})
		return err
	}},
	"a rotation": {prepare: withChanges(1), run: func(i *instance, _ []*policy.Assignment) error {
		_, _, err := i.Rotate(i.t.Context(), ledger.Note{})
		return err
	}},
	"a pruning": {
		prepare: func(w *world) {
			withChanges(1)(w)
			w.start().rotate()
		},
		run: func(i *instance, _ []*policy.Assignment) error {
			_, err := i.Prune(i.t.Context(), 4, ledger.Note{}, false)
			return err
		},
		finished: func(w *world) {
			if w.wantNoStrays(); len(w.idsOf("rev-")) > 2 {
				w.t.Errorf("these are left: %v", w.items.IDs())
			}
		},
	},
}

func TestAFaultAtAnyCallLeavesTheOldRevisionOrTheNewAndTheCallerIsToldTheTruth(t *testing.T) {
	for name, op := range operations {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			told := map[string]int{}
			for faultName, fault := range faults {
				for _, thenDown := range []bool{false, true} {
					for at, reached := int32(1), true; reached; at++ {
						inWorld(t, func(w *world) {
							var outcome string
							outcome, reached = op.runWithFault(w, fault, at, thenDown)
							if told[outcome]++; outcome == "a lie" || w.t.Failed() {
								w.t.Fatalf("%s when call %d %s (then down: %v)", outcome, at, faultName, thenDown)
							}
						})
					}
				}
			}
			if told["done"] == 0 || told["not done"] == 0 || told["unknown"] == 0 {
				t.Errorf("some outcome never came up: %v", told)
			}
		})
	}
}

func (op operation) runWithFault(w *world, fault hook, at int32, thenDown bool) (outcome string, reached bool) {
	op.prepare(w)
	writer := w.start()
	old := writer.current()
	if op.assignments == nil {
		op.assignments = assignmentsOf(old)
	}
	var calls atomic.Int32
	writer.vaultToo.Store(true)
	writer.intercept(func(ctx context.Context, call storetest.Call, perform func() error) error {
		switch n := calls.Add(1); {
		case n == at:
			return fault(ctx, call, perform)
		case n > at && thenDown:
			return errInjected
		}
		return perform()
	})
	err := op.run(writer, op.assignments)
	reached = calls.Load() >= at
	time.Sleep(time.Second)
	stored := w.start().current()
	writer.intercept(nil)

	isOld := contains(stored, assignmentsOf(old)) && stored.Revision() == old.Revision()
	isNew := contains(stored, op.assignments) && stored.Revision() == old.Revision()+1
	switch outcome = "a lie"; {
	case writer.current().Revision() != stored.Revision(), len(stored.Keys.All()) != len(old.Keys.All()):
	case err == nil && isNew:
		outcome = "done"
	case errors.Is(err, ledger.ErrOutcomeUnknown) && (isOld || isNew):
		outcome = "unknown"
	case errors.Is(err, ledger.ErrUnavailable) && isOld:
		outcome = "not done"
	}

	next := w.start()
	if err := op.run(next, op.assignments); err != nil {
		w.t.Errorf("repeating it: %v", err)
	}
	wantWholeHistory(next)
	if op.finished != nil {
		op.finished(w)
	}
	return outcome, reached
}

func wantWholeHistory(reader *instance) {
	reader.t.Helper()
	history := must(reader.History(reader.t.Context(), true))
	_, damaged, err := history.List(reader.t.Context(), history.Newest, 1000, true)
	if err != nil || history.Damage != nil || len(damaged) > 0 ||
		uint64(len(changesByRevision(reader))) != history.Newest-history.Oldest+1 {
		reader.t.Errorf("the history is not whole: %v, %v, %v", history.Damage, damaged, err)
	}
}

func TestALoadKeepsWhatItHasReadWhenOnePartFails(t *testing.T) {
	inWorld(t, func(w *world) {
		w.start().replace(bulkyAssignments(0, 2000))
		parts := w.named("head", "layers", "")
		var reads, failures atomic.Int32
		w.startWith(func(_ context.Context, call storetest.Call, perform func() error) error {
			if call.ID == parts[0] {
				reads.Add(1)
			}
			if call.ID == parts[len(parts)-1] && failures.Add(1) <= 2 {
				return errInjected
			}
			return perform()
		}).current()
		if reads.Load() != 1 || failures.Load() != 3 {
			w.t.Errorf("the first part was read %d times, and the last %d times", reads.Load(), failures.Load())
		}
	})
}
