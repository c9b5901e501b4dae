// Package vaulttest is a Key Vault on loopback, over TLS, for the real client to talk to. It follows the real one's
// challenge, versions, disabling, soft delete and throttling, and records the traffic.
package vaulttest

import (
	"encoding/pem"
	"io"
	"log"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// State is how the vault answers everything that has passed the challenge.
type State int

// The states.
const (
	Up          State = iota
	Down              // 503
	RoleMissing       // 403 ForbiddenByRbac
	Firewalled        // 403 ForbiddenByFirewall
	Throttled         // 429, asking for a pause of ten seconds
	Governed          // 403 ForbiddenByGovernancePolicy for a new secret that would last over 90 days
)

// Request is one request as a client sent it.
type Request struct {
	Method, Path string
	Header       http.Header
	Body         []byte
}

// Version is one version of a secret. Value is the text that the client sent.
type Version struct {
	ID, Value string
	Enabled   bool
	Tags      map[string]string
}

// Vault accepts any bearer token.
type Vault struct {
	URL string
	// CertFile is the server's certificate as PEM, for SSL_CERT_FILE.
	CertFile string
	// Client trusts the certificate.
	Client *http.Client

	mu       sync.Mutex
	state    State
	throttle int
	secrets  map[string][]Version // oldest first
	deleted  map[string][]Version
	traffic  []Request
}

// Start returns an empty vault, which ends with the test.
func Start(t testing.TB) *Vault {
	t.Helper()
	v := &Vault{secrets: map[string][]Version{}, deleted: map[string][]Version{}}
	server := httptest.NewUnstartedServer(http.HandlerFunc(v.serve))
	server.Config.ErrorLog = log.New(io.Discard, "", 0) // clients that are killed break off handshakes
	server.StartTLS()
	t.Cleanup(server.Close)
	v.URL, v.Client, v.CertFile = server.URL, server.Client(), filepath.Join(t.TempDir(), "vault.pem")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	if err := os.WriteFile(v.CertFile, certificate, 0o600); err != nil {
		t.Fatal(err)
	}
	return v
}

// SetState changes how the vault answers from now on.
func (v *Vault) SetState(state State) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.state = state
}

// ThrottleNext answers the next n calls with 429, asking for a pause of one second.
func (v *Vault) ThrottleNext(n int) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.throttle = n
}

// Disable disables one version, as an operator does.
func (v *Vault) Disable(name, version string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.find(name, version).Enabled = false
}

// SoftDelete hides a secret and blocks its name until Recover.
func (v *Vault) SoftDelete(name string) {
	v.move(name, v.secrets, v.deleted)
}

// Recover undoes SoftDelete.
func (v *Vault) Recover(name string) {
	v.move(name, v.deleted, v.secrets)
}

// Purge loses every secret for good.
func (v *Vault) Purge() {
	v.mu.Lock()
	defer v.mu.Unlock()
	clear(v.secrets)
	clear(v.deleted)
}

func (v *Vault) move(name string, from, to map[string][]Version) {
	v.mu.Lock()
	defer v.mu.Unlock()
	name = strings.ToLower(name)
	if versions, ok := from[name]; ok {
		to[name] = versions
		delete(from, name)
	}
}

// Secrets returns the versions, oldest first, of every secret that is not deleted.
func (v *Vault) Secrets() map[string][]Version {
	v.mu.Lock()
	defer v.mu.Unlock()
	all := maps.Clone(v.secrets)
	for name, versions := range all {
		all[name] = slices.Clone(versions)
	}
	return all
}

// Traffic returns every request so far, those that got a challenge included.
func (v *Vault) Traffic() []Request {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.Clone(v.traffic)
}

// Calls counts the requests so far, leaving out those that only fetched the challenge.
func (v *Vault) Calls() int {
	return len(slices.DeleteFunc(v.Traffic(), func(r Request) bool { return r.Header.Get("Authorization") == "" }))
}
