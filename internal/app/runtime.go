package app

import (
	"io"
	"log/slog"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/entihub/entihub/internal/monitor"
)

// Logger writes to standard output. On Azure, warnings and errors go to standard error, because the Functions host
// files all of standard output as Information.
func (s Settings) Logger(stdout, stderr io.Writer) *slog.Logger {
	if !s.onAzure {
		stderr = stdout
	}
	return monitor.NewLogger(stdout, stderr, s.LogLevel)
}

// TuneCollector sets the garbage collector up for a process that runs the service alone, unless GOGC or GOMEMLIMIT
// says otherwise. The set is small and long-lived, so marking it half as often buys throughput for little memory;
// the limit keeps that from multiplying a large import past an instance of 2 GB.
func (a *App) TuneCollector(getenv func(string) string) {
	if getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(1280 << 20)
	}
	if getenv("GOGC") != "" {
		return
	}
	// Most of what a start allocates stays, so it is collected once, afterwards.
	debug.SetGCPercent(-1)
	go func() {
		select {
		case <-a.loaded:
		case <-time.After(longestStart):
		}
		debug.SetGCPercent(200)
		debug.FreeOSMemory()
		followHeap(debug.SetMemoryLimit(-1))
	}()
}

const (
	longestStart   = 5 * time.Second
	minMemoryLimit = 800 << 20
)

// followHeap sets the memory limit after each collection, to a little more than is in use and at most to ceiling.
// Otherwise the garbage of large requests would fill all that the ceiling allows, and leave no room for a burst.
func followHeap(ceiling int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetMemoryLimit(min(ceiling, max(minMemoryLimit, int64(live[0].Value.Uint64())*4/3)))
	runtime.AddCleanup(new([64]byte), followHeap, ceiling)
}
