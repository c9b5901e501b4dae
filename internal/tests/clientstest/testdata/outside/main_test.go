package client_test

import (
	"context"
	"log"
	"os"
	"slices"
	"testing"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/clienttest"
)

// Dana edits the suppliers of the north and the east, and sees the accounts of the northern ones.
const permissions = `permissions:
- {users: dana@example.com, domains: Buying, entities: Supplier, actions: write, rowFilterDsl: "[region] IN ('north', 'east')"}
- {users: dana@example.com, domains: Buying, entities: Supplier, actions: viewrestricted, rowFilterDsl: "[region] = 'north'"}
`

// wholeRun stands in for a test, since examples have none to start their service with.
type wholeRun struct {
	testing.TB
	cleanups []func()
}

func (*wholeRun) Helper()                           {}
func (*wholeRun) Context() context.Context          { return context.Background() }
func (*wholeRun) Fatal(args ...any)                 { log.Fatal(args...) }
func (*wholeRun) Fatalf(format string, args ...any) { log.Fatalf(format, args...) }
func (*wholeRun) Errorf(format string, args ...any) { log.Fatalf(format, args...) }
func (r *wholeRun) Cleanup(cleanup func())          { r.cleanups = append(r.cleanups, cleanup) }

func (r *wholeRun) TempDir() string {
	folder, err := os.MkdirTemp("", "entihub")
	if err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { _ = os.RemoveAll(folder) })
	return folder
}

func TestMain(m *testing.M) {
	run := &wholeRun{}
	hub := clienttest.Start(run, permissions)
	serviceURL, checkerKey, danasToken = hub.URL, hub.Key, hub.Token("dana@example.com")
	var err error
	if suppliers, err = client.Protect[Supplier](hub.Client, "Buying", "Supplier"); err != nil {
		run.Fatal(err)
	}
	m.Run()
	for _, cleanup := range slices.Backward(run.cleanups) {
		cleanup()
	}
}
