package ledger_test

import (
	"context"
	"crypto/sha512"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/secrets/secretstest"
	"github.com/entihub/entihub/internal/store/storetest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

var errInjected = errors.New("injected fault")

type hook func(ctx context.Context, call storetest.Call, perform func() error) error

// world is one store and one vault, under a fake clock.
type world struct {
	t       *testing.T
	items   *storetest.Memory
	secrets secrets.Store
}

func inWorld(t *testing.T, test func(*world)) {
	synctest.Test(t, func(t *testing.T) {
		test(&world{t: t, items: storetest.NewMemory(), secrets: secretstest.NewMemory()})
		// Lets the reads and deletes in the background end.
		time.Sleep(5 * time.Minute)
	})
}

// instance is a ledger whose store calls go through a hook that can be swapped.
type instance struct {
	*ledger.Ledger
	t    *testing.T
	hook atomic.Pointer[hook]
	// vaultToo passes the calls to the vault through the hook as well. Their ids start with "entihub-".
	vaultToo atomic.Bool
	// urgent marks the edits of apply and replace.
	urgent bool
}

func (i *instance) through(ctx context.Context, call storetest.Call, perform func() error) error {
	if h := *i.hook.Load(); h != nil && (i.vaultToo.Load() || !isVault(call)) {
		return h(ctx, call, perform)
	}
	return perform()
}

func isVault(call storetest.Call) bool { return strings.HasPrefix(call.ID, "entihub-") }

type hookedVault struct {
	secrets.Store
	instance *instance
}

func (v hookedVault) Get(ctx context.Context, name, version string) (secret secrets.Secret, err error) {
	err = v.instance.through(ctx, storetest.Call{Op: storetest.OpRead, ID: name}, func() (err error) {
		secret, err = v.Store.Get(ctx, name, version)
		return err
	})
	return secret, err
}

func (v hookedVault) Set(ctx context.Context, name string, value []byte) (string, error) {
	var version atomic.Pointer[string]
	err := v.instance.through(ctx, storetest.Call{Op: storetest.OpCreate, ID: name}, func() error {
		made, err := v.Store.Set(context.WithoutCancel(ctx), name, value)
		version.Store(&made)
		return err
	})
	if err != nil {
		return "", err
	}
	return *version.Load(), nil
}

func (v hookedVault) Tag(ctx context.Context, name, version, tag string) error {
	return v.instance.through(ctx, storetest.Call{Op: storetest.OpReplace, ID: name}, func() error {
		return v.Store.Tag(context.WithoutCancel(ctx), name, version, tag)
	})
}

const rootKey, marker = "entihub-root-key", "entihub-store-marker"

func (w *world) loseSecret(name string) { w.secrets.(*secretstest.Memory).Remove(name) }

func (w *world) newestVersion(name string) string {
	return must(w.secrets.Get(w.t.Context(), name, "")).Version
}

func (w *world) disable(name, version string) {
	if err := w.secrets.Disable(w.t.Context(), name, version); err != nil {
		w.t.Fatal(err)
	}
}

// backUp returns a function that makes the store hold exactly what it holds now.
func (w *world) backUp() (restore func()) {
	items := map[string][]byte{}
	for _, id := range w.items.IDs() {
		items[id] = w.item(id)
	}
	return func() {
		for _, id := range w.items.IDs() {
			w.remove(id)
		}
		for id, data := range items {
			w.items.Put(id, data)
		}
		time.Sleep(time.Second) // for leases to run out
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (w *world) startWith(h hook) *instance {
	i := &instance{t: w.t}
	i.intercept(h)
	items := storetest.Intercept(w.items, i.through)
	i.Ledger = ledger.Open(
		w.t.Context(),
		ledger.Config{
			Store: items, Secrets: hookedVault{w.secrets, i}, Shared: true, Logger: slog.New(slog.DiscardHandler),
		},
	)
	return i
}

func (w *world) start() *instance { return w.startWith(nil) }

func (w *world) item(id string) []byte {
	item, err := w.items.Read(w.t.Context(), id)
	if err != nil {
		w.t.Fatalf("%s: %v", id, err)
	}
	return item.Data
}

func (w *world) remove(id string) {
	if err := w.items.Delete(w.t.Context(), id); err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) idsOf(kind string) []string {
	return slices.DeleteFunc(w.items.IDs(), func(id string) bool { return !strings.HasPrefix(id, kind) })
}

// named returns the ids of the parts that a head names, under "layers" or "delta", for one kind or for "".
func (w *world) named(headID, field, kind string) (ids []string) {
	item := w.item(headID)
	length, n := binary.Uvarint(item)
	var fields map[string]json.RawMessage
	var blobs map[string][]string
	if err := json.Unmarshal(item[n:][:length], &fields); err != nil ||
		fields[field] != nil && json.Unmarshal(fields[field], &blobs) != nil {
		w.t.Fatalf("%s is no head: %v", headID, err)
	}
	for itsKind, list := range blobs {
		for _, blob := range list {
			if name, _, _ := strings.Cut(blob, " "); kind == "" || kind == itsKind {
				ids = append(ids, w.idsOf(itsKind+"-"+name)...)
			}
		}
	}
	return ids
}

// wantNoStrays wants every part in the store to be named by a revision.
func (w *world) wantNoStrays() {
	w.t.Helper()
	named := map[string]bool{}
	for _, id := range append(w.idsOf("rev-"), "head") {
		for _, part := range slices.Concat(w.named(id, "layers", ""), w.named(id, "delta", "")) {
			named[part] = true
		}
	}
	for _, id := range w.items.IDs() {
		if !named[id] && strings.Count(id, "-") == 2 {
			w.t.Errorf("no revision names %s", id)
		}
	}
}

type traffic struct {
	calls, bytes atomic.Int64
}

// count counts the instance's calls from now on, and the bytes that it writes.
func (i *instance) count() *traffic {
	counted := &traffic{}
	i.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
		counted.calls.Add(1)
		counted.bytes.Add(int64(call.Bytes))
		return perform()
	})
	return counted
}

func (i *instance) intercept(h hook) { i.hook.Store(&h) }

func (i *instance) current() *ledger.Snapshot {
	i.t.Helper()
	snapshot, err := i.Current(i.t.Context())
	if err != nil {
		i.t.Fatal(err)
	}
	return snapshot
}

func (i *instance) tryReplace(assignments []*policy.Assignment) (*ledger.Snapshot, error) {
	return i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		edit := base.EditAssignments(changesTo(base.Set, assignments))
		edit.Urgent = i.urgent
		return edit, nil
	})
}

