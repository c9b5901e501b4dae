package ledger

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/secrets"
)

const (
	rootKeyName = "entihub-root-key"
	rootKeyItem = "the root key"
)

// rootKeys fetches each version of the root key once. A version's tag is its generation, which orders the versions.
// Knowing a key is not enough to change it. A store's first key has no generation.
type rootKeys struct {
	secrets secrets.Store

	mu      sync.Mutex
	sealers map[string]*sealer
}

func lostRootKey() *DamageError {
	return &DamageError{Item: rootKeyItem, Problem: "that sealed it is missing from the secret store, or disabled"}
}

func (r *rootKeys) sealerFor(ctx context.Context, version string) (*sealer, error) {
	r.mu.Lock()
	known := r.sealers[version]
	r.mu.Unlock()
	if known != nil {
		return known, nil
	}
	return r.fetch(ctx, version)
}

// fetch asks the secret store even for a key that is in memory, and so notices its loss.
func (r *rootKeys) fetch(ctx context.Context, version string) (*sealer, error) {
	if version == "" {
		return nil, lostRootKey()
	}
	secret, err := r.secrets.Get(ctx, rootKeyName, version)
	if errors.Is(err, secrets.ErrNotFound) || errors.Is(err, secrets.ErrDisabled) ||
		err == nil && len(secret.Value) != keySize {
		return nil, lostRootKey()
	}
	if err != nil {
		return nil, fmt.Errorf("reading the root key: %w", err)
	}
	generation, _ := strconv.ParseInt(secret.Tag, 10, 64) // none means 0
	return r.remember(version, generation, secret.Value)
}

func (r *rootKeys) remember(version string, generation int64, root []byte) (*sealer, error) {
	made, err := newSealer(version, generation, root)
	if err != nil {
		return nil, err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.sealers[version] = made
	return made, nil
}

// create writes a new version of the root key. Instances may race to do so: the head names the one that is used.
func (r *rootKeys) create(ctx context.Context, generation int64) (*sealer, error) {
	root := make([]byte, keySize)
	_, _ = rand.Read(root) // crypto/rand never returns an error
	version, err := r.secrets.Set(ctx, rootKeyName, root)
	if err == nil && generation != 0 {
		err = r.secrets.Tag(ctx, rootKeyName, version, strconv.FormatInt(generation, 10))
	}
	if err != nil {
		return nil, fmt.Errorf("writing the root key: %w", err)
	}
	return r.remember(version, generation, root)
}

// nextGeneration returns a generation or an epoch above the given one. It uses the clock, so that the result is also
// above those that can no longer be read.
func nextGeneration(than int64) int64 { return max(than+1, time.Now().UnixNano()) }

// Rotate commits a revision under a new version of the root key, which it returns. That revision needs no older
// version.
func (l *Ledger) Rotate(ctx context.Context, note Note) (*Snapshot, string, error) {
	snapshot, err := l.Commit(ctx, func(base *Snapshot) (Edit, error) {
		return Edit{Set: base.Set, Note: note, rotates: true}, nil
	})
	if err != nil {
		return nil, "", err
	}
	if err := l.usage.save(ctx, nil); err != nil {
		l.logger.Warn("the times when API keys were last used are still sealed with the old root key", "cause",
			err.Error())
	}
	return snapshot, snapshot.head.KeyVersion, nil
}

// rotate puts a head under a key that is newer than the one that it has.
func (d *draft) rotate(ctx context.Context, h *head) (err error) {
	if d.newKey == nil || d.newKey.generation <= h.sealer.generation {
		generation := nextGeneration(max(h.sealer.generation, d.ledger.marker.last().Generation))
		if d.newKey, err = d.ledger.roots.create(ctx, generation); err != nil {
			return err
		}
	}
	h.IDKey = h.idKey()
	h.sealWith(d.newKey)
	return nil
}
