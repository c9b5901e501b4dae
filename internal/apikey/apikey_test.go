package apikey_test

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/secrets/secretstest"
)

// flaky counts reads, and can be down.
type flaky struct {
	secrets.Store
	down  atomic.Bool
	reads atomic.Int32
	delay time.Duration
}

var errDown = errors.New("down")

func (f *flaky) Get(ctx context.Context, name, version string) (secrets.Secret, error) {
	f.reads.Add(1)
	time.Sleep(f.delay)
	if f.down.Load() {
		return secrets.Secret{}, errDown
	}
	return f.Store.Get(ctx, name, version)
}

func (f *flaky) Disable(ctx context.Context, name, version string) error {
	if f.down.Load() {
		return errDown
	}
	return f.Store.Disable(ctx, name, version)
}

func issue(t *testing.T) (*flaky, *apikey.Vault, apikey.Issued) {
	t.Helper()
	store := &flaky{Store: secretstest.NewMemory()}
	vault := apikey.NewVault(t.Context(), store, slog.New(slog.DiscardHandler))
	issued, err := vault.Issue(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return store, vault, issued
}

func TestAKeyIsVerifiedWithOneRead(t *testing.T) {
	store, vault, issued := issue(t)
	if id, shaped := apikey.ID(issued.Key); !shaped || id != issued.ID || strings.Contains(issued.Hash.Name, id) {
		t.Fatalf("id %q of a key with id %q and hash %q", id, issued.ID, issued.Hash.Name)
	}
	var checks sync.WaitGroup
	for range 20 {
		checks.Go(func() {
			right, wrong := vault.Verify(t.Context(), issued.Key, issued.Hash), vault.Verify(t.Context(),
				issued.Key[:len(issued.Key)-1]+"x", issued.Hash)
			if right != nil || !errors.Is(wrong, apikey.ErrWrongKey) {
				t.Errorf("right key: %v; wrong key: %v", right, wrong)
			}
		})
	}
	checks.Wait()
	if reads := store.reads.Load(); reads != 1 {
		t.Errorf("%d reads", reads)
	}
}

func TestAnOutageIsNeitherAWrongKeyNorHammered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, vault, issued := issue(t)
		issued.Hash.Copy = ""
		store.down.Store(true)
		for range 50 {
			if err := vault.Verify(t.Context(), issued.Key, issued.Hash); !errors.Is(err, apikey.ErrUnavailable) {
				t.Fatal(err)
			}
		}
		store.down.Store(false)
		time.Sleep(2 * time.Second)
		if err := vault.Verify(t.Context(), issued.Key, issued.Hash); err != nil || store.reads.Load() != 2 {
			t.Errorf("%v after %d reads", err, store.reads.Load())
		}
	})
}

func TestDisablingOutlastsAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, vault, issued := issue(t)
		store.down.Store(true)
		vault.Disable(issued.Hash)
		time.Sleep(10 * time.Minute)
		store.down.Store(false)
		time.Sleep(time.Minute)
		if err := vault.Verify(t.Context(), issued.Key, issued.Hash); !errors.Is(err, apikey.ErrWrongKey) {
			t.Errorf("got %v", err)
		}
	})
}

func TestTheCopyOfAHashIsUsedWhileTheVaultIsUnavailable(t *testing.T) {
	for name, delay := range map[string]time.Duration{"it refuses": 0, "it hangs": 5 * time.Second} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				store, vault, issued := issue(t)
				store.down.Store(true)
				store.delay = delay
				started := time.Now()
				if err := vault.Verify(t.Context(), issued.Key, issued.Hash); err != nil {
					t.Errorf("the right key: %v", err)
				}
				if err := vault.Verify(t.Context(), issued.Key+"x", issued.Hash); !errors.Is(err, apikey.ErrWrongKey) {
					t.Errorf("a wrong key: %v", err)
				}
				if took := time.Since(started); took > 500*time.Millisecond {
					t.Errorf("they took %s", took)
				}
				time.Sleep(time.Minute)
			})
		})
	}
}

func TestASlowVaultThatSaysDisabledOverridesTheCopy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, vault, issued := issue(t)
		if err := store.Disable(t.Context(), issued.Hash.Name, issued.Hash.Version); err != nil {
			t.Fatal(err)
		}
		store.delay = time.Second
		_ = vault.Verify(t.Context(), issued.Key, issued.Hash)
		time.Sleep(600 * time.Millisecond)
		for range 100 {
			if err := vault.Verify(t.Context(), issued.Key, issued.Hash); !errors.Is(err, apikey.ErrWrongKey) {
				t.Fatalf("got %v", err)
			}
			time.Sleep(100 * time.Millisecond)
		}
		time.Sleep(time.Minute)
	})
}

func TestAPreloadedKeyWithoutACopyWorksInAnOutage(t *testing.T) {
	store, vault, issued := issue(t)
	issued.Hash.Copy = ""
	vault.Preload(apikey.Hash{Name: "entihub-key-lost"}, issued.Hash)
	store.down.Store(true)
	if err := vault.Verify(t.Context(), issued.Key, issued.Hash); err != nil {
		t.Error(err)
	}
}
