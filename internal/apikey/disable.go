package apikey

import (
	"context"
	"errors"
	"time"

	"github.com/entihub/entihub/internal/secrets"
)

// Disable turns hashes off in the secret store, so that not even an old revision can bring their keys back. It
// waits only briefly. While the vault is down it keeps trying in the background.
func (v *Vault) Disable(hashes ...Hash) {
	const timeout = 250 * time.Millisecond
	done := make(chan struct{})
	go func() {
		defer close(done)
		for _, hash := range hashes {
			v.disable(hash)
		}
	}()
	select {
	case <-done:
	case <-time.After(timeout):
	}
}

func (v *Vault) disable(hash Hash) {
	for pause := 250 * time.Millisecond; v.life.Err() == nil; pause = min(2*pause, 30*time.Second) {
		ctx, cancel := context.WithTimeout(v.life, fetchTimeout)
		err := v.secrets.Disable(ctx, hash.Name, hash.Version)
		cancel()
		if err == nil || errors.Is(err, secrets.ErrNotFound) {
			v.forget(hash, true)
			return
		}
		v.logger.Warn("a revoked key's hash is not disabled yet", "cause", err.Error())
		select {
		case <-time.After(pause):
		case <-v.life.Done():
		}
	}
}
