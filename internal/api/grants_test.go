package api_test

import (
	"net/http"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestReadAllAndWriteOnesOwn(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: read, description: Account manager}
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: write, rowFilterDsl: "[Owner] = @user.name"}
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: approve, expiresAt: 2020-01-01}`)
	service.Restart()
	alice, admin := service.As("alice"), service.As("admin")
	for body, want := range map[string]string{
		`"action":"read","row":{"Owner":"bob@contoso.com"}}`:    `"allowed":true`,
		`"action":"write","row":{"Owner":"bob@contoso.com"}}`:   `"allowed":false`,
		`"action":"write","row":{"Owner":"alice@contoso.com"}}`: `"allowed":true`,
		`"action":"approve"}`: "no longer approve",
	} {
		alice.Post(authorize, `{"domain":"Finance","entity":"Customer",`+body).Want(http.StatusOK, want)
	}
	stored := servicetest.Decode[wire.AssignmentList](admin.Get(permissions)).Items[0]
	if len(stored.Grants) != 3 || !stored.Grants[2].Expired || stored.Expired || len(stored.Actions) != 3 ||
		stored.Description != "Account manager" {
		t.Errorf("got %+v", stored)
	}
	written := admin.Post(permissions+"?strict=true", servicetest.JSON(stored)).Want(http.StatusOK, `"warnings":[]`)
	admin.Post(permissions, written.Body).Want(http.StatusOK)
	admin.Post(yamlPath+"?strict=true", admin.Get(yamlPath).Body).Want(http.StatusOK, `"revision":1,`)
}

func TestAnExpiredAssignmentGivesWayToTheDomains(t *testing.T) {
	service := start(t)
	service.Import(`permissions: [{users: alice@contoso.com, domains: Finance, entities: [], actions: read}]`)
	admin, alice := service.As("admin"), service.As("alice")
	const narrow = `{"principal":"alice@contoso.com","domain":"Finance","entity":"Customer","actions":[],"expiresAt":`
	admin.Post(permissions, narrow+`"2999-01-01"}`).Want(http.StatusCreated, `"expiresAt":"2999-01-01T00:00:00Z"`,
		`"overridesDomain":true`)
	alice.Post(authorize, readCustomer).Want(http.StatusOK, `"allowed":false`)
	admin.Post(permissions, narrow+`"2020-01-01"}`).Want(http.StatusOK, `"expired":true`, "has already passed")
	alice.Post(authorize, readCustomer).Want(http.StatusOK, `"allowed":true`)
	admin.Get(yamlPath).Want(http.StatusOK, `expiresAt: "2020-01-01T00:00:00Z"`)
}

func TestNothingIsDroppedByBeingLeftOut(t *testing.T) {
	service := start(t)
	admin := service.As("admin")
	const (
		filtered = `"actions":["read"],"rowFilterDsl":"[A] = 1"`
		ending   = `"actions":["read"],"expiresAt":"2999-01-01"`
		several  = `"grants":[{"actions":["read"]},{"actions":["write"],"expiresAt":"2999-01-01"}]`
	)
	for _, c := range []struct {
		stored, sent string
		status       int
		want         string
	}{
		{ending, `"actions":["write"]`, http.StatusConflict, "grant_dropped"},
		{ending, `"actions":["write"],"expiresAt":null,"grants":null,"rowFilterDsl":null`, http.StatusConflict,
			"grant_dropped"},
		{ending, `"actions":["write"],"expiresAt":"2998-01-01"`, http.StatusOK, "2998"},
		{ending, `"grants":[{"actions":["write"]}]`, http.StatusOK, `"rowFilterDsl":null,"description":"Kept"`},
		{several, `"actions":["read","write"],"rowFilterDsl":null`, http.StatusConflict, "grant_dropped"},
		{several, `"actions":["read"],` + several, http.StatusBadRequest, "the actions say something else"},
		{several, `"rowFilterDsl":"[A] = 1",` + several, http.StatusBadRequest, "short form"},
		{several, `"grants":[]`, http.StatusBadRequest, "from one to six"},
		{several, `"grants":[{"actions":["read"],"rowFilterDsl":"[A] = 1"},{"actions":["write"]}]`,
			http.StatusBadRequest, "would limit nothing"},
		{filtered, `"actions":["write"]`, http.StatusConflict, "filter_dropped"},
		{filtered, `"actions":["write"],"rowFilterDsl":null`, http.StatusOK, "drops the filter"},
		{filtered, `"actions":["write"],"dropFilter":true,"description":null`, http.StatusOK, `"description":"Kept"`},
		{filtered, filtered + `,"description":""`, http.StatusOK, `"rowFilterDsl":"[A] = 1","etag"`},
	} {
		const place = `{"principal":"a@b","domain":"D","entity":"E",`
		service.Import("permissions: []")
		admin.Post(permissions, place+`"description":"Kept",`+c.stored+`}`).Want(http.StatusCreated)
		admin.Post(permissions, place+c.sent+`}`).Want(c.status, c.want)
	}
}

func TestAnAdminWhoseRightEndsGivesNothingThatLetsItStay(t *testing.T) {
	service := start(t)
	const rights = `permissions:
