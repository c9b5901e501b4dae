package doctor

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

const graphFix = "Set ENTIHUB_GRAPH_URL, and give the app's managed identity the Graph permissions in " +
	"docs/directory.md. Its token is cached, so a new permission can take 24 hours to show."

// checkGraph makes the service send each kind of request to Microsoft Graph, since each can fail by itself.
func (e *examination) checkGraph(ctx context.Context) Finding {
	if e.me == nil || e.me.status != http.StatusOK {
		return skipped("this needs the checks above to pass")
	}
	// A first search finds this service's own enterprise application, which is looked up below.
	got := e.get(ctx, wire.Prefix+"/directory?q=entihub", e.credential)
	switch {
	case got.status == http.StatusNotFound:
		return skipped("this release of the service has no directory")
	case got.status == http.StatusForbidden:
		return skipped("this takes a checker or an administrator")
	case strings.Contains(got.problem.Detail, "ENTIHUB_GRAPH_URL"):
		return warning("Microsoft Graph is off, so people cannot be found by name, "+
			"and whoever is in over 200 groups can get a 503", graphFix)
	}
	e.timeout = 4 * time.Minute // The service gives a review 200 seconds.
	probe := &graphProbe{examination: e}
	found := decode[wire.AccountList](probe, "a search", got)
	probe.findAccounts(ctx)
	for _, person := range probe.review(ctx) {
		found.Items = append(found.Items, wire.Account{ID: person.ID, Name: person.Name})
	}
	probe.lookUp(ctx, "a user", found.Items, func(a wire.Account) bool { return a.Name != "" })
	probe.lookUp(ctx, "an app", found.Items, func(a wire.Account) bool { return a.Name == "" })
	switch {
	case probe.failure != "":
		return failed(probe.failure, graphFix)
	case probe.untried != nil:
		return ok("the service can read users, groups and apps. Not tried: " + strings.Join(probe.untried, "; "))
	}
	return ok("the service can search for, look up and review users, groups and apps")
}

// graphProbe sends requests until one fails.
type graphProbe struct {
	*examination
	failure string
	untried []string
}

// decode returns the body of an answer, or notes the failure.
func decode[T any](p *graphProbe, what string, got answer) (result T) {
	if got.status != http.StatusOK {
		p.failure = what + " fails: " + got.problem.Detail
	} else if err := json.Unmarshal(got.body, &result); err != nil {
		p.failure = fmt.Sprintf("the answer to %s cannot be read: %v", what, err)
	}
	return result
}

// try sends a GET, or a POST if there is a body.
func try[T any](ctx context.Context, p *graphProbe, what, path string, body []byte) (result T) {
	if p.failure != "" {
		return result
	}
	return decode[T](p, what, p.send(ctx, wire.Prefix+path, body, p.credential))
}

// findAccounts needs no account to exist: Graph refuses a request before it looks for the object.
func (p *graphProbe) findAccounts(ctx context.Context) {
	const noObject = "00000000-0000-4000-8000-000000000000"
	search := try[wire.AccountList]
	search(ctx, p, "a search with an ampersand", "/directory?q=R%26D", nil)
	search(ctx, p, "a search for an exact name", "/directory?exact=true&q=entihub", nil)
	search(ctx, p, "a search for a long name", "/directory?exact=true&q="+strings.Repeat("x", 200), nil)
	search(ctx, p, "a search by object id", "/directory?q="+noObject, nil)
	byName := `{"items":[{"principalType":"user","principal":"nobody@entihub.invalid"}]}`
	search(ctx, p, "a search by sign-in name", "/directory", []byte(byName))
}

// review reads who has EntiHub's roles, and the members of a group that has an assignment.
func (p *graphProbe) review(ctx context.Context) []wire.Person {
	const ofGroups = "/permissions?principalType=group&take=1000"
	assignments := try[wire.AssignmentList](ctx, p, "listing the assignments", ofGroups, nil)
	scope := url.Values{"people": {"true"}, "domain": {"entihub-doctor"}}
	i := slices.IndexFunc(assignments.Items, func(a wire.Assignment) bool {
		return policy.IsObjectID(a.Principal) && len(a.Actions) > 0 && !a.Expired
	})
	if i < 0 {
		p.untried = append(p.untried, "a group's members, as no group has an assignment")
	} else {
		scope.Set("domain", assignments.Items[i].Domain)
		if entity := assignments.Items[i].Entity; entity != nil {
			scope.Set("entity", *entity)
		}
	}
	if p.failure != "" {
		return nil
	}
	got := p.get(ctx, wire.Prefix+"/access?"+scope.Encode(), p.credential)
	if got.status == http.StatusForbidden {
		p.untried = append(p.untried, "a review of people, which takes a checker")
		return nil
	}
	return decode[wire.ScopeAccess](p, "a review of people", got).People
}

// lookUp reads the groups and roles of the last account that fits.
func (p *graphProbe) lookUp(ctx context.Context, what string, accounts []wire.Account, fits func(wire.Account) bool) {
	for _, account := range slices.Backward(accounts) {
		if account.PrincipalType != policy.Group.String() && fits(account) {
			// Two strings always encode.
			query, _ := json.Marshal(wire.SubjectQuery{Subject: &wire.Subject{ID: account.ID, Lookup: true}})
			try[wire.SubjectAccess](ctx, p, "the lookup of "+what, "/access", query)
			return
		}
	}
	p.untried = append(p.untried, "the lookup of "+what+", as none was found")
}
