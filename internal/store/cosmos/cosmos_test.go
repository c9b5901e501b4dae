package cosmos_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/fake"

	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/cosmos"
	"github.com/entihub/entihub/internal/store/cosmostest"
	"github.com/entihub/entihub/internal/store/storetest"
)

func withIdentity(a *cosmostest.Account) cosmos.Config {
	return cosmos.Config{
		Endpoint: a.URL, Database: a.Database, Container: cosmostest.Container, Credential: &fake.TokenCredential{},
	}
}

// bareEmulator goes round the proxy, to a database that does not exist yet.
func bareEmulator(t *testing.T, a *cosmostest.Account) cosmos.Config {
	a.DropDatabase()
	return cosmos.Config{
		Endpoint: cosmostest.EmulatorURL(t), Database: a.Database, Container: cosmostest.Container, Key: cosmostest.Key,
	}
}

func open(t *testing.T, config cosmos.Config) *cosmos.Store {
	t.Helper()
	s, err := cosmos.New(config)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// withItem returns a connected store that holds the item "a".
func withItem(t *testing.T, config cosmos.Config) (s *cosmos.Store, etag string) {
	t.Helper()
	s = open(t, config)
	etag, err := s.Create(t.Context(), "a", []byte("old"))
	if err != nil {
		t.Fatal(err)
	}
	return s, etag
}

// wantCause checks for a short line that names the cause, and that claims nothing about the item.
func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Fatalf("got error %v, want one with %q", err, cause)
	}
	if text := err.Error(); len(text) > 250 || strings.ContainsAny(text, "\r\n") ||
		strings.Contains(text, cosmostest.Key) {
		t.Errorf("the error is not fit to show: %q", text)
	}
	for _, itemError := range []error{store.ErrNotFound, store.ErrExists, store.ErrChanged} {
		if errors.Is(err, itemError) {
			t.Errorf("%q counts as %q", err, itemError)
		}
	}
}

func read(ctx context.Context, s *cosmos.Store) error {
	_, err := s.Read(ctx, "a")
	return err
}

func TestConformance(t *testing.T) {
	t.Run("account", func(t *testing.T) {
		storetest.Run(t, func(t *testing.T) store.Store { return open(t, withIdentity(cosmostest.Start(t))) })
	})
	t.Run("emulator", func(t *testing.T) {
		storetest.Run(t, func(t *testing.T) store.Store { return open(t, bareEmulator(t, cosmostest.Start(t))) })
	})
}

func TestBadConfiguration(t *testing.T) {
	for cause, changes := range map[string][]func(*cosmos.Config){
		"must look like": {
			func(c *cosmos.Config) { c.Endpoint = "" },
			func(c *cosmos.Config) { c.Endpoint = "db.invalid" },
			func(c *cosmos.Config) { c.Endpoint = "https://db.invalid/dbs/entihub" },
			func(c *cosmos.Config) {
				c.Endpoint = "AccountEndpoint=https://db.invalid/;AccountKey=" + cosmostest.Key
			},
		},
		"must use https": {
			func(c *cosmos.Config) { c.Endpoint = "http://db.invalid" },
			func(c *cosmos.Config) {
				c.Endpoint, c.Key, c.Credential = "http://emulator", "", &fake.TokenCredential{}
			},
		},
		"need a name": {
			func(c *cosmos.Config) { c.Database = "" }, func(c *cosmos.Config) { c.Container = "a/b" },
		},
		"not base64":            {func(c *cosmos.Config) { c.Key += "!" }},
		"a key or a credential": {func(c *cosmos.Config) { c.Key = "" }},
	} {
		for _, change := range changes {
			config := cosmos.Config{
				Endpoint: "https://db.invalid:443/", Database: "d", Container: "c", Key: cosmostest.Key,
			}
			open(t, config)
			change(&config)
			_, err := cosmos.New(config)
			wantCause(t, err, cause)
		}
	}
}

