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

func TestEachCallerSeesOnlyWhatItAdministers(t *testing.T) {
	service := start(t)
	service.Import(twoDomains)
	for user, total := range map[string]int{"checker": 7, "carol": 6, "narrowed": 1, "clerk": 1, "alice": 0} {
		if got := servicetest.Decode[wire.AssignmentList](service.As(user).Get(permissions)).Total; got != total {
			t.Errorf("%s sees %d rows, want %d", user, got, total)
		}
	}
	finance := permissions + "/" +
		servicetest.Decode[wire.AssignmentList](service.As("admin").Get(permissions + "?domain=Finance")).Items[0].ID
	for _, method := range []string{http.MethodGet, http.MethodPut, http.MethodDelete} {
		if got := service.As("carol").Do(method, finance,
			`{"actions":[]}`).Want(http.StatusForbidden); strings.Contains(got.Body, "alice") {
			t.Errorf("the refusal names the row: %s", got.Body)
		}
	}
	service.As("carol").Post(access, `{"subject":{"name":"alice@contoso.com"}}`).Want(http.StatusOK, `"items":[]`,
		"Only the scopes")
	seen := servicetest.Decode[wire.SubjectAccess](service.As("clerk").Post(access,
		`{"subject":{"name":"narrowed@contoso.com"}}`)).Items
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
		{carol, permissions + "?", `{"principal":"carol@contoso.com","domain":"HR","entity":"Pay",` +
			`"actions":["admin"],"rowFilterDsl":"1=1"}`, "lock_out"},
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
		if service.Import(twoDomains).Revision != before ||
			c.caller.Post(c.path+"force=true", c.body).Status > http.StatusCreated {
			t.Errorf("%s: it was made without force, or refused with it", c.path)
		}
	}
	service.Import(hrAdmins)
	carol.Post(yamlPath, twoDomains).Want(http.StatusForbidden, "you are not an admin of Finance")
}
