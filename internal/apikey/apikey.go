// Package apikey issues and verifies API keys. A key is ehk_<id>_<secret>; only its SHA-256 is kept.
// The secret has 256 random bits, so a slow hash would add nothing.
package apikey

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/secrets"
)

const (
	prefix     = "ehk_"
	idSize     = 8
	secretSize = 32

	fetchTimeout = 5 * time.Second
	// retryAfter keeps requests with a known id from hammering a vault that fails, or that has lost the hash.
	retryAfter = time.Second
	// copyTimeout is how long a key that has a copy of its hash waits for the secret store.
	copyTimeout = 500 * time.Millisecond
)

// The errors of Verify.
var (
	ErrWrongKey    = errors.New("the API key is unknown, expired or revoked")
	ErrUnavailable = errors.New("the secret store is unavailable")
)

// Hash says where a key's hash is kept. The name is random, so the vault's list tells nothing about the keys.
type Hash struct {
	Name, Version string
	// Copy is the hash itself, in hexadecimal, if the key's sealed record has it. It is used only while the secret
	// store is unavailable, so that a hash which has been disabled there stops its key.
	Copy string
}

// Issued is a new key.
type Issued struct {
	ID, Key string
	Hash    Hash
}

// Vault keeps the keys' hashes, and fetches each at most once.
type Vault struct {
	// life ends the work that goes on in the background.
	life    context.Context
	secrets secrets.Store
	logger  *slog.Logger

	mu      sync.Mutex
	fetches map[Hash]*fetch
	// rejected has the hashes that were found missing or disabled. Their copies are never used.
	rejected map[Hash]bool
}

type fetch struct {
	mayUseCopy bool
	done       chan struct{}
	// slow is closed when the fetch has taken copyTimeout.
	slow chan struct{}
	sum  []byte
	err  error
}

// NewVault returns a Vault whose background work ends with ctx.
func NewVault(ctx context.Context, store secrets.Store, logger *slog.Logger) *Vault {
	return &Vault{life: ctx, secrets: store, logger: logger, fetches: map[Hash]*fetch{}, rejected: map[Hash]bool{}}
}

// ID returns the id in a key, or false when the text is not shaped like a key.
func ID(key string) (string, bool) {
	rest, prefixed := strings.CutPrefix(key, prefix)
	id, secret, _ := strings.Cut(rest, "_")
	return id, prefixed && len(id) == hex.EncodedLen(idSize) && len(secret) == hex.EncodedLen(secretSize)
}

// Issue makes a key and stores its hash. The key works once its record has been committed.
func (v *Vault) Issue(ctx context.Context) (Issued, error) {
	issued := Issued{ID: randomHex(idSize), Hash: Hash{Name: "entihub-key-" + randomHex(16)}}
	issued.Key = prefix + issued.ID + "_" + randomHex(secretSize)
	sum := sha256.Sum256([]byte(issued.Key))
	issued.Hash.Copy = hex.EncodeToString(sum[:])
	var err error
	if issued.Hash.Version, err = v.secrets.Set(ctx, issued.Hash.Name, sum[:]); err != nil {
		return Issued{}, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return issued, nil
}

// Verify compares a key with its hash, in constant time.
func (v *Vault) Verify(ctx context.Context, key string, hash Hash) error {
	f := v.fetchOnce(hash)
	want, err := f.await(ctx, f.mayUseCopy)
	switch {
	case isRejection(err):
		return ErrWrongKey
	case err != nil && (!f.mayUseCopy || ctx.Err() != nil):
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	case err != nil:
		want, _ = hex.DecodeString(hash.Copy) // a malformed copy matches no key
	}
	sum := sha256.Sum256([]byte(key))
	if subtle.ConstantTimeCompare(sum[:], want) != 1 {
		return ErrWrongKey
	}
	return nil
}

// Preload fetches hashes one after another, so that their keys work in a later outage. It stops at the first outage.
func (v *Vault) Preload(hashes ...Hash) {
	for _, hash := range hashes {
		_, err := v.fetchOnce(hash).await(v.life, false)
		if err != nil && !isRejection(err) {
			return
		}
	}
}

func isRejection(err error) bool {
	return errors.Is(err, secrets.ErrNotFound) || errors.Is(err, secrets.ErrDisabled)
}

func (f *fetch) await(ctx context.Context, mayUseCopy bool) ([]byte, error) {
	var slow chan struct{}
	if mayUseCopy {
		slow = f.slow
	}
	select {
	case <-f.done:
	case <-slow:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// A response that came late still takes precedence over the copy.
	select {
	case <-f.done:
		return f.sum, f.err
	default:
		return nil, context.DeadlineExceeded
	}
}

func (v *Vault) fetchOnce(hash Hash) *fetch {
	v.mu.Lock()
	defer v.mu.Unlock()
	f := v.fetches[hash]
	if f == nil {
		f = &fetch{done: make(chan struct{}), slow: make(chan struct{})}
		f.mayUseCopy = hash.Copy != "" && !v.rejected[hash]
		v.fetches[hash] = f
		go v.run(f, hash)
	}
	return f
}

func (v *Vault) run(f *fetch, hash Hash) {
	ctx, cancel := context.WithTimeout(v.life, fetchTimeout)
	defer cancel()
	defer time.AfterFunc(copyTimeout, func() { close(f.slow) }).Stop()
	secret, err := v.secrets.Get(ctx, hash.Name, hash.Version)
	f.sum, f.err = secret.Value, err
	close(f.done)
	if err != nil {
		time.AfterFunc(retryAfter, func() { v.forget(hash, isRejection(err)) })
	}
}

func (v *Vault) forget(hash Hash, rejected bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	delete(v.fetches, hash)
	v.rejected[hash] = v.rejected[hash] || rejected
}

func randomHex(size int) string {
	random := make([]byte, size)
	_, _ = rand.Read(random) // crypto/rand never returns an error
	return hex.EncodeToString(random)
}
