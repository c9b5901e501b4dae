package monitor_test

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/monitor"
)

// reporting runs a test with a function that lets a minute pass, and returns what was logged in it after "msg".
func reporting(t *testing.T, test func(counts *monitor.Counts, minute func() string, stop func())) {
	synctest.Test(t, func(t *testing.T) {
		var counts monitor.Counts
		lines := make(lineWriter, 2)
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go counts.Report(ctx, monitor.NewLogger(lines, lines, slog.LevelInfo), func() uint64 { return 7 })
		test(&counts, func() string {
			time.Sleep(time.Minute)
			synctest.Wait()
			if len(lines) == 0 {
				return ""
			}
			_, rest, _ := strings.Cut(strings.TrimSpace(<-lines), `"msg":"counts",`)
			return "{" + rest
		}, stop)
	})
}

type lineWriter chan string

func (w lineWriter) Write(line []byte) (int, error) {
	w <- string(line)
	return len(line), nil
}

func TestEachBusyMinuteHasOneLineOfItsOwnCounts(t *testing.T) {
	reporting(t, func(counts *monitor.Counts, minute func() string, stop func()) {
		want := func(line string) {
			t.Helper()
			if got := minute(); got != line {
				t.Errorf("got  %s\nwant %s", got, line)
			}
		}
		want("")
		counts.Request(1024*time.Microsecond, 3, 1)
		for _, code := range []string{"store_unavailable", "busy", "busy"} {
			counts.Request(time.Second, 0, 0)
			counts.Unavailable(code)
		}
		counts.StoreAnswer(2.25, false)
		counts.StoreAnswer(0.1, true)
		want(`{"requests":4,"decisions":3,"denials":1,"unavailable":{"busy":2,"store_unavailable":1},` +
			`"latencyMs":{"p50":1.024,"p95":1.024,"p99":1.024},"requestUnits":2.35,"throttled":1,"revision":7}`)
		want("")
		counts.Request(time.Second, 0, 0)
		stop()
		want(`{"requests":1,"decisions":0,"denials":0,"requestUnits":0,"throttled":0,"revision":7}`)
	})
}

func TestPercentilesAreAtMostNinePercentTooHigh(t *testing.T) {
	reporting(t, func(counts *monitor.Counts, minute func() string, _ func()) {
		counts.Request(0, 1, 0)
		counts.Request(time.Hour, 1, 0)
		for ms := 2; ms < 1000; ms++ {
			counts.Request(time.Duration(ms)*time.Millisecond, 1, 0)
		}
		var line struct{ LatencyMs map[string]float64 }
		if err := json.Unmarshal([]byte(minute()), &line); err != nil {
			t.Fatal(err)
		}
		for name, exact := range map[string]float64{"p50": 500, "p95": 950, "p99": 990} {
			if got := line.LatencyMs[name]; got < exact || got > exact*1.091 {
				t.Errorf("%s is %v, and should be %v", name, got, exact)
			}
		}
	})
}

func TestCountingAllocatesNothing(t *testing.T) {
	var counts monitor.Counts
	if allocations := testing.AllocsPerRun(100, func() { counts.Request(time.Millisecond, 2, 1) }); allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestWarningsAndErrorsAreWrittenApart(t *testing.T) {
	var info, warnings bytes.Buffer
	logger := monitor.NewLogger(&info, &warnings, slog.LevelInfo).With("a", 1).WithGroup("g")
	for _, level := range []slog.Level{slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError} {
		logger.Log(t.Context(), level, "m", "b", 2)
	}
	const end = `"a":1,"g":{"b":2}}`
	if strings.Count(info.String(), end) != 1 || strings.Count(warnings.String(), end) != 2 ||
		strings.Contains(warnings.String(), "INFO") {
		t.Errorf("routine:\n%stroubles:\n%s", &info, &warnings)
	}
}

func BenchmarkRequest(b *testing.B) {
	var counts monitor.Counts
	for b.Loop() {
		counts.Request(80*time.Microsecond, 1, 0)
	}
}
