package storetest_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/entihub/entihub/internal/store"
	"github.com/entihub/entihub/internal/store/storetest"
)

func TestMemory(t *testing.T) {
	storetest.Run(t, func(*testing.T) store.Store { return storetest.NewMemory() })
}

func TestInterceptChangesNothingByItself(t *testing.T) {
	storetest.Run(t, func(*testing.T) store.Store {
		return storetest.Intercept(
			storetest.NewMemory(),
			func(_ context.Context, _ storetest.Call, perform func() error) error {
				return perform()
			},
		)
	})
}

func TestInterceptedWriteCanLandAfterItsCallerLeft(t *testing.T) {
	memory, timedOut := storetest.NewMemory(), errors.New("timed out")
	var (
		seen storetest.Call
		late func() error
	)
	s := storetest.Intercept(memory, func(_ context.Context, c storetest.Call, perform func() error) error {
		seen, late = c, perform
		return timedOut
	})
	ctx, cancel := context.WithCancel(t.Context())
	etag, err := s.Create(ctx, "a", []byte("123"))
	cancel()
	if etag != "" || !errors.Is(err, timedOut) || len(memory.IDs()) != 0 {
		t.Fatalf("Create = %q, %v, leaving %v", etag, err, memory.IDs())
	}
	if want := (storetest.Call{Op: storetest.OpCreate, ID: "a", Bytes: 3}); seen != want {
		t.Errorf("the hook saw %v, want %v", seen, want)
	}
	if err := late(); err != nil || !slices.Equal(memory.IDs(), []string{"a"}) {
		t.Errorf("the late write gave %v, leaving %v", err, memory.IDs())
	}
}
