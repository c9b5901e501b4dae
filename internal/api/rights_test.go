package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	hrAdmins = `permissions:
- {users: [carol@contoso.com, narrowed@contoso.com, checker@contoso.com], apiKeys: hr, domains: HR, entities: [], actions: admin}
- {users: narrowed@contoso.com, domains: HR, entities: Pay, actions: read}
- {users: clerk@contoso.com, domains: HR, entities: Leave, actions: admin}
`
	twoDomains = hrAdmins + "- {users: alice@contoso.com, domains: Finance, entities: [], actions: write}\n"
)

func TestWhoMayDoWhat(t *testing.T) {
	service := start(t)
	withKey := func(input wire.KeyInput) servicetest.Client {
		return service.Anonymous().With(wire.APIKeyHeader, service.NewKey(input).Secret)
	}
	// Each request is followed by the first letters of those who may make it.
	callers := map[rune]servicetest.Client{
		'G': service.As("admin"), 'C': service.As("checker"), 'c': withKey(wire.KeyInput{Name: "hr", Checker: true}),
		'D': service.As("carol"), 'K': withKey(wire.KeyInput{Name: "hr"}),
		'N': service.As("narrowed"), 'E': service.As("clerk"), 'U': service.As("alice"),
	}
	about := func(scope string) string {
		return `{"subject":{"name":"bob@contoso.com"},"action":"read",` + scope + `}`
	}
	grant := func(user, scope string) string {
		return `{"principal":"` + user + `@contoso.com","actions":["admin"],` + scope + `}`
	}
	const hr, leave, pay, finance = `"domain":"HR"`, `"domain":"HR","entity":"Leave"`, `"domain":"HR","entity":"Pay"`, `"domain":"Finance"`
	const get, post = http.MethodGet, http.MethodPost
	for _, c := range []struct{ method, path, body, may string }{
		{post, authorize, readCustomer, "GCcDKNEU"},
		{post, authorize, about(leave), "GCcDKNE"},
		{post, authorize, about(pay), "GCcDK"},
		{post, authorize, about(hr), "GCcDK"},
		{post, authorize, about(finance), "GCc"},
		{post, authorize, `{"subject":{"name":"alice@contoso.com"},"action":"read",` + finance + `}`, "GCcU"},
		{post, authorize, `{"subject":{"name":"alice@contoso.com","groups":["g"]},"action":"read",` + finance + `}`, "GCc"},
		{post, authorize, `{"subject":{"name":"alice@contoso.com","roles":["entihub.admin"]},"action":"read",` + finance + `}`, "GCc"},
		{post, authorize + "/batch", `{"checks":[` + about(leave) + `,` + about(pay) + `]}`, "GCcDK"},
		{post, authorize + "/rows", about(pay + `,"rows":[]`), "GCcDK"},
		{post, "/access/v1/evaluation", `{"subject":{"type":"user","id":"bob@contoso.com"},"action":{"name":"read"},"resource":{"type":"HR/Pay","id":"1"}}`, "GCcDK"},
		{get, access + "?domain=HR&entity=Leave", "", "GCcDKNE"},
		{get, access + "?domain=HR", "", "GCcDK"},
		{post, access, `{"subject":{"name":"bob@contoso.com"}}`, "GCcDKNE"},
		{post, permissions, grant("bob", leave), "GDKNE"},
		{post, permissions, grant("carol", leave), "GDK"},
		{post, permissions, grant("bob", pay), "GDK"},
		{post, permissions, grant("bob", hr), "GDK"},
		{post, permissions, grant("bob", `"domain":"New"`), "G"},
		{get, yamlPath + "?domain=HR", "", "GCcDK"},
		{get, yamlPath, "", "GCc"},
		{post, yamlPath + "?domain=HR&dryRun=true", hrAdmins, "GCcDK"},
		{post, yamlPath + "?domain=HR", hrAdmins, "GDK"},
		{post, yamlPath + "?dryRun=true", twoDomains, "GCc"},
		{post, yamlPath + "?force=true", hrAdmins, "G"},
		{get, yamlPath + "?domain=HR&revision=1", "", "G"},
		{get, revisions, "", "G"},
		{get, revisions + "/1", "", "G"},
		{post, revisions + "/3/restore?dryRun=true", "", "G"},
		{post, keys, `{"name":"new"}`, "G"},
	} {
		for letter, caller := range callers {
			service.Import(twoDomains)
			got, may := caller.Do(c.method, c.path, c.body), strings.ContainsRune(c.may, letter)
			if may && got.Status >= http.StatusMultipleChoices || !may && got.Status != http.StatusForbidden {
				t.Errorf("%c: %s %s %.90s: %d %s", letter, c.method, c.path, c.body, got.Status, got.Body)
			}
		}
	}
}

