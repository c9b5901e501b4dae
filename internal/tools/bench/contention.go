package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

var contentionHeading = []string{"Load", "Target", "Measured", "Result"}

func (b *bench) recordLoad(load, target string, met bool, format string, args ...any) {
	b.report.add(contentionHeading, load, target, fmt.Sprintf(format, args...), verdict(met))
}

// revocations times revocations and removals beside other writers, on their instance and on another one.
func (b *bench) revocations() error {
	users := b.scaled(maxAssignments) / work.AssignmentsPerUser
	loads := []struct {
		name string
		run  func(*cluster) error
	}{
		{"15 writers", func(c *cluster) error { return c.keepWriting(15, 10*time.Second) }},
		{"an import of " + thousands(users*work.AssignmentsPerUser) + " assignments", func(c *cluster) error {
			return c.importAsPipeline(work.Combinations(1, users))
		}},
	}
	for _, load := range loads {
		for _, where := range []string{"another", "the same"} {
			err := b.withCluster(b.work, nil, func(c *cluster) error {
				through := map[string]*process{"another": c.second, "the same": c.first}[where]
				var took float64
				revoked, removed, err := c.revokeDuring(through, func() (err error) {
					took, err = timed(func() error { return load.run(c) })
					return err
				})
				if err != nil {
					return err
				}
				b.recordLoad(fmt.Sprintf("Revocations and removals beside %s on %s instance", load.name, where),
					"under 2 s", slices.Max(revoked) < 2 && slices.Max(removed) < 2,
					"%d of each in %s. Revocations: median %s, slowest %s. Removals: median %s, slowest %s",
					len(revoked), seconds(took), seconds(median(revoked)), seconds(slices.Max(revoked)),
					seconds(median(removed)), seconds(slices.Max(removed)))
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *cluster) keepWriting(writers int, span time.Duration) error {
	var writing errgroup.Group
	end := time.Now().Add(span)
	for writer := range writers {
		writing.Go(func() error {
			for n := 0; time.Now().Before(end); n++ {
				err := c.first.expect(c.stewardAdds(fmt.Sprint("writer", writer, "-", n)))
				if hasStatus(err, http.StatusTooManyRequests) {
					time.Sleep(checkInterval)
				} else if err != nil {
					return err
				}
			}
			return nil
		})
	}
	return writing.Wait()
}

// importAsPipeline imports as a global administrator other than the one who revokes.
func (c *cluster) importAsPipeline(file []byte) error {
	token, err := c.issuer.Token(devissuer.User{
		Name: "pipeline@contoso.com", ObjectID: "00000000-0000-4000-8000-00000000cafe",
		Roles: []string{"entihub.admin"},
	})
	if err != nil {
		return err
	}
	const path = wire.Prefix + "/permissions/yaml?maxChanges=1"
	return c.first.expect(exchange{request(http.MethodPost, path, token, file), http.StatusOK, `"added":`})
}

// revokeDuring revokes a key and removes a leaver every 2 s while a load runs, and returns the seconds of each.
func (c *cluster) revokeDuring(through *process, load func() error) (revoked, removed []float64, err error) {
	keys, err := c.newKeys(60)
	if err != nil {
		return nil, nil, err
	}
	var revocations, removals timings
	stop := every(2*time.Second, func(n int) error {
		if n >= len(keys) {
			return errors.New("the load has not ended after two minutes")
		}
		revocation := request(http.MethodDelete, wire.Prefix+"/api-keys/"+keys[n], c.admin, nil)
		return errors.Join(
			revocations.measure(func() error { return through.expect(exchange{revocation, http.StatusNoContent, ""}) }),
			removals.measure(func() error { return through.expect(c.removalOf(c.work.Users[n].Name)) }))
	})
	err = errors.Join(load(), stop())
	return revocations.seconds, removals.seconds, err
}

func (b *bench) removalOf(user string) exchange {
	return b.post("/permissions/changes", fmt.Appendf(nil, `{"remove": [{"principal": %q}]}`, user), `"removed":`)
}

// newKeys returns the ids of new API keys.
func (c *cluster) newKeys(count int) ([]string, error) {
	ids := make([]string, count)
	create := c.post("/api-keys", []byte(`{"name": "leaked"}`), "")
	create.status = http.StatusCreated
	var creating errgroup.Group
	creating.SetLimit(4)
	for i := range ids {
		creating.Go(func() error {
			return c.first.connect(func(conn *connection) error {
				if err := conn.exchange(create); err != nil {
					return err
				}
				var key wire.NewKey
				err := json.Unmarshal(conn.body.Bytes(), &key)
				ids[i] = key.ID
				return err
			})
		})
	}
	return ids, creating.Wait()
}

// largeChange compares a large change set alone with the same one beside a write each second on another instance.
func (b *bench) largeChange() error {
	entry := wire.Entry{}
	for i := range b.scaled(300_000) / work.AssignmentsPerUser {
		entry.Users = append(entry.Users, fmt.Sprintf("joiner%06d@contoso.com", i))
	}
	for i := range work.Domains {
		entry.Domains = append(entry.Domains, work.Domain(i))
	}
	for i := range work.Entities {
		entry.Entities = append(entry.Entities, work.Entity(i))
	}
	entry.Actions = []string{"read"}
	body, err := json.Marshal(wire.ChangeSet{Add: []wire.Entry{entry}})
	if err != nil {
		return err
	}
	size := len(entry.Users) * work.AssignmentsPerUser
	change := b.post("/permissions/changes?maxChanges=1", body, fmt.Sprintf(`"added":%d,`, size))

	var writes timings
	beside := func(write func(c *cluster, n int) exchange) trial[float64] {
		return func() (took float64, err error) {
			err = b.withCluster(b.work, nil, func(c *cluster) error {
				stop := func() error { return nil }
				if write != nil {
					stop = every(time.Second, func(n int) error {
						return writes.measure(func() error { return c.second.expect(write(c, n)) })
					})
				}
				took, err = timed(func() error { return c.first.expect(change) })
				return errors.Join(err, stop())
			})
			return took, err
		}
	}
	took, err := medians(min(b.rounds, startRounds), beside(nil),
		beside(func(c *cluster, n int) exchange { return c.stewardAdds(fmt.Sprint("rival", n)) }),
		beside(func(c *cluster, n int) exchange { return c.removalOf(c.work.Users[n].Name) }))
	if err != nil {
		return err
	}
	for i, write := range []string{"addition", "removal"} {
		b.recordLoad(fmt.Sprintf("A change of %s assignments beside one %s a second", thousands(size), write),
			"at most twice its time alone", took[i+1] <= 2*took[0], "%s against %s: %.2f×",
			seconds(took[i+1]), seconds(took[0]), took[i+1]/took[0])
	}
	b.recordLoad("The small writes beside it", "under 2 s", slices.Max(writes.seconds) < 2, "median %s, slowest %s",
		seconds(median(writes.seconds)), seconds(slices.Max(writes.seconds)))
	return nil
}

// behind lets an instance idle while another one commits 20 times a second, and then sends it checks.
func (b *bench) behind() error {
	// The writes must fit within the limit too.
	large := work.Generate(b.size*scaleFactor - 2000)
	return b.withCluster(large, nil, func(c *cluster) error {
		var committed atomic.Int32
		began := time.Now()
		stop := every(time.Second/20, func(n int) error {
			err := c.first.expect(c.stewardAdds(fmt.Sprint("rival", n)))
			if err == nil {
				committed.Add(1)
			} else if hasStatus(err, http.StatusTooManyRequests) {
				return nil
			}
			return err
		})
		// After the short pause it replays deltas. After the long one it loads the set, and then replays.
		for _, idle := range []time.Duration{2500 * time.Millisecond, 40 * time.Second} {
			time.Sleep(idle)
			checks, failed, recovered := c.checkUntilNormal()
			rate := float64(committed.Load()) / time.Since(began).Seconds()
			b.recordLoad(
				fmt.Sprintf("An instance idles for %s, on %s assignments", idle, thousands(len(large.Assignments))),
				"no failed check; normal speed within 3 s", failed == 0 && recovered <= 3*time.Second && rate >= 15,
				"%d of %d checks failed; normal after %s; %.0f writes a second", failed, checks,
				seconds(recovered.Seconds()), rate)
		}
		return stop()
	})
}

// checkUntilNormal sends the second instance checks for six seconds. recovered is when the last slow one ended.
func (c *cluster) checkUntilNormal() (checks, failed int, recovered time.Duration) {
	const slow = 0.1
	check := c.post("/authorize", []byte(`{"domain": "Domain00", "action": "read"}`), `"allowed":true`)
	var mu sync.Mutex
	began := time.Now()
	stop := every(askInterval, func(int) error {
		took, err := timed(func() error { return c.second.expect(check) })
		mu.Lock()
		defer mu.Unlock()
		checks++
		if took > slow {
			recovered = time.Since(began)
		}
		if err != nil {
			failed++
		}
		return nil
	})
	time.Sleep(6 * time.Second)
	_ = stop() // failures are counted above
	return checks, failed, recovered
}

// quietHistory has the steward open the history, in which one revision in 2,000 is about their domain.
func (b *bench) quietHistory() error {
	const quietEvery = 2000
	// This count leaves the most revisions outside the index.
	revisions := b.scaled(50_000)/16*16 - 1
	assignments, err := parsedAssignments(b.work)
	if err != nil {
		return err
	}
	fill := func(l *ledger.Ledger) (err error) {
		for n := 3; n <= revisions && err == nil; n++ {
			err = commit(b.ctx, l, func(set *policy.Set) []policy.Change {
				if n%quietEvery == 0 {
					return []policy.Change{{After: stewardAssignment(fmt.Sprint(n, "@contoso.com"), policy.Read)}}
				}
				return toggled(set, assignments[n%len(assignments)])
			})
		}
		return err
	}
	return b.withCluster(b.work, fill, func(c *cluster) error {
		newest := fmt.Sprintf(`"items":[{"revision":%d,`, revisions/quietEvery*quietEvery)
		page := exchange{request(http.MethodGet, wire.Prefix+"/revisions", c.steward, nil), http.StatusOK, newest}
		c.secondMeter.Take()
		took, err := timed(func() error { return c.second.expect(page) })
		cost := c.secondMeter.Take().Total()
		b.recordLoad(
			fmt.Sprintf("The first page of a quiet domain's history, among %s revisions", thousands(revisions)),
			"under 1 s and 200 RU", took < 1 && cost < 200, "%s and %s", seconds(took), units(cost))
		return err
	})
}
