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

	mu          sync.Mutex
	unavailable map[string]int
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
func (c *Counts) Unavailable(code string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.unavailable == nil {
		c.unavailable = map[string]int{}
	}
	c.unavailable[code]++
}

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
		slog.GroupAttrs("unavailable", c.takeUnavailable()...),
		slog.GroupAttrs("latencyMs", c.latencies.takePercentiles()...),
		slog.Float64("requestUnits", float64(milliUnits)/1000),
		slog.Int64("throttled", throttled),
		slog.Uint64("revision", revision()),
	}
	logger.LogAttrs(ctx, slog.LevelInfo, "counts", attrs...)
}

func (c *Counts) takeUnavailable() (attrs []slog.Attr) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, code := range slices.Sorted(maps.Keys(c.unavailable)) {
		attrs = append(attrs, slog.Int(code, c.unavailable[code]))
	}
	clear(c.unavailable)
	return attrs
}
