// Package cosmostest makes a running cosmosdb-server behave like a Cosmos DB account. A loopback proxy adds what the
// real service does and the emulator does not, injects faults, and records the traffic. Items can be edited behind the
// clients' backs.
package cosmostest

import (
	"crypto/rand"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/tests/testneeds"
)

const (
	// Key is accepted by the proxy, as is any other key or token.
	Key = "bm90LWEtc2VjcmV0"
	// Container is the name of every account's container.
	Container = "items"
	// RetryAfter is the delay that a Throttled answer asks for.
	RetryAfter = 60 * time.Millisecond
)

// Fault is what happens to one request.
type Fault int

// The faults. Only those named "After" let the request take effect.
const (
	None             Fault = iota
	Throttled              // 429 with a delay
	RetryWith              // 449
	Unavailable            // 503
	UnavailableAfter       // 503
	Cut                    // the connection closes with no answer
	CutAfter               // the connection closes with no answer
	Stalled                // no answer until the client gives up
	RoleMissing            // 403 with substatus 5301
)

// Request is one request as a client sent it.
type Request struct {
	Time         time.Time
	Method, Path string
	// ID is the item that the request is about, if any.
	ID     string
	Header http.Header
	Body   []byte
}

// Writes reports whether the request creates or replaces an item.
func (r Request) Writes() bool {
	return r.ID != "" && (r.Method == http.MethodPost || r.Method == http.MethodPut)
}

// Account is a Strong account with one empty container, in a database that no other test uses.
type Account struct {
	URL, Database string

	t        testing.TB
	emulator string
	client   *http.Client
	closing  chan struct{}

	mu          sync.Mutex
	consistency string
	multiWrite  bool
	fault       func(Request) Fault
	traffic     []Request
}

// EmulatorURL returns the address of cosmosdb-server, or skips the test.
func EmulatorURL(t testing.TB) string {
	t.Helper()
	address := os.Getenv("ENTIHUB_TEST_COSMOS_URL")
	if address == "" {
		testneeds.Missing(t, "the Cosmos DB emulator",
			"run `npx @vercel/cosmosdb-server --host 127.0.0.1 -p 8081 --no-ssl` "+
				"and set ENTIHUB_TEST_COSMOS_URL=http://127.0.0.1:8081")
	}
	return strings.TrimSuffix(address, "/")
}

// Start returns a new account, which ends with the test.
func Start(t testing.TB) *Account {
	t.Helper()
	a := &Account{
		Database:    "test-" + rand.Text(),
		t:           t,
		emulator:    EmulatorURL(t),
		client:      &http.Client{Timeout: time.Minute},
		closing:     make(chan struct{}),
		consistency: "Strong",
	}
	a.Recreate(`{"partitionKey": {"paths": ["/id"], "kind": "Hash"}}`)
	server := httptest.NewServer(http.HandlerFunc(a.serve))
	a.URL = server.URL
	t.Cleanup(func() {
		close(a.closing)
		server.Close()
		a.DropDatabase()
	})
	return a
}

// SetConsistency sets the level that the account reports and enforces.
func (a *Account) SetConsistency(level string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.consistency = level
}

// SetMultiRegionWrites sets whether the account reports that several regions take writes.
func (a *Account) SetMultiRegionWrites(on bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.multiWrite = on
}

// Inject lets choose pick the fault of each request from now on; nil ends all faults. Its calls do not overlap, so it
// may keep state, but it must not call the Account.
func (a *Account) Inject(choose func(Request) Fault) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.fault = choose
}

// Always is for Inject: every request meets the fault.
func Always(fault Fault) func(Request) Fault {
	return func(Request) Fault { return fault }
}

// Next is for Inject: the next requests meet the faults, one each.
func Next(faults ...Fault) func(Request) Fault {
	return func(Request) Fault {
		if len(faults) == 0 {
			return None
		}
		fault := faults[0]
		faults = faults[1:]
		return fault
	}
}

// Traffic returns every request so far, in order of arrival.
func (a *Account) Traffic() []Request {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.traffic)
}

// During returns the requests that arrive while act runs.
func (a *Account) During(act func()) []Request {
	before := len(a.Traffic())
	act()
	return a.Traffic()[before:]
}
