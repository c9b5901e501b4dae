package app

import (
	"io"
	"log/slog"
	"runtime/debug"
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
	}()
}

const longestStart = 5 * time.Second
