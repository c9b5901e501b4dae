package keyvault_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/fake"

	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/secrets/keyvault"
	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/secrets/vaulttest"
)

func connect(t *testing.T, url string, credential azcore.TokenCredential, client *http.Client) *keyvault.Store {
	t.Helper()
	s, err := keyvault.New(url, credential, &keyvault.Options{Transport: client})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func start(t *testing.T) (*vaulttest.Vault, *keyvault.Store) {
	vault := vaulttest.Start(t)
	return vault, connect(t, vault.URL+"/", &fake.TokenCredential{}, vault.Client)
}

// wantCause checks for a short line that names the cause, and that claims nothing about the secret.
func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got error %v, want one with %q", err, cause)
	}
	if len(err.Error()) > 250 || strings.ContainsAny(err.Error(), "\r\n") {
		t.Errorf("the error is not one short line: %q", err)
	}
	if errors.Is(err, secrets.ErrNotFound) || errors.Is(err, secrets.ErrDisabled) {
		t.Errorf("%q counts as an answer about the secret", err)
	}
}

func failure[T any](_ T, err error) error { return err }

func TestConformance(t *testing.T) {
	secretstest.Run(t, func(t *testing.T) secrets.Store {
		_, s := start(t)
		return s
	})
}

func TestBadAddresses(t *testing.T) {
	for _, address := range []string{
		"", "contoso", "http://127.0.0.1", "https://", "https://v.invalid/secrets/a", "https://u:p@v.invalid",
	} {
		wantCause(t, failure(keyvault.New(address, &fake.TokenCredential{}, nil)), "must look like")
	}
}

func TestEachOutageIsNamedAndMends(t *testing.T) {
	for cause, state := range map[string]vaulttest.State{
		"unavailable": vaulttest.Down, "role assignment": vaulttest.RoleMissing,
		"network rules": vaulttest.Firewalled, "throttled": vaulttest.Throttled,
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			vault, s := start(t)
			vault.SetState(state)
			wantCause(t, failure(s.Set(t.Context(), "a", []byte("1"))), cause)
			wantCause(t, failure(s.Get(t.Context(), "a", "")), cause)
			vault.SetState(vaulttest.Up)
			if _, err := s.Set(t.Context(), "a", []byte("1")); err != nil {
				t.Errorf("once repaired: %v", err)
			}
		})
	}
}

func TestBriefThrottlingIsWaitedOut(t *testing.T) {
	t.Parallel()
	vault, s := start(t)
	vault.ThrottleNext(1)
	began := time.Now()
	if _, err := s.Set(t.Context(), "a", []byte("1")); err != nil || vault.Calls() != 2 ||
		time.Since(began) < time.Second {
		t.Errorf("got %v after %d calls and %v", err, vault.Calls(), time.Since(began))
	}
}

func TestAPolicyThatDemandsAnExpiryIsNamedOrMet(t *testing.T) {
	vault := vaulttest.Start(t)
	vault.SetState(vaulttest.Governed)
	set := func(days time.Duration) error {
		s, err := keyvault.New(vault.URL, &fake.TokenCredential{},
			&keyvault.Options{Transport: vault.Client, Lifetime: days * 24 * time.Hour})
		if err != nil {
			t.Fatal(err)
		}
		return failure(s.Set(t.Context(), "a", []byte("1")))
	}
	wantCause(t, set(0), "ENTIHUB_SECRET_LIFETIME_DAYS")
	wantCause(t, set(91), "Azure Policy")
	if err := set(90); err != nil {
		t.Error(err)
	}
}

func TestSoftDelete(t *testing.T) {
	vault, s := start(t)
	version, err := s.Set(t.Context(), "root", []byte("1"))
	if err != nil {
		t.Fatal(err)
	}
	vault.SoftDelete("root")
	if _, err := s.Get(t.Context(), "root", version); !errors.Is(err, secrets.ErrNotFound) {
		t.Errorf("Get gave %v", err)
	}
	wantCause(t, failure(s.Set(t.Context(), "root", nil)), "az keyvault secret recover --vault-name VAULT --name root")
	vault.Recover("root")
	if got, err := s.Get(t.Context(), "root", version); err != nil || string(got.Value) != "1" {
		t.Errorf("once recovered, Get = %q, %v", got, err)
	}
}

func TestAMalformedVersionIsNeverSent(t *testing.T) {
	vault, s := start(t)
	if _, err := s.Get(t.Context(), "a", "../b"); !errors.Is(err, secrets.ErrNotFound) || len(vault.Traffic()) != 0 {
		t.Errorf("got %v after %v", err, vault.Traffic())
	}
}

func TestAWrongServerOrIdentityIsNamed(t *testing.T) {
	t.Parallel()
	credential := &fake.TokenCredential{}
	website := httptest.NewTLSServer(http.NotFoundHandler())
	s := connect(t, website.URL, credential, website.Client())
	wantCause(t, failure(s.Get(t.Context(), "a", "")), "status 404")
	website.Close()
	wantCause(t, failure(s.Get(t.Context(), "a", "")), "cannot reach Key Vault")

	vault := vaulttest.Start(t)
	wantCause(t, failure(connect(t, vault.URL, credential, &http.Client{}).Get(t.Context(), "a", "")), "not trusted")
	credential.SetError(errors.New("no identity is assigned\nRESPONSE 400"))
	s = connect(t, vault.URL, credential, vault.Client)
	wantCause(t, failure(s.Get(t.Context(), "a", "")), "cannot get a token for Key Vault: no identity is assigned")
}

// rerouted takes every request to the test vault, whatever host it names.
type rerouted struct{ *vaulttest.Vault }

func (r rerouted) RoundTrip(request *http.Request) (*http.Response, error) {
	local := request.Clone(request.Context())
	local.URL.Host = strings.TrimPrefix(r.URL, "https://")
	return r.Client.Transport.RoundTrip(local)
}

func TestOnlyAVaultInTheChallengesDomainGetsAToken(t *testing.T) {
	vault := vaulttest.Start(t)
	client := &http.Client{Transport: rerouted{vault}}
	s := connect(t, "https://vault.invalid", &fake.TokenCredential{}, client)
	wantCause(t, failure(s.Get(t.Context(), "a", "")), "challenge resource")
	if vault.Calls() != 0 {
		t.Errorf("a token was sent %d times", vault.Calls())
	}
}
