// Package meter stands in for a serverless Cosmos DB account: it prices each call by the rules in docs/performance.md,
// and throttles at 5,000 request units a second.
package meter

import (
	"context"
	"encoding/base64"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/storetest"
)

const ceiling = 5000

// Throttling is how an account throttles.
type Throttling string

// The ways of throttling.
const (
	// ShortPause refills the allowance steadily, and asks a caller to wait only until it is positive.
	ShortPause Throttling = "a short Retry-After"
	// NextSecond refills it once a second, and refuses every call until then.
	NextSecond Throttling = "until the next second"
	// Never is for filling a store.
	Never Throttling = "never"
)

// Bill is what some calls have cost, in request units.
type Bill struct {
	// Heads is for HeadReads reads of the head, and Rest for all other calls.
	Heads, Rest float64
	HeadReads   int
}

// Total is the cost of all calls.
func (b Bill) Total() float64 { return b.Heads + b.Rest }

// Account holds the items, and the allowance that all its clients share.
type Account struct {
	throttling Throttling
	items      *storetest.Memory

	mu        sync.Mutex
	sizes     map[string]int
	allowance float64
	refilled  time.Time
}

// NewAccount returns an empty account.
func NewAccount(throttling Throttling) *Account {
	return &Account{
		throttling: throttling, items: storetest.NewMemory(), sizes: map[string]int{}, allowance: ceiling,
		refilled: time.Now(),
	}
}

// SetThrottling changes how the account throttles, and forgives its debt.
func (a *Account) SetThrottling(throttling Throttling) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.throttling, a.allowance = throttling, ceiling
}

// Meter is a way into an account, with a bill of its own.
type Meter struct {
	store.Store
	account *Account
	// bill and hangs are guarded by the account's lock.
	bill  Bill
	hangs bool
}

// NewMeter returns a meter that has charged nothing.
func (a *Account) NewMeter() *Meter {
	m := &Meter{account: a}
	m.Store = storetest.Intercept(a.items, m.charge)
	return m
}

// Take returns the bill, and starts a new one.
func (m *Meter) Take() (bill Bill) {
	m.account.mu.Lock()
	defer m.account.mu.Unlock()
	bill, m.bill = m.bill, Bill{}
	return bill
}

// HangOnce leaves the next read of the head without an answer.
func (m *Meter) HangOnce() {
	m.account.mu.Lock()
	defer m.account.mu.Unlock()
	m.hangs = true
}

type throttledError struct{ retryAfter time.Duration }

func (throttledError) Error() string { return "throttled" }

func (m *Meter) charge(ctx context.Context, call storetest.Call, perform func() error) error {
	hangs, err := m.admit(call)
	if hangs {
		<-ctx.Done()
		return ctx.Err()
	}
	if err != nil {
		return err
	}
	return perform()
}

// admit lets a call through while there is any allowance, and may leave a debt. A refused write is charged in full.
func (m *Meter) admit(call storetest.Call) (hangs bool, err error) {
	a, readsHead := m.account, call.Op == storetest.OpRead && call.ID == "head"
	a.mu.Lock()
	defer a.mu.Unlock()
	if readsHead && m.hangs {
		m.hangs = false
		return true, nil
	}
	if wait := a.refill(); wait > 0 {
		return false, throttledError{wait}
	}
	units := a.price(call)
	a.allowance -= units
	if readsHead {
		m.bill.Heads, m.bill.HeadReads = m.bill.Heads+units, m.bill.HeadReads+1
	} else {
		m.bill.Rest += units
	}
	return false, nil
}

// refill returns how long a call must wait.
func (a *Account) refill() time.Duration {
	elapsed := time.Since(a.refilled)
	if a.throttling == NextSecond {
		elapsed = elapsed.Truncate(time.Second)
	}
	a.allowance, a.refilled = min(a.allowance+ceiling*elapsed.Seconds(), ceiling), a.refilled.Add(elapsed)
	switch {
	case a.allowance > 0 || a.throttling == Never:
		return 0
	case a.throttling == NextSecond:
		return time.Until(a.refilled.Add(time.Second)) + time.Millisecond
	}
	return time.Duration(-a.allowance/ceiling*float64(time.Second)) + time.Millisecond
}

func (a *Account) price(call storetest.Call) float64 {
	// envelope allows for the JSON around the data, and the properties that Cosmos DB adds.
	const envelope = 250
	if call.Bytes > 0 {
		a.sizes[call.ID] = base64.StdEncoding.EncodedLen(call.Bytes) + len(call.ID) + envelope
	}
	kilobytes := max(1, float64(a.sizes[call.ID])/1024)
	switch call.Op {
	case storetest.OpRead:
		return 2 * (1 + (kilobytes-1)*9/99)
	case storetest.OpReplace:
		return 11 * kilobytes
	}
	return 5.5 * kilobytes
}
