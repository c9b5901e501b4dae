// Package monitor provides the logger, and the counts that an instance logs each minute.
package monitor

import (
	"context"
	"log/slog"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Counts tallies an instance's work until it is reported. Counting a request that succeeds takes no lock and
// allocates nothing. The zero value is ready for use.
type Counts struct {
	requests, decisions, denials atomic.Int64
	milliUnits, throttled        atomic.Int64
	latencies                    histogram

	unavailable, refused byCode
}

// Request counts a request, and the decisions that it made. Only one that made some adds to the latencies.
func (c *Counts) Request(took time.Duration, decisions, denials int) {
	c.requests.Add(1)
	if decisions > 0 {
		c.decisions.Add(int64(decisions))
		c.denials.Add(int64(denials))
		c.latencies.add(took)
	}
}

// Unavailable counts a 503 under its code.
func (c *Counts) Unavailable(code string) { c.unavailable.add(code) }

// Refused counts a request that was past a limit or over its caller's share, under its code.
func (c *Counts) Refused(code string) { c.refused.add(code) }

// StoreAnswer counts what one answer from Cosmos DB cost.
func (c *Counts) StoreAnswer(units float64, throttled bool) {
	c.milliUnits.Add(int64(math.Round(units * 1000)))
	if throttled {
		c.throttled.Add(1)
	}
}

// Report logs the counts once a minute, and once more when ctx ends.
func (c *Counts) Report(ctx context.Context, logger *slog.Logger, revision func() uint64) {
	minutes := time.NewTicker(time.Minute)
	defer minutes.Stop()
	for ctx.Err() == nil {
		select {
		case <-minutes.C:
		case <-ctx.Done():
		}
		c.log(ctx, logger, revision)
	}
}

// log writes the counts and resets them. An idle instance logs nothing.
func (c *Counts) log(ctx context.Context, logger *slog.Logger, revision func() uint64) {
	requests, milliUnits, throttled := c.requests.Swap(0), c.milliUnits.Swap(0), c.throttled.Swap(0)
	if requests+milliUnits+throttled == 0 {
		return
	}
	attrs := []slog.Attr{
		slog.Int64("requests", requests),
		slog.Int64("decisions", c.decisions.Swap(0)),
		slog.Int64("denials", c.denials.Swap(0)),
		slog.GroupAttrs("unavailable", c.unavailable.take()...),
		slog.GroupAttrs("refused", c.refused.take()...),
		slog.GroupAttrs("latencyMs", c.latencies.takePercentiles()...),
		slog.Float64("requestUnits", float64(milliUnits)/1000),
		slog.Int64("throttled", throttled),
		slog.Uint64("revision", revision()),
	}
	logger.LogAttrs(ctx, slog.LevelInfo, "counts", attrs...)
}

type byCode struct {
	mu     sync.Mutex
	counts map[string]int
}

func (b *byCode) add(code string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.counts == nil {
		b.counts = map[string]int{}
	}
	b.counts[code]++
}

// take returns the counts and resets them.
func (b *byCode) take() (attrs []slog.Attr) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, code := range slices.Sorted(maps.Keys(b.counts)) {
		attrs = append(attrs, slog.Int(code, b.counts[code]))
	}
	clear(b.counts)
	return attrs
}
