// Package testneeds holds the two rules that every test package shares: what happens when an outside program is
// missing, and that property tests repeat.
package testneeds

import (
	"flag"
	"os"
	"testing"
)

// Missing skips a test that needs more than Go. In CI it fails the test instead, so that nothing is skipped unseen.
func Missing(t testing.TB, what, howToGet string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("needs %s: %s", what, howToGet)
	}
	t.Skipf("skipped, needs %s: %s", what, howToGet)
}

// SeedRapid fixes the seed of rapid's generators. Call it from TestMain before m.Run; -rapid.seed still overrides it.
func SeedRapid() {
	for name, value := range map[string]string{"rapid.seed": "20261221", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
}
