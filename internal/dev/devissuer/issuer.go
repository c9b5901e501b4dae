// Package devissuer stands in for Microsoft Entra ID, as an OpenID issuer and as Microsoft Graph,
// in `entihub dev` and in tests.
//
// It serves Entra's paths and token shapes for one made-up tenant, and signs
// anyone in without a password. That is why it answers on loopback only, and
// why the deployed handler never links it.
package devissuer

import (
	"cmp"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/endpoint"
)

// The made-up tenant and its app registrations.
const (
	TenantID = "11111111-1111-4111-8111-111111111111"
	// ClientID is the API, the Admin UI and the CLI. With client credentials it is a global admin.
	ClientID = "22222222-2222-4222-8222-222222222222"
	// CheckerClientID is an app with the checker role, for client credentials only.
	CheckerClientID = "33333333-3333-4333-8333-333333333333"
	// DataServiceID is the audience of a data service, which passes on its users' tokens.
	DataServiceID = "55555555-5555-4555-8555-555555555555"
	// ClientSecret is the secret of both apps.
	ClientSecret = "local-development-only"
)

const (
	tenantPath    = "/" + TenantID
	authorizePath = tenantPath + "/oauth2/v2.0/authorize"
	tokenPath     = tenantPath + "/oauth2/v2.0/token"
	devicePath    = tenantPath + "/oauth2/v2.0/devicecode"
	logoutPath    = tenantPath + "/oauth2/v2.0/logout"
	maxBodyBytes  = 1 << 20
)

// Options configure an issuer. Two with the same options accept each other's tokens.
type Options struct {
	// URL is the authority, such as http://127.0.0.1:8421. It also serves as the address of Graph.
	URL string
	// KeyFile contains the signing key, and is created if missing. When it is
	// empty the key lives in memory, and is the same for the whole process.
	KeyFile string
}

// Issuer mints tokens and serves the tenant's endpoints. It is safe for concurrent use.
type Issuer struct {
	// URL is the authority.
	URL    string
	routes *http.ServeMux

	mu       sync.Mutex
	keys     []*rsa.PrivateKey // the last one signs
	accounts map[string]User
	groups   map[string]Group
	deleted  map[string]object // by object id
	graph    GraphOptions
	codes    map[string]*grant
	devices  map[string]*grant
}

// New returns an issuer. It need not be served to mint tokens.
func New(options Options) (*Issuer, error) {
	if _, err := loopbackAddress(options.URL); err != nil {
		return nil, err
	}
	key, err := loadKey(options.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("the local issuer's signing key: %w", err)
	}
	i := &Issuer{
		URL:      strings.TrimRight(options.URL, "/"),
		routes:   http.NewServeMux(),
		keys:     []*rsa.PrivateKey{key},
		accounts: map[string]User{},
		groups:   map[string]Group{},
		deleted:  map[string]object{},
		codes:    map[string]*grant{},
		devices:  map[string]*grant{},
	}
	const discoveryPath = "/.well-known/openid-configuration"
	i.routes.HandleFunc("GET "+tenantPath+discoveryPath, i.discovery(i.issuerV1(), "/discovery/keys"))
	i.routes.HandleFunc("GET "+tenantPath+"/v2.0"+discoveryPath, i.discovery(i.issuerV2(), "/discovery/v2.0/keys"))
	i.routes.HandleFunc("GET "+tenantPath+"/discovery/keys", i.serveKeys)
	i.routes.HandleFunc("GET "+tenantPath+"/discovery/v2.0/keys", i.serveKeys)
	i.routes.HandleFunc("GET "+authorizePath, i.serveAuthorize)
	i.routes.HandleFunc("POST "+tokenPath, i.serveToken)
	i.routes.HandleFunc("POST "+devicePath, i.serveDeviceCode)
	i.routes.HandleFunc("GET "+logoutPath, serveLogout)
	i.routes.HandleFunc("GET "+deviceLoginPath, serveDevicePage)
	i.routes.HandleFunc("POST "+deviceLoginPath, i.serveDeviceAnswer)
	i.routes.Handle(graphPath+"/", newGraph(i))
	i.routes.HandleFunc("GET /style.css", serveStyle)
	i.populate()
	return i, nil
}

// ServeHTTP answers only what came over loopback and was addressed to it. The
// second check stops a web page that points its own name at 127.0.0.1.
func (i *Issuer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	local, overTCP := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	if overTCP && !local.IP.IsLoopback() || !endpoint.IsLoopbackHost((&url.URL{Host: r.Host}).Hostname()) {
		http.Error(w, "the local issuer answers on loopback only", http.StatusForbidden)
		return
	}
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
	i.routes.ServeHTTP(w, r)
}

// HandleFunc adds a route, which ServeHTTP guards like the others.
func (i *Issuer) HandleFunc(pattern string, handler http.HandlerFunc) {
	i.routes.Handle(pattern, handler)
}

func (i *Issuer) issuerV1() string { return i.URL + tenantPath + "/" }
func (i *Issuer) issuerV2() string { return i.URL + tenantPath + "/v2.0" }

// discovery serves a document. Both versions name the v2 endpoints, the only ones here.
func (i *Issuer) discovery(issuer, keysPath string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, http.StatusOK, map[string]string{
			"issuer":                        issuer,
			"jwks_uri":                      i.URL + tenantPath + keysPath,
			"authorization_endpoint":        i.URL + authorizePath,
			"token_endpoint":                i.URL + tokenPath,
			"device_authorization_endpoint": i.URL + devicePath,
			"end_session_endpoint":          i.URL + logoutPath,
		})
	}
}

func writeJSON[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only when the client has gone
}

func loopbackAddress(authority string) (*url.URL, error) {
	parsed, err := url.Parse(authority)
	if err != nil || parsed.Scheme != "http" || !endpoint.IsLoopbackHost(parsed.Hostname()) ||
		strings.Trim(parsed.Path, "/") != "" {
		return nil, fmt.Errorf("the local issuer signs anyone in, so its address must be on loopback, "+
			"like http://127.0.0.1:8421, not %q", authority)
	}
	return parsed, nil
}

// Server is an issuer that is listening.
type Server struct {
	*Issuer
	server *http.Server
}

// Start serves an issuer at options.URL, or on a free port when that is empty.
func Start(options Options) (*Server, error) {
	options.URL = cmp.Or(options.URL, "http://127.0.0.1:0")
	address, err := loopbackAddress(options.URL)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address.Host)
	if err != nil {
		return nil, fmt.Errorf("starting the local issuer: %w", err)
	}
	if address.Port() == "0" {
		options.URL = "http://" + listener.Addr().String()
	}
	issuer, err := New(options)
	if err != nil {
		_ = listener.Close()
		return nil, err
	}
	server := &http.Server{Handler: issuer, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }() // returns when Close is called
	return &Server{Issuer: issuer, server: server}, nil
}

// Close stops listening and drops open connections.
func (s *Server) Close() {
	_ = s.server.Close()
}
