package api_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// These tests cover the limits and the delays of the real Microsoft Graph.

const (
	reviewOfHR = access + "?domain=HR&people=true"
	miaLookup  = `"name":"mia@contoso.com"`
)

var userRole, adminRole = []string{"entihub.user"}, []string{"entihub.admin"}

// startWithMia starts a service in which mia is in a group, and both she and the group may read HR.
func startWithMia(t *testing.T, group devissuer.Group, miasRoles ...string) *servicetest.Service {
	service := start(t)
	group.ID = groupID(1)
	service.Issuer.AddGroup(group)
	service.Issuer.AddUser(devissuer.User{Name: "mia@contoso.com", Groups: []string{group.ID}, Roles: miasRoles})
	service.Import(`permissions:
- {users: mia@contoso.com, groups: ` + group.ID + `, domains: HR, entities: [], actions: read}`)
	return service.WithDirectory()
}

// beforeGraphCall runs change once, before Graph answers the first request whose path has this ending.
func beforeGraphCall(service *servicetest.Service, pathEnding string, change func()) {
	var once sync.Once
	service.Issuer.SetGraph(devissuer.GraphOptions{Throttles: func(r *http.Request) (retry bool) {
		if strings.HasSuffix(r.URL.Path, pathEnding) {
			once.Do(func() {
				change()
				retry = true
			})
		}
		return retry
	}})
}

func TestAReviewListsTheMembersOfAMicrosoft365Group(t *testing.T) {
	service := startWithMia(t, devissuer.Group{Microsoft365: true}, userRole...)
	service.As("checker").Get(reviewOfHR).Want(http.StatusOK, `{"principalType":"group","principal":"`+groupID(1)+`"}]`)
}

func TestADeletedGroupThatStillHoldsARoleHasNoMembers(t *testing.T) {
	service := startWithMia(t, devissuer.Group{Roles: adminRole})
	service.Issuer.RemoveGroup(groupID(1))
	checker := service.As("checker")
	checker.Get(reviewOfHR).Want(http.StatusOK, "has no role")
	checker.Get(findings).Want(http.StatusOK, "no_entry_role", "deleted_account")
	checker.Post(authorize, lookedUp(miaLookup)).Want(http.StatusOK, `"allowed":false`, "has no role")
}

func TestADeletionWhileTheDirectoryIsReadIsNoOutage(t *testing.T) {
	t.Run("of a group under review", func(t *testing.T) {
		service := startWithMia(t, devissuer.Group{}, userRole...)
		beforeGraphCall(service, "/transitiveMembers", func() { service.Issuer.RemoveGroup(groupID(1)) })
		service.As("checker").Get(reviewOfHR).Want(http.StatusOK, `"name":"mia@contoso.com"`, "no such account")
	})
	t.Run("of a user who is looked up", func(t *testing.T) {
		service := startWithMia(t, devissuer.Group{}, userRole...)
		beforeGraphCall(service, "/getMemberGroups", func() { service.Issuer.RemoveUser("mia") })
		service.As("checker").
			Post(authorize, lookedUp(miaLookup)).
			Want(http.StatusOK, `"allowed":false`, "no such account")
	})
	t.Run("of a user in a subject search", func(t *testing.T) {
		service := start(t).WithDirectory()
		service.Import(`permissions:
- {users: bob@contoso.com, domains: HR, entities: Pay, actions: read,
   rowFilterDsl: "[Team] IN @user.groups OR [Team] = 'x'"}`)
		beforeGraphCall(service, "/getMemberGroups", func() { service.Issuer.RemoveUser("bob") })
		found := service.As("checker").Post("/access/v1/search/subject", `{"subject":{"type":"user"},
			"action":{"name":"read"},"resource":{"type":"HR/Pay","id":"1","properties":{"Team":"x"}}}`)
		if strings.Contains(found.Want(http.StatusOK, idOf("admin")).Body, idOf("bob")) {
			t.Errorf("a deleted user is listed: %s", found.Body)
		}
	})
}

func TestALookupFindsARoleThatComesThroughAGroup(t *testing.T) {
	service := startWithMia(t, devissuer.Group{Roles: userRole})
	service.Issuer.AddGroup(devissuer.Group{ID: groupID(2), Groups: []string{groupID(1)}})
	service.Issuer.AddUser(devissuer.User{Name: "nested@contoso.com", Groups: []string{groupID(2)}})
	checker := service.As("checker")
	checker.Post(authorize, lookedUp(miaLookup)).Want(http.StatusOK, `"allowed":true`)
	checker.Post(authorize, lookedUp(`"name":"nested@contoso.com"`)).Want(http.StatusOK, "has no role")
}

func TestALookupTakesOnlyTheRoleOfAGroupThatTokensDoNotList(t *testing.T) {
	service := startWithMia(t, devissuer.Group{MailOnly: true, Roles: userRole})
	service.Import(`permissions: [{groups: ` + groupID(1) + `, domains: HR, entities: [], actions: read}]`)
	service.As("checker").Post(authorize, lookedUp(miaLookup)).Want(http.StatusOK, `"allowed":false`, "no assignment")
}

