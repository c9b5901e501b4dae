package ledger

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/policy"
)

// Key is the record of an API key.
type Key struct {
	ID            string    `json:"id"`
	Name          string    `json:"name"`
	Checker       bool      `json:"checker,omitempty"`
	SecretName    string    `json:"secretName"`
	SecretVersion string    `json:"secretVersion"`
	CreatedAt     time.Time `json:"createdAt"`
	CreatedBy     string    `json:"createdBy"`
	ExpiresAt     time.Time `json:"expiresAt,omitzero"`
	RevokedAt     time.Time `json:"revokedAt,omitzero"`
	// SHA256 is a copy of the hash in the secret store, in hexadecimal. Earlier releases neither write nor keep it.
	SHA256 string `json:"sha256,omitempty"`
	// LastUsedAt is in no revision. Whoever needs it fills it in from Ledger.LastUsed.
	LastUsedAt time.Time `json:"-"`
}

// Revoked reports whether the key has been revoked.
func (k Key) Revoked() bool { return !k.RevokedAt.IsZero() }

// Live reports whether the key works at a time.
func (k Key) Live(now time.Time) bool {
	return !k.Revoked() && (k.ExpiresAt.IsZero() || now.Before(k.ExpiresAt))
}

// Keyring is the immutable list of API keys in one revision.
type Keyring struct {
	keys   []Key
	byID   map[string]int
	byName map[string][]int
}

// NewKeyring indexes keys, which it keeps.
func NewKeyring(keys []Key) *Keyring {
	ring := &Keyring{keys: keys, byID: map[string]int{}, byName: map[string][]int{}}
	for i, key := range keys {
		name := policy.Fold(key.Name)
		ring.byID[key.ID], ring.byName[name] = i, append(ring.byName[name], i)
	}
	return ring
}

// All returns a copy of the keys, oldest first.
func (r *Keyring) All() []Key { return slices.Clone(r.keys) }

// Find returns the key with an id.
func (r *Keyring) Find(id string) (Key, bool) {
	i, found := r.byID[id]
	if !found {
		return Key{}, false
	}
	return r.keys[i], true
}

// HasLive reports whether some key of that name works at a time.
func (r *Keyring) HasLive(name policy.Name, now time.Time) bool {
	return slices.ContainsFunc(r.byName[name.Key()], func(i int) bool { return r.keys[i].Live(now) })
}

var apiKeys = newDocuments("keys",
	func(key Key) string { return key.ID },
	func(s *Snapshot) iter.Seq[Key] { return slices.Values(s.Keys.keys) },
	func(s *Snapshot, put, removed []Key) {
		changed := NewKeyring(slices.Concat(put, removed))
		keys := append(slices.DeleteFunc(s.Keys.All(), func(key Key) bool {
			_, found := changed.Find(key.ID)
			return found
		}), put...)
		slices.SortFunc(keys,
			func(a, b Key) int { return cmp.Or(a.CreatedAt.Compare(b.CreatedAt), cmp.Compare(a.ID, b.ID)) })
		s.Keys = NewKeyring(keys)
	})

// EditKeys replaces the API keys.
func (s *Snapshot) EditKeys(keys []Key) Edit {
	return apiKeys.edit(Edit{Set: s.Set}, s.Keys.keys, keys)
}