func TestAReadIsOneRequest(t *testing.T) {
	account := cosmostest.Start(t)
	s, _ := withItem(t, withIdentity(account))
	for id, want := range map[string]error{"a": nil, "missing": store.ErrNotFound} {
		var err error
		traffic := account.During(func() { _, err = s.Read(t.Context(), id) })
		if !errors.Is(err, want) || len(traffic) != 1 {
			t.Errorf("reading %s gave %v in %d requests", id, err, len(traffic))
		}
	}
}

func TestAFailedStartMendsOnTheNextCall(t *testing.T) {
	type account = *cosmostest.Account
	inject := func(fault cosmostest.Fault) func(account) {
		return func(a account) { a.Inject(cosmostest.Always(fault)) }
	}
	const partitioned = `{"partitionKey": {"paths": ["/id"]}`
	for cause, corrupt := range map[string]func(account){
		"role assignment":              inject(cosmostest.RoleMissing),
		"unavailable":                  inject(cosmostest.Unavailable),
		"connection to Cosmos DB":      inject(cosmostest.Cut),
		`consistency is "Session"`:     func(a account) { a.SetConsistency("Session") },
		`"BoundedStaleness"`:           func(a account) { a.SetConsistency("BoundedStaleness") },
		`consistency is ""`:            func(a account) { a.SetConsistency("") },
		"multi-region writes":          func(a account) { a.SetMultiRegionWrites(true) },
		"container items does not":     func(a account) { a.DropDatabase() },
		"must have the partition key ": func(a account) { a.Recreate(`{"partitionKey": {"paths": ["/tenant"]}}`) },
		"time to live":                 func(a account) { a.Recreate(partitioned + `, "defaultTtl": 60}`) },
	} {
		t.Run(cause, func(t *testing.T) {
			a := cosmostest.Start(t)
			corrupt(a)
			s := open(t, withIdentity(a))
			wantCause(t, read(t.Context(), s), cause)
			for _, r := range a.Traffic() {
				if r.ID != "" {
					t.Errorf("%s %s was sent before the checks had passed", r.Method, r.Path)
				}
			}
			a.Inject(nil)
			a.SetConsistency("Strong")
			a.SetMultiRegionWrites(false)
			a.Recreate(partitioned + "}")
			if err := read(t.Context(), s); !errors.Is(err, store.ErrNotFound) {
				t.Errorf("once repaired: %v", err)
			}
		})
	}
}

func TestAWrongEndpointOrIdentityIsNamed(t *testing.T) {
	website := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	config := cosmos.Config{Endpoint: website.URL, Database: "d", Container: "c", Credential: &fake.TokenCredential{}}
	wantCause(t, read(t.Context(), open(t, config)), "does not answer like a Cosmos DB")
	website.Close()
	wantCause(t, read(t.Context(), open(t, config)), "cannot reach Cosmos DB")

	noIdentity := &fake.TokenCredential{}
	noIdentity.SetError(errors.New("no identity is assigned\nRESPONSE 400"))
	config.Credential = noIdentity
	wantCause(t, read(t.Context(), open(t, config)), "cannot get a token for Cosmos DB: no identity is assigned")
}

func TestAnAccountWeakenedLaterServesNoRead(t *testing.T) {
	account := cosmostest.Start(t)
	s, _ := withItem(t, withIdentity(account))
	account.SetConsistency("Eventual")
	wantCause(t, read(t.Context(), s), "Strong")
	wantCause(t, read(t.Context(), s), `consistency is "Eventual"`)
}

func TestALostContainerIsNotAMissingItem(t *testing.T) {
	account := cosmostest.Start(t)
	s, etag := withItem(t, withIdentity(account))
	account.DropDatabase()
	wantCause(t, read(t.Context(), s), "does not exist")
	wantCause(t, s.Delete(t.Context(), "a"), "does not exist")
	_, err := s.Replace(t.Context(), "a", nil, etag)
	wantCause(t, err, "does not exist")

	s, _ = withItem(t, bareEmulator(t, account))
	account.DropDatabase()
	wantCause(t, read(t.Context(), s), "does not exist")
}

