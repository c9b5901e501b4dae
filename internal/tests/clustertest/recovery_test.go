package clustertest

import (
	"bytes"
	"errors"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/secrets/vaulttest"
	"github.com/entihub/entihub/internal/store/cosmostest"
)

// incident is an installation with a past, which has just been backed up:
//
//	1, 2  alice and mallory may read
//	3, 4  the keys live and leaked are created; this is the state called earlier
//	5     mallory's assignment is removed
//	6     leaked is revoked
//	7     bob may read
type incident struct {
	*installation
	operator     *operator
	running      []*instance
	live, leaked wire.NewKey
	earlier      map[string][]byte
	// newestDelta is the item that only revision 7 has.
	newestDelta string
}

func newIncident(t *testing.T) *incident {
	t.Helper()
	in := &incident{installation: onCosmos(t), operator: newOperator(t)}
	in.running = in.start(2)
	i := in.running[0]
	i.grant("alice")
	mallory := i.grant("mallory")
	in.live, in.leaked = i.newKey("live"), i.newKey("leaked")
	keyGets(http.StatusOK, in.leaked, in.running...)
	in.earlier = in.account.Items()
	i.remove(mallory)
	i.revoke(in.leaked)
	awaitEnabledHashes(in.installation, 1)
	for _, r := range in.account.During(func() { i.grant("bob") }) {
		if strings.HasPrefix(r.ID, "assignments") {
			in.newestDelta = r.ID
		}
	}
	in.wantReaders(in.running, "alice", "bob")
	keyGets(http.StatusOK, in.live, in.running...)
	in.operator.backUp(i)
	return in
}

// wantReaders wants the instances to allow exactly these users now, and to refuse the revoked key.
func (in *incident) wantReaders(instances []*instance, users ...string) {
	in.t.Helper()
	for _, user := range []string{"alice", "bob", "mallory"} {
		must(in.t, decides(user, slices.Contains(users, user), instances...))
	}
	keyGets(http.StatusUnauthorized, in.leaked, instances...)
}

// wantRecovered wants every instance back, a new one too, and changes to spread again.
func (in *incident) wantRecovered(instances []*instance, liveKeyGets int, readers ...string) {
	in.t.Helper()
	in.wantReaders(instances, readers...)
	instances = slices.Concat(instances, in.start(1))
	in.wantReaders(instances, readers...)
	keyGets(liveKeyGets, in.live, instances...)
	instances[0].grant("carol")
	must(in.t, decides("carol", true, instances...))
	keyGets(http.StatusOK, instances[0].newKey("replacement"), instances...)
	if damage := instances[0].revisions().Damage; damage != "" {
		in.t.Errorf("the store is still damaged: %s", damage)
	}
}

func TestRecoveryFromADamagedDelta(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(a *cosmostest.Account, id string){
		"edited":  func(a *cosmostest.Account, id string) { a.Put(id, append(a.Items()[id], 0)) },
		"deleted": (*cosmostest.Account).Delete,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := newIncident(t)
			damage(in.account, in.newestDelta)
			fresh := in.launch(1)[0]
			awaitOutage(wire.CodeStoreDamaged, in.newestDelta, fresh)
			fresh.awaitLog(in.newestDelta)
			in.wantReaders(in.running, "alice", "bob")
			if history := fresh.revisions(); len(history.Items) != 6 || !slices.Equal(history.Unreadable, []uint64{7}) {
				t.Fatalf("the history is %+v", history)
			}
			must(t, fresh.tryImport(readersFile("mallory")).isOutage(wire.CodeStoreDamaged, "force=true"))

			// The operator cannot choose which instance answers.
			through := map[string]*instance{"edited": fresh, "deleted": in.running[0]}[name]
			if plan := through.asAdmin(http.MethodPost, "/revisions/6/restore?dryRun=true", ""); strings.Contains(
				plan.body,
				"API key",
			) {
				t.Errorf("all keys survive, and yet the plan says %v", plan)
			}
			in.operator.restore(through, "6")
			in.wantRecovered(append(in.running, fresh), http.StatusOK, "alice")
		})
	}
}

func TestRecoveryFromADamagedHead(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]func(*incident){
		"mangled":           func(in *incident) { in.account.PutDocument("head", `{"id": "head", "data": 7}`) },
		"deleted":           func(in *incident) { in.account.Delete("head") },
		"swapped for rev-2": func(in *incident) { in.account.Put("head", in.earlier["rev-2"]) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := newIncident(t)
			damage(in)
			all := append(in.launch(1), in.running...)
			for _, i := range all {
				if a := i.check("mallory"); a.status != http.StatusServiceUnavailable &&
					!strings.Contains(a.body, `"allowed":false`) {
					t.Fatalf("got %v, want a no or a 503", a)
				}
			}
			awaitOutage(wire.CodeStoreDamaged, "head", all...)
			in.operator.restore(all[0], "7", "API key live", "has been revoked")
			in.wantRecovered(all, http.StatusUnauthorized, "alice", "bob")
		})
	}
}

func TestRecoveryFromAnEmptiedContainer(t *testing.T) {
	t.Parallel()
	in := newIncident(t)
	in.account.Restore(nil)
	all := append(in.launch(1), in.running...)
	awaitOutage(wire.CodeStoreDamaged, "head is missing", all...)
	in.operator.importBackup(all[0])
	in.wantRecovered(all, http.StatusUnauthorized, "alice", "bob")
}

