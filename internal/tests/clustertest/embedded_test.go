package clustertest

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

func (in *installation) databaseFile() string {
	return filepath.Join(in.settings["ENTIHUB_DATA_DIR"], "entihub.db")
}

func TestARestartKeepsEverything(t *testing.T) {
	t.Parallel()
	in := onFiles(t)
	before := in.start(1)[0]
	storeConfidential(before)
	before.grant("alice")
	live, revoked := before.newKey("loader"), before.newKey("retired")
	before.revoke(revoked)
	kept := map[string]string{}
	for _, path := range []string{"/permissions", "/permissions/yaml", "/api-keys", "/revisions", "/revisions/1"} {
		kept[path] = before.get(path)
	}

	before.kill()
	after := in.start(1)[0]
	for path, want := range kept {
		if got := after.get(path); got != want {
			t.Errorf("%s was\n%s\nand is now\n%s", path, want, got)
		}
	}
	must(t, decides("alice", true, after))
	keyGets(http.StatusOK, live, after)
	keyGets(http.StatusUnauthorized, revoked, after)
}

func TestKillingTheProcessDuringWritesLosesNothingAcknowledged(t *testing.T) {
	t.Parallel()
	in := onFiles(t)
	var acknowledged []func(*instance)
	for round := range 8 {
		i := in.start(1)[0]
		acknowledged = append(acknowledged, writeUntilKilled(i, round, 3+2*round)...)
	}
	i := in.start(1)[0]
	for _, stillHolds := range acknowledged {
		stillHolds(i)
	}
	if history := i.revisions(); len(history.Items) != history.Total || history.Total < len(acknowledged) {
		t.Errorf("%d acknowledged writes left %d intact revisions of %d", len(acknowledged), len(history.Items),
			history.Total)
	}
}

// writeUntilKilled kills an instance after a number of writes, while more are under way. It returns a check for each
// write that was acknowledged.
func writeUntilKilled(i *instance, round, count int) (acknowledged []func(*instance)) {
	var (
		mu    sync.Mutex
		group sync.WaitGroup
	)
	for writer := range 4 {
		group.Go(func() {
			for n := 0; ; n++ {
				a, stillHolds := writeSomething(i, fmt.Sprintf("name-%d-%d-%d", round, writer, n), writer == 0)
				if a.status != http.StatusCreated {
					if a.status != 0 {
						i.t.Errorf("a write got %v", a)
					}
					return
				}
				mu.Lock()
				if acknowledged = append(acknowledged, stillHolds); len(acknowledged) == count {
					i.kill()
				}
				mu.Unlock()
			}
		})
	}
	group.Wait()
	if len(acknowledged) < count {
		i.t.Fatalf("only %d writes were acknowledged before the process ended", len(acknowledged))
	}
	return acknowledged
}

// writeSomething makes a grant, or a key, which is written to the secret store too.
func writeSomething(i *instance, name string, isKey bool) (a answer, stillHolds func(*instance)) {
	if !isKey {
		return i.tryGrant(name), func(later *instance) { must(later.t, decides(name, true, later)) }
	}
	a = i.asAdmin(http.MethodPost, "/api-keys", fmt.Sprintf(`{"name": %q}`, name))
	return a, func(later *instance) {
		key, err := decode[wire.NewKey](a, http.StatusCreated)
		must(later.t, err)
		keyGets(http.StatusOK, key, later)
	}
}

func TestASecondProcessOnTheSameFilesIsRefused(t *testing.T) {
	t.Parallel()
	in := onFiles(t)
	first := in.start(1)[0]
	if said := spawn(t, in.settings).refusal(); !strings.Contains(said, "ENTIHUB_DATA_DIR") ||
		!strings.Contains(said, "in use by another process") {
		t.Errorf("the second process said: %s", said)
	}
	first.grant("alice")
}
