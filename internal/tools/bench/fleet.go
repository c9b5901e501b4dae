package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/secrets/files"
	"github.com/entihub/entihub/internal/store/cosmos"
	"github.com/entihub/entihub/internal/tools/bench/meter"
)

const (
	fleetSize = 40
	// askInterval is how often each instance of a busy fleet is asked.
	askInterval = 25 * time.Millisecond
)

// fleet is forty ledgers in this process and two handler processes, all with the real client on one account.
type fleet struct {
	*bench
	throttling meter.Throttling
	// Changes go through importer, and those that race with it through rival, which also gets checks.
	importer, rival *process
	// The importer's calls are on the bill of writes, and the ledgers' on that of reads.
	writes, reads *meter.Meter
	readsURL      string
	secrets       secrets.Store
	ledgers       []*ledger.Ledger
}

func (b *bench) fleets() error {
	return errors.Join(b.runFleet(meter.ShortPause), b.runFleet(meter.NextSecond), b.agedStart())
}

func (b *bench) runFleet(throttling meter.Throttling) error {
	h, err := b.newHandler()
	if err != nil {
		return err
	}
	account := meter.NewAccount(throttling)
	f := &fleet{bench: b, throttling: throttling, writes: account.NewMeter(), reads: account.NewMeter()}
	if f.secrets, err = files.Open(filepath.Join(h.dataDir, "secrets")); err != nil {
		return err
	}
	servers := []*httptest.Server{f.reads.Serve(), f.writes.Serve(), account.NewMeter().Serve()}
	for _, s := range servers {
		defer s.Close()
	}
	f.readsURL = servers[0].URL
	return onCosmos(h.server, servers[1].URL).run(b.ctx, healthy, func(importer *process) error {
		return onCosmos(h.server, servers[2].URL).run(b.ctx, healthy, func(rival *process) error {
			ctx, cancel := context.WithCancel(b.ctx)
			defer cancel()
			f.importer, f.rival = importer, rival
			return f.events(ctx)
		})
	})
}

func onCosmos(s server, url string) *server {
	embedded := s.command
	s.command = func(port string) (args, env []string) {
		args, env = embedded(port)
		return args, append(env, "ENTIHUB_STORE=cosmos", "ENTIHUB_COSMOS_ENDPOINT="+url,
			"ENTIHUB_COSMOS_KEY="+meter.Key, "ENTIHUB_COSMOS_DATABASE="+meter.Database,
			"ENTIHUB_COSMOS_CONTAINER="+meter.Container)
	}
	return &s
}

// startLedger returns an instance once it is ready.
func startLedger(ctx context.Context, url string, vault secrets.Store) (*ledger.Ledger, error) {
	items, err := cosmos.New(
		cosmos.Config{Endpoint: url, Database: meter.Database, Container: meter.Container, Key: meter.Key})
	if err != nil {
		return nil, err
	}
	ready := make(chan struct{})
	l := ledger.Open(ctx, ledger.Config{
		Store: items, Secrets: vault, Shared: true, Logger: slog.New(slog.DiscardHandler),
		OnLoad: func(*ledger.Snapshot) { close(ready) },
	})
	select {
	case <-ready:
		return l, nil
	case <-time.After(time.Minute):
		return nil, errors.New("an instance was not ready after a minute")
	}
}

func (f *fleet) start(ctx context.Context) error {
	f.ledgers = make([]*ledger.Ledger, fleetSize)
	var starting errgroup.Group
	for i := range f.ledgers {
		starting.Go(func() (err error) {
			f.ledgers[i], err = startLedger(ctx, f.readsURL, f.secrets)
			return err
		})
	}
	return starting.Wait()
}

// impact is what an event cost, and what it did to the checks meanwhile.
type impact struct {
	checks, failed int
	slowest        time.Duration
	writes, reads  meter.Bill
}

func (i impact) String() string {
	return fmt.Sprintf("%d of %s checks failed, the slowest took %s", i.failed, thousands(i.checks),
		seconds(i.slowest.Seconds()))
}

// following is what the ledgers paid for some changes: all that they read but the head, and the head once for each.
func (i impact) following(changes int) float64 {
	return i.reads.Rest + float64(changes*fleetSize)*i.reads.Heads/float64(i.reads.HeadReads)
}

// whileBusy keeps every instance busy with checks during an event, and for a second on either side. No check waits for
// the one before it.
func (f *fleet) whileBusy(ctx context.Context, event func() error) (result impact, err error) {
	checks := []func() error{func() error {
		return f.rival.expect(
			f.post("/authorize", []byte(`{"domain": "Domain00", "action": "read"}`), `"allowed":true`))
	}}
	for _, l := range f.ledgers {
		checks = append(checks, func() error {
			_, err := l.Current(ctx)
			return err
		})
	}
	var mu sync.Mutex
	var asking sync.WaitGroup
	var done atomic.Bool
	// Each catches up first, so that the event is all that is measured.
	for _, check := range checks {
		asking.Go(func() { _ = check() })
	}
	asking.Wait()
	asking.Go(func() {
		for ; !done.Load(); time.Sleep(askInterval) {
			for _, check := range checks {
				asking.Go(func() {
					began := time.Now()
					err := check()
					took := time.Since(began)
					mu.Lock()
					defer mu.Unlock()
					result.checks, result.slowest = result.checks+1, max(result.slowest, took)
					if err != nil {
						result.failed++
					}
				})
			}
		}
	})
	time.Sleep(time.Second)
	_, _ = f.writes.Take(), f.reads.Take()
	err = event()
	time.Sleep(time.Second)
	done.Store(true)
	asking.Wait()
	result.writes, result.reads = f.writes.Take(), f.reads.Take()
	return result, err
}
