package clustertest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/secrets/vaulttest"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func enabledHashes(vault *vaulttest.Vault) (count int) {
	for name, versions := range vault.Secrets() {
		if strings.HasPrefix(name, "entihub-key-") && versions[0].Enabled {
			count++
		}
	}
	return count
}

func awaitEnabledHashes(in *installation, want int) {
	in.t.Helper()
	servicetest.Eventually(in.t, timeout, func() error {
		if count := enabledHashes(in.vault); count != want {
			return fmt.Errorf("%d keys' hashes are enabled, want %d", count, want)
		}
		return nil
	})
}

func TestAKeyIsRevokedWhileTheVaultIsDown(t *testing.T) {
	t.Parallel()
	for name, revokerDies := range map[string]bool{
		"the revoker disables its hash later": false, "or a new instance does": true,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in := onCosmos(t)
			instances := in.start(2)
			key := instances[0].newKey("loader")
			keyGets(http.StatusOK, key, instances...)

			in.vault.SetState(vaulttest.Down)
			keyGets(http.StatusOK, key, instances...)
			instances[0].revoke(key)
			keyGets(http.StatusUnauthorized, key, instances...)
			if count := enabledHashes(in.vault); count != 1 {
				t.Fatalf("the vault that is down has %d enabled hashes", count)
			}

			if revokerDies {
				in.restart(instances[:1])
			}
			in.vault.SetState(vaulttest.Up)
			awaitEnabledHashes(in, 0)
		})
	}
}

func TestAKeyThatAnInstanceHasNotSeenWorksWhileTheVaultIsDown(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	instances := in.start(2)
	key := instances[0].newKey("loader")
	in.vault.SetState(vaulttest.Down)
	keyGets(http.StatusUnauthorized, wire.NewKey{Secret: fmt.Sprintf("ehk_%s_%064x", key.ID, 0)}, instances...)
	keyGets(http.StatusOK, key, instances...)
}

func TestIssuingAKeyNeedsTheVault(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	i := in.start(1)[0]
	in.vault.SetState(vaulttest.Throttled)
	response := i.asAdmin(http.MethodPost, "/api-keys", `{"name": "loader"}`)
	must(t, response.isOutage(wire.CodeVaultUnavailable, "throttled"))
}

func TestGuessedKeysCostNoVaultCall(t *testing.T) {
	t.Parallel()
	in := onCosmos(t)
	instances := in.start(2)
	live, revoked := instances[0].newKey("loader"), instances[0].newKey("retired")
	instances[0].revoke(revoked)
	awaitEnabledHashes(in, 1)

	i, before := instances[1], in.vault.Calls()
	for n := range 100 {
		i.want(i.asKey(fmt.Sprintf("ehk_%016x_%064x", n, n)), http.StatusUnauthorized)
	}
	i.want(i.asKey("ehk_nonsense"), http.StatusUnauthorized)
	keyGets(http.StatusUnauthorized, revoked, i)
	if calls := in.vault.Calls() - before; calls != 0 {
		t.Errorf("unknown and revoked keys cost %d calls", calls)
	}

	for n := range 100 {
		i.want(i.asKey(fmt.Sprintf("ehk_%s_%064x", live.ID, n)), http.StatusUnauthorized)
		keyGets(http.StatusOK, live, i)
	}
	if calls := in.vault.Calls() - before; calls != 1 {
		t.Errorf("one key, used and guessed at, cost %d calls, want 1", calls)
	}
}