- {users: carol@contoso.com, domains: HR, entities: [], actions: admin, expiresAt: 2999-01-01}
- {users: dan@contoso.com, domains: HR, entities: [], actions: admin}
- {users: dan@contoso.com, domains: HR, entities: Pay, actions: read}
`
	service.Import(rights)
	carol := service.As("carol", devissuer.Claim("groups", []string{hrGroup}))
	add := func(who, terms string) string {
		return `{"add":[{` + who + `,"domains":["HR"],"entities":["Leave"],` + terms + `}]}`
	}
	herself, herGroup, another := `"users":["`+devissuer.UserNamed("carol").ObjectID+`"]`, `"groups":["`+hrGroup+`"]`,
		`"apiKeys":["etl"]`
	for body, permitted := range map[string]bool{
		add(another, `"actions":["admin"]`):                          false,
		add(another, `"actions":["admin"],"expiresAt":"2999-01-02"`): false,
		add(another, `"actions":["admin"],"expiresAt":"2999-01-01"`): true,
		add(another, `"actions":["write"]`):                          true,
		add(herself, `"actions":["read"]`):                           false,
		add(herGroup, `"actions":["read"]`):                          false,
		add(herGroup, `"actions":["read"],"expiresAt":"2999-01-01"`): true,

		`{"copy":[{"from":{"principal":"dan@contoso.com"},"to":{"principal":"eve@contoso.com"}}]}`:  false,
		`{"rename":[{"from":{"domain":"HR","entity":"Pay"},"to":{"domain":"HR","entity":"Wage"}}]}`: false,
	} {
		if got := carol.Post(changes+"?dryRun=true", body); permitted {
			got.Want(http.StatusOK)
		} else {
			got.Want(http.StatusForbidden, "ends at 2999-01-01")
		}
	}
	carol.Post(yamlPath+"?domain=HR", rights+"- {users: carol@contoso.com, domains: HR, entities: [], "+
		"actions: read}").Want(http.StatusForbidden, "ends at")
}

func TestACallerThatNamesItselfIsDecidedByItsWholeToken(t *testing.T) {
	service := start(t)
	id := devissuer.UserNamed("alice").ObjectID
	service.Import(`permissions:
- {users: ` + id + `, domains: Finance, entities: [], actions: write}
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: []}`)
	byID := `{"subject":{"id":"` + id + `"},"domain":"Finance","entity":"Customer","action":"read"}`
	service.As("alice").Post(authorize, byID).Want(http.StatusOK, `"allowed":false`)
	service.As("alice").Post("/access/v1/evaluation",
		`{"subject":{"type":"user","id":"`+id+`"},"action":{"name":"read"},"resource":{"type":"Finance/Customer",`+
			`"id":"1"}}`).
		Want(http.StatusOK, `"decision":false`)
	service.As("alice").Post(authorize,
		`{"subject":{"name":"alice@contoso.com"},"domain":"Finance","action":"write"}`).Want(http.StatusOK,
		`"allowed":true`)
	// A checker's subject is taken as it is described, even if it is the checker.
	service.As("alice", devissuer.Claim("roles", []string{"entihub.checker"})).Post(authorize, byID).Want(http.StatusOK,
		`"allowed":true`)
}

func TestUnknownGroupsHoldUpOnlyTheAnswersThatTheyCouldChange(t *testing.T) {
	service := start(t, servicetest.Setting{Name: "ENTIHUB_GRAPH_URL"})
	service.Import(`permissions:
- {users: bob@contoso.com, domains: Finance, entities: [], actions: read}
- {groups: ` + devissuer.AnalystsGroup + `, domains: Finance, entities: [], actions: [write, viewrestricted]}`)
	bob := service.As("bob", devissuer.Overage())
	bob.Post(authorize, readCustomer).Want(http.StatusOK, `"allowed":true`)
	bob.Post(authorize, `{"domain":"Finance","action":"approve"}`).Want(http.StatusOK, `"allowed":false`)
	for _, rest := range []string{`"write"`, `"read","restrictedColumns":["Iban"]`,
		`"read","filter":"[Team] NOT IN @user.groups"`} {
		bob.Post(authorize, `{"domain":"Finance","action":`+rest+`}`).Want(http.StatusServiceUnavailable,
			"groups_unavailable")
	}
}
