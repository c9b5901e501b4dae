package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/tools/bench/meter"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

var fleetHeading = []string{"Event", "Target", "Throttling", "Measured", "Result"}

func units(ru float64) string {
	if ru < 100 {
		return fmt.Sprintf("%.1f RU", ru)
	}
	return thousands(int(ru+0.5)) + " RU"
}

func (f *fleet) record(event, target string, met bool, format string, args ...any) {
	f.report.add(fleetHeading, event, target, string(f.throttling), fmt.Sprintf(format, args...), verdict(met))
}

// alter gives other actions to the assignments that are picked, and returns how many those are.
func alter(w *work.Work, picks func(i int, assignment work.Assignment) bool) (count int) {
	for i, assignment := range w.Assignments {
		if picks(i, assignment) {
			count++
			if slices.Contains(assignment.Actions, "approve") {
				w.Assignments[i].Actions = []string{"write"}
			} else {
				w.Assignments[i].Actions = append(slices.Clone(assignment.Actions), "approve")
			}
		}
	}
	return count
}

func everyAssignment(int, work.Assignment) bool { return true }

func (f *fleet) importing(query string, file []byte, changed int) func() error {
	e := f.post("/permissions/yaml?maxChanges=1"+query, file, fmt.Sprintf(`"changed":%d,`, changed))
	return func() error { return f.importer.expect(e) }
}

func (f *fleet) addOne(through *process, name string) error {
	const body = `{"principal": "%s@contoso.com", "domain": "Domain07", "entity": "Entity07", "actions": ["write"]}`
	e := f.post("/permissions", fmt.Appendf(nil, body, name), "")
	e.status = http.StatusCreated
	return through.expect(e)
}

func (f *fleet) events(ctx context.Context) error {
	assignments := &work.Work{Assignments: slices.Clone(f.work.Assignments)}
	if err := f.importer.expect(f.importAll(assignments.YAML(), len(assignments.Assignments))); err != nil {
		return err
	}
	took, err := timed(func() error { return f.start(ctx) })
	if err != nil {
		return err
	}
	f.record("40 instances start at once", "all ready in 8 s", took <= 8, "%s, %s each", seconds(took),
		units(f.reads.Take().Total()/fleetSize))
	for _, event := range []func(context.Context, *work.Work) error{
		f.smallImports, f.singleChanges, f.hungRead, f.largeImports,
	} {
		if err := event(ctx, assignments); err != nil {
			return err
		}
	}
	return nil
}

func (f *fleet) smallImports(ctx context.Context, assignments *work.Work) error {
	step := len(assignments.Assignments) / 300
	changed := alter(assignments, func(i int, _ work.Assignment) bool { return i%step == 0 && i/step < 300 })
	got, err := f.whileBusy(ctx, f.importing("", assignments.YAML(), changed))
	if err != nil {
		return err
	}
	total := got.writes.Total() + got.following(1)
	f.record("300 assignments change", "no failed check, none over 500 ms; 2,000 RU in all",
		got.failed == 0 && got.slowest <= 500*time.Millisecond && total <= 2000, "%s; %s", got, units(total))

	changed = alter(assignments,
		func(_ int, assignment work.Assignment) bool { return assignment.Domain == work.Domain(1) })
	got, err = f.whileBusy(ctx, f.importing("&domain="+work.Domain(1), assignments.YAMLByDomain()[1], changed))
	f.record("All of one domain changes", "no failed check; 1,000 RU to write",
		got.failed == 0 && got.writes.Total() <= 1000, "%s; %s", got, units(got.writes.Total()))
	return err
}

func (f *fleet) singleChanges(ctx context.Context, assignments *work.Work) error {
	const changes = 24
	got, err := f.whileBusy(ctx, func() error {
		for n := range changes {
			if err := f.addOne(f.importer, fmt.Sprint("newcomer", n)); err != nil {
				return err
			}
			assignments.Assignments = append(assignments.Assignments, work.Assignment{
				Place: work.Place{
					Principal: fmt.Sprint("newcomer", n, "@contoso.com"), Domain: "Domain07", Entity: "Entity07",
				},
				Actions: []string{"write"},
			})
		}
		return nil
	})
	write, follow := got.writes.Total()/changes, got.following(changes)/changes/fleetSize
	f.record("One assignment changes", "40 RU to write, 10 to follow", write <= 40 && follow <= 10 && got.failed == 0,
		"%s to write, %s to follow: the means of %d", units(write), units(follow), changes)
	return err
}

func (f *fleet) hungRead(ctx context.Context, _ *work.Work) error {
	got, err := f.whileBusy(ctx, func() error {
		f.reads.HangOnce()
		time.Sleep(time.Second)
		return nil
	})
	f.record("One read of the head hangs", "no failed check, none over 1 s",
		got.failed == 0 && got.slowest <= time.Second, "%s", got)
	return err
}

