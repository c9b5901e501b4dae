package api_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	directory = wire.Prefix + "/directory"
	findings  = wire.Prefix + "/findings"
	gitasUPN  = "gita_fabrikam.com#EXT#@contoso.onmicrosoft.com"
)

func idOf(user string) string { return devissuer.UserNamed(user).ObjectID }

func lookedUp(subject string) string {
	return `{"subject":{"lookup":true,` + subject + `},"domain":"HR","entity":"Pay","action":"read"}`
}

func TestSearchingTheDirectory(t *testing.T) {
	service := start(t)
	service.Issuer.AddUser(devissuer.User{Name: "o'neil@contoso.com", DisplayName: `Pat "P\" O'Neil R&D`})
	service.Issuer.AddGroup(devissuer.Group{ID: groupID(1), DisplayName: "Finance", MailOnly: true})
	service.Issuer.AddGroup(devissuer.Group{ID: groupID(2), DisplayName: "Finance EU"})
	service.Import(`permissions: [{users: [alice@contoso.com, "` + gitasUPN +
		`"], domains: HR, entities: [], actions: read}]`)
	checker := service.WithDirectory().As("checker")
	for query, want := range map[string]string{
		"q=arch":                                "alice@contoso.com",
		"q=Bob+Ba":                              idOf("bob"),
		"q=gita":                                gitasUPN,
		"q=nightly":                             idOf("nightly-export"),
		"q=fin":                                 devissuer.FinanceGroup + " " + groupID(2),
		"q=finance&exact=true":                  devissuer.FinanceGroup,
		"q=fin&principalType=user":              "",
		"q=" + devissuer.AnalystsGroup:          devissuer.AnalystsGroup,
		"q=" + url.QueryEscape(`"P\" R&D`):      idOf("o'neil"),
		"q=" + url.QueryEscape(`x" OR "mail:a`): "",
		"exact=true&q=" + url.QueryEscape(`x' or displayName eq 'Finance`): "",
	} {
		var got []string
		for _, account := range servicetest.Decode[wire.AccountList](checker.Get(directory + "?" +
			query).Want(http.StatusOK)).Items {
			got = append(got, account.Principal)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s finds %v, want %s", query, got, want)
		}
	}
}

func TestALookupDeniesWhomATokenWouldNotLetIn(t *testing.T) {
	service := start(t)
	service.Issuer.AddUser(devissuer.User{Name: "cfo@contoso.de", Guest: true, Roles: []string{"entihub.user"}})
	service.Import(`permissions: [{users: [lee@contoso.com, norole@contoso.com, ghost@contoso.com, ` +
		`alice@contoso.com, cfo@contoso.de], domains: HR, entities: [], actions: read}]`)
	service.Restart(servicetest.Setting{Name: "ENTIHUB_MEMBER_DOMAINS", Value: "contoso.de"})
	checker := service.WithDirectory().As("checker")
	for subject, reason := range map[string]string{
		`"name":"lee@contoso.com"`:                                "is disabled",
		`"name":"norole@contoso.com"`:                             "no role",
		`"name":"ghost@contoso.com"`:                              "no such account",
		`"name":"x@y/../users/alice@contoso.com"`:                 "no such account",
		`"name":"cfo@contoso.de"`:                                 "no such account",
		`"id":"` + idOf("cfo@contoso.de") + `"`:                   "no assignment",
		`"name":"alice@contoso.com","id":"` + idOf("admin") + `"`: "not of one account",
	} {
		checker.Post(authorize, lookedUp(subject)).Want(http.StatusOK, `"allowed":false`, reason)
	}
	checker.Post(authorize, lookedUp(`"name":"alice@contoso.com","groups":["g"]`)).Want(http.StatusBadRequest,
		"nothing else")
	checker.Post(access, `{"subject":{"id":"`+idOf("lee")+`","lookup":true}}`).Want(http.StatusOK,
		`"denied":"the account is disabled"`, `"domain":"HR"`)
}

func TestOnlyStewardsMakeTheServiceAskTheDirectory(t *testing.T) {
	service := start(t).WithDirectory()
	service.Import(`permissions: [{users: alice@contoso.com, domains: HR, entities: [], actions: write}]`)
	service.Issuer.SetGraph(devissuer.GraphOptions{Throttles: func(r *http.Request) bool {
		t.Errorf("Graph was asked for %s", r.URL)
		return false
	}})
	alice, bob := service.As("alice"), `"name":"bob@contoso.com"`
	alice.Post(authorize, lookedUp(`"name":"alice@contoso.com"`)).Want(http.StatusOK, `"allowed":true`)
	alice.Post(authorize, lookedUp(bob)).Want(http.StatusForbidden)
	alice.Post(access, `{"subject":{`+bob+`}}`).Want(http.StatusForbidden)
	alice.Post(changes, `{"remove":[{"principal":"bob@contoso.com"}]}`).Want(http.StatusForbidden)
	alice.Post(wire.Prefix+"/filters/validate",
		`{"rowFilterDsl":"[G] IN @user.groups","row":{"G":"x"},`+
			`"subject":{"lookup":true,`+bob+`}}`).Want(http.StatusForbidden)
}