func TestALookupDoesNotReadAllOfALargeGroup(t *testing.T) {
	service := startWithMia(t, devissuer.Group{Roles: userRole})
	for n := range 4000 {
		service.Issuer.AddUser(devissuer.User{Name: fmt.Sprint("crowd", n), Groups: []string{groupID(1)}})
	}
	var pages atomic.Int64
	service.Issuer.SetGraph(devissuer.GraphOptions{Throttles: func(r *http.Request) bool {
		if strings.HasSuffix(r.URL.Path, "/members") {
			pages.Add(1)
		}
		return false
	}})
	checker := service.As("checker")
	checker.Post(authorize, lookedUp(miaLookup)).Want(http.StatusOK, `"allowed":true`)
	checker.Post(authorize, lookedUp(`"name":"norole@contoso.com"`)).Want(http.StatusOK, "has no role")
	if pages.Load() > 3 {
		t.Errorf("two lookups read %d pages of members", pages.Load())
	}
	checker.Get(findings).Want(http.StatusOK, `"items":[]`)
}

func TestAHiddenGroupThatHoldsARole(t *testing.T) {
	service := startWithMia(t, devissuer.Group{Microsoft365: true, Hidden: true, Roles: adminRole})
	checker := service.As("checker")
	checker.Post(authorize, lookedUp(`"name":"bob@contoso.com"`)).Want(http.StatusOK, "no assignment")
	checker.Post(authorize, lookedUp(miaLookup)).Want(http.StatusOK, `"allowed":false`)
	checker.Get(reviewOfHR).Want(http.StatusServiceUnavailable, "Member.Read.Hidden")

	service.Issuer.SetGraph(devissuer.GraphOptions{ReadsHidden: true})
	service.WithDirectory()
	checker.Post(authorize, lookedUp(miaLookup)).Want(http.StatusOK, `"allowed":true`)
	checker.Get(reviewOfHR).Want(http.StatusOK, `"name":"mia@contoso.com"`)
}

func TestTheMembersOfAGroupWithDefaultAccessAreNotRead(t *testing.T) {
	service := startWithMia(t, devissuer.Group{Microsoft365: true, Hidden: true, Roles: []string{"default access"}})
	service.As("checker").Get(findings).Want(http.StatusOK, "no_entry_role")
}

func TestAMissingEnterpriseApplicationIsNamed(t *testing.T) {
	service := start(t, servicetest.Setting{Name: "ENTIHUB_AUDIENCE", Value: devissuer.ClientID},
		servicetest.Setting{Name: "ENTIHUB_CLIENT_ID", Value: groupID(7)}).WithDirectory()
	service.As("checker").Get(findings).Want(http.StatusServiceUnavailable, "no enterprise application")
}

func TestASearchAtAWrongAddressIsNotAnEmptyList(t *testing.T) {
	service := start(t)
	service.Restart(servicetest.Setting{Name: "ENTIHUB_GRAPH_URL", Value: service.Issuer.URL + "/wrong"})
	service.As("checker").Get(directory+"?q=a&principalType=group").Want(http.StatusServiceUnavailable, "404")
}

func TestAnyDisplayNameCanBeSearchedFor(t *testing.T) {
	for about, name := range map[string]string{
		"an ampersand":        "R&D",
		"punctuation":         `50% + #1 (it's "new") a\b`,
		"121 letters":         strings.Repeat("x", 121),
		"many apostrophes":    strings.Repeat("'", 255),
		"many quotes":         strings.Repeat(`"`, 255),
		"too long for a URL":  strings.Repeat("部", 255),
		"four bytes for each": strings.Repeat("𠮷", 120),
	} {
		t.Run(about, func(t *testing.T) {
			service := start(t).WithDirectory()
			service.Issuer.AddGroup(devissuer.Group{ID: groupID(1), DisplayName: name})
			service.Issuer.AddGroup(devissuer.Group{ID: groupID(2), DisplayName: name + "2"})
			for exact, want := range map[string]int{"true": 1, "false": 2} {
				answer := service.As("checker").Get(directory + "?exact=" + exact + "&q=" + url.QueryEscape(name))
				if got := servicetest.Decode[wire.AccountList](answer.Want(http.StatusOK)).Items; len(got) != want {
					t.Errorf("exact=%s finds %d groups, want %d", exact, len(got), want)
				}
			}
		})
	}
}

func TestALongAddressCanBeLookedUp(t *testing.T) {
	guest := strings.Repeat("g", 60) + "@" + strings.Repeat("partner.", 10) + "example"
	service := start(t).WithDirectory()
	service.Issuer.AddUser(devissuer.User{Name: guest, Guest: true, Roles: userRole})
	service.Import(`permissions:
- {users: [` + guest + `, ` + strings.Repeat("部", 240) + `@contoso.com], domains: HR, entities: [], actions: read}`)
	checker := service.As("checker")
	checker.Post(authorize, lookedUp(`"name":"`+guest+`"`)).Want(http.StatusOK, `"allowed":true`)
	checker.Get(reviewOfHR).Want(http.StatusOK, `"name":"`+guest+`"`, "no such account")
}