func TestPointInTimeRestoreToANewAccount(t *testing.T) {
	t.Parallel()
	in := newIncident(t)
	in.useAccount(cosmostest.Start(t))
	in.account.Restore(in.earlier)
	instances := in.restart(in.running)
	awaitOutage(wire.CodeStoreRolledBack, "is revision 4, but the store had reached revision 7", instances...)
	must(t, instances[0].asAdmin(http.MethodPost, "/revisions/4/restore", "").isOutage(wire.CodeStoreRolledBack,
		"force=true"))

	in.operator.words["REVISION"] = "4"
	in.operator.open("Accept a rollback")
	in.operator.next(instances[0], "gone back in time", "\n4 ")
	in.operator.next(instances[1], "API key live", "API key leaked", "will be revoked")
	in.operator.next(instances[0], "has been revoked")
	// The old rights are back, as the page warns, but no revoked key.
	in.wantRecovered(instances, http.StatusUnauthorized, "alice", "mallory")
}

func TestARollbackUnderRunningInstances(t *testing.T) {
	t.Parallel()
	for name, rollBack := range map[string]func(*incident){
		"of all items": func(in *incident) { in.account.Restore(in.earlier) },
		"of the head":  func(in *incident) { in.account.Put("head", in.earlier["head"]) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := newIncident(t)
			rollBack(in)
			all := append(in.launch(1), in.running...)
			awaitOutage(wire.CodeStoreRolledBack, "had reached revision 7", all...)
			in.operator.importBackup(all[0], "has been revoked")
			in.wantRecovered(all, http.StatusUnauthorized, "alice", "bob")
		})
	}
}

func TestADeletedSecretIsRecoveredWithNothingLost(t *testing.T) {
	t.Parallel()
	in := newIncident(t)
	in.vault.SoftDelete(rootKeyName)
	in.vault.SoftDelete(markerName)
	fresh := in.launch(1)[0]
	awaitOutage(wire.CodeStoreDamaged, "the root key", fresh)
	in.wantReaders(in.running, "alice", "bob")

	// A forced import cannot give up on a history that can still be had.
	head := in.account.Items()["head"]
	forced := fresh.asAdmin(http.MethodPost, "/permissions/yaml?force=true", readersFile("alice"))
	must(t, forced.isOutage(wire.CodeStoreUnavailable, "az keyvault secret recover"))
	if !bytes.Equal(in.account.Items()["head"], head) {
		t.Fatal("the head was changed")
	}

	in.vault.Recover(rootKeyName)
	awaitHealth(fresh)
	fresh.awaitLog("--name " + markerName)
	in.vault.Recover(markerName)
	in.wantRecovered(append(in.running, fresh), http.StatusOK, "alice", "bob")
	if history := fresh.revisions(); len(history.Items) != history.Total {
		t.Errorf("the history has gaps: %+v", history)
	}
}

func TestRecoveryFromTheLossOfTheVault(t *testing.T) {
	t.Parallel()
	in := newIncident(t)
	in.vault.SetState(vaulttest.Down)
	// An instance that is running still has the root key, and is the last chance of a backup.
	must(t, os.Remove(in.operator.words["permissions.yaml"]))
	in.operator.backUp(in.running[1])

	in.useVault(vaulttest.Start(t))
	instances := in.restart(in.running)
	awaitOutage(wire.CodeStoreDamaged, "the root key", instances...)
	if history := instances[0].revisions(); len(history.Items) != 0 || len(history.Unreadable) != 7 {
		t.Fatalf("the history is %+v", history)
	}
	in.operator.importBackup(instances[0])
	in.wantRecovered(instances, http.StatusUnauthorized, "alice", "bob")
}

func TestRecoveryFromPurgedSecretsReachesRunningInstances(t *testing.T) {
	t.Parallel()
	in := newIncident(t)
	in.vault.Purge()
	in.wantReaders(in.running, "alice", "bob")
	in.operator.importBackup(in.running[0], "API key live", "has been revoked")
	in.wantRecovered(in.running, http.StatusUnauthorized, "alice", "bob")
}

func TestRecoveryOfTheEmbeddedStore(t *testing.T) {
	t.Parallel()
	in, operator := onFiles(t), newOperator(t)
	first := in.start(1)[0]
	first.grant("alice")
	key := first.newKey("loader")
	operator.backUp(first)
	first.kill()
	copied := t.TempDir()
	must(t, os.CopyFS(copied, os.DirFS(in.settings["ENTIHUB_DATA_DIR"])))

	must(t, os.WriteFile(in.databaseFile(), bytes.Repeat([]byte("not a database\n"), 5000), 0o600))
	if said := spawn(t, in.settings).refusal(); !strings.Contains(said, "cannot open the database") {
		t.Errorf("the handler said: %s", said)
	}
	must(t, os.Remove(in.databaseFile()))
	emptied := in.launch(1)[0]
	awaitOutage(wire.CodeStoreDamaged, "head is missing", emptied)
	operator.importBackup(emptied)
	keyGets(http.StatusUnauthorized, key, emptied)

	in.settings["ENTIHUB_DATA_DIR"] = copied
	fromCopy := in.start(1)[0]
	keyGets(http.StatusOK, key, fromCopy)
	must(t, errors.Join(decides("alice", true, emptied, fromCopy), decides("bob", false, emptied, fromCopy)))
}
