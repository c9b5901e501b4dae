package cosmos

import (
	"context"
	"math/rand/v2"
	"net/http"
	"sync"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/data/azcosmos"
)

const (
	// bulkRate, in request units a second, leaves more than half of a serverless account's 5,000 to the reads that
	// checks wait for.
	bulkRate = 2000
	// bulkBurst is how much unused time a quiet instance may spend at once.
	bulkBurst = 250 * time.Millisecond
	// A 429 halves the rate, down to bulkRate/maxSlowdown.
	maxSlowdown = 16

	// The request units that a call is expected to cost: for itself, and for each byte of data.
	callUnits      = 4
	writeByteUnits = 7.3 / 1024
	readByteUnits  = 0.18 / 1024
)

// pacer spaces out the bulk calls of one instance. Its zero value is ready for use.
type pacer struct {
	mu sync.Mutex
	// due is when the next call may start.
	due time.Time
	// slowdown is how much longer than usual calls are spaced: 1 doubles it.
	slowdown  float64
	heldUntil time.Time
}

// send makes a call when it is due, and repeats it while it is throttled. Giving up would waste the calls before it.
func (p *pacer) send(
	ctx context.Context, bytes int, call func() (azcosmos.ItemResponse, error),
) (response azcosmos.ItemResponse, err error) {
	for p.await(ctx, callUnits+float64(bytes)*writeByteUnits) {
		response, err = call()
		r := statusOf(err)
		if r.status != http.StatusTooManyRequests {
			p.passed(float64(len(response.Value)) * readByteUnits)
			return response, err
		}
		p.throttled(r.retryAfter)
	}
	if err == nil {
		err = ctx.Err()
	}
	return response, err
}

// await waits until the call is due, and reports false if ctx ends first.
func (p *pacer) await(ctx context.Context, units float64) bool {
	for {
		p.mu.Lock()
		wait := time.Until(p.due)
		if wait <= 0 {
			p.spend(units)
		}
		p.mu.Unlock()
		if wait <= 0 {
			return true
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return false
		}
	}
}

func (p *pacer) spend(units float64) {
	if earliest := time.Now().Add(-bulkBurst); p.due.Before(earliest) {
		p.due = earliest
	}
	p.due = p.due.Add(time.Duration(units * (1 + p.slowdown) / bulkRate * float64(time.Second)))
}

func (p *pacer) passed(units float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spend(units)
	p.slowdown *= 0.8
}

// throttled holds back every bulk call. Calls that were refused together count once.
func (p *pacer) throttled(retryAfter time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Now().Before(p.heldUntil) {
		return
	}
	p.slowdown = min(2*(1+p.slowdown), maxSlowdown) - 1
	// The extra pause lets reads of the head go first, and spreads out instances that were all given the same time.
	extra := time.Duration((1 + p.slowdown) * float64(firstPause))
	p.heldUntil = time.Now().Add(retryAfter + extra/2 + rand.N(extra))
	if p.due.Before(p.heldUntil) {
		p.due = p.heldUntil
	}
}
