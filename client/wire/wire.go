// Package wire holds the JSON that the API reads and writes, for the server and its Go clients alike. Routes are
// given below Prefix.
//
// Field and query parameter names are accepted in any case, and an unknown or repeated one is a 400. Every route
// that changes something takes the query parameter message, which is kept with the revision.
package wire

// Prefix is the path under which the API is served.
const Prefix = "/api/v1"

// APIKeyHeader carries an API key.
const APIKeyHeader = "X-API-Key"

// Health answers GET /health while decisions can be served. It needs no credentials.
type Health struct {
	Status string `json:"status"`
}

// ClientConfig answers GET /client-config: where a client gets its tokens. It needs no credentials.
type ClientConfig struct {
	Authority string `json:"authority"`
	TenantID  string `json:"tenantId"`
	ClientID  string `json:"clientId"`
}

// Actor is a caller, as /me and the history show it.
type Actor struct {
	// Type is user, app or apiKey.
	Type string `json:"type"`
	// ID is an object id or a key's id.
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
}

// Me answers GET /me.
type Me struct {
	Actor
	DisplayName string   `json:"displayName,omitempty"`
	Roles       []string `json:"roles"`
	Groups      []string `json:"groups"`
	GlobalAdmin bool     `json:"globalAdmin"`
	Checker     bool     `json:"checker"`
	// ManagesRows says that the caller may change at least one row.
	ManagesRows bool `json:"managesRows"`
	// AdminDomains are the domains whose every row the caller's rows let it change, import and export.
	AdminDomains []string `json:"adminDomains"`
	Rights       []Right  `json:"rights"`
	Tier         string   `json:"tier"`
	// RowFilters says that the tier may store row filters.
	RowFilters bool   `json:"rowFilters"`
	Revision   uint64 `json:"revision"`
}
