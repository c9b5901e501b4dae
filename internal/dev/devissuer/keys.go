package devissuer

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"math/big"
	"net/http"
	"os"
	"path/filepath"
	"sync"
)

const keyBits = 2048

// processKey is generated once, because generating a key for each test is slow.
var processKey = sync.OnceValues(generateKey)

func generateKey() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, keyBits) }

func keyID(key *rsa.PrivateKey) string {
	digest := sha256.Sum256(key.N.Bytes())
	return base64.RawURLEncoding.EncodeToString(digest[:20])
}

func loadKey(file string) (*rsa.PrivateKey, error) {
	if file == "" {
		return processKey()
	}
	text, err := os.ReadFile(file)
	if errors.Is(err, fs.ErrNotExist) {
		if err = createKeyFile(file); err == nil {
			text, err = os.ReadFile(file)
		}
	}
	if err != nil {
		return nil, err
	}
	if block, _ := pem.Decode(text); block != nil {
		if private, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
			return private, nil
		}
	}
	return nil, fmt.Errorf("%s is not an RSA private key; delete it to get a new one", file)
}

// createKeyFile links a finished file into place, so that of two processes
// that start together both read the whole key of the first.
func createKeyFile(file string) error {
	key, err := generateKey()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	temp := file + "." + rand.Text()
	defer func() { _ = os.Remove(temp) }()
	text := pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})
	if err := os.WriteFile(temp, text, 0o600); err != nil {
		return err
	}
	if err := os.Link(temp, file); err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	return os.Rename(temp, file) // for file systems without links
}

// RotateKey signs with a new key from now on. The old ones stay published.
func (i *Issuer) RotateKey() error {
	key, err := generateKey()
	if err != nil {
		return err
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	i.keys = append(i.keys, key)
	return nil
}

// RetireOldKeys stops publishing all keys but the one that signs.
func (i *Issuer) RetireOldKeys() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.keys = i.keys[len(i.keys)-1:]
}

func (i *Issuer) publishedKeys() []*rsa.PrivateKey {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.keys
}

// serveKeys leaves out alg, as Entra does.
func (i *Issuer) serveKeys(w http.ResponseWriter, _ *http.Request) {
	var keys []map[string]string
	for _, key := range i.publishedKeys() {
		keys = append(keys, map[string]string{
			"kty": "RSA",
			"use": "sig",
			"kid": keyID(key),
			"n":   base64.RawURLEncoding.EncodeToString(key.N.Bytes()),
			"e":   base64.RawURLEncoding.EncodeToString(big.NewInt(int64(key.E)).Bytes()),
		})
	}
	writeJSON(w, http.StatusOK, map[string][]map[string]string{"keys": keys})
}
