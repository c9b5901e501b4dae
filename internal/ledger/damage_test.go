package ledger_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

func TestTamperingWithAnyItemGivesTheRightSetOrDamage(t *testing.T) {
	inWorld(t, func(w *world) {
		// This leaves checkpoints under two root keys, a merged layer, a delta of two parts, and the items beside
		// revisions.
		writer := w.start()
		writer.replace(bulkyAssignments(0, 2))
		writer.setKeys(ledger.Key{ID: "1"})
		writer.rotate()
		writer.prune(2)
		writer.replace(bulkyAssignments(0, 600))
		writer.NoteUse("1")
		for n := range 7 {
			writer.add(fmt.Sprint(n))
		}
		writer.setKeys(ledger.Key{ID: "1", RevokedAt: time.Now()})
		right := assignmentsOf(writer.current())
		noticed, changes := map[string]bool{}, changesByRevision(writer)
		for _, id := range w.items.IDs() {
			original := w.item(id)
			for _, tampered := range forgeries(w, id) {
				if w.items.Put(id, tampered); tampered == nil {
					w.remove(id)
				}
				time.Sleep(3 * time.Second)
				for _, reader := range []*instance{writer, w.start()} {
					if noticesDamage(reader, id, right) {
						noticed[id] = true
					}
				}
				requireSameHistory(writer, id, changes)
			}
			w.items.Put(id, original)
		}
		needed := append(w.named("head", "layers", ""), "head")
		if got := slices.Sorted(maps.Keys(noticed)); !slices.Equal(got, slices.Sorted(slices.Values(needed))) {
			w.t.Errorf("damage was noticed in %v, and the current revision is in %v", got, needed)
		}
	})
}

// noticesDamage fails the test if the reader gives anything but damage or the right set.
func noticesDamage(reader *instance, tampered string, right []*policy.Assignment) bool {
	got, err := reader.Current(reader.t.Context())
	_, damaged := errors.AsType[*ledger.DamageError](err)
	if !damaged && (err != nil || !contains(got, right) || !got.Keys.All()[0].Revoked()) {
		reader.t.Fatalf("tampering with %s changed the answer: %v", tampered, err)
	}
	return damaged
}

func requireSameHistory(reader *instance, tampered string, want map[uint64]policy.Counts) {
	for n, got := range changesByRevision(reader) {
		if got != want[n] {
			reader.t.Fatalf("tampering with %s changed revision %d", tampered, n)
		}
	}
}

// changesByRevision counts the changes of each revision that can be read.
func changesByRevision(reader *instance) map[uint64]policy.Counts {
	history, counts := must(reader.History(reader.t.Context(), false)), map[uint64]policy.Counts{}
	for step, err := range history.Walk(reader.t.Context(), history.Newest) {
		if err != nil {
			reader.t.Fatal(err)
		}
		if !step.Damaged {
			counts[step.Number] = policy.Count(step.Changes.Assignments)
		}
	}
	return counts
}

// forgeries are an item deleted (nil), emptied, cut short, edited in its readable and sealed parts, and swapped for its
// neighbours by id.
func forgeries(w *world, id string) [][]byte {
	item, ids := w.item(id), w.items.IDs()
	all := [][]byte{nil, {}, item[:len(item)/2]}
	for _, at := range []int{0, 12, 30, len(item) - 1} {
		edited := slices.Clone(item)
		edited[at%len(item)] ^= 2
		all = append(all, edited)
	}
	at := slices.Index(ids, id)
	return append(all, w.item(ids[(at+1)%len(ids)]), w.item(ids[(at+len(ids)-1)%len(ids)]), w.item("rev-2"))
}

func TestABlobOfTheSameSizeCannotStandInForAnother(t *testing.T) {
	inWorld(t, func(w *world) {
		writer, follower := w.start(), w.start()
		follower.current()
		writer.add("ann")
		other := w.item(w.named("head", "delta", "")[0])
		writer.add("bob")
		id := w.named("head", "delta", "")[0]
		w.items.Put(id, other)
		for _, reader := range []*instance{follower, w.start()} {
			if damage := reader.damage(); damage.Item != id {
				w.t.Errorf("got %v", damage)
			}
		}
	})
}

