package ledger

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/secrets"
)

const (
	markerName = "entihub-store-marker"
	// A busy instance reads the marker again after markerInterval, or after markerRetry if that failed.
	markerInterval = time.Minute
	markerRetry    = 2 * time.Second
	// A commit waits for the marker for markerTimeout, or for newKeyTimeout when it must name a new root key.
	markerTimeout = leaseTime
	newKeyTimeout = 10 * time.Second
)

// mark is how far a store has come: its newest root key, and its newest revision.
type mark struct {
	KeyVersion string `json:"keyVersion"`
	Generation int64  `json:"generation,omitempty"`
	Epoch      int64  `json:"epoch,omitempty"`
	Revision   uint64 `json:"revision,omitempty"`
}

func (h *head) mark() mark {
	return mark{KeyVersion: h.KeyVersion, Generation: h.sealer.generation, Epoch: h.Epoch, Revision: h.Revision}
}

// before reports whether m is earlier than another mark. The key is compared first, because whoever knows an old key
// can forge any revision number. The zero mark is before all others.
func (m mark) before(other mark) bool {
	if m.KeyVersion != other.KeyVersion && m.Generation != other.Generation {
		return m.Generation < other.Generation
	}
	if m.KeyVersion == "" || other.KeyVersion == "" {
		return other.KeyVersion != ""
	}
	return m.Epoch < other.Epoch || m.Epoch == other.Epoch && m.Revision < other.Revision
}

// retires reports whether a head's root key has been replaced, or was never used by the store.
func (m mark) retires(h *head) bool {
	return m.KeyVersion != "" && m.KeyVersion != h.KeyVersion && h.sealer.generation <= m.Generation
}

func latest(a, b mark) mark {
	if a.before(b) {
		return b
	}
	return a
}

// marker keeps a mark in the secret store, out of reach of whoever can write the database. If the marker exists, a
// missing head is damage and not a new store. A new root key adds a version, and a new revision only changes the tag.
//
// The secret store has no compare-and-swap, so racing writers may leave the mark too low, but never too high.
type marker struct {
	life    context.Context
	secrets secrets.Store
	logger  *slog.Logger

	mu sync.Mutex
	// stored is what the secret store held when it last answered.
	stored   mark
	nextRead time.Time
	failures int
	wanted   mark
	// raising is closed when the work in the background ends, and nil while there is none.
	raising chan struct{}
}

// read returns the mark, with the version that holds it. A disabled or corrupt marker exists, and has the zero mark.
func (m *marker) read(ctx context.Context) (stored mark, version string, exists bool, err error) {
	secret, err := m.secrets.Get(ctx, markerName, "")
	exists = !errors.Is(err, secrets.ErrNotFound)
	m.mu.Lock()
	defer m.mu.Unlock()
	if err != nil && exists && !errors.Is(err, secrets.ErrDisabled) {
		m.failures++
		return mark{}, "", false, fmt.Errorf("reading the store marker: %w", err)
	}
	if json.Unmarshal(secret.Value, &stored) == nil && stored.KeyVersion != "" {
		_, _ = fmt.Sscan(secret.Tag, &stored.Epoch, &stored.Revision) // without a tag, the value applies
	}
	m.stored, m.failures, m.nextRead = stored, 0, time.Now().Round(0).Add(markerInterval)
	return stored, secret.Version, exists, nil
}

func (m *marker) last() mark {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.stored
}

// due reports whether the caller should read the marker now. It goes by the wall clock, which runs while a machine is
// suspended.
func (m *marker) due() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Now().Round(0)
	if now.Before(m.nextRead) {
		return false
	}
	m.nextRead = now.Add(markerRetry)
	return true
}

// readFirst is the read that a new instance waits for. A marker that keeps failing is skipped: if the whole secret
// store is down, reading the root key fails anyway.
func (m *marker) readFirst(ctx context.Context) error {
	m.mu.Lock()
	known := m.stored.KeyVersion != ""
	m.mu.Unlock()
	if known && !m.due() {
		return nil
	}
	_, _, _, err := m.read(ctx)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.failures > callAttempts {
		return nil
	}
	return err
}

// raise brings the marker up to a mark. It waits only briefly, and keeps trying in the background.
func (m *marker) raise(to mark) {
	m.mu.Lock()
	stored := m.stored
	m.wanted = latest(m.wanted, to)
	if m.raising == nil && stored.before(m.wanted) {
		m.raising = make(chan struct{})
		go m.keepRaising(m.raising)
	}
	raising := m.raising
	m.mu.Unlock()
	if raising == nil {
		return
	}
	timeout := markerTimeout
	if stored.KeyVersion != "" && stored.KeyVersion != to.KeyVersion {
		timeout = newKeyTimeout
	}
	select {
	case <-raising:
	case <-time.After(timeout):
	}
}

func (m *marker) keepRaising(done chan struct{}) {
	defer close(done)
	var reached mark
	for pause := leaseTime; ; {
		m.mu.Lock()
		wanted := m.wanted
		if wanted == reached || m.life.Err() != nil {
			m.raising = nil
			m.mu.Unlock()
			return
		}
		m.mu.Unlock()
		if err := m.write(m.life, wanted); err == nil {
			reached = wanted
		} else if sleep(m.life, pause) {
			m.logger.Warn("the store marker is not up to date yet", "cause", err.Error())
			pause = min(2*pause, markerInterval)
		}
	}
}

func (m *marker) write(ctx context.Context, to mark) error {
	stored, version, _, err := m.read(ctx)
	switch {
	case err != nil || !stored.before(to):
		return err
	case stored.KeyVersion == to.KeyVersion:
		err = m.secrets.Tag(ctx, markerName, version, fmt.Sprint(to.Epoch, " ", to.Revision))
	default:
		// The release of format 1 rewrites the marker unless it names the key twice.
		_, err = m.secrets.Set(ctx, markerName, []byte(asJSON(struct {
			mark
			IDKeyVersion string `json:"idKeyVersion"`
		}{to, to.KeyVersion})))
	}
	if err == nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.stored = to
	}
	return err
}

// highestMark returns the latest mark that this instance knows of.
func (l *Ledger) highestMark() mark {
	if newest := l.newest.Load(); newest != nil {
		return latest(l.marker.last(), newest.head.mark())
	}
	return l.marker.last()
}