func TestWhatNeedsTheDirectoryNamesWhatIsMissing(t *testing.T) {
	for lack, options := range map[string]devissuer.GraphOptions{
		"User.Read.All":        {Lacks: []string{"User.Read.All"}},
		"GroupMember.Read.All": {Lacks: []string{"GroupMember.Read.All"}},
		"Application.Read.All": {Lacks: []string{"Application.Read.All"}},
		"throttled":            {Throttles: func(*http.Request) bool { return true }},
		"ENTIHUB_GRAPH_URL":    {},
	} {
		service := start(t)
		service.Import(`permissions: [{users: lee@contoso.com, groups: ` + devissuer.FinanceGroup +
			`, domains: HR, entities: [], actions: read}]`)
		if service.Issuer.SetGraph(options); lack != "ENTIHUB_GRAPH_URL" {
			service.WithDirectory()
		}
		admin := service.As("admin")
		for _, answer := range []servicetest.Response{
			admin.Get(access + "?domain=HR&people=true"), admin.Get(findings),
			admin.Post(authorize, lookedUp(`"name":"lee@contoso.com"`)),
		} {
			answer.Want(http.StatusServiceUnavailable, "directory_unavailable", lack)
		}
		admin.Get(findings+"?directory=false").Want(http.StatusOK, "directoryNote")
		admin.Get(permissions+"?names=true").Want(http.StatusOK, `"total":2`)
		admin.Get(yamlPath+"?names=true").Want(http.StatusOK, "lee@contoso.com")
		admin.Post(permissions+"?strict=true", grantRead("alice", "HR", "Pay")).Want(http.StatusCreated)
	}
}

func TestNames(t *testing.T) {
	service := start(t)
	service.Issuer.AddUser(devissuer.User{Name: "mal@contoso.com", DisplayName: "Mal\n    actions: [admin]\u2028x"})
	service.Import(`permissions: [{users: [mal@contoso.com, gita@fabrikam.com, ` + idOf("nightly-export") +
		`], groups: ` + devissuer.FinanceGroup + `, domains: HR, entities: [], actions: read}]`)
	admin := service.WithDirectory().As("admin")
	for _, answer := range []servicetest.Response{
		admin.Get(permissions + "?names=true"), admin.Get(access + "?domain=HR&names=true"),
		admin.Get(revisions + "/1?names=true"),
		admin.Post(yamlPath+"?names=true&dryRun=true", "permissions: []"),
	} {
		answer.Want(http.StatusOK, `"displayName":"Finance"`, `"displayName":"Gita Guest"`,
			`"displayName":"Nightly export"`)
	}
	admin.Post(access+"?names=true", `{"subject":{"name":"gita@fabrikam.com"}}`).Want(http.StatusOK,
		`"displayName":"Gita Guest"`)
	if plain := admin.Get(permissions).Body; strings.Contains(plain, "displayName") {
		t.Errorf("names came unasked: %s", plain)
	}
	export := admin.Get(yamlPath+"?names=true").Want(http.StatusOK, devissuer.FinanceGroup+" # Finance\n",
		"# Mal actions: [admin] x\n")
	admin.Post(yamlPath, export.Body).Want(http.StatusOK, `"unchanged":4`, `"changes":[]`)
}

func TestAPageOfNamesTakesFewRequestsAndNeverWaitsLong(t *testing.T) {
	service := start(t)
	ids := make([]string, 100)
	for n := range ids {
		ids[n] = idOf(fmt.Sprint("app", n))
		service.Issuer.AddUser(devissuer.User{Name: fmt.Sprint("app", n), ObjectID: ids[n], DisplayName: "An app",
			App: true})
	}
	service.Import(`permissions: [{users: [` + strings.Join(ids, ", ") +
		`], domains: HR, entities: [], actions: read}]`)
	var requests atomic.Int64
	hung := make(chan struct{})
	service.Issuer.SetGraph(devissuer.GraphOptions{Throttles: func(r *http.Request) bool {
		if <-hung; r.RemoteAddr != "" {
			requests.Add(1)
		}
		return false
	}})
	admin := service.WithDirectory().As("admin")
	admin.Get(permissions+"?names=true").Want(http.StatusOK, `"total":100`, "taking too long")
	close(hung)
	servicetest.Eventually(t, time.Minute, func() error {
		if requests.Load() < 10 {
			return errors.New("the lookup has not gone on")
		}
		return nil
	})
	service.WithDirectory()
	requests.Store(0)
	for range 2 {
		admin.Post(directory, `{"items":[{"principalType":"user","principal":"`+strings.Join(ids,
			`"},{"principalType":"user","principal":"`)+`"}]}`).Want(http.StatusOK, ids[99])
	}
	if named := strings.Count(admin.Get(permissions+"?names=true").Body, "An app"); named != 100 ||
		requests.Load() > 10 {
		t.Errorf("%d names took %d requests", named, requests.Load())
	}
}