func TestInstancesWithAKeyCreateTheContainerTogether(t *testing.T) {
	config := bareEmulator(t, cosmostest.Start(t))
	var group sync.WaitGroup
	for range 5 {
		s := open(t, config)
		group.Go(func() {
			if err := read(t.Context(), s); !errors.Is(err, store.ErrNotFound) {
				t.Error(err)
			}
		})
	}
	group.Wait()
}

func TestAMangledDocumentCanBeReplaced(t *testing.T) {
	account := cosmostest.Start(t)
	s := open(t, withIdentity(account))
	for _, rest := range []string{``, `, "data": 7`, `, "data": "QUJD!"`, `, "data": {"a": 1}`, `, "data": null`} {
		account.PutDocument("a", `{"id": "a"`+rest+`}`)
		item, err := s.Read(t.Context(), "a")
		if err != nil || len(item.Data) != 0 {
			t.Fatalf("Read with %s = %q, %v", rest, item, err)
		}
		if _, err := s.Replace(t.Context(), "a", []byte("repaired"), item.ETag); err != nil {
			t.Errorf("Replace with %s: %v", rest, err)
		}
	}
}

func TestFaultsDuringAReplace(t *testing.T) {
	type faults = []cosmostest.Fault
	const down = cosmostest.Unavailable
	for name, c := range map[string]struct {
		faults       faults
		cause, holds string
		requests     int
	}{
		"429, 449 and 503 are retried": {faults{cosmostest.Throttled, cosmostest.RetryWith, down}, "", "new", 4},
		"an outage is given up on":     {faults{down, down, down, down, down}, "unavailable", "old", 5},
		"503 after the write":          {faults{cosmostest.UnavailableAfter}, "may have happened", "new", 2},
		"the answer is lost":           {faults{cosmostest.CutAfter}, "Cosmos DB", "new", 1},
		"the request is lost":          {faults{cosmostest.Cut}, "Cosmos DB", "old", 1},
		"the role is taken away":       {faults{cosmostest.RoleMissing}, "role assignment", "old", 1},
	} {
		t.Run(name, func(t *testing.T) {
			account := cosmostest.Start(t)
			s, etag := withItem(t, withIdentity(account))
			account.Inject(cosmostest.Next(c.faults...))
			var err error
			traffic := account.During(func() { _, err = s.Replace(t.Context(), "a", []byte("new"), etag) })
			if c.cause != "" {
				wantCause(t, err, c.cause)
			} else if err != nil {
				t.Error(err)
			}
			if holds := string(account.Items()["a"]); holds != c.holds || len(traffic) != c.requests {
				t.Errorf("the item is %q after %d requests, want %q after %d", holds, len(traffic), c.holds, c.requests)
			}
		})
	}
}

func TestThrottlingIsObeyedAndLeavesVerdictsCertain(t *testing.T) {
	account := cosmostest.Start(t)
	s, _ := withItem(t, withIdentity(account))
	account.Inject(cosmostest.Next(cosmostest.Throttled))
	var err error
	traffic := account.During(func() { _, err = s.Create(t.Context(), "a", nil) })
	if !errors.Is(err, store.ErrExists) || len(traffic) != 2 {
		t.Fatalf("got %v after %d requests", err, len(traffic))
	}
	if pause := traffic[1].Time.Sub(traffic[0].Time); pause < cosmostest.RetryAfter {
		t.Errorf("paused for %v when asked for %v", pause, cosmostest.RetryAfter)
	}
	account.Inject(cosmostest.Next(cosmostest.Unavailable))
	if _, err := s.Read(t.Context(), "missing"); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("a read after a 503 gave %v", err)
	}
}

func TestAStalledAccountHoldsNoCallPastItsDeadline(t *testing.T) {
	account := cosmostest.Start(t)
	connected, _ := withItem(t, withIdentity(account))
	account.Inject(cosmostest.Always(cosmostest.Stalled))
	for _, s := range []*cosmos.Store{connected, open(t, withIdentity(account))} {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		err := read(ctx, s)
		cancel()
		wantCause(t, err, "no answer from Cosmos DB in time")
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("%v does not wrap the context's error", err)
		}
	}
}
