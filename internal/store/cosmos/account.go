package cosmos

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/runtime"

	"github.com/entihub/entihub/internal/azurefault"
)

// account is the part of the answer to GET / that decides whether a read is sure to see the last write.
type account struct {
	Writable    []region `json:"writableLocations"`
	Readable    []region `json:"readableLocations"`
	MultiWrite  bool     `json:"enableMultipleWriteLocations"`
	Consistency struct {
		Level string `json:"defaultConsistencyLevel"`
	} `json:"userConsistencyPolicy"`
}

type region struct {
	Endpoint string `json:"databaseAccountEndpoint"`
}

// accountGuard checks the account's description, which the client fetches before its first request and does not show.
type accountGuard struct {
	config   Config
	emulator *atomic.Bool
}

func (g accountGuard) Do(request *policy.Request) (*http.Response, error) {
	raw := request.Raw()
	if raw.Method == http.MethodGet && g.emulator.Load() {
		// Without this, cosmosdb-server answers 500 for a missing item.
		raw.Header.Set("x-ms-documentdb-query-enablecrosspartition", "true")
	}
	response, err := request.Next()
	if err != nil || response.StatusCode != http.StatusOK || strings.Trim(raw.URL.Path, "/") != "" {
		return response, err
	}
	var a account
	if runtime.UnmarshalAsJSON(response, &a) != nil || len(a.Writable) == 0 {
		return nil, azurefault.Causef("the Cosmos DB endpoint does not answer like a Cosmos DB for NoSQL account")
	}
	emulator := a.isEmulator(g.config)
	g.emulator.Store(emulator)
	if emulator {
		return response, nil
	}
	if err := a.checkStrong(); err != nil {
		return nil, err
	}
	return response, nil
}

// isEmulator needs more than a key and a local address: a real account behind a tunnel or a private endpoint has
// those too, but it still lists its regions under their public names.
func (a account) isEmulator(config Config) bool {
	isRemote := func(r region) bool { return !isLocal(r.Endpoint) }
	return config.Key != "" && isLocal(config.Endpoint) &&
		!slices.ContainsFunc(a.Writable, isRemote) && !slices.ContainsFunc(a.Readable, isRemote)
}

func (a account) checkStrong() error {
	if a.MultiWrite {
		return azurefault.Causef("the Cosmos DB account has multi-region writes, so two regions could accept " +
			"conflicting changes: use one write region and Strong consistency")
	}
	if !strings.EqualFold(a.Consistency.Level, "Strong") {
		return azurefault.Causef("the Cosmos DB account's consistency is %.20q, so a check could miss "+
			"a removed right: set its default consistency to Strong", a.Consistency.Level)
	}
	return nil
}

// isLocal reports whether an address is on this machine or in a container beside it.
func isLocal(address string) bool {
	parsed, err := url.Parse(address)
	if err != nil {
		return false
	}
	host := strings.ToLower(parsed.Hostname())
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback() || ip.IsPrivate()
	}
	return host != "" && !strings.Contains(host, ".") || host == "host.docker.internal"
}
