// Package wire holds the JSON that the API reads and writes, for the server and its Go clients alike.
//
// The OpenAPI description is generated from these types and their comments. A field is required unless its json tag
// has omitempty or omitzero. In a request, null means the same as left out.
package wire

// Prefix is the path under which the API is served.
const Prefix = "/api/v1"

// APIKeyHeader carries an API key.
const APIKeyHeader = "X-API-Key"

// Health is the answer while decisions can be served.
type Health struct {
	Status string `json:"status"`
}

// ClientConfig says where a client gets its tokens: from {authority}/{tenantId}, for the scope
// api://{clientId}/access_as_user.
type ClientConfig struct {
	Authority string `json:"authority"`
	TenantID  string `json:"tenantId"`
	ClientID  string `json:"clientId"`
}

// Actor is a caller, as /me and the history show it.
type Actor struct {
	Type string `json:"type" enum:"user,app,apiKey"`
	// ID is an object id or a key's id.
	ID   string `json:"id"`
	Name string `json:"name,omitempty"`
}

// Me describes the caller: its identity, roles and effective rights.
type Me struct {
	Actor
	DisplayName string   `json:"displayName,omitempty"`
	Roles       []string `json:"roles"`
	Groups      []string `json:"groups"`
	GlobalAdmin bool     `json:"globalAdmin"`
	Checker     bool     `json:"checker"`
	// ManagesAssignments says that the caller may change at least one assignment.
	ManagesAssignments bool `json:"managesRows"`
	// AdminDomains are the domains in which the caller's own assignments let it change, import and export everything.
	AdminDomains []string `json:"adminDomains"`
	Rights       []Right  `json:"rights"`
	Tier         string   `json:"tier" enum:"community,professional,enterprise"`
	// RowFilters says that the tier may store row filters.
	RowFilters bool `json:"rowFilters"`
	// Directory says that the service is set to ask Microsoft Graph.
	Directory bool   `json:"directory"`
	Revision  uint64 `json:"revision"`
}
