package ledger

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/store"
)

const (
	// formatVersion is the format that is written. A later format must seal the head in the same way, so that this
	// release can tell a newer store from a damaged one.
	formatVersion = 2
	headID        = "head"
)

// Actor is who made a revision.
type Actor struct {
	Type string `json:"type"`
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
}

// Note is what a writer says about its revision.
type Note struct {
	Actor   Actor  `json:"actor"`
	Kind    string `json:"kind"`
	Summary string `json:"summary"`
	Message string `json:"message,omitempty"`
}

// Revision describes one revision.
type Revision struct {
	Number uint64
	Time   time.Time
	Note
	policy.Counts
	DefinitionsChanged int
	// Recovery marks a revision that replaced a damaged store.
	Recovery bool
}

// commitID tells apart revisions that have the same number: the loser of a race, or one from a forked history.
type commitID uint64

func newCommitID() commitID {
	var random [8]byte
	_, _ = rand.Read(random[:]) // crypto/rand never returns an error
	return commitID(binary.BigEndian.Uint64(random[:]))
}

type head struct {
	headReadable
	headSealed
	sealer *sealer
}

type headReadable struct {
	Format     int    `json:"format"`
	KeyVersion string `json:"keyVersion"`
	// IDKeyVersion repeats KeyVersion. Without it the release of format 1 would take the head for damage.
	IDKeyVersion string `json:"idKeyVersion"`
	Revision     uint64 `json:"revision"`
	// Delta is what this revision changed, and Layers is all that it holds, oldest first. Both are by kind. They are
	// readable so that a revision can be pruned after its key has been disabled.
	Delta  map[string][]blob `json:"delta,omitempty"`
	Layers map[string][]blob `json:"layers,omitempty"`
	// Manifest and Keyring are used only by format 1.
	Manifest ref `json:"manifest,omitzero"`
}

type headSealed struct {
	Commit commitID `json:"commit"`
	// Ancestors starts with the commit before this one. A recovery has none.
	Ancestors []commitID `json:"ancestors,omitempty"`
	// IDKey carries the first root key's key for ids across rotations.
	IDKey []byte `json:"idKey,omitempty"`
	// Oldest is the first revision that has not been pruned.
	Oldest uint64 `json:"oldest,omitempty"`
	// Epoch grows with each recovery, which an instance accepts whatever it has seen before.
	Epoch    int64     `json:"epoch,omitempty"`
	Keyring  ref       `json:"keyring,omitzero"`
	Time     time.Time `json:"time"`
	Note     Note      `json:"note"`
	Added    int       `json:"added,omitempty"`
	Changed  int       `json:"changed,omitempty"`
	Removed  int       `json:"removed,omitempty"`
	Recovery bool      `json:"recovery,omitempty"`
	// Definitions counts the definitions that the revision changed.
	Definitions int `json:"definitions,omitempty"`
	// Domains says which domains the revision changed.
	Domains domainTags `json:"domains,omitzero"`
}

// newHead returns a head that holds nothing and has no ancestors.
func newHead(sealer *sealer, revision uint64, note Note) *head {
	h := &head{
		headReadable: headReadable{Format: formatVersion, Revision: revision},
		headSealed:   headSealed{Commit: newCommitID(), Time: time.Now().UTC(), Note: note},
	}
	h.sealWith(sealer)
	return h
}

func (h *head) sealWith(sealer *sealer) {
	h.sealer, h.KeyVersion, h.IDKeyVersion = sealer, sealer.version, sealer.version
}

// child returns the next head, which names no items yet.
func (h *head) child(note Note) *head {
	child := newHead(h.sealer, h.Revision+1, note)
	child.Ancestors, child.Epoch, child.IDKey, child.Oldest = []commitID{h.Commit}, h.Epoch, h.IDKey, h.Oldest
	return child
}

func (h *head) isChildOf(parent *head) bool {
	return len(h.Ancestors) > 0 && h.Ancestors[0] == parent.Commit
}

func (h *head) idKey() []byte {
	if h.IDKey != nil {
		return h.IDKey
	}
	return h.sealer.idKey
}

// blobItems returns the ids of the items that a head of format 2 names for some kinds.
func (h *head) blobItems(kinds ...*kind) (ids []string) {
	for _, k := range kinds {
		ids = append(ids, partIDs(k.name, slices.Concat(h.Layers[k.name], h.Delta[k.name])...)...)
	}
	return ids
}

