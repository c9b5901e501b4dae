package servicetest

import (
	"strings"
	"sync"
	"testing"
	"time"
)

// Output collects what is written while a test reads it.
type Output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *Output) Write(text []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(text)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Eventually repeats attempt until it succeeds, and fails the test with its last error once patience has run out.
func Eventually(t testing.TB, timeout time.Duration, attempt func() error) {
	t.Helper()
	deadline := time.Now().Add(timeout)
	for err := attempt(); err != nil; err = attempt() {
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", timeout, err)
		}
		time.Sleep(20 * time.Millisecond)
	}
}
