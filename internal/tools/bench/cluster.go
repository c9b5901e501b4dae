package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"path/filepath"
	"sync"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/secrets/files"
	"github.com/entihub/entihub/internal/tools/bench/meter"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

// The steward administers one domain, which has none of the work's assignments.
const stewardName, stewardDomain = "steward@contoso.com", "Stewarded"

// cluster is two handler processes on one metered Cosmos DB account.
type cluster struct {
	*bench
	first, second *process
	// secondMeter has the bill of the second process.
	secondMeter *meter.Meter
	steward     string
}

// withCluster stores some work and then whatever fill commits, which may be nil. It then starts a cluster, and uses it.
func (b *bench) withCluster(w *work.Work, fill func(*ledger.Ledger) error, use func(*cluster) error) error {
	h, err := b.newHandler()
	if err != nil {
		return err
	}
	account := meter.NewAccount(meter.Never)
	if err := b.fillAccount(account, filepath.Join(h.dataDir, "secrets"), w, fill); err != nil {
		return err
	}
	account.SetThrottling(meter.ShortPause)
	c := &cluster{bench: b, secondMeter: account.NewMeter()}
	c.steward, err = b.issuer.Token(devissuer.User{
		Name: stewardName, ObjectID: "00000000-0000-4000-8000-00000000beef", Roles: []string{"entihub.user"},
	})
	if err != nil {
		return err
	}
	firstServer, secondServer := account.NewMeter().Serve(), c.secondMeter.Serve()
	defer firstServer.Close()
	defer secondServer.Close()
	return onCosmos(h.server, firstServer.URL).run(b.ctx, healthy, func(first *process) error {
		return onCosmos(h.server, secondServer.URL).run(b.ctx, healthy, func(second *process) error {
			c.first, c.second = first, second
			return use(c)
		})
	})
}

// fillAccount uses a ledger that waits for no lease, so that 50,000 commits take seconds and not hours.
func (b *bench) fillAccount(
	account *meter.Account, secretsDir string, w *work.Work, fill func(*ledger.Ledger) error,
) error {
	vault, err := files.Open(secretsDir)
	if err != nil {
		return err
	}
	assignments, err := parsedAssignments(w)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(b.ctx)
	defer cancel()
	items := account.NewMeter()
	l := ledger.Open(ctx, ledger.Config{Store: items, Secrets: untagged{vault}, Logger: slog.New(slog.DiscardHandler)})
	err = commit(ctx, l, func(*policy.Set) []policy.Change { return additions(assignments) })
	if err == nil {
		steward := stewardAssignment(stewardName, policy.Admin)
		err = commit(ctx, l, func(*policy.Set) []policy.Change { return []policy.Change{{After: steward}} })
	}
	if err == nil && fill != nil {
		err = fill(l)
	}
	// The index of the history is written in the background.
	for items.Take().Total() > 0 {
		time.Sleep(200 * time.Millisecond)
	}
	return err
}

// untagged saves a write to the disk for each commit. A marker that is too low does no harm.
type untagged struct{ secrets.Store }

func (untagged) Tag(context.Context, string, string, string) error { return nil }

func stewardAssignment(user string, actions policy.Actions) *policy.Assignment {
	return &policy.Assignment{
		Principal: policy.User.Named(policy.StoredName(user)),
		Scope:     policy.Scope{Domain: policy.StoredName(stewardDomain)},
		Terms:     policy.NewTerms("", policy.Grant{Actions: actions}),
	}
}

// stewardAdds has the steward give a new user a right.
func (c *cluster) stewardAdds(user string) exchange {
	body := fmt.Appendf(nil, `{"principal": "%s@contoso.com", "domain": %q, "actions": ["read"]}`, user, stewardDomain)
	return exchange{request(http.MethodPost, wire.Prefix+"/permissions", c.steward, body), http.StatusCreated, ""}
}

// every calls do at an interval until stop is called, without waiting for earlier calls. stop waits for all of them.
func every(interval time.Duration, do func(n int) error) (stop func() error) {
	var running sync.WaitGroup
	var firstFailure sync.Once
	var failure error
	stopped := make(chan struct{})
	running.Go(func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for n := 0; ; n++ {
			running.Go(func() {
				if err := do(n); err != nil {
					firstFailure.Do(func() { failure = err })
				}
			})
			select {
			case <-ticker.C:
			case <-stopped:
				return
			}
		}
	})
	return func() error {
		close(stopped)
		running.Wait()
		return failure
	}
}

// timings collects how long requests took. It is safe for concurrent use.
type timings struct {
	mu      sync.Mutex
	seconds []float64
}

func (t *timings) measure(job func() error) error {
	took, err := timed(job)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seconds = append(t.seconds, took)
	return err
}

func hasStatus(err error, status int) bool {
	response, isWrong := errors.AsType[*wrongResponseError](err)
	return isWrong && response.status == status
}
