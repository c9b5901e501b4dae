package ledger

import (
	"context"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/store"
)

// usageID is an item whose readable part is a root key's version, and whose body is JSON: a time for each API key's id.
// It is not part of any revision, and no decision depends on it.
const usageID = "usage"

// usage records when API keys are used. An instance tells the store of a key at most once an hour, in the background.
type usage struct {
	ledger *Ledger

	mu      sync.RWMutex
	noted   map[string]time.Time
	unsaved map[string]time.Time
	saving  bool
}

func sameHour(a, b time.Time) bool { return a.Truncate(time.Hour).Equal(b.Truncate(time.Hour)) }

// NoteUse records that an API key is being used. It never waits for the store.
func (l *Ledger) NoteUse(id string) {
	u, now := l.usage, time.Now().UTC().Truncate(time.Second)
	u.mu.RLock()
	noted := sameHour(u.noted[id], now)
	u.mu.RUnlock()
	if noted {
		return
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	u.noted[id], u.unsaved[id] = now, now
	if !u.saving {
		u.saving = true
		go u.keepSaving(l.life)
	}
}

// LastUsed returns when each API key that has ever been used was last used, to the hour.
func (l *Ledger) LastUsed(ctx context.Context) (map[string]time.Time, error) {
	times, _, err := l.usage.read(ctx)
	if err != nil {
		return nil, unavailable(err)
	}
	l.usage.mu.RLock()
	defer l.usage.mu.RUnlock()
	addLater(times, l.usage.noted)
	return times, nil
}

// addLater copies the times that are in a later hour, and reports whether there were any.
func addLater(times, others map[string]time.Time) (added bool) {
	for id, other := range others {
		if other.After(times[id]) && !sameHour(other, times[id]) {
			times[id], added = other, true
		}
	}
	return added
}

func (u *usage) keepSaving(ctx context.Context) {
	for pause := time.Second; ; {
		u.mu.Lock()
		unsaved := maps.Clone(u.unsaved)
		u.saving = len(unsaved) > 0 && ctx.Err() == nil
		if !u.saving {
			u.mu.Unlock()
			return
		}
		u.mu.Unlock()
		if err := u.save(store.InBulk(ctx), unsaved); err != nil {
			sleep(ctx, pause+rand.N(pause))
			pause = min(2*pause, time.Minute)
			continue
		}
		u.mu.Lock()
		maps.DeleteFunc(u.unsaved, func(id string, at time.Time) bool { return unsaved[id].Equal(at) })
		u.mu.Unlock()
	}
}

// read treats a damaged item as empty.
func (u *usage) read(ctx context.Context) (map[string]time.Time, store.Item, error) {
	times := map[string]time.Time{}
	item, body, err := u.ledger.readStandalone(ctx, usageID)
	if body != nil {
		err = json.Unmarshal(body, &times)
	}
	return times, item, err
}

// save adds times to the item, and seals it with the current root key if it is not.
func (u *usage) save(ctx context.Context, more map[string]time.Time) error {
	return retry(ctx, func() error {
		times, item, err := u.read(ctx)
		if err != nil {
			return err
		}
		current, err := u.ledger.Current(ctx)
		if err != nil {
			return err
		}
		version, _, _ := cutField(item.Data)
		if !addLater(times, more) && (item.ETag == "" || string(version) == current.head.KeyVersion) {
			return nil
		}
		maps.DeleteFunc(times, func(id string, _ time.Time) bool {
			_, known := current.Keys.Find(id)
			return !known
		})
		data := current.head.sealer.sealStandalone(usageID, []byte(asJSON(times)))
		_, err = u.ledger.put(ctx, usageID, data, item.ETag)
		return err
	})
}
