package clustertest

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/secrets/vaulttest"
	"github.com/entihub/entihub/internal/store/cosmostest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

const (
	rootKeyName = "entihub-root-key"
	markerName  = "entihub-store-marker"
	// identityToken is what the managed identity hands out.
	identityToken = "token-of-the-managed-identity"
)

// installation is what the instances of one service share.
type installation struct {
	t          *testing.T
	settings   map[string]string
	adminToken string
	account    *cosmostest.Account
	vault      *vaulttest.Vault
}

// onFiles is an installation with the embedded store.
func onFiles(t *testing.T) *installation {
	t.Helper()
	issuer, err := devissuer.Start(devissuer.Options{})
	must(t, err)
	t.Cleanup(issuer.Close)
	token, err := issuer.Token(devissuer.UserNamed("admin"))
	must(t, err)
	secret := rand.Text()
	identity := httptest.NewServer(managedIdentity(secret))
	t.Cleanup(identity.Close)
	return &installation{t: t, adminToken: token, settings: map[string]string{
		"FUNCTIONS_CUSTOMHANDLER_PORT": "0",
		"ENTIHUB_TENANT_ID":            devissuer.TenantID,
		"ENTIHUB_CLIENT_ID":            devissuer.ClientID,
		"ENTIHUB_AUTHORITY":            issuer.URL,
		"ENTIHUB_DATA_DIR":             t.TempDir(),
		"IDENTITY_ENDPOINT":            identity.URL,
		"IDENTITY_HEADER":              secret,
	}}
}

// onCosmos is an installation with an empty Cosmos DB account and an empty vault.
func onCosmos(t *testing.T) *installation {
	t.Helper()
	if runtime.GOOS != "linux" {
		testneeds.Missing(t, "Linux", "elsewhere SSL_CERT_FILE does not make a process trust the test's vault")
	}
	in := onFiles(t)
	in.useAccount(cosmostest.Start(t))
	in.useVault(vaulttest.Start(t))
	return in
}

// useAccount and useVault change the settings of the instances that start from now on.
func (in *installation) useAccount(account *cosmostest.Account) {
	in.account = account
	in.settings["ENTIHUB_STORE"] = "cosmos"
	in.settings["ENTIHUB_COSMOS_ENDPOINT"] = account.URL
	in.settings["ENTIHUB_COSMOS_DATABASE"] = account.Database
	in.settings["ENTIHUB_COSMOS_CONTAINER"] = cosmostest.Container
}

func (in *installation) useVault(vault *vaulttest.Vault) {
	in.vault = vault
	in.settings["ENTIHUB_KEYVAULT_URL"] = vault.URL
	in.settings["SSL_CERT_FILE"] = vault.CertFile
}

// managedIdentity is the endpoint that the Functions platform gives each instance.
func managedIdentity(secret string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-IDENTITY-HEADER") != secret {
			http.Error(w, "wrong identity header", http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, `{"access_token": %q, "expires_on": "%d", "resource": %q, "token_type": "Bearer"}`,
			identityToken, time.Now().Add(24*time.Hour).Unix(), r.FormValue("resource"))
	}
}

// launch starts instances together, and returns once they listen.
func (in *installation) launch(count int) []*instance {
	in.t.Helper()
	instances := make([]*instance, count)
	for i := range instances {
		instances[i] = &instance{process: spawn(in.t, in.settings), adminToken: in.adminToken}
	}
	for _, i := range instances {
		i.url = i.address()
	}
	return instances
}

// start starts instances together, and returns once they are healthy.
func (in *installation) start(count int) []*instance {
	in.t.Helper()
	instances := in.launch(count)
	awaitHealth(instances...)
	return instances
}

// restart kills the instances and starts as many new ones.
func (in *installation) restart(instances []*instance) []*instance {
	in.t.Helper()
	for _, i := range instances {
		i.kill()
	}
	return in.launch(len(instances))
}
