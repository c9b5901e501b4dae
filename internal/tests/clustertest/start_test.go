package clustertest

import (
	"encoding/base64"
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/secrets/vaulttest"
	"github.com/entihub/entihub/internal/store/cosmostest"
)

func TestInstancesThatStartTogetherShareOneKeyAndOneHistory(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	// No first head lands until every instance has made a root key of its own, so that they really race.
	in.account.Inject(func(r cosmostest.Request) cosmostest.Fault {
		if r.Writes() && len(in.vault.Secrets()[rootKeyName]) < 3 {
			return cosmostest.RetryWith
		}
		return cosmostest.None
	})
	instances := in.start(3)

	// A assignment's id is keyed by the root key, so each instance must give the same assignment the same id.
	ids := map[string]bool{}
	for _, i := range instances {
		assignment := i.grant("alice")
		ids[assignment.ID] = true
		i.remove(assignment)
	}
	if len(ids) != 1 {
		t.Errorf("one assignment got the ids %v", ids)
	}
	history := instances[0].get("/revisions?verify=true")
	for _, i := range append(instances, in.start(1)...) {
		if list := i.revisions(); len(list.Items) != 6 || i.get("/revisions?verify=true") != history {
			t.Errorf("an instance has the history %+v, and the first has %s", list, history)
		}
	}
	if inUse := rootKeysInUse(in); len(inUse) != 1 {
		t.Errorf("the root key's versions in use are %v, want one", inUse)
	}
}

// rootKeysInUse returns the versions of the root key that an item or the marker names.
func rootKeysInUse(in *installation) (inUse []string) {
	var stored strings.Builder
	for _, data := range in.account.Items() {
		stored.Write(data)
	}
	for _, marker := range in.vault.Secrets()[markerName] {
		text, err := base64.StdEncoding.DecodeString(marker.Value)
		must(in.t, err)
		stored.Write(text)
	}
	for _, version := range in.vault.Secrets()[rootKeyName] {
		if strings.Contains(stored.String(), version.ID) {
			inUse = append(inUse, version.ID)
		}
	}
	return inUse
}

func TestAFailedStartNamesItsCauseAndMendsWithoutARestart(t *testing.T) {
	t.Parallel()
	for cause, corrupt := range map[string]func(*installation){
		"Cosmos DB account is unavailable": func(in *installation) {
			in.account.Inject(cosmostest.Always(cosmostest.Unavailable))
		},
		"role assignment for Cosmos DB": func(in *installation) {
			in.account.Inject(cosmostest.Always(cosmostest.RoleMissing))
		},
		`consistency is "Session"`:      func(in *installation) { in.account.SetConsistency("Session") },
		"Key Vault is unavailable":      func(in *installation) { in.vault.SetState(vaulttest.Down) },
		"role assignment for Key Vault": func(in *installation) { in.vault.SetState(vaulttest.RoleMissing) },
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			in := onCosmos(t)
			corrupt(in)
			i := in.launch(1)[0]
			awaitOutage(wire.CodeStoreUnavailable, cause, i)
			if items := in.account.Items(); len(items) != 0 {
				t.Errorf("%d items were written", len(items))
			}

			in.account.Inject(nil)
			in.account.SetConsistency("Strong")
			in.vault.SetState(vaulttest.Up)
			i.awaitLog("the permissions are loaded") // with no request to prompt it
			i.grant("alice")
			must(t, decides("alice", true, i))
		})
	}
}

func TestAStalledStoreDoesNotKeepTheHandlerFromListening(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	in.account.Inject(cosmostest.Always(cosmostest.Stalled))
	i := in.launch(1)[0]
	i.want(i.send(http.Header{}, http.MethodGet, "/client-config", ""), http.StatusOK)
	must(t, i.health().isOutage(wire.CodeStoreUnavailable, ""))
}

func TestWithAKeyAnEmulatorIsSetUpAndAccepted(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	in.account.DropDatabase()
	in.settings["ENTIHUB_COSMOS_ENDPOINT"], in.settings["ENTIHUB_COSMOS_KEY"] = cosmostest.EmulatorURL(
		t), cosmostest.Key
	instances := in.start(2)
	instances[0].grant("alice")
	must(t, decides("alice", true, instances...))
}

func TestBadSettingsAreAllNamedAtOnce(t *testing.T) {
	t.Parallel()
	const pasted = "AccountKey=c2VjcmV0"
	for name, c := range map[string]struct {
		settings map[string]string
		named    []string
	}{
		"missing and wrong": {
			map[string]string{
				"ENTIHUB_TENANT_ID": "", "ENTIHUB_CLIENT_ID": "my-app", "ENTIHUB_TIER": "gold",
				"ENTIHUB_STORE": "cosmos", "ENTIHUB_COSMOS_ENDPOINT": pasted, "FUNCTIONS_CUSTOMHANDLER_PORT": "http",
			},
			[]string{
				"ENTIHUB_TENANT_ID", "ENTIHUB_CLIENT_ID", "ENTIHUB_TIER", "ENTIHUB_COSMOS_ENDPOINT",
				"FUNCTIONS_CUSTOMHANDLER_PORT",
			},
		},
		"local settings on Azure": {
			map[string]string{"WEBSITE_SITE_NAME": "entihub"},
			[]string{"ENTIHUB_STORE", "ENTIHUB_KEYVAULT_URL", "ENTIHUB_AUTHORITY"},
		},
		"refused by the stores": {
			map[string]string{
				"ENTIHUB_STORE": "cosmos", "ENTIHUB_COSMOS_ENDPOINT": "http://127.0.0.1:1/dbs/entihub",
				"ENTIHUB_KEYVAULT_URL": "https://127.0.0.1:1/secrets",
			},
			[]string{"ENTIHUB_COSMOS_ENDPOINT", "ENTIHUB_KEYVAULT_URL"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			settings := onFiles(t).settings
			maps.Copy(settings, c.settings)
			said := spawn(t, settings).refusal()
			for _, setting := range c.named {
				if !strings.Contains(said, setting) {
					t.Errorf("%s is not named in:\n%s", setting, said)
				}
			}
			if strings.Contains(said, pasted) {
				t.Errorf("a value is quoted in:\n%s", said)
			}
		})
	}
}
