package entra_test

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/entra"
)

const v2Keys = "/discovery/v2.0/keys"

// withLoadedKeys runs a test under a fake clock, once the first keys are in.
func withLoadedKeys(t *testing.T, test func(*testing.T, *tenant, *entra.Verifier)) {
	synctest.Test(t, func(t *testing.T) {
		tenant := newTenant(t)
		verifier := tenant.verifier()
		synctest.Wait()
		test(t, tenant, verifier)
	})
}

func TestNewKeyIsPickedUpAtOnce(t *testing.T) {
	withLoadedKeys(t, func(t *testing.T, tenant *tenant, verifier *entra.Verifier) {
		old := tenant.mint(alice)
		cached := expect(t, verifier, old, nil)
		tenant.rotate()
		expect(t, verifier, tenant.mint(alice), nil)
		expect(t, verifier, tenant.mint(alice, devissuer.V1()), nil)
		if expect(t, verifier, old, nil) != cached {
			t.Error("a key that is still published lost its cached tokens")
		}
	})
}

func TestRemovedKeyEndsItsCachedTokens(t *testing.T) {
	withLoadedKeys(t, func(t *testing.T, tenant *tenant, verifier *entra.Verifier) {
		old := tenant.mint(alice, devissuer.Lifetime(3*time.Hour))
		expect(t, verifier, old, nil)
		tenant.rotate()
		tenant.RetireOldKeys()
		tenant.override("openid-configuration", answer(http.StatusBadGateway, ""))
		time.Sleep(time.Hour + time.Second)
		expect(t, verifier, old, entra.ErrInvalidToken)
	})
}

func TestKeyReplacedUnderTheSameKid(t *testing.T) {
	withLoadedKeys(t, func(t *testing.T, tenant *tenant, verifier *entra.Verifier) {
		publishAs := func() {
			key := publishedKey(t, tenant)
			key["kid"] = "same"
			tenant.override(v2Keys, keySetOf(key))
		}
		publishAs()
		old := tenant.mint(alice, devissuer.Header("kid", "same"), devissuer.Lifetime(3*time.Hour))
		expect(t, verifier, old, nil)
		tenant.rotate()
		tenant.RetireOldKeys()
		publishAs()
		time.Sleep(time.Hour + time.Second)
		expect(t, verifier, old, entra.ErrInvalidToken)
	})
}

func TestFloodOfUnknownKids(t *testing.T) {
	withLoadedKeys(t, func(t *testing.T, tenant *tenant, verifier *entra.Verifier) {
		before := tenant.callsTo("/" + devissuer.TenantID)
		for range 60 {
			expect(t, verifier, tenant.mint(alice, devissuer.Header("kid", rand.Text())), entra.ErrInvalidToken)
			time.Sleep(time.Second)
		}
		if calls := tenant.callsTo("/"+devissuer.TenantID) - before; calls != 12 {
			t.Errorf("a minute's flood made %d calls, want one every 5 seconds", calls)
		}
		expect(t, verifier, tenant.mint(alice, devissuer.Header("kid", "last")), entra.ErrInvalidToken)
		tenant.rotate()
		time.Sleep(5 * time.Second)
		expect(t, verifier, tenant.mint(alice), nil)
	})
}

func TestFloodWhileTheIssuerHangsStallsNoGoodToken(t *testing.T) {
	withLoadedKeys(t, func(t *testing.T, tenant *tenant, verifier *entra.Verifier) {
		tenant.override("/", hang)
		unknown, began := tenant.mint(alice, devissuer.Header("kid", "unknown")), time.Now()
		var flood sync.WaitGroup
		for range 200 {
			flood.Go(func() {
				if _, err := verifier.Verify(t.Context(), unknown); !errors.Is(err, entra.ErrInvalidToken) {
					t.Errorf("got %v", err)
				}
			})
		}
		synctest.Wait()
		expect(t, verifier, tenant.mint(alice), nil)
		if waited := time.Since(began); waited != 0 {
			t.Errorf("a good token waited %v", waited)
		}
		flood.Wait()
		if waited, calls := time.Since(began), tenant.callsTo(v2Keys); waited > 3*time.Second || calls != 2 {
			t.Errorf("the flood waited %v, and the keys were fetched %d times in all", waited, calls)
		}
	})
}