// itemsOf returns the ids of all items that a revision names for some kinds. With an error the list is incomplete.
func (l *Ledger) itemsOf(ctx context.Context, h *head, kinds ...*kind) (ids []string, err error) {
	if h.Format != 1 {
		return h.blobItems(kinds...), nil
	}
	for _, k := range kinds {
		more, kindErr := l.format1Items(ctx, h, k)
		ids, err = append(ids, more...), cmp.Or(err, kindErr)
	}
	return ids, err
}

func (h *head) olderThan(other *head) bool {
	return h.mark().before(other.mark())
}

func (h *head) describe() Revision {
	counts := policy.Counts{Added: h.Added, Changed: h.Changed, Removed: h.Removed}
	return Revision{
		Number: h.Revision, Time: h.Time, Note: h.Note, Counts: counts, DefinitionsChanged: h.Definitions,
		Recovery: h.Recovery,
	}
}

func (h *head) encode(id string) []byte {
	return h.sealer.seal(id, []byte(asJSON(h.headReadable)), []byte(asJSON(h.headSealed)))
}

// peekHead returns the readable part of a head, without checking its seal.
func peekHead(id string, item []byte) (*head, error) {
	var h head
	readable, _, _ := cutField(item)
	// A later format may change the type of any other field.
	err := json.Unmarshal(readable, &h.headReadable)
	if err != nil && h.Format <= formatVersion {
		return nil, &DamageError{Item: id, Problem: "is not a head"}
	}
	return &h, nil
}

func (l *Ledger) decodeHead(ctx context.Context, id string, item []byte) (*head, error) {
	h, err := peekHead(id, item)
	if err != nil {
		return nil, err
	}
	if h.sealer, err = l.roots.sealerFor(ctx, h.KeyVersion); err != nil {
		return nil, err
	}
	_, body, err := h.sealer.open(id, item)
	if err != nil {
		return nil, err
	}
	if h.Format > formatVersion {
		return nil, fmt.Errorf("it has format %d, written by a newer release; this one reads up to format %d", h.Format,
			formatVersion)
	}
	if err := json.Unmarshal(body, &h.headSealed); err != nil {
		return nil, fmt.Errorf("decoding %s: %w", id, err)
	}
	return h, nil
}

func revisionID(n uint64) string { return "rev-" + strconv.FormatUint(n, 10) }

func (l *Ledger) readRevision(ctx context.Context, n uint64) (*head, error) {
	item, err := l.readRequired(ctx, revisionID(n))
	if err != nil {
		return nil, err
	}
	return l.decodeHead(ctx, revisionID(n), item)
}

// descendsFrom reports whether h is the given head, or follows from it. It reads the revision after that head, so it
// returns a *DamageError if that one is pruned or damaged.
func (l *Ledger) descendsFrom(ctx context.Context, h, ancestor *head) (bool, error) {
	if h.Epoch != ancestor.Epoch || h.Revision <= ancestor.Revision {
		return h.Commit == ancestor.Commit, nil
	}
	if h.Revision > ancestor.Revision+1 {
		var err error
		if h, err = l.readRevision(ctx, ancestor.Revision+1); err != nil {
			return false, err
		}
	}
	return h.isChildOf(ancestor), nil
}

// archive makes sure that rev-<n> is a copy of the head.
func (l *Ledger) archive(ctx context.Context, h *head, justCommitted bool) error {
	if l.archived.Load() == uint64(h.Commit) {
		return nil
	}
	id := revisionID(h.Revision)
	var exists bool
	var err error
	if !justCommitted {
		// The copy of another instance's head is normally there, and a read costs less than a refused write.
		exists, err = l.repairCopy(ctx, h, id)
	}
	if !exists && err == nil {
		if _, err = l.store.Create(ctx, id, h.encode(id)); errors.Is(err, store.ErrExists) {
			_, err = l.repairCopy(ctx, h, id)
		}
	}
	if err == nil {
		l.archived.Store(uint64(h.Commit))
	}
	return err
}

// repairCopy reports whether rev-<n> exists. It replaces one that is not this head.
func (l *Ledger) repairCopy(ctx context.Context, h *head, id string) (bool, error) {
	item, err := l.readItem(ctx, id)
	if err != nil || item.ETag == "" {
		return false, err
	}
	if existing, err := l.decodeHead(ctx, id, item.Data); err == nil && existing.Commit == h.Commit {
		return true, nil
	}
	_, err = l.store.Replace(ctx, id, h.encode(id), item.ETag)
	return true, err
}
