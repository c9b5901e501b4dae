package ledger

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/entihub/entihub/internal/policy"
)

// Recovery is a way to replace a damaged store with one that every instance accepts. Making it changes nothing.
type Recovery struct {
	// Newest is the highest revision number so far.
	Newest uint64
	// Revoked are the API keys that it revokes: if the last revision is uncertain, a revocation may be lost.
	Revoked []Key
	// UnknownKeys says that there may be further keys, which stop working too.
	UnknownKeys bool
	// StaleDefinitions says that the definitions that it keeps may be incomplete or out of date.
	StaleDefinitions bool
	// LastDefinitions are those that the store last had, as far as the secret store knows them. It is set only with
	// StaleDefinitions, and UnnamedDefinitions counts the further ones that it could not name.
	LastDefinitions    []LostDefinition
	UnnamedDefinitions int
	// NewRootKey says that the root key is lost, and that the history stays unreadable.
	NewRootKey bool

	ledger *Ledger
	damage *DamageError
	// reached is the latest mark that the store is known to have had. sealer is its key, or nil if that is lost.
	reached mark
	sealer  *sealer
	// saved contains all that is kept. Its head is the last that is known, or nil.
	saved *Snapshot
}

// PlanRecovery takes the damage that Inspect or Current found, and works out what can be kept.
func (l *Ledger) PlanRecovery(ctx context.Context, damage *DamageError) (*Recovery, error) {
	r := &Recovery{ledger: l, damage: damage}
	if err := r.plan(ctx); err != nil {
		return nil, unavailable(err)
	}
	return r, nil
}

func (r *Recovery) plan(ctx context.Context) error {
	l, last := r.ledger, r.damage.head
	_, _, _, err := l.marker.read(ctx)
	if err != nil {
		return err
	}
	if r.Newest, err = l.highestRevision(ctx, r.damage); err != nil {
		return err
	}
	r.reached = l.highestMark()
	if last == nil {
		if last, err = l.readRevision(ctx, r.Newest); ignoreDamage(err) != nil {
			return err
		}
	}
	if last != nil {
		r.reached = latest(r.reached, last.mark())
	}
	if r.sealer, err = l.roots.fetch(ctx, r.reached.KeyVersion); ignoreDamage(err) != nil {
		return err
	}
	r.NewRootKey = r.sealer == nil
	return r.save(ctx, cmp.Or(last, r.damage.outdated))
}

// save keeps what it can of each kind but assignments: from the last head, or from memory if that is better.
func (r *Recovery) save(ctx context.Context, last *head) error {
	memory := r.ledger.newest.Load()
	r.saved = emptySnapshot(last)
	if last == nil && memory != nil {
		r.saved.head = memory.head
	}
	trusted := r.damage.head != nil && !r.NewRootKey
	for _, k := range kinds {
		if k == assignments {
			continue
		}
		layers, whole, err := r.ledger.readIntactLayers(ctx, last, k)
		if err != nil {
			return err
		}
		if memory != nil && (!whole || last.olderThan(memory.head)) {
			layers = []delta{k.diff(emptySnapshot(nil), memory)}
		}
		if err := r.saved.applyAll(k, layers); err != nil {
			return err
		}
		switch {
		case whole && trusted:
		case k == apiKeys.kind:
			r.UnknownKeys = !whole || last.Revision < r.Newest
			r.revokeKeys()
		case k == definitions.kind:
			r.StaleDefinitions = !whole || len(layers) > 0 || last.Revision < r.Newest
		}
	}
	if !r.StaleDefinitions {
		return nil
	}
	inventory, err := r.ledger.readInventory(ctx)
	r.LastDefinitions, r.UnnamedDefinitions = inventory.Entities, inventory.Omitted
	return err
}

// Kept returns the set that the recovery starts from: no assignments, and the definitions that could be saved.
func (r *Recovery) Kept() *policy.Set { return r.saved.Set }

func (r *Recovery) revokeKeys() {
	keys := r.saved.Keys.All()
	for i, key := range keys {
		if !key.Revoked() {
			keys[i].RevokedAt = time.Now().UTC()
			r.Revoked = append(r.Revoked, keys[i])
		}
	}
	r.saved.Keys = NewKeyring(keys)
}

// readIntactLayers returns those layers of a kind that are not damaged, and whether they are all. h may be nil.
func (l *Ledger) readIntactLayers(ctx context.Context, h *head, k *kind) (layers []delta, whole bool, err error) {
	if h == nil {
		return nil, false, nil
	}
	if layers, err = l.readLayers(ctx, h, k); err == nil || ignoreDamage(err) != nil {
		return layers, err == nil, err
	}
	for _, b := range h.Layers[k.name] {
		layer, err := l.readDeltas(ctx, h.sealer, k.name, []blob{b})
		if ignoreDamage(err) != nil {
			return nil, false, err
		}
		layers = append(layers, layer...)
	}
	return layers, false, nil
}

// Commit replaces the store with the kept set after some changes, and all else that the recovery keeps. It fails with
// ErrContended if the head has changed since the damage was found.
func (r *Recovery) Commit(ctx context.Context, changes policy.Changes, note Note) (*Snapshot, error) {
	return r.ledger.write(ctx, func(ctx context.Context, d *draft) (*Snapshot, error) {
		h, err := r.newHead(ctx, note)
		if err != nil {
			return nil, unavailable(err)
		}
		empty := emptySnapshot(h)
		saved := r.saved.withHead(h)
		saved.Set = saved.Set.Redefine(changes.Definitions)
		edit := empty.EditAssignments(changes.Assignments)
		for _, k := range kinds {
			edit = edit.with(k, k.diff(empty, saved))
		}
		next, err := d.writeRevision(ctx, h, empty, edit)
		if err == nil {
			err = r.ledger.publish(ctx, next, r.damage.etag)
		}
		if errors.Is(err, errLostRace) {
			return nil, ErrContended
		}
		return next, err
	})
}

func (r *Recovery) newHead(ctx context.Context, note Note) (_ *head, err error) {
	sealer := r.sealer
	if r.NewRootKey {
		sealer, err = r.ledger.roots.create(ctx, nextGeneration(r.reached.Generation))
	}
	if err == nil && r.damage.head != nil {
		err = r.ledger.archive(ctx, r.damage.head, false)
	}
	if err != nil {
		return nil, err
	}
	h := newHead(sealer, r.Newest+1, note)
	h.Recovery, h.Epoch = true, nextGeneration(r.reached.Epoch)
	if last := r.saved.head; last != nil {
		h.Oldest = min(last.Oldest, h.Revision)
		if !r.NewRootKey && (last.IDKey != nil || last.KeyVersion != h.KeyVersion) {
			h.IDKey = last.idKey()
		}
	}
	return h, nil
}
