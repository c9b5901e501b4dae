package policyfile

import (
	"bytes"
	"fmt"
	"io"
	"runtime"
	"testing"
	"time"

	"gopkg.in/yaml.v3"
)

// singleAssignmentEntries gives each entry a user of its own, which leaves the least to share.
func singleAssignmentEntries(count int) []byte {
	text := bytes.NewBufferString("permissions:\n")
	for i := range count {
		fmt.Fprintf(text, "  - users:\n      - user%d@fabrikam.example\n    domains:\n      - Domain%d\n    entities:\n      - Entity%d\n    actions:\n      - read\n      - write\n",
			i*7919%count, i%50, i/50%40)
	}
	return text.Bytes()
}

// BenchmarkParse reports Parse's time as a multiple of what yaml.v3 takes to build its tree and no more.
func BenchmarkParse(b *testing.B) {
	data := singleAssignmentEntries(100_000)
	timed := func(work func() error) time.Duration {
		runtime.GC()
		start := time.Now()
		if err := work(); err != nil {
			b.Fatal(err)
		}
		return time.Since(start)
	}
	var ours, theirs time.Duration
	for b.Loop() {
		theirs += timed(func() error { return yaml.Unmarshal(data, new(yaml.Node)) })
		ours += timed(func() error { _, err := Parse(data, Options{}); return err })
	}
	b.ReportMetric(float64(ours)/float64(b.N), "ns/op")
	b.ReportMetric(float64(ours)/float64(theirs), "x-yaml.v3")
}

func BenchmarkExport(b *testing.B) {
	assignments := mustParse(b, string(singleAssignmentEntries(100_000))).Assignments
	for b.Loop() {
		if err := Export(io.Discard, assignments, nil); err != nil {
			b.Fatal(err)
		}
	}
}
