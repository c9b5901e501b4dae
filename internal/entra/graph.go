package entra

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"golang.org/x/sync/singleflight"

	"github.com/entihub/entihub/internal/azurefault"
	"github.com/entihub/entihub/internal/loopback"
)

const (
	groupsLifetime   = 5 * time.Minute
	groupsCacheBytes = 32 << 20
	// failureLifetime keeps a busy caller from turning each request into a failing call.
	failureLifetime = time.Second
	// A Retry-After up to shortThrottle is waited out; none counts for more than longThrottle.
	shortThrottle = 2 * time.Second
	longThrottle  = 5 * time.Minute
)

const graphService = "Microsoft Graph"

var errThrottled = errors.New("calls to Microsoft Graph are being throttled, or it is busy; try again shortly")

// Graph looks up groups in Microsoft Graph. A nil *Graph is one that is turned off.
type Graph struct {
	root, scope string
	credential  azcore.TokenCredential
	client      *http.Client
	unusable    error

	known      cache[membership]
	lookups    singleflight.Group
	quietUntil atomic.Int64 // Unix nanoseconds; Graph's limits are per app, not per user
}

type membership struct {
	groups []string
	err    error
}

// NewGraph returns a client for the Graph at address, such as
// https://graph.microsoft.com, or nil when address is empty. Only a Graph on
// loopback works without a credential.
func NewGraph(address string, credential azcore.TokenCredential) *Graph {
	if address == "" {
		return nil
	}
	parsed, err := ParseSecureURL(address)
	if err != nil {
		return &Graph{unusable: fmt.Errorf("the address of Microsoft Graph: %w", err)}
	}
	if credential == nil && !loopback.IsHost(parsed.Hostname()) {
		return &Graph{unusable: errors.New("there is no credential for Microsoft Graph")}
	}
	return &Graph{
		root:       strings.TrimSuffix(strings.TrimRight(address, "/"), "/v1.0") + "/v1.0",
		scope:      parsed.Scheme + "://" + parsed.Host + "/.default",
		credential: credential,
		client:     newClient(nil),
		known:      cache[membership]{maxBytes: groupsCacheBytes},
	}
}

// Groups returns the identity's groups: those of its token or, after an
// overage, Graph's answer of at most five minutes ago. The slice is shared and
// must not be changed. Every error is an ErrGroupsUnavailable.
func (g *Graph) Groups(ctx context.Context, identity *Identity) ([]string, error) {
	if !identity.GroupsOverage {
		return identity.Groups, nil
	}
	found := g.membership(ctx, identity)
	if found.err != nil {
		return nil, fmt.Errorf("%w: %w", ErrGroupsUnavailable, found.err)
	}
	return found.groups, nil
}

func (g *Graph) membership(ctx context.Context, identity *Identity) membership {
	if g == nil {
		return membership{err: errors.New("they do not fit in a token, and ENTIHUB_GRAPH_URL is not set")}
	}
	if g.unusable != nil {
		return membership{err: g.unusable}
	}
	if found, ok := g.known.get(identity.ObjectID, time.Now()); ok {
		return found
	}
	// The lookup is shared, so it must outlive the caller that happened to start it.
	shared := g.lookups.DoChan(identity.ObjectID, func() (any, error) {
		return g.lookUp(context.WithoutCancel(ctx), identity), nil
	})
	select {
	case result := <-shared:
		return result.Val.(membership)
	case <-ctx.Done():
		return membership{err: ctx.Err()}
	}
}

func (g *Graph) lookUp(ctx context.Context, identity *Identity) membership {
	began := time.Now()
	if found, ok := g.known.get(identity.ObjectID, began); ok {
		return found
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	groups, err := g.ask(ctx, identity)
	if errors.Is(err, errThrottled) {
		groups, err = g.ask(ctx, identity)
	}
	expires := began.Add(groupsLifetime)
	if err != nil {
		expires = time.Now().Add(failureLifetime)
	}
	found := membership{groups, err}
	g.known.put(identity.ObjectID, found, sizeOf(groups...), expires)
	return found
}

func (g *Graph) ask(ctx context.Context, identity *Identity) ([]string, error) {
	quiet := time.Until(time.Unix(0, g.quietUntil.Load()))
	if quiet > shortThrottle {
		return nil, errThrottled
	}
	time.Sleep(quiet)

	request, err := g.newRequest(ctx, identity)
	if err != nil {
		return nil, err
	}
	response, err := g.client.Do(request)
	if err != nil {
		return nil, cmp.Or(azurefault.Unanswered(ctx, err, graphService), errors.New("the call to Microsoft Graph broke off"))
	}
	defer func() { _ = response.Body.Close() }()
	if status := response.StatusCode; status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable || status == http.StatusGatewayTimeout {
		g.quietUntil.Store(time.Now().Add(retryAfter(response)).UnixNano())
		return nil, errThrottled
	}
	return groupsIn(response)
}

func (g *Graph) newRequest(ctx context.Context, identity *Identity) (*http.Request, error) {
	collection := "/users/"
	if identity.App {
		collection = "/directoryObjects/"
	}
	address := g.root + collection + url.PathEscape(identity.ObjectID) + "/getMemberGroups"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(`{"securityEnabledOnly":true}`))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	if g.credential != nil {
		token, err := azurefault.Credential{TokenCredential: g.credential, Service: graphService}.GetToken(ctx, policy.TokenRequestOptions{Scopes: []string{g.scope}})
		if err != nil {
			return nil, err
		}
		request.Header.Set("Authorization", "Bearer "+token.Token)
	}
	return request, nil
}

func groupsIn(response *http.Response) ([]string, error) {
	if response.StatusCode == http.StatusForbidden {
		return nil, errors.New("the service's identity needs the Microsoft Graph permissions " +
			"GroupMember.Read.All and User.ReadBasic.All, or Directory.Read.All to look up apps (403)")
	}
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the answer from Microsoft Graph was %d", response.StatusCode)
	}
	answer, err := decodeAnswer[struct {
		Groups []string `json:"value"`
		More   string   `json:"@odata.nextLink"`
	}](response)
	if err != nil {
		return nil, errors.New("the answer from Microsoft Graph is not the expected JSON")
	}
	if answer.Groups == nil || answer.More != "" {
		return nil, errors.New("the answer from Microsoft Graph is not a whole list of groups")
	}
	return answer.Groups, nil
}

func retryAfter(response *http.Response) time.Duration {
	if seconds, err := strconv.ParseFloat(response.Header.Get("Retry-After"), 64); err == nil && seconds >= 0 {
		return time.Duration(min(seconds, longThrottle.Seconds()) * float64(time.Second))
	}
	return time.Second
}
