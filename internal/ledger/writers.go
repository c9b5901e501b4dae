package ledger

import (
	"context"
	"sync"
	"time"
)

// maxLockTime is how long one attempt to commit may keep the writer lock. A slower attempt goes on without it.
const maxLockTime = 500 * time.Millisecond

// writers queues the small commits of one instance, so that they do not waste work by racing each other. Nothing else
// depends on it: the swap of the head is what keeps commits apart.
//
// Urgent commits have a queue of their own, and each actor has only one commit in a queue at a time.
type writers struct {
	mu         sync.Mutex
	semaphores map[queueKey]chan struct{}
}

type queueKey struct {
	urgent, shared bool
	actor          string
}

// writerLock is a place at the front of a queue. The zero value holds nothing.
type writerLock struct {
	once sync.Once
	held []chan struct{}
}

func (w *writers) lock(ctx context.Context, actor Actor, urgent bool) (*writerLock, error) {
	lock := &writerLock{}
	for _, key := range []queueKey{{urgent: urgent, actor: actor.ID}, {urgent: urgent, shared: true}} {
		semaphore := w.semaphore(key)
		select {
		case semaphore <- struct{}{}:
			lock.held = append(lock.held, semaphore)
		case <-ctx.Done():
			lock.release()
			return nil, ErrContended
		}
	}
	return lock, nil
}

func (w *writers) semaphore(key queueKey) chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.semaphores[key] == nil {
		w.semaphores[key] = make(chan struct{}, 1)
	}
	return w.semaphores[key]
}

// release may be called more than once.
func (l *writerLock) release() {
	l.once.Do(func() {
		for _, semaphore := range l.held {
			<-semaphore
		}
	})
}
