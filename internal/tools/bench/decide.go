package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"runtime/pprof"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/store/storetest"
	"github.com/entihub/entihub/internal/tools/bench/peers"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

// engine is a decider with the queries that it was prepared for.
type engine struct {
	name    string
	queries []work.Query
	decide  peers.Decider
}

// pass asks every query once, and fails on a wrong answer.
func (e engine) pass() error {
	for i := range e.queries {
		allowed, err := e.decide(i)
		if err != nil {
			return fmt.Errorf("%s: %s: %w", e.name, e.queries[i], err)
		}
		if allowed != e.queries[i].Allowed {
			return fmt.Errorf("%s wrongly answers %t to: %s", e.name, allowed, e.queries[i])
		}
	}
	return nil
}

// timeDecision returns the seconds of one decision, over whole passes.
func (e engine) timeDecision() (float64, error) {
	runtime.GC()
	began, decisions := time.Now(), 0
	for time.Since(began) < 400*time.Millisecond {
		if err := e.pass(); err != nil {
			return 0, err
		}
		decisions += len(e.queries)
	}
	return time.Since(began).Seconds() / float64(decisions), nil
}

// race times the engines once all have given every right answer.
func race(rounds int, engines ...engine) ([]float64, error) {
	var trials []trial[float64]
	for _, e := range engines {
		if err := e.pass(); err != nil {
			return nil, err
		}
		trials = append(trials, e.timeDecision)
	}
	return medians(rounds, trials...)
}

func parsedAssignments(w *work.Work) (assignments []*policy.Assignment, err error) {
	for _, text := range w.YAMLByDomain() {
		file, err := policyfile.Parse(text, policyfile.Options{})
		if err != nil {
			return nil, err
		}
		assignments = append(assignments, file.Assignments...)
	}
	return assignments, nil
}

// loadedSet returns the work's assignments as an instance holds them after a start.
func loadedSet(w *work.Work) (*policy.Set, error) {
	assignments, err := parsedAssignments(w)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	config := ledger.Config{
		Store: storetest.NewMemory(), Secrets: secretstest.NewMemory(), Logger: slog.New(slog.DiscardHandler),
	}
	err = commit(ctx, ledger.Open(ctx, config), func(*policy.Set) []policy.Change { return additions(assignments) })
	if err != nil {
		return nil, err
	}
	snapshot, err := ledger.Open(ctx, config).Current(ctx)
	if err != nil {
		return nil, err
	}
	return snapshot.Set, nil
}

// ourEngines returns Decide, and Check, which also parses the action and writes the reason.
func ourEngines(w *work.Work) (decide, check engine, err error) {
	set, err := loadedSet(w)
	if err != nil {
		return decide, check, err
	}
	subjects := map[*work.User]*policy.Subject{}
	for _, user := range w.Users {
		subjects[user] = policy.UserSubject(policy.Person{ID: user.ID, Name: user.Name, Groups: user.Groups})
	}
	checks, actions := make([]policy.Check, len(w.Queries)), make([]policy.Actions, len(w.Queries))
	for i, q := range w.Queries {
		scope := policy.Scope{Domain: policy.StoredName(q.Domain), Entity: policy.StoredName(q.Entity)}
		checks[i] = policy.Check{Subject: subjects[q.User], Scope: scope, Action: q.Action}
		if actions[i], err = policy.ParseCheckAction(q.Action); err != nil {
			return decide, check, err
		}
	}
	setNow := set.At(time.Now())
	buffer := make([]*policy.Assignment, 0, work.GroupsPerUser+2)
	decide = engine{"Set.Decide", w.Queries, func(i int) (bool, error) {
		return setNow.Decide(checks[i].Subject, checks[i].Scope, actions[i], buffer).Allowed, nil
	}}
	check = engine{"Set.Check", w.Queries, func(i int) (bool, error) { return setNow.Check(checks[i]).Allowed, nil }}
	return decide, check, nil
}

func (b *bench) decide() error {
	decide, check, err := ourEngines(b.work)
	if err != nil {
		return err
	}
	cedar, cedarErr := peers.Cedar(b.work)
	opa, opaErr := peers.OPA(b.work)
	casbin, casbinErr := peers.Casbin(b.work)
	if err := errors.Join(cedarErr, opaErr, casbinErr); err != nil {
		return err
	}
	queries := b.work.Queries
	times, err := race(b.rounds, decide, check,
		engine{"Cedar", queries, cedar}, engine{"OPA", queries, opa}, engine{"Casbin", queries, casbin})
	if err != nil {
		return err
	}
	allocations := testing.AllocsPerRun(5, func() { err = errors.Join(err, decide.pass()) })
	b.report.add(targetsHeading, "Allocations in "+thousands(len(queries))+" decisions", "0", fmt.Sprint(allocations),
		"", "", verdict(allocations == 0))
	b.report.compare("Decision in process", timesAsFast(5), seconds, times[0], "Cedar", times[2])
	b.report.compare("Decision in process", timesAsFast(30), seconds, times[0], "OPA", times[3])
	b.report.compare("Decision in process", noTarget, seconds, times[0], "Casbin", times[4])
	b.report.compare("Decision with its reason", timesAsFast(3), seconds, times[1], "Cedar", times[2])
	if b.cpuProfile != "" {
		err = errors.Join(err, profile(b.cpuProfile, decide, check))
	}
	return err
}

// profile runs the engines apart from the timed rounds, which profiling would slow.
func profile(path string, engines ...engine) (err error) {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if err := pprof.StartCPUProfile(file); err != nil {
		return err
	}
	defer pprof.StopCPUProfile()
	for _, e := range engines {
		for began := time.Now(); err == nil && time.Since(began) < 3*time.Second; {
			err = e.pass()
		}
	}
	return err
}
