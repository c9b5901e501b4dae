package entra_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"

	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/entra"
)

const memberGroups = "/getMemberGroups"

var crowdedBob = &entra.Identity{ObjectID: devissuer.UserNamed("bob").ObjectID, GroupsOverage: true}

// scopeEcho is a credential whose token is the scope that was asked for.
type scopeEcho struct{ err error }

func (c scopeEcho) GetToken(_ context.Context, options policy.TokenRequestOptions) (azcore.AccessToken, error) {
	return azcore.AccessToken{Token: strings.Join(options.Scopes, " ")}, c.err
}

func withGraph(t *testing.T, test func(*testing.T, *tenant, *entra.Graph)) {
	synctest.Test(t, func(t *testing.T) {
		tenant := newTenant(t)
		graph := entra.NewGraph(tenant.URL, nil)
		graph.UseTransport(tenant)
		test(t, tenant, graph)
	})
}

func expectGroups(t *testing.T, graph *entra.Graph, want ...string) {
	t.Helper()
	if got, err := graph.Groups(t.Context(), crowdedBob); err != nil || !slices.Equal(got, want) {
		t.Errorf("Groups = %v, %v; want %v", got, err, want)
	}
}

func expectNoGroups(t *testing.T, graph *entra.Graph, reason string) {
	t.Helper()
	got, err := graph.Groups(t.Context(), crowdedBob)
	if got != nil || !errors.Is(err, entra.ErrGroupsUnavailable) || !strings.Contains(err.Error(), reason) ||
		strings.Contains(err.Error(), "\n") {
		t.Errorf("Groups = %v, %v; want a failure in one line that says %q", got, err, reason)
	}
}

func TestGraphThatCannotBeUsed(t *testing.T) {
	failing := entra.NewGraph("https://graph.invalid", scopeEcho{errors.New("no identity\nRESPONSE 400")})
	for reason, graph := range map[string]*entra.Graph{
		"ENTIHUB_GRAPH_URL": entra.NewGraph("", nil),
		"no credential":     entra.NewGraph("https://graph.invalid", nil),
		"https":             entra.NewGraph("http://graph.invalid", scopeEcho{}),
		"no identity":       failing,
	} {
		if graph != nil {
			graph.UseTransport(newTenant(t))
		}
		expectNoGroups(t, graph, reason)
		if got, err := graph.Groups(
			t.Context(),
			&entra.Identity{Groups: []string{"g"}},
		); err != nil ||
			!slices.Equal(got, []string{"g"}) {
			t.Errorf("the token's own groups came back as %v, %v", got, err)
		}
	}
}

func TestGraphRequest(t *testing.T) {
	tenant := newTenant(t)
	var got string
	tenant.override("/", func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		got = strings.Join([]string{r.Method, r.URL.String(), r.Header.Get("Authorization"), string(body)}, " ")
		answer(http.StatusOK, `{"value":[]}`)(w, r)
	})
	for collection, app := range map[string]bool{"users": false, "servicePrincipals": true} {
		graph := entra.NewGraph("https://graph.invalid/v1.0/", scopeEcho{})
		graph.UseTransport(tenant)
		_, err := graph.Groups(t.Context(), &entra.Identity{ObjectID: "a/b", App: app, GroupsOverage: true})
		want := "POST https://graph.invalid/v1.0/" + collection + `/a%2Fb/getMemberGroups Bearer https://graph.invalid/.default {"securityEnabledOnly":true}`
		if err != nil || got != want {
			t.Errorf("sent %s (%v)\nwant %s", got, err, want)
		}
	}
}

func TestGroupsAreKeptForFiveMinutes(t *testing.T) {
	withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
		expectGroups(t, graph, devissuer.AnalystsGroup)
		tenant.AddUser(devissuer.User{Name: "bob", ObjectID: crowdedBob.ObjectID})
		time.Sleep(5*time.Minute - time.Second)
		expectGroups(t, graph, devissuer.AnalystsGroup)
		time.Sleep(time.Second)
		expectGroups(t, graph)
	})
}

func TestLookupIsSharedAndOutlivesItsFirstCaller(t *testing.T) {
	withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
		tenant.override("/", func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(time.Second)
			tenant.ServeHTTP(w, r)
		})
		impatient, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := graph.Groups(impatient, crowdedBob); !errors.Is(err, entra.ErrGroupsUnavailable) {
			t.Errorf("got %v", err)
		}
		var callers sync.WaitGroup
		for range 50 {
			callers.Go(func() { expectGroups(t, graph, devissuer.AnalystsGroup) })
		}
		callers.Wait()
		if calls := tenant.callsTo(memberGroups); calls != 1 {
			t.Errorf("Graph was called %d times", calls)
		}
	})
}

