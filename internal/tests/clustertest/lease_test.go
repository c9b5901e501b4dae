package clustertest

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/store/cosmostest"
)

// keepBusy sends checks to the instances, so that they always hold a lease. stop returns how many were answered.
func keepBusy(t *testing.T, pause time.Duration, instances ...*instance) (stop func() int64) {
	var (
		group    sync.WaitGroup
		stopped  atomic.Bool
		answered atomic.Int64
	)
	for _, i := range instances {
		group.Go(func() {
			for ; !stopped.Load(); time.Sleep(pause) {
				if i.check("nobody").status == http.StatusOK {
					answered.Add(1)
				}
			}
		})
	}
	stop = func() int64 {
		stopped.Store(true)
		group.Wait()
		return answered.Load()
	}
	t.Cleanup(func() { stop() })
	return stop
}

func TestWhatOneInstanceAcknowledgedHoldsAtOnceOnAll(t *testing.T) {
	t.Parallel()
	instances := onCosmos(t).start(3)
	keepBusy(t, 10*time.Millisecond, instances...)
	for _, writer := range instances {
		assignment := writer.grant("alice")
		must(t, decides("alice", true, instances...))
		writer.remove(assignment)
		must(t, decides("alice", false, instances...))

		key := writer.newKey("loader")
		keyGets(http.StatusOK, key, instances...)
		writer.revoke(key)
		keyGets(http.StatusUnauthorized, key, instances...)
	}
}

func TestConcurrentWritersLoseNothing(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	instances := in.start(3)
	const writers, grantsEach = 6, 5
	var group sync.WaitGroup
	for w := range writers {
		group.Go(func() {
			for n := range grantsEach {
				user := fmt.Sprintf("user-%d-%d", w, n)
				_, err := decode[wire.Assignment](instances[w%len(instances)].tryGrant(user), http.StatusCreated)
				if err == nil {
					err = decides(user, true, instances...)
				}
				if err != nil {
					t.Errorf("%s: %v", user, err)
				}
			}
		})
	}
	group.Wait()

	fresh := in.start(1)[0]
	assignments, err := decode[wire.AssignmentList](fresh.asAdmin(http.MethodGet, "/permissions", ""), http.StatusOK)
	must(t, err)
	if history := fresh.revisions(); assignments.Total != writers*grantsEach ||
		len(history.Items) != assignments.Total ||
		history.Total != assignments.Total {
		t.Errorf("%d grants left %d assignments, and %d intact revisions of %d", writers*grantsEach, assignments.Total,
			len(history.Items), history.Total)
	}
}

func TestABusyInstanceReadsEightTimesASecondAndAnIdleOneNever(t *testing.T) {
	in := onCosmos(t)
	i := in.start(1)[0]
	i.grant("alice")
	awaitQuiet(in)

	var checks int64
	began, vaultCalls := time.Now(), in.vault.Calls()
	traffic := in.account.During(func() {
		stop := keepBusy(t, 0, slices.Repeat([]*instance{i}, 8)...)
		time.Sleep(2 * time.Second)
		checks = stop()
	})
	elapsed := time.Since(began)
	t.Logf("%d checks in %v took %d requests", checks, elapsed, len(traffic))
	// The first read is at second zero.
	if limit := 1 + int(8*elapsed.Seconds()); len(traffic) == 0 || len(traffic) > limit || checks <= int64(limit) {
		t.Errorf("want 1 to %d requests, and more checks than that", limit)
	}
	if slices.ContainsFunc(traffic, func(r cosmostest.Request) bool { return r.ID != "head" }) ||
		in.vault.Calls() != vaultCalls {
		t.Error("checks read more than the head")
	}
	awaitQuiet(in)
}

// awaitQuiet allows for a renewal that was on its way, and then wants a second with no request to Cosmos DB.
func awaitQuiet(in *installation) {
	in.t.Helper()
	pause := func() { time.Sleep(time.Second) }
	if len(in.account.During(pause)) == 0 {
		return
	}
	if traffic := in.account.During(pause); len(traffic) > 0 {
		in.t.Fatalf("an idle instance made %d requests in a second", len(traffic))
	}
}

func TestALeaseRunsOutWhenTheStoreCannotBeTrusted(t *testing.T) {
	t.Parallel()
	for cause, corrupt := range map[string]func(*cosmostest.Account){
		"unavailable": func(a *cosmostest.Account) {
			a.Inject(cosmostest.Always(cosmostest.Unavailable))
		},
		`consistency is "Eventual"`: func(a *cosmostest.Account) { a.SetConsistency("Eventual") },
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			in := onCosmos(t)
			i := in.start(1)[0]
			i.grant("alice")
			keepBusy(t, 10*time.Millisecond, i)
			corrupt(in.account)
			time.Sleep(260 * time.Millisecond) // what a writer on another instance would wait
			must(t, i.check("alice").isOutage(wire.CodeStoreUnavailable, ""))
			awaitOutage(wire.CodeStoreUnavailable, cause, i)

			in.account.Inject(nil)
			in.account.SetConsistency("Strong")
			awaitHealth(i)
			must(t, decides("alice", true, i))
		})
	}
}
