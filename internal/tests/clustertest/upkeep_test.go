package clustertest

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/store/cosmostest"
	"github.com/entihub/entihub/internal/store/storetest"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestRotatingAndPruningFailNoCheckAndFreeTheOldKey(t *testing.T) {
	t.Parallel()
	in := newIncident(t)
	sleeper, oldVersions := in.start(1)[0], in.vault.Secrets()[rootKeyName]
	var done atomic.Bool
	var checking sync.WaitGroup
	checking.Go(func() {
		for ; !done.Load(); time.Sleep(10 * time.Millisecond) {
			if err := decides("alice", true, in.running...); err != nil {
				t.Error(err)
			}
		}
	})
	stop := func() {
		done.Store(true)
		checking.Wait()
	}
	defer stop()

	in.operator.words["REVISION"] = "8"
	in.operator.open("Rotate the root key")
	in.operator.next(in.running[0], "Revision 8 is sealed")
	in.operator.next(in.running[1], "Deleted revisions 1 to 7")
	for _, version := range oldVersions {
		in.vault.Disable(rootKeyName, version.ID)
	}
	in.operator.words["REVISION"] = "9"
	in.operator.open("Prune the history")
	in.operator.next(in.running[0], "would delete revision 8")
	in.operator.next(in.running[1], "Deleted revision 8")
	stop()

	in.wantRecovered(append(in.running, sleeper), http.StatusOK, "alice", "bob")
	in.operator.open("Health")
	in.operator.next(sleeper)
	for id := range in.account.Items() {
		if _, old := in.earlier[id]; old && id != "head" && id != "usage" {
			t.Errorf("%s is still stored", id)
		}
	}
}

func TestAStoreOfFormat1IsUpgradedOnCosmosDB(t *testing.T) {
	t.Parallel()
	const fixture = "../../app/testdata/format-1/"
	in := onFiles(t)
	in.useAccount(cosmostest.Start(t))
	in.account.Restore(storetest.ItemsIn(t, fixture+"data/entihub.db"))
	must(t, os.CopyFS(filepath.Join(in.settings["ENTIHUB_DATA_DIR"], "secrets"), os.DirFS(fixture+"data/secrets")))
	liveKey, err := os.ReadFile(fixture + "live.key")
	must(t, err)
	instances := in.start(3)
	kept := map[string]string{}
	for _, path := range []string{
		"/revisions/1", "/revisions/2", "/revisions/3", "/revisions/4", "/revisions/5",
		"/permissions/yaml?revision=5", "/api-keys",
	} {
		kept[path] = instances[0].get(path)
	}
	assignments, err := decode[wire.AssignmentList](instances[0].asAdmin(http.MethodGet, "/permissions", ""),
		http.StatusOK)
	must(t, err)

	// One upgrade is cut short, and then two race.
	met := onFirstWrite(in.account, "head", cosmostest.Stalled, cosmostest.None)
	go instances[2].tryGrant("mallory")
	servicetest.Eventually(t, timeout, met)
	instances[2] = in.restart(instances[2:])[0]
	var writing sync.WaitGroup
	for n, user := range []string{"alice", "bob"} {
		writing.Go(func() {
			if a := instances[n].tryGrant(user); a.status != http.StatusCreated {
				t.Errorf("%s: %v", user, a)
			}
		})
	}
	writing.Wait()

	instances = slices.Concat(instances, in.start(1))
	must(t, errors.Join(decides("alice", true, instances...), decides("bob", true, instances...),
		decides("mallory", false, instances...)))
	for _, i := range instances {
		for path, want := range kept {
			if got := i.get(path); got != want {
				t.Errorf("%s was\n%s\nand is now\n%s", path, want, got)
			}
		}
		for _, assignment := range assignments.Items {
			i.get("/permissions/" + assignment.ID)
		}
	}
	keyGets(http.StatusOK, wire.NewKey{Secret: string(liveKey)}, instances...)
}