func TestAWriteWarnsOfAStranger(t *testing.T) {
	admin := start(t).WithDirectory().As("admin")
	admin.Post(permissions, grantRead("alcie", "HR", "Pay")).Want(http.StatusCreated,
		"alcie@contoso.com is not in the directory")
	admin.Post(yamlPath+"?strict=true&domain=IT",
		`permissions: [{groups: `+groupID(9)+`, domains: IT, entities: [], actions: read}]`).Want(http.StatusBadRequest,
		"not in the directory")
	admin.Post(changes+"?strict=true",
		`{"add":[{"users":["gita@fabrikam.com","`+idOf("nightly-export")+`"],"domains":["IT"],"entities":[],`+
			`"actions":["read"]}]}`).Want(http.StatusOK)
}

func TestRemoveCopyAndReviewCoverBothIdentifiers(t *testing.T) {
	service := start(t)
	alices := `permissions:
- {users: ` + idOf("alice") + `, domains: HR, entities: [], actions: write}
- {users: alice@contoso.com, domains: HR, entities: Pay, actions: []}
- {users: carol@contoso.com, domains: HR, entities: Pay, actions: admin}`
	service.Import(alices)
	admin := service.WithDirectory().As("admin")
	const remove, copyToBob = `{"remove":[{"principal":"alice@contoso.com"}]}`,
		`{"copy":[{"from":{"principal":"alice@contoso.com"},"to":{"principal":"bob@contoso.com"}}]}`
	admin.Post(access, `{"subject":{"name":"alice@contoso.com"}}`).Want(http.StatusOK,
		`"entity":null,"actions":["read","write"]`)
	admin.Post(changes+"?dryRun=true", copyToBob).Want(http.StatusOK, `"added":2`)
	service.As("carol").Post(changes, remove).Want(http.StatusOK, `"removed":0`, "narrows one for the whole domain")
	admin.Post(changes+"?dryRun=true", remove).Want(http.StatusOK, `"removed":2`)

	service.Issuer.SetGraph(devissuer.GraphOptions{Lacks: []string{"User.ReadBasic.All"}})
	service.WithDirectory()
	admin.Post(access, `{"subject":{"name":"alice@contoso.com"}}`).Want(http.StatusOK, "other identifier are missing")
	admin.Post(changes, copyToBob).Want(http.StatusServiceUnavailable, "directory_unavailable")
	admin.Post(changes, remove).Want(http.StatusOK, `"removed":1`, "under another identifier may remain")
}

func TestFindings(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: [lee@contoso.com, ` + idOf("lee") + `, norole@contoso.com, ghost@contoso.com, ` + groupID(8) + `, bob@contoso.com], apiKeys: [live, gone], domains: HR, entities: [], actions: read}
- {groups: [Stewards, ` + groupID(9) + `, ` + devissuer.FinanceGroup + `], domains: HR, entities: [], actions: read}
- {users: carol@contoso.com, domains: IT, entities: [], actions: admin}
- {users: alice@contoso.com, domains: IT, entities: [], actions: read, expiresAt: 2020-01-01}`)
	service.NewKey(wire.KeyInput{Name: "live"})
	service.WithDirectory()
	listed := func(user string) (lines []string) {
		for _, f := range servicetest.Decode[wire.FindingList](service.As(user).Get(findings).Want(http.StatusOK)).Items {
			lines = append(lines, strings.TrimSpace(fmt.Sprint(f.Kind, " ", f.Principal, " ", len(f.Assignments), " ",
				f.MoveTo)))
		}
		return lines
	}
	wantLines(t, listed("admin"),
		"deleted_account "+groupID(8)+" 1", "deleted_account "+groupID(9)+" 1", "disabled_account "+idOf("lee")+" 2",
		"dormant_key gone 1",
		"expired_grant alice@contoso.com 1", "no_entry_role norole@contoso.com 1",
		"two_identifiers lee@contoso.com 1 "+idOf("lee"),
		"unknown_name ghost@contoso.com 1", "unknown_name Stewards 1")
	wantLines(t, listed("carol"), "expired_grant alice@contoso.com 1")
}