func TestOutageKeepsTheLastGoodKeysForADay(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{
		"error":        answer(http.StatusServiceUnavailable, ""),
		"no answer":    hang,
		"empty object": answer(http.StatusOK, "{}"),
		"web page":     answer(http.StatusOK, "<html>"),
		"shared key":   keySetOf(map[string]string{"kty": "oct", "kid": "k", "k": "c2VjcmV0"}),
		"short key": keySetOf(map[string]string{
			"kty": "RSA", "kid": "k", "e": "AQAB", "n": strings.Repeat("_", 172),
		}),
	} {
		t.Run(name, func(t *testing.T) {
			withLoadedKeys(t, func(t *testing.T, tenant *tenant, verifier *entra.Verifier) {
				tenant.override("/", handler)
				time.Sleep(23 * time.Hour)
				token := tenant.mint(alice, devissuer.Lifetime(3*time.Hour))
				expect(t, verifier, token, nil)
				time.Sleep(time.Hour)
				expect(t, verifier, token, entra.ErrKeysUnavailable)
				tenant.restore()
				time.Sleep(2 * time.Minute)
				expect(t, verifier, token, nil)
			})
		})
	}
}

func TestIssuerDownAtStartMendsByItself(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		tenant := newTenant(t)
		tenant.override("/", answer(http.StatusBadGateway, ""))
		verifier := tenant.verifier()
		if err := verifier.Ready(
			t.Context(),
		); !errors.Is(err, entra.ErrKeysUnavailable) ||
			!strings.Contains(err.Error(), "502") {
			t.Fatalf("Ready = %v", err)
		}
		expect(t, verifier, tenant.mint(alice), entra.ErrKeysUnavailable)
		tenant.restore()
		time.Sleep(2 * time.Second)
		if calls := tenant.callsTo(v2Keys); calls != 1 {
			t.Errorf("the keys were fetched %d times in the background", calls)
		}
		if err := verifier.Ready(t.Context()); err != nil {
			t.Error(err)
		}
	})
}

func TestOneVersionDownLeavesTheOther(t *testing.T) {
	v1, v2 := options{devissuer.V1()}, options{}
	for down, c := range map[string]struct{ works, fails options }{
		devissuer.TenantID + "/.well-known": {v2, v1},
		"/v2.0/.well-known":                 {v1, v2},
	} {
		synctest.Test(t, func(t *testing.T) {
			tenant := newTenant(t)
			tenant.override(down, hang)
			verifier, began := tenant.verifier(), time.Now()
			if err := verifier.Ready(t.Context()); err != nil || time.Since(began) != 0 {
				t.Fatalf("Ready = %v after %v", err, time.Since(began))
			}
			expect(t, verifier, tenant.mint(alice, c.works...), nil)
			expect(t, verifier, tenant.mint(alice, c.fails...), entra.ErrKeysUnavailable)
		})
	}
}

func TestKeysOfOtherKindsArePassedOver(t *testing.T) {
	tenant := newTenant(t)
	forEncryption := publishedKey(t, tenant)
	forEncryption["kid"], forEncryption["use"] = "enc", "enc"
	tenant.override(
		v2Keys,
		keySetOf(map[string]string{"kty": "future", "kid": "f"}, forEncryption, publishedKey(t, tenant)),
	)
	verifier := tenant.verifier()
	expect(t, verifier, tenant.mint(alice), nil)
	expect(t, verifier, tenant.mint(alice, devissuer.Header("kid", "enc")), entra.ErrInvalidToken)
}

func TestKeysAreNotFetchedOverPlainHTTP(t *testing.T) {
	tenant := newTenant(t)
	tenant.override(
		"openid-configuration",
		answer(http.StatusOK, `{"issuer":"i","jwks_uri":"http://keys.invalid/plain"}`),
	)
	if err := tenant.verifier().
		Ready(t.Context()); !errors.Is(err, entra.ErrKeysUnavailable) ||
		tenant.callsTo("/plain") != 0 {
		t.Errorf("Ready = %v after %d fetches", err, tenant.callsTo("/plain"))
	}
}

func publishedKey(t *testing.T, tenant *tenant) map[string]string {
	t.Helper()
	recorder := httptest.NewRecorder()
	tenant.ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, tenant.URL+"/"+devissuer.TenantID+v2Keys, nil))
	var set struct{ Keys []map[string]string }
	if err := json.Unmarshal(recorder.Body.Bytes(), &set); err != nil {
		t.Fatal(err)
	}
	return set.Keys[0]
}

func keySetOf(keys ...map[string]string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(map[string][]map[string]string{"keys": keys})
	}
}
