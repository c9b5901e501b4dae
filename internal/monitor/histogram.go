package monitor

import (
	"log/slog"
	"math"
	"strconv"
	"sync/atomic"
	"time"
)

// Bucket i holds durations of up to 2^(i/stepsPerDoubling) microseconds, so a percentile is at most 9% too high. The
// last one, at over four minutes, also takes all that are longer.
const (
	stepsPerDoubling = 8
	buckets          = 28*stepsPerDoubling + 1
)

type histogram [buckets]atomic.Int64

func (h *histogram) add(took time.Duration) {
	bucket := math.Ceil(stepsPerDoubling * math.Log2(float64(max(took.Microseconds(), 1))))
	h[min(int(bucket), buckets-1)].Add(1)
}

// takePercentiles empties the histogram, and returns p50, p95 and p99 in milliseconds, or nothing if it was empty.
func (h *histogram) takePercentiles() (attrs []slog.Attr) {
	var upTo [buckets]int64
	var total int64
	for i := range h {
		total += h[i].Swap(0)
		upTo[i] = total
	}
	if total == 0 {
		return nil
	}
	bucket := 0
	for _, percent := range []int64{50, 95, 99} {
		for upTo[bucket]*100 < total*percent {
			bucket++
		}
		microseconds := math.Floor(math.Exp2(float64(bucket) / stepsPerDoubling))
		attrs = append(attrs, slog.Float64("p"+strconv.FormatInt(percent, 10), microseconds/1000))
	}
	return attrs
}
