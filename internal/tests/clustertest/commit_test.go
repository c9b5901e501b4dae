package clustertest

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/store/cosmostest"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// onFirstWrite lets the first write of an item of one kind meet a fault. met says whether that has happened.
func onFirstWrite(account *cosmostest.Account, kind string, fault, afterwards cosmostest.Fault) (met func() error) {
	var hit atomic.Bool
	account.Inject(func(r cosmostest.Request) cosmostest.Fault {
		switch {
		case hit.Load():
			return afterwards
		case r.Writes() && strings.HasPrefix(r.ID, kind):
			hit.Store(true)
			return fault
		}
		return cosmostest.None
	})
	return func() error {
		if !hit.Load() {
			return fmt.Errorf("no %s item was written", kind)
		}
		return nil
	}
}

func TestAFaultAtEachWriteOfACommit(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fault cosmostest.Fault
		// mustPass says that the caller may not notice the fault.
		mustPass bool
	}{
		"429":                 {cosmostest.Throttled, true},
		"449":                 {cosmostest.RetryWith, true},
		"503":                 {cosmostest.Unavailable, true},
		"503 after the write": {cosmostest.UnavailableAfter, false},
		"the request is lost": {cosmostest.Cut, false},
		"the answer is lost":  {cosmostest.CutAfter, false},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := onCosmos(t)
			instances := in.start(2)
			writer, reader, revisions := instances[0], "first", 1
			writer.grant(reader)
			for _, kind := range []string{"assignments", "head", "rev"} {
				// The import removes one assignment and adds another, so half of it would show.
				met := onFirstWrite(in.account, kind, c.fault, cosmostest.None)
				a := writer.tryImport(readersFile(kind))
				must(t, met())
				stored := a.status == http.StatusOK
				if !stored && (c.mustPass || a.problem().Code != wire.CodeStoreUnavailable) {
					t.Fatalf("with the fault at the %s: %v", kind, a)
				}
				must(t, errors.Join(decides(kind, stored, instances...), decides(reader, !stored, instances...)))
				if stored {
					reader, revisions = kind, revisions+1
				}
			}
			// One write is one revision, however often its parts were sent.
			if history := in.start(1)[0].revisions(); history.Total != revisions || len(history.Items) != revisions {
				t.Errorf("%d changes left the history %+v", revisions, history)
			}
		})
	}
}

func TestASwapThatCannotBeSettledIsReportedAsUnknown(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	instances := in.start(2)
	instances[0].grant("alice")
	onFirstWrite(in.account, "head", cosmostest.CutAfter, cosmostest.Unavailable)
	must(t, instances[0].tryImport(readersFile("bob")).isOutage(wire.CodeOutcomeUnknown, ""))

	in.account.Inject(nil)
	awaitHealth(instances...)
	must(t, errors.Join(decides("alice", false, instances...), decides("bob", true, instances...)))
}

func TestAnInstanceKilledInMidCommitLeavesAWholeSet(t *testing.T) {
	t.Parallel()
	for kind, committed := range map[string]bool{"assignments": false, "head": false, "rev": true} {
		t.Run("at the "+kind, func(t *testing.T) {
			t.Parallel()
			in := onCosmos(t)
			instances := in.start(2)
			writer, survivor := instances[0], instances[1]
			writer.grant("alice")
			met := onFirstWrite(in.account, kind, cosmostest.Stalled, cosmostest.None)
			go writer.tryImport(readersFile("bob"))
			servicetest.Eventually(t, timeout, met)

			fresh := in.restart(instances[:1])[0]
			awaitHealth(fresh)
			survivor.grant("carol")
			must(t,
				errors.Join(decides("alice", !committed, fresh, survivor), decides("bob", committed, fresh, survivor)))
			if history := fresh.revisions(); len(history.Items) != history.Total {
				t.Errorf("the history has gaps: %+v", history)
			}
		})
	}
}

func TestALargeImportIsAtomicAndASmallChangeStaysSmall(t *testing.T) {
	in := onCosmos(t)
	instances := in.start(2)
	writer, reader := instances[0], instances[1]
	const assignments = 100_000
	users := make([]string, assignments)
	for n := range users {
		users[n] = fmt.Sprintf("user-%x", n*7919)
	}
	file := readersFile(users...)

	// The first attempt fails once some of its parts are written.
	parts := 0
	in.account.Inject(func(r cosmostest.Request) cosmostest.Fault {
		if r.Writes() && parts == 2 {
			return cosmostest.Unavailable
		}
		if r.Writes() {
			parts++
		}
		return cosmostest.None
	})
	must(t, writer.tryImport(file).isOutage(wire.CodeStoreUnavailable, "unavailable"))
	in.account.Inject(nil)
	if total := rowCount(reader); total != 0 || parts < 2 {
		t.Fatalf("an import that failed after %d parts left %d assignments", parts, total)
	}

	imported := make(chan answer, 1)
	go func() { imported <- writer.tryImport(file) }()
	for len(imported) == 0 {
		if total := rowCount(reader); total != 0 && total != assignments {
			t.Fatalf("during the import, another instance has %d assignments", total)
		}
	}
	writer.want(<-imported, http.StatusOK)
	if total := rowCount(reader); total != assignments {
		t.Fatalf("after the import, another instance has %d assignments", total)
	}

	written := 0
	for _, r := range in.account.During(func() { reader.grant("newcomer") }) {
		written += len(r.Body)
	}
	t.Logf("a one-assignment change to %d assignments wrote %d bytes", assignments, written)
	if written == 0 || written >= 4000 {
		t.Error("want under 4 KB")
	}
	instances = slices.Concat(instances, in.start(1))
	must(t, errors.Join(decides("newcomer", true, instances...), decides(users[assignments-1], true, instances...)))
}

// rowCount waits out the 503 that an instance gives when loading takes long.
func rowCount(i *instance) int {
	i.t.Helper()
	var list wire.AssignmentList
	servicetest.Eventually(i.t, timeout, func() (err error) {
		list, err = decode[wire.AssignmentList](i.asAdmin(http.MethodGet, "/permissions?take=1", ""), http.StatusOK)
		return err
	})
	return list.Total
}