func TestAWriterReplacesADamagedLayerThatItWouldMerge(t *testing.T) {
	inWorld(t, func(w *world) {
		writer := w.start()
		writer.replace(bulkyAssignments(0, 50))
		writer.add("first")
		w.remove(w.named("head", "delta", "")[0])
		for n := range 8 {
			writer.add(fmt.Sprint(n))
		}
		if !contains(w.start().current(), assignmentsOf(writer.current())) {
			w.t.Error("a new instance holds another set")
		}
	})
}

func TestRecovery(t *testing.T) {
	for name, c := range map[string]struct {
		harm      func(*world)
		keysKept  bool
		revisions int
	}{
		"a delta edited":   {func(w *world) { w.items.Put(w.named("head", "delta", "")[0], []byte("x")) }, true, 3},
		"the keys deleted": {func(w *world) { w.remove(w.idsOf("keys")[0]) }, false, 4},
		"the head deleted": {func(w *world) { w.remove("head") }, false, 4},
		"the head edited":  {func(w *world) { w.items.Put("head", []byte("x")); w.remove("rev-2") }, false, 3},
		"the vault lost":   {func(w *world) { w.loseSecret(rootKey); w.loseSecret(marker) }, false, 0},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				witness, assignments := w.start(), manyAssignments(5, 3)
				witness.replace(manyAssignments(0, 1))
				witness.replace(manyAssignments(0, 2))
				witness.setKeys(ledger.Key{ID: "1"})
				witness.replace(manyAssignments(0, 3))
				c.harm(w)

				repairer := w.start()
				wantIntact(repairer, c.revisions)
				damage := repairer.damage()
				if item := witness.damage().Item; item != damage.Item {
					w.t.Errorf("a running instance blames %s, and a new one %s", item, damage.Item)
				}
				recovery := must(repairer.recover(damage, assignments))
				if (len(recovery.Revoked) == 0 && !recovery.UnknownKeys) != c.keysKept {
					w.t.Errorf("it tells of the keys %v, and of unknown ones: %v", recovery.Revoked,
						recovery.UnknownKeys)
				}
				for _, reader := range []*instance{repairer, witness, w.start()} {
					got := reader.current()
					key, found := got.Keys.Find("1")
					if !contains(got, assignments) || got.Revision() != 5 || (found && !key.Revoked()) != c.keysKept {
						w.t.Errorf("revision %d has %d assignments and the key %+v", got.Revision(), got.Set.Len(), key)
					}
				}
				witness.add("afterwards")
				if _, err := repairer.recover(damage, nil); !errors.Is(err, ledger.ErrContended) {
					w.t.Errorf("a second recovery from the same damage: %v", err)
				}
			})
		})
	}
}

func wantIntact(reader *instance, want int) {
	t := reader.t
	history, err := reader.History(t.Context(), false)
	if err != nil {
		t.Fatal(err)
	}
	intact, damaged, err := history.List(t.Context(), history.Newest, 100, true)
	if err != nil || history.Damage == nil || len(intact) != want || len(damaged) != 4-want {
		t.Errorf("%d intact revisions, want %d; damaged %v; %v", len(intact), want, damaged, err)
	}
}

func TestAnEmptiedStoreIsNoFreshStartAndSessionsOutliveIt(t *testing.T) {
	inWorld(t, func(w *world) {
		before, err := w.start().CookieKey(w.t.Context())
		for _, id := range w.items.IDs() {
			w.remove(id)
		}
		reader := w.start()
		after, afterErr := reader.CookieKey(w.t.Context())
		if damage := reader.damage(); damage.Item != "head" || errors.Join(err, afterErr) != nil ||
			!slices.Equal(before, after) {
			w.t.Errorf("%v; the cookie keys: %v, %v", damage, err, afterErr)
		}
	})
}
