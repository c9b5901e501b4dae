package entra

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

const (
	refreshInterval = time.Hour
	// keyLifetime is how long the last good keys stay valid during an outage of the issuer.
	keyLifetime = 24 * time.Hour
	// minRefreshGap is the least time between two fetches that callers cause. It
	// bounds both what a flood of unknown kids costs the issuer and how long
	// such a flood can hide a real new key.
	minRefreshGap = 5 * time.Second
	// maxWait is the longest that a caller waits for a fetch.
	maxWait    = 3 * time.Second
	firstRetry = 500 * time.Millisecond
	lastRetry  = time.Minute
)

// signingKey is shared by the key set and by the cached tokens that it signed,
// so withdrawing it ends those too.
type signingKey struct {
	public       *rsa.PublicKey
	trustedUntil atomic.Int64 // Unix seconds; 0 once withdrawn
}

func (k *signingKey) trusted(now time.Time) bool {
	return now.Unix() < k.trustedUntil.Load()
}

// keySet is the result of one successful fetch.
type keySet struct {
	discovery
	keys    map[string]*signingKey
	expires time.Time
}

// keySource follows the discovery document and keys of one token version.
// Only its own goroutine fetches; callers ask it to, and may wait.
type keySource struct {
	discoveryURL string
	client       *http.Client
	logger       *slog.Logger
	latest       atomic.Pointer[keySet]
	wake         chan struct{}

	mu          sync.Mutex
	fetching    chan struct{} // closed when the fetch under way ends; nil between fetches
	nextRefresh time.Time
	failure     error
}

func followKeys(ctx context.Context, discoveryURL string, client *http.Client, logger *slog.Logger) *keySource {
	source := &keySource{
		discoveryURL: discoveryURL,
		client:       client,
		logger:       logger,
		wake:         make(chan struct{}, 1),
		fetching:     make(chan struct{}),
		failure:      errors.New(discoveryURL + " has not answered yet"),
	}
	go source.run(ctx)
	return source
}

// current returns the valid keys, or nil.
func (s *keySource) current() *keySet {
	if set := s.latest.Load(); set != nil && time.Now().Before(set.expires) {
		return set
	}
	return nil
}

// requestRefresh asks for a fetch and returns a channel that closes when it ends, or
// nil when it is too soon for another.
func (s *keySource) requestRefresh() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if s.fetching == nil && !now.Before(s.nextRefresh) {
		s.nextRefresh = now.Add(minRefreshGap)
		s.fetching = make(chan struct{})
		s.wake <- struct{}{}
	}
	return s.fetching
}

// refreshed returns the valid keys after a brief wait for newer ones.
func (s *keySource) refreshed(ctx context.Context) (*keySet, error) {
	if done := s.requestRefresh(); done != nil {
		select {
		case <-done:
		case <-time.After(maxWait):
		case <-ctx.Done():
		}
	}
	if set := s.current(); set != nil {
		return set, nil
	}
	return nil, s.unavailable()
}

// loaded returns the valid keys, waiting briefly if there are none.
func (s *keySource) loaded(ctx context.Context) (*keySet, error) {
	if set := s.current(); set != nil {
		return set, nil
	}
	return s.refreshed(ctx)
}

func (s *keySource) unavailable() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure == nil {
		return ErrKeysUnavailable
	}
	return fmt.Errorf("%w: %w", ErrKeysUnavailable, s.failure)
}

func (s *keySource) run(ctx context.Context) {
	retry := firstRetry
	for {
		err := s.fetch(ctx)
		s.endFetch(err)
		pause := refreshInterval
		if err == nil {
			retry = firstRetry
		} else if ctx.Err() == nil {
			usable := s.current() != nil
			s.logger.Warn("signing keys could not be fetched", "error", err, "usingLastGoodKeys", usable)
			pause, retry = retry, min(2*retry, lastRetry)
			if usable {
				pause = lastRetry
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-s.wake:
		case <-time.After(pause):
		}
		s.beginFetch()
	}
}

func (s *keySource) beginFetch() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.fetching == nil {
		s.fetching = make(chan struct{})
	}
	// This fetch also serves a request that arrived together with the timer.
	select {
	case <-s.wake:
	default:
	}
}

func (s *keySource) endFetch(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure = err
	close(s.fetching)
	s.fetching = nil
}

func (s *keySource) fetch(ctx context.Context) error {
	previous := s.latest.Load()
	document, err := s.discover(ctx, previous)
	if err != nil {
		return err
	}
	keys, err := fetchKeys(ctx, s.client, document.KeysURL)
	if err != nil {
		return err
	}
	next := &keySet{discovery: document, keys: keys, expires: time.Now().Add(keyLifetime)}
	if previous != nil {
		next.inherit(previous)
	}
	for _, key := range next.keys {
		key.trustedUntil.Store(next.expires.Unix())
	}
	s.latest.Store(next)
	return nil
}

// discover reads the discovery document hourly at most. If that fails it uses
// the last one, so that new keys can still be fetched.
func (s *keySource) discover(ctx context.Context, previous *keySet) (discovery, error) {
	if previous != nil && time.Since(previous.fetched) < refreshInterval {
		return previous.discovery, nil
	}
	document, err := fetchDiscovery(ctx, s.client, s.discoveryURL)
	if err != nil && previous != nil {
		return previous.discovery, nil
	}
	return document, err
}

// inherit takes over the keys that are still published and withdraws the others.
func (s *keySet) inherit(previous *keySet) {
	for id, old := range previous.keys {
		if key := s.keys[id]; key != nil && s.Issuer == previous.Issuer && key.public.Equal(old.public) {
			s.keys[id] = old
		} else {
			old.trustedUntil.Store(0)
		}
	}
}
