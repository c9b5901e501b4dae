package secretstest

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/entihub/entihub/internal/secrets"
)

// Memory is a secret store that lives in a map. It does no I/O, so it works under testing/synctest.
type Memory struct {
	mu       sync.Mutex
	versions map[string][]*entry // oldest first
}

type entry struct {
	secrets.Secret
	disabled bool
}

// NewMemory returns an empty store.
func NewMemory() *Memory {
	return &Memory{versions: map[string][]*entry{}}
}

// Set implements secrets.Store.
func (m *Memory) Set(ctx context.Context, name string, value []byte) (string, error) {
	if err := secrets.CheckSet(ctx, name, value); err != nil {
		return "", err
	}
	var random [16]byte
	rand.Read(random[:])
	secret := secrets.Secret{Value: bytes.Clone(value), Version: hex.EncodeToString(random[:])}
	name = strings.ToLower(name)
	m.mu.Lock()
	defer m.mu.Unlock()
	m.versions[name] = append(m.versions[name], &entry{Secret: secret})
	return secret.Version, nil
}

// Get implements secrets.Store.
func (m *Memory) Get(ctx context.Context, name, version string) (secrets.Secret, error) {
	if err := secrets.CheckGet(ctx, name, version); err != nil {
		return secrets.Secret{}, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	found := m.find(name, version)
	if found == nil {
		return secrets.Secret{}, secrets.ErrNotFound
	}
	if found.disabled {
		return secrets.Secret{}, secrets.ErrDisabled
	}
	return secrets.Secret{Value: bytes.Clone(found.Value), Version: found.Version, Tag: found.Tag}, nil
}

// Disable implements secrets.Store.
func (m *Memory) Disable(ctx context.Context, name, version string) error {
	return m.update(ctx, name, version, func(e *entry) { e.disabled = true })
}

// Tag implements secrets.Store.
func (m *Memory) Tag(ctx context.Context, name, version, tag string) error {
	return m.update(ctx, name, version, func(e *entry) { e.Tag = tag })
}

func (m *Memory) update(ctx context.Context, name, version string, change func(*entry)) error {
	if err := secrets.CheckUpdate(ctx, name, version); err != nil {
		return err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	found := m.find(name, version)
	if found == nil {
		return secrets.ErrNotFound
	}
	change(found)
	return nil
}

// Names lists the secrets, sorted and in lower case.
func (m *Memory) Names() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Sorted(maps.Keys(m.versions))
}

// Remove loses a secret with all its versions.
func (m *Memory) Remove(name string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.versions, strings.ToLower(name))
}

func (m *Memory) find(name, version string) *entry {
	for _, e := range slices.Backward(m.versions[strings.ToLower(name)]) {
		if version == "" || e.Version == version {
			return e
		}
	}
	return nil
}