func (i *instance) replace(assignments []*policy.Assignment) *ledger.Snapshot {
	i.t.Helper()
	snapshot, err := i.tryReplace(assignments)
	if err != nil {
		i.t.Fatal(err)
	}
	return snapshot
}

func (i *instance) add(user string) {
	_, err := i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		assignment := userAssignment(user)
		if base.Set.Find(assignment.Principal, assignment.Scope) != nil {
			return ledger.Edit{}, fmt.Errorf("%s is being added a second time", user)
		}
		return base.EditAssignments([]policy.Change{{After: assignment}}), nil
	})
	if err != nil {
		i.t.Error(err)
	}
}

// apply stores a change's After, or removes its Before, whatever is stored.
func (i *instance) apply(change policy.Change) *ledger.Snapshot {
	return must(i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		change.Before = base.Set.Find(change.Assignment().Principal, change.Assignment().Scope)
		edit := base.EditAssignments([]policy.Change{change})
		edit.Urgent = i.urgent
		return edit, nil
	}))
}

func (i *instance) rotate() (version string) {
	i.t.Helper()
	_, version, err := i.Rotate(i.t.Context(), ledger.Note{})
	if err != nil {
		i.t.Fatal(err)
	}
	return version
}

func (i *instance) prune(before uint64) ledger.Pruning {
	return must(i.Prune(i.t.Context(), before, ledger.Note{}, false))
}

func (i *instance) setKeys(keys ...ledger.Key) {
	i.t.Helper()
	_, err := i.Commit(i.t.Context(), func(base *ledger.Snapshot) (ledger.Edit, error) {
		return base.EditKeys(keys), nil
	})
	if err != nil {
		i.t.Fatal(err)
	}
}

