package ledger

import (
	"testing"
	"time"
	"unsafe"
)

// withMonotonicOf returns a time with the wall clock of one reading and the monotonic clock of another. No function of
// package time can make one, so this relies on its layout, and the test checks the result.
func withMonotonicOf(wall, monotonic time.Time) time.Time {
	type layout struct {
		wall      uint64
		monotonic int64
	}
	(*layout)(unsafe.Pointer(&wall)).monotonic = (*layout)(
		unsafe.Pointer(&monotonic)).monotonic //nolint:gosec // See above.
	return wall
}

func TestALeaseAgesByEitherClock(t *testing.T) {
	began := time.Now()
	thawed, setBack := withMonotonicOf(began.Add(time.Hour), began), withMonotonicOf(began, began.Add(time.Hour))
	if thawed.Sub(began) != 0 || setBack.Unix() != began.Unix() {
		t.Fatal("the layout of time.Time has changed")
	}
	for name, now := range map[string]time.Time{"after a suspension": thawed, "after the clock was set back": setBack} {
		if age := (lease{began: began}).ageAt(now); age != time.Hour {
			t.Errorf("%s the lease is %s old", name, age)
		}
	}
}