func TestGraphFailureIsNeverAnEmptyList(t *testing.T) {
	for reason, handler := range map[string]http.HandlerFunc{
		"GroupMember.Read.All":              answer(http.StatusForbidden, ""),
		"404":                               answer(http.StatusNotFound, ""),
		"Directory_ResultSizeLimitExceeded": answer(http.StatusBadRequest, `{"error":{"code":"Directory_ResultSizeLimitExceeded\n"}}`),
		"302":                               http.RedirectHandler("/elsewhere", http.StatusFound).ServeHTTP,
		"JSON":                              answer(http.StatusOK, `{"value":["a"`),
		"incomplete":                        answer(http.StatusOK, `{}`),
		"incomplete list":                   answer(http.StatusOK, `{"value":["a"],"@odata.nextLink":"more"}`),
		"deadline":                          hang,
	} {
		withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
			tenant.override("/", handler)
			expectNoGroups(t, graph, reason)
			expectNoGroups(t, graph, reason)
			if calls := tenant.callsTo(memberGroups); calls != 1 {
				t.Errorf("%s: Graph was called %d times", reason, calls)
			}
			tenant.restore()
			time.Sleep(time.Second)
			expectGroups(t, graph, devissuer.AnalystsGroup)
		})
	}
}

func TestThrottlingIsHonoured(t *testing.T) {
	for _, status := range []int{http.StatusTooManyRequests, http.StatusServiceUnavailable, http.StatusGatewayTimeout} {
		t.Run(http.StatusText(status), func(t *testing.T) { expectRetries(t, status) })
	}
}

func expectRetries(t *testing.T, status int) {
	withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
		throttleOnce := func(seconds string) {
			tenant.override("/", func(w http.ResponseWriter, _ *http.Request) {
				tenant.restore()
				w.Header().Set("Retry-After", seconds)
				w.WriteHeader(status)
			})
		}
		throttleOnce("30")
		expectNoGroups(t, graph, "throttled")
		time.Sleep(20 * time.Second)
		expectNoGroups(t, graph, "throttled")
		time.Sleep(10 * time.Second)

		throttleOnce("1.5")
		began := time.Now()
		expectGroups(t, graph, devissuer.AnalystsGroup)
		if waited := time.Since(began); waited != 1500*time.Millisecond {
			t.Errorf("waited %v", waited)
		}
	})
}

func TestAListNeverLeadsToAnotherHost(t *testing.T) {
	for _, link := range []string{
		"http://127.0.0.1.invalid/v1.0/users", "%s.invalid/v1.0/users", "%s/v1.0@elsewhere.invalid/users",
		"%s/v1.0/users",
	} {
		withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
			calls := 0
			tenant.override("/v1.0", func(w http.ResponseWriter, r *http.Request) {
				calls++
				answer(
					http.StatusOK,
					`{"value":["a"],"@odata.nextLink":"`+strings.ReplaceAll(link, "%s", tenant.URL)+`"}`,
				)(
					w,
					r,
				)
			})
			result := graph.Read(t.Context(), entra.ForReview, entra.Query{Path: "/users"})[0]
			if result.Err == nil || result.Objects != nil || calls != 1 {
				t.Errorf("%s: %+v after %d calls", link, result, calls)
			}
		})
	}
}

func TestAMissingPageOrBatchIsNoMissingObject(t *testing.T) {
	withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
		tenant.override("/", func(w http.ResponseWriter, r *http.Request) {
			if strings.HasSuffix(r.URL.Path, "/first") {
				answer(http.StatusOK, `{"value":[],"@odata.nextLink":"`+tenant.URL+`/v1.0/second"}`)(w, r)
			} else {
				w.WriteHeader(http.StatusNotFound)
			}
		})
		for _, queries := range [][]entra.Query{{{Path: "/first"}}, {{Path: "/a"}, {Path: "/b"}}} {
			if err := graph.Read(t.Context(), entra.ForReview, queries...)[0].Err; err == nil ||
				errors.Is(err, entra.ErrNotInDirectory) {
				t.Errorf("%v: got %v", queries, err)
			}
		}
	})
}

func TestReviewsLeaveQuotaForGroupOverage(t *testing.T) {
	withGraph(t, func(t *testing.T, tenant *tenant, graph *entra.Graph) {
		began := time.Now()
		for n := range 700 {
			graph.Read(t.Context(), entra.ForReview, entra.Query{Path: fmt.Sprint("/groups/", n), Cost: 5, One: true})
		}
		if spent := time.Since(began); spent < 20*time.Second {
			t.Errorf("ten seconds' quota was spent in %v", spent)
		}
		tenant.override("/", func(w http.ResponseWriter, r *http.Request) {
			if r.Header.Get("X-Ms-Throttle-Priority") != "low" {
				tenant.ServeHTTP(w, r)
				return
			}
			w.Header().Set("Retry-After", "120")
			w.WriteHeader(http.StatusTooManyRequests)
		})
		if result := graph.Read(t.Context(), entra.ForReview, entra.Query{Path: "/users"})[0]; result.Err == nil {
			t.Error("the review was not throttled")
		}
		expectGroups(t, graph, devissuer.AnalystsGroup)
	})
}
