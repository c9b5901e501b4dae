// Package ledger keeps the permission set as sealed revisions in an item store, and keeps every instance's copy of
// it current. It never returns part of a set, and once a Commit has returned, no instance returns an older one.
//
// The items are:
//
//	head                    the current revision; swapping it is the only commit point
//	rev-<n>                 a copy of the head of revision n
//	<kind>-<random>-<part>  a delta or a checkpoint of one kind of thing, such as assignments; immutable
//	index-<n>               which domains some revisions changed
//	claim                   which commit should go next
//	usage                   when each API key was last used
//	swept                   how far pruning has deleted
package ledger

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/entihub/entihub/internal/secrets"
	"github.com/entihub/entihub/internal/store"
)

// The errors of the ledger, in addition to *DamageError.
var (
	ErrUnavailable    = errors.New("the permission store is unavailable")
	ErrOutcomeUnknown = errors.New("the change may or may not have been stored; read it back before you repeat it")
	ErrContended      = errors.New("other changes kept coming first, and this one was not made; try again")
	ErrNoRevision     = errors.New("there is no such revision")
	// ErrRolledBack and ErrRootKeyLost are kinds of damage, which a *DamageError may wrap.
	ErrRolledBack  = errors.New("the permission store has gone back in time")
	ErrRootKeyLost = errors.New("the root key is lost")
)

// DamageError says that an item is not what this service wrote.
type DamageError struct {
	Item, Problem string

	// etag is that of the head under which the damage was found, or empty if there was none.
	etag string
	// head is set when the head itself is intact.
	head *head
	// outdated is set when the head is authentic, but older than one that the store has had.
	outdated *head
}

func (e *DamageError) Error() string {
	if e.outdated != nil {
		return fmt.Sprintf("%s: its %s %s", ErrRolledBack, e.Item, e.Problem)
	}
	return fmt.Sprintf("the permission store is damaged: %s %s", e.Item, e.Problem)
}

func (e *DamageError) Unwrap() error {
	switch {
	case e.outdated != nil:
		return ErrRolledBack
	case e.Item == rootKeyItem:
		return ErrRootKeyLost
	}
	return nil
}

func isDamage(err error) bool {
	_, damaged := errors.AsType[*DamageError](err)
	return damaged
}

func ignoreDamage(err error) error {
	if isDamage(err) {
		return nil
	}
	return err
}

// unavailable marks any error other than damage as temporary.
func unavailable(err error) error {
	if isDamage(err) || errors.Is(err, ErrUnavailable) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, err)
}

// Config has the dependencies of a Ledger.
type Config struct {
	Store   store.Store
	Secrets secrets.Store
	// Shared says that other processes use the store too, so reads need a lease and writes must wait for it.
	Shared bool
	Logger *slog.Logger
	// OnLoad, if set, is called once, in the background, with the first revision that is read.
	OnLoad func(*Snapshot)
}

// Ledger is one instance's view of the store. It is safe for concurrent use.
type Ledger struct {
	// life ends the work that runs in the background.
	life   context.Context
	store  store.Store
	roots  *rootKeys
	marker *marker
	usage  *usage
	shared bool
	logger *slog.Logger
	onLoad func(*Snapshot)

	// newest only moves forward. held is the lease on it, or nil while it may not be served.
	newest atomic.Pointer[Snapshot]
	held   atomic.Pointer[lease]
	// pending maps the commitID of each swap in progress to its *Snapshot, so that a read need not load it.
	pending sync.Map
	reading atomic.Pointer[read]
	// loader is a semaphore, so that a revision that several callers need is loaded once.
	loader chan struct{}
	health health
	// firstKey is a root key that this instance made for an empty store, kept so that retries add no more.
	firstKey atomic.Pointer[sealer]

	mu          sync.Mutex
	lastRead    time.Time
	lastInstall time.Time
	damage      *DamageError
	damageSeen  time.Time

	writers writers
	// archived is the commitID of the last head that is known to have its copy.
	archived atomic.Uint64
	// compacting is set while a commit writes a large checkpoint or merge.
	compacting atomic.Bool

	// indexer and inventoryWriter are semaphores for work in the background.
	indexer, inventoryWriter chan struct{}
	backfilling              atomic.Bool
	// inventoryIsCurrent says that the last update of the inventory succeeded.
	inventoryIsCurrent atomic.Bool
}

// Open returns at once, and loads the store in the background until that succeeds or ctx ends.
func Open(ctx context.Context, config Config) *Ledger {
	l := &Ledger{
		life:            ctx,
		store:           config.Store,
		roots:           &rootKeys{secrets: config.Secrets, sealers: map[string]*sealer{}},
		marker:          &marker{life: ctx, secrets: config.Secrets, logger: config.Logger},
		shared:          config.Shared,
		logger:          config.Logger,
		onLoad:          config.OnLoad,
		loader:          make(chan struct{}, 1),
		writers:         writers{semaphores: map[queueKey]chan struct{}{}},
		indexer:         make(chan struct{}, 1),
		inventoryWriter: make(chan struct{}, 1),
	}
	l.usage = &usage{ledger: l, noted: map[string]time.Time{}, unsaved: map[string]time.Time{}}
	go l.loadFirst()
	return l
}

func (l *Ledger) loadFirst() {
	const maxPause = 5 * time.Second
	for pause := leaseTime; l.newest.Load() == nil; pause = min(2*pause, maxPause) {
		attempt := l.startRead()
		<-attempt.done
		if !errors.Is(attempt.err, ErrUnavailable) || !sleep(l.life, pause) {
			return
		}
	}
}

// HeldRevision returns the newest revision that this instance has seen, or 0 before the first. It does no I/O.
func (l *Ledger) HeldRevision() uint64 {
	if newest := l.newest.Load(); newest != nil {
		return newest.Revision()
	}
	return 0
}

// CookieKey returns the key that seals sessions. It works while the store is damaged, so that an administrator can
// sign in to repair it.
func (l *Ledger) CookieKey(ctx context.Context) ([]byte, error) {
	snapshot, err := l.Current(ctx)
	if err == nil {
		return snapshot.head.sealer.cookieKey, nil
	}
	if !isDamage(err) {
		return nil, err
	}
	sealer, keyErr := l.roots.sealerFor(ctx, l.highestMark().KeyVersion)
	if keyErr != nil {
		return nil, err
	}
	return sealer.cookieKey, nil
}

// sleep waits, and reports false if ctx ends first.
func sleep(ctx context.Context, pause time.Duration) bool {
	timer := time.NewTimer(pause)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}