func TestEachCallerSeesOnlyWhatItAdministers(t *testing.T) {
	service := start(t)
	service.Import(twoDomains)
	for user, total := range map[string]int{"checker": 7, "carol": 6, "narrowed": 1, "clerk": 1, "alice": 0} {
		if got := servicetest.Decode[wire.AssignmentList](service.As(user).Get(permissions)).Total; got != total {
			t.Errorf("%s sees %d rows, want %d", user, got, total)
		}
	}
	finance := permissions + "/" + servicetest.Decode[wire.AssignmentList](service.As("admin").Get(permissions + "?domain=Finance")).Items[0].ID
	for _, method := range []string{http.MethodGet, http.MethodPut, http.MethodDelete} {
		if got := service.As("carol").Do(method, finance, `{"actions":[]}`).Want(http.StatusForbidden); strings.Contains(got.Body, "alice") {
			t.Errorf("the refusal names the row: %s", got.Body)
		}
	}
	service.As("carol").Post(access, `{"subject":{"name":"alice@contoso.com"}}`).Want(http.StatusOK, `"items":[]`, "Only the scopes")
	seen := servicetest.Decode[wire.SubjectAccess](service.As("clerk").Post(access, `{"subject":{"name":"narrowed@contoso.com"}}`)).Items
	if len(seen) != 1 || seen[0].Entity == nil || *seen[0].Entity != "Leave" || len(seen[0].Actions) != 5 {
		t.Errorf("an entity's admin sees %+v", seen)
	}
	service.As("carol").Get(me).Want(http.StatusOK, `"adminDomains":["HR"]`, `"managesRows":true`)
	service.As("checker").Get(me).Want(http.StatusOK, `"adminDomains":[]`, `"managesRows":false`)
}

func TestLockingOneselfOutOrEmptyingTheSetTakesForce(t *testing.T) {
	service := start(t)
	carol := service.As("carol")
	const withoutCarol = `permissions: [{users: a@b, domains: HR, entities: [], actions: admin}]`
	for _, c := range []struct {
		caller           servicetest.Client
		path, body, code string
	}{
		{carol, permissions + "?", `{"principal":"carol@contoso.com","domain":"HR","actions":["read"]}`, "lock_out"},
		{carol, permissions + "?", `{"principal":"carol@contoso.com","domain":"HR","entity":"Pay","actions":["admin"],"rowFilterDsl":"1=1"}`, "lock_out"},
		{carol, yamlPath + "?domain=HR&", withoutCarol, "lock_out"},
		{service.As("admin"), yamlPath + "?", "permissions: []", "empty_import"},
		{service.As("admin"), yamlPath + "?domain=HR&", "permissions: []", "empty_import"},
		{service.As("admin"), revisions + "/0/restore?", "", "empty_import"},
	} {
		before := service.Import(twoDomains).Revision
		c.caller.Post(c.path, c.body).Want(http.StatusConflict, c.code, "force=true")
		if c.path != permissions+"?" {
			c.caller.Post(c.path+"dryRun=true", c.body).Want(http.StatusOK, `"needsForce":true`)
		}
		if service.Import(twoDomains).Revision != before || c.caller.Post(c.path+"force=true", c.body).Status > http.StatusCreated {
			t.Errorf("%s: it was made without force, or refused with it", c.path)
		}
	}
	service.Import(hrAdmins)
	carol.Post(yamlPath, twoDomains).Want(http.StatusForbidden, "only a global administrator brings in a new domain")
}
