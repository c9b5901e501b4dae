package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

const (
	// maxKeys bounds the records in a revision. The oldest dead key makes room for a new one.
	maxKeys    = 1000
	manageKeys = "manage API keys"
)

// KeyRequest asks for an API key.
type KeyRequest struct {
	Name policy.Name
	// ExpiresAt is zero for never.
	ExpiresAt time.Time
	Checker   bool
}

// KeyOutcome is a new key, with the secret that is never seen again.
type KeyOutcome struct {
	Outcome
	Key    ledger.Key
	Secret string
}

// Keys returns the API keys, newest first, with the times of their last use.
func (s *Service) Keys(ctx context.Context, caller *auth.Caller) ([]ledger.Key, error) {
	snapshot, err := s.forKeys(ctx, caller)
	if err != nil {
		return nil, err
	}
	keys := snapshot.Keys.All()
	slices.Reverse(keys)
	used, err := s.ledger.LastUsed(ctx)
	for i, key := range keys {
		keys[i].LastUsedAt = used[key.ID]
	}
	return keys, err
}

func (s *Service) forKeys(ctx context.Context, caller *auth.Caller) (*ledger.Snapshot, error) {
	if err := caller.RequireGlobalAdmin(manageKeys); err != nil {
		return nil, err
	}
	return s.ledger.Current(ctx)
}

// CreateKey issues an API key. Keys may share a name, and so their rights, which lets one be rotated with no gap.
func (s *Service) CreateKey(ctx context.Context, intent Intent, request KeyRequest) (KeyOutcome, error) {
	if _, err := s.forKeys(ctx, intent.Caller); err != nil {
		return KeyOutcome{}, err
	}
	issued, err := s.vault.Issue(ctx)
	if err != nil {
		return KeyOutcome{}, err
	}
	actor := intent.Caller.Actor()
	key := ledger.Key{
		ID: issued.ID, Name: request.Name.String(), Checker: request.Checker,
		SecretName: issued.Hash.Name, SecretVersion: issued.Hash.Version, SHA256: issued.Hash.Copy,
		CreatedAt: now(), CreatedBy: cmp.Or(actor.Name, actor.ID), ExpiresAt: request.ExpiresAt.UTC(),
	}
	summary := fmt.Sprintf("Created the API key %s (%s)", key.Name, key.ID)
	snapshot, err := s.ledger.Commit(ctx, func(base *ledger.Snapshot) (ledger.Edit, error) {
		keys, err := withRoom(base.Keys.All())
		edit := base.EditKeys(append(keys, key))
		edit.Note = intent.note(kindKey, summary)
		return edit, err
	})
	if err != nil {
		s.vault.Disable(issued.Hash)
		return KeyOutcome{}, err
	}
	return KeyOutcome{Outcome: Outcome{Revision: snapshot.Revision(), Summary: summary}, Key: key, Secret: issued.Key},
		nil
}

func withRoom(keys []ledger.Key) ([]ledger.Key, error) {
	if len(keys) < maxKeys {
		return keys, nil
	}
	dead := slices.IndexFunc(keys, func(key ledger.Key) bool { return !key.Live(now()) })
	if dead < 0 {
		return nil, fmt.Errorf("%w: the limit is %d live API keys; revoke one first", ErrInvalid, maxKeys)
	}
	return slices.Delete(keys, dead, dead+1), nil
}

// RevokeKey revokes an API key. The revision alone does that, so it works while the vault is down.
func (s *Service) RevokeKey(ctx context.Context, intent Intent, id string) (Outcome, error) {
	if err := intent.Caller.RequireGlobalAdmin(manageKeys); err != nil {
		return Outcome{}, err
	}
	var edit ledger.Edit
	snapshot, err := s.ledger.Commit(ctx, func(base *ledger.Snapshot) (ledger.Edit, error) {
		edit = ledger.Edit{}
		keys := base.Keys.All()
		at := slices.IndexFunc(keys, func(key ledger.Key) bool { return key.ID == id })
		if at < 0 {
			return edit, fmt.Errorf("%w: no API key has that id", ErrNotFound)
		}
		if !keys[at].Revoked() {
			keys[at].RevokedAt = now()
			edit = base.EditKeys(keys)
			edit.Note = intent.note(kindKey, fmt.Sprintf("Revoked the API key %s (%s)", keys[at].Name, id))
		}
		edit.Urgent = true
		return edit, nil
	})
	if err != nil {
		return Outcome{}, err
	}
	key, _ := snapshot.Keys.Find(id)
	s.vault.Disable(auth.HashOf(key))
	return Outcome{Revision: snapshot.Revision(), Summary: edit.Note.Summary}, nil
}

// PrepareKeys disables the hashes of recently revoked keys, in case the instance that revoked one was stopped
// while the vault was down. It also fetches the hashes that an outage of the vault would make unavailable.
func PrepareKeys(vault *apikey.Vault, snapshot *ledger.Snapshot) {
	const recently = 3 * 24 * time.Hour
	disable(vault, slices.DeleteFunc(snapshot.Keys.All(), func(key ledger.Key) bool {
		return !key.Revoked() || time.Since(key.RevokedAt) > recently
	}))
	// The records of the other live keys have a copy of the hash.
	vault.Preload(hashesOf(slices.DeleteFunc(snapshot.Keys.All(), func(key ledger.Key) bool {
		return key.SHA256 != "" || !key.Live(now())
	}))...)
}

func disable(vault *apikey.Vault, keys []ledger.Key) { vault.Disable(hashesOf(keys)...) }

func hashesOf(keys []ledger.Key) []apikey.Hash {
	hashes := make([]apikey.Hash, len(keys))
	for i, key := range keys {
		hashes[i] = auth.HashOf(key)
	}
	return hashes
}