func (i *instance) damage() *ledger.DamageError {
	i.t.Helper()
	_, err := i.Inspect(i.t.Context())
	damage, damaged := errors.AsType[*ledger.DamageError](err)
	if !damaged {
		i.t.Fatalf("got %v, want damage", err)
	}
	return damage
}

// recover replaces a damaged store.
func (i *instance) recover(damage *ledger.DamageError, assignments []*policy.Assignment) (*ledger.Recovery, error) {
	recovery, err := i.PlanRecovery(i.t.Context(), damage)
	if err == nil {
		_, err = recovery.Commit(i.t.Context(), policy.Changes{Assignments: changesTo(policy.NewSet(nil), assignments)},
			ledger.Note{})
	}
	return recovery, err
}

// changesTo copies the assignments, as a commit keeps those that it is given.
func changesTo(set *policy.Set, assignments []*policy.Assignment) []policy.Change {
	return policy.Diff(set.Assignments(policy.Name{}), func(yield func(*policy.Assignment) bool) {
		for _, assignment := range assignments {
			if !yield(new(*assignment)) {
				return
			}
		}
	})
}

func userAssignment(user string) *policy.Assignment {
	return policytest.Assignment(policy.User, user+"@example.com", "Finance", "Customer", policy.Write, "")
}

// manyAssignments returns the assignments numbered from first on.
func manyAssignments(first, count int) []*policy.Assignment {
	assignments := make([]*policy.Assignment, count)
	for i := range assignments {
		assignments[i] = userAssignment(fmt.Sprint("user", first+i))
	}
	return assignments
}

// bulkyAssignments are numbered like manyAssignments, and hardly compress: about 500 fill a part.
func bulkyAssignments(first, count int) []*policy.Assignment {
	assignments := make([]*policy.Assignment, count)
	for i := range assignments {
		a, b := sha512.Sum512(fmt.Append(nil, first+i)), sha512.Sum384(fmt.Append(nil, first+i))
		assignments[i] = userAssignment(fmt.Sprintf("%x%x", a, b))
	}
	return assignments
}

// assignmentsOf returns the assignments that a snapshot holds.
func assignmentsOf(snapshot *ledger.Snapshot) []*policy.Assignment {
	return snapshot.Set.Sorted(policy.ByScope)
}

func contains(snapshot *ledger.Snapshot, assignments []*policy.Assignment) bool {
	return snapshot.Set.Len() == len(assignments) &&
		!slices.ContainsFunc(assignments, func(assignment *policy.Assignment) bool {
			found := snapshot.Set.Find(assignment.Principal, assignment.Scope)
			return found == nil || !found.Equal(assignment) || snapshot.Assignment(found.ID) != found
		})
}

// beforeSwap has the instance do something just before its next swap of the head.
func (i *instance) beforeSwap(do func()) {
	i.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
		if call.Op == storetest.OpReplace && call.ID == "head" {
			i.intercept(nil)
			do()
		}
		return perform()
	})
}

func (i *instance) failCallsTo(id string) {
	i.vaultToo.Store(true)
	i.intercept(func(_ context.Context, call storetest.Call, perform func() error) error {
		if call.ID == id {
			return errInjected
		}
		return perform()
	})
}

// frozenVault has the root keys of another vault, and a marker that never changes.
type frozenVault struct {
	secrets.Store
	marker secrets.Secret
}

func (v frozenVault) Get(ctx context.Context, name, version string) (secrets.Secret, error) {
	if name == marker {
		return v.marker, nil
	}
	return v.Store.Get(ctx, name, version)
}

func (frozenVault) Tag(context.Context, string, string, string) error { return nil }

// brokenMarker is a vault that fails whenever the marker is read.
type brokenMarker struct{ secrets.Store }

func (v brokenMarker) Get(ctx context.Context, name, version string) (secrets.Secret, error) {
	if name == marker {
		return secrets.Secret{}, errInjected
	}
	return v.Store.Get(ctx, name, version)
}
