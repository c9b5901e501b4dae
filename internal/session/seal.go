package session

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"time"
)

// A purpose is bound into each seal, so that one kind of cookie cannot pass for another. A new number
// ends the sessions that an older release began, whose identities were worked out by other rules.
const (
	purposeSession = "session/2"
	purposeAttempt = "sign-in/1"
)

const (
	keyBytes    = 32
	expiryBytes = 8
)

var cookieEncoding = base64.RawURLEncoding.Strict()

// sealer makes cookie values: base64url of AES-256-GCM over the expiry, in
// Unix seconds, and the content. They open only for the same site and app.
type sealer struct {
	aead    cipher.AEAD
	binding string
}

func (m *Manager) sealer(ctx context.Context) (sealer, error) {
	key, err := m.config.Key(ctx)
	if err != nil {
		return sealer{}, err
	}
	if len(key) != keyBytes {
		return sealer{}, fmt.Errorf("the cookie key has %d bytes, not %d", len(key), keyBytes)
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return sealer{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return sealer{aead: aead, binding: m.site.origin + " " + m.config.ClientID + " "}, err
}

func (s sealer) seal(purpose string, content []byte, expires time.Time) string {
	plain := append(binary.BigEndian.AppendUint64(nil, uint64(expires.Unix())), content...)
	return cookieEncoding.EncodeToString(s.aead.Seal(nil, nil, plain, []byte(s.binding+purpose)))
}

// open returns the content of a value that is intact and has not expired.
func (s sealer) open(purpose, value string) ([]byte, bool) {
	sealed, err := cookieEncoding.DecodeString(value)
	if err != nil {
		return nil, false
	}
	plain, err := s.aead.Open(nil, nil, sealed, []byte(s.binding+purpose))
	if err != nil || len(plain) < expiryBytes || time.Now().Unix() >= int64(binary.BigEndian.Uint64(plain)) {
		return nil, false
	}
	return plain[expiryBytes:], true
}