func (f *fleet) largeImports(ctx context.Context, assignments *work.Work) error {
	changed := alter(assignments, everyAssignment)
	got, err := f.whileBusy(ctx, f.importing("", assignments.YAML(), changed))
	if err != nil {
		return err
	}
	f.record("Every assignment changes", "no failed check", got.failed == 0, "%s; %s to write, %s to follow",
		got, units(got.writes.Total()), units(got.following(1)/fleetSize))

	alter(assignments, everyAssignment)
	importAll, imported := f.importing("", assignments.YAML(), changed), make(chan error, 1)
	began, rivals, each := time.Now(), 0, time.NewTicker(time.Second)
	defer each.Stop()
	go func() { imported <- importAll() }()
	for {
		select {
		case err := <-imported:
			f.record("That import races a change each second", "it commits", err == nil, "%s, past %d changes; %s",
				seconds(time.Since(began).Seconds()), rivals, units(f.writes.Take().Total()))
			return nil
		case <-each.C:
			if err := f.addOne(f.rival, fmt.Sprint("rival", rivals)); err != nil {
				return errors.Join(err, <-imported)
			}
			rivals++
		}
	}
}

// agedStart compares a new instance on a store that was just imported with one after 10,000 single changes.
func (b *bench) agedStart() error {
	const changes = 10_000
	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	assignments, err := parsedAssignments(b.work)
	if err != nil {
		return err
	}
	// The writer calls its meter directly and waits for no lease, or this would take an hour.
	var starts []trial[float64]
	var reads []*meter.Meter
	var mean, most float64
	for _, count := range []int{0, changes} {
		account, vault := meter.NewAccount(meter.Never), secretstest.NewMemory()
		writes, read := account.NewMeter(), account.NewMeter()
		writer := ledger.Open(ctx, ledger.Config{Store: writes, Secrets: vault, Logger: slog.New(slog.DiscardHandler)})
		if err := commit(ctx, writer, func(*policy.Set) []policy.Change { return additions(assignments) }); err != nil {
			return err
		}
		writes.Take()
		random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // The work is the same in each run.
		for range count {
			picked := assignments[random.IntN(len(assignments))]
			err := commit(ctx, writer, func(set *policy.Set) []policy.Change { return toggled(set, picked) })
			if err != nil {
				return err
			}
			cost := writes.Take().Total()
			mean, most = mean+cost/changes, max(most, cost)
		}
		server := read.Serve()
		defer server.Close()
		reads, starts = append(reads, read), append(starts, func() (float64, error) {
			return timed(func() error {
				_, err := startLedger(ctx, server.URL, vault)
				return err
			})
		})
	}
	took, err := medians(b.rounds, starts...)
	if err != nil {
		return err
	}
	fresh, aged := reads[0].Take().Total()/float64(b.rounds), reads[1].Take().Total()/float64(b.rounds)
	b.report.add(fleetHeading, "10,000 single changes", "40 RU to write", string(meter.Never),
		fmt.Sprintf("%s in the mean; the most expensive, which merged layers, %s", units(mean), units(most)),
		verdict(mean <= 40))
	b.report.add(fleetHeading, "A new instance after those", "at most twice the RU and the time of one after an import",
		string(meter.Never),
		fmt.Sprintf("%s and %s, against %s and %s", units(aged), seconds(took[1]), units(fresh), seconds(took[0])),
		verdict(aged <= 2*fresh && took[1] <= 2*took[0]))
	return nil
}

func additions(assignments []*policy.Assignment) []policy.Change {
	changes := make([]policy.Change, len(assignments))
	for i, assignment := range assignments {
		changes[i].After = new(*assignment)
	}
	slices.SortFunc(changes, func(a, b policy.Change) int { return policy.Compare(a.After, b.After) })
	return changes
}

func toggled(set *policy.Set, assignment *policy.Assignment) []policy.Change {
	before := set.Find(assignment.Principal, assignment.Scope)
	after := *before
	after.Terms = policy.NewTerms("", policy.Grant{Actions: before.Actions ^ policy.Approve})
	return []policy.Change{{Before: before, After: &after}}
}

// commit makes a revision with a note of the usual length.
func commit(ctx context.Context, l *ledger.Ledger, changes func(*policy.Set) []policy.Change) error {
	_, err := l.Commit(ctx, func(base *ledger.Snapshot) (ledger.Edit, error) {
		edit := base.EditAssignments(changes(base.Set))
		edit.Note = ledger.Note{
			Actor: ledger.Actor{Type: "user", ID: "00000000-0000-4000-8000-000000000000", Name: "admin@contoso.com"},
			Kind:  "row", Summary: "Changed the assignment for user user000000@contoso.com on Domain00/Entity00",
		}
		return edit, nil
	})
	return err
}
