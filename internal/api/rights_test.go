package api_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// These are lists of the callers in TestWhoMayDoWhat. Each name ends with a space, so that lists can be added.
const (
	globalAdmin = "globalAdmin "
	// Both checkers also have admin on HR, which must give them nothing.
	checkers     = "checkerByRole checkerKey "
	domainAdmins = "hrAdmin hrAdminKey hrAdminApp hrAdminByGroup "
	// The second has admin on HR, and is restricted on HR/Pay.
	entityAdmins = "leaveAdmin hrAdminExceptPay "
	users        = "financeWriter filteredLeaveAdmin "
	outsiders    = "noRole anonymous "

	signedIn = globalAdmin + checkers + domainAdmins + entityAdmins + users
	anybody  = signedIn + outsiders
	// Who may see, and who may change: everything, HR, and HR/Leave.
	seeAll      = globalAdmin + checkers
	seeHR       = seeAll + domainAdmins
	seeLeave    = seeHR + entityAdmins
	changeHR    = globalAdmin + domainAdmins
	changeLeave = changeHR + entityAdmins

	hrGroup = "7d1c2b3a-0000-4000-8000-00000000aaaa"
)

var (
	rightsInHR = hrAdmins + `- {users: ` + devissuer.UserNamed("robot").ObjectID + `, groups: ` + hrGroup + `, domains: HR, entities: [], actions: admin}
- {users: filtered@contoso.com, domains: HR, entities: Leave, actions: admin, rowFilterDsl: "[Days] < 5"}
- {groups: leavers, domains: HR, entities: [Leave, Pay], actions: read}
`
	allRights = rightsInHR + "- {users: alice@contoso.com, domains: Finance, entities: [], actions: write}\n"
)

// right is a request, and the callers who may make it. In its path, {Leave} and {Pay} are the ids of assignments on
// those entities, and {key} is a key's id.
type right struct{ method, path, body, may string }

func rights() []right {
	const hr, leave, pay, finance = `"domain":"HR"`, `"domain":"HR","entity":"Leave"`, `"domain":"HR","entity":"Pay"`,
		`"domain":"Finance"`
	const get, post, put, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete
	const columns = `,"columns":[{"name":"Days","type":"number"}]}`
	const authZen = `{"subject":{"type":"user","id":"bob@contoso.com"},"action":{"name":"read"},` +
		`"resource":{"type":"HR/Pay","id":"1"}}`
	about := func(scope string) string {
		return `{"subject":{"name":"bob@contoso.com"},"action":"read",` + scope + `}`
	}
	grant := func(user, scope string) string {
		return `{"principal":"` + user + `@contoso.com","actions":["admin"],` + scope + `}`
	}
	return []right{
		{get, wire.Prefix + "/health", "", anybody},
		{get, wire.Prefix + "/client-config", "", anybody},
		{get, wire.Prefix + "/openapi.json", "", anybody},
		{get, "/.well-known/authzen-configuration", "", anybody},
		{get, me, "", signedIn},

		{post, authorize, readCustomer, signedIn},
		{post, authorize, about(leave), seeLeave},
		{post, authorize, about(pay), seeHR},
		{post, authorize, about(hr), seeHR},
		{post, authorize, about(finance), seeAll},
		{post, authorize, `{"subject":{"name":"alice@contoso.com"},"action":"read",` + finance + `}`,
			seeAll + "financeWriter"},
		{post, authorize, `{"subject":{"name":"alice@contoso.com","groups":["g"]},"action":"read",` + finance + `}`,
			seeAll},
		{post, authorize, `{"subject":{"name":"alice@contoso.com","roles":["entihub.admin"]},"action":"read",` +
			finance + `}`, seeAll},
		{post, authorize + "/batch", `{"checks":[` + about(leave) + `,` + about(pay) + `]}`, seeHR},
		{post, authorize + "/rows", about(pay + `,"rows":[]`), seeHR},
		{post, "/access/v1/evaluation", authZen, seeHR},
		{post, "/access/v1/evaluations", `{"evaluations":[` + authZen + `]}`, seeHR},
		{post, "/access/v1/search/action", authZen, seeHR},
		{get, access + "?domain=HR&entity=Leave", "", seeLeave},
		{get, access + "?domain=HR", "", seeHR},
		{post, access, `{"subject":{"name":"bob@contoso.com"}}`, seeLeave},

		// What these lists hold depends on the caller.
		{get, permissions, "", signedIn},
		{get, wire.Prefix + "/suggestions?field=domain", "", signedIn},
		{post, wire.Prefix + "/filters/validate", `{"rowFilterDsl":"[N] = 1"}`, signedIn},

		{post, permissions, grant("bob", leave), changeLeave},
		{post, permissions, grant("carol", leave), changeHR},
		{post, permissions, grant("bob", pay), changeHR},
		{post, permissions, grant("bob", hr), changeHR},
		{post, permissions, grant("bob", `"domain":"New"`), globalAdmin},
		{get, permissions + "/{Leave}", "", seeLeave},
		{get, permissions + "/{Pay}", "", seeHR},
		{put, permissions + "/{Leave}", `{"actions":["write"]}`, changeLeave},
		{put, permissions + "/{Pay}", `{"actions":["write"]}`, changeHR},
		{remove, permissions + "/{Leave}", "", changeLeave},
		{remove, permissions + "/{Pay}", "", changeHR},

		{post, permissions + "/changes",
			`{"add":[{"groups":["temps"],"domains":["HR"],"entities":["Leave"],"actions":["read"]}]}`, changeLeave},
		// HR has an admin by object id. The directory says that it is not Bob, and knows nothing of Zed.
		{post, permissions + "/changes",
			`{"add":[{"users":["bob@contoso.com"],"domains":["HR"],"entities":["Leave"],"actions":["read"]}]}`,
			changeLeave},
		{post, permissions + "/changes",
			`{"add":[{"users":["zed@contoso.com"],"domains":["HR"],"entities":["Leave"],"actions":["read"]}]}`,
			changeHR},
		{post, permissions + "/changes?dryRun=true", `{"remove":[{"id":"{Pay}"}]}`, seeHR},
		{post, permissions + "/changes", `{"remove":[{"id":"{Pay}"}]}`, changeHR},
		{post, permissions + "/changes", `{"rename":[{"from":{` + leave +
			`},"to":{"domain":"HR","entity":"Absence"}}]}`, changeHR + "hrAdminExceptPay"},
		{post, permissions + "/changes",
			`{"copy":[{"from":{"principalType":"group","principal":"leavers"},"to":{"principal":"bob@contoso.com"}}]}`,
			changeLeave},

		{get, entities, "", signedIn},
		{get, entities + "?domain=HR&revision=1", "", seeHR},
		{get, entities + "?domain=Finance&revision=1", "", seeAll},
		{put, entities + "?domain=HR&entity=Pay&prune=true", `{"items":[]}`, changeHR},
		{post, entities, `{` + leave + columns, changeLeave},
		{post, entities, `{` + pay + columns, changeHR},
		{put, entities + "?dryRun=true",
			`{"items":[{` + leave + columns + `,{` + finance + `,"entity":"Bill"` + columns + `]}`, seeAll},
		{put, entities + "?domain=HR&prune=true", `{"items":[{` + leave + columns + `]}`, changeHR},
		{remove, entities + "?domain=HR&entity=Pay", "", changeHR},

		{get, yamlPath + "?domain=HR", "", seeHR},
		{get, yamlPath, "", seeAll},
		{get, yamlPath + "?domain=HR&revision=1", "", seeHR},
		{get, yamlPath + "?domain=Finance&revision=1", "", seeAll},
		{get, yamlPath + "?revision=1", "", seeAll},
		{post, yamlPath + "?domain=HR&dryRun=true", rightsInHR, seeHR},
		{post, yamlPath + "?domain=HR", rightsInHR, changeHR},
		{post, yamlPath + "?dryRun=true", allRights, seeAll},
		{post, yamlPath + "?force=true", rightsInHR, globalAdmin},

		{get, revisions, "", seeHR},
		{get, revisions + "?domain=HR&entity=Leave", "", seeHR},
		{get, revisions + "?domain=Finance", "", seeAll},
		{get, revisions + "?verify=true", "", seeAll},
		{get, revisions + "/1", "", seeHR},
		{get, revisions + "/2", "", seeAll},
		{post, revisions + "/1/revert?dryRun=true", "", seeAll},
		{post, revisions + "/1/revert?force=true", "", globalAdmin},
		{post, revisions + "/1/restore?dryRun=true", "", globalAdmin},
		{post, revisions + "/1/restore", "", globalAdmin},

		{post, revisions + "/prune?before=2&dryRun=true", "", globalAdmin},
		{post, revisions + "/prune?before=2", "", globalAdmin},
		{post, wire.Prefix + "/root-key/rotate", "", globalAdmin},

		{get, findings, "", seeLeave},
		{get, directory + "?q=bob", "", seeLeave},
		{post, directory, `{"items":[{"principalType":"user","principal":"bob@contoso.com"}]}`, seeLeave},
		{get, access + "?domain=HR&entity=Leave&people=true", "", seeLeave},
		{get, access + "?domain=HR&entities=true", "", seeHR},
		{post, authorize, lookedUp(`"name":"bob@contoso.com"`), seeHR},
		{post, "/access/v1/search/subject", authZen, seeHR},
		{get, keys, "", globalAdmin},
		{post, keys, `{"name":"new"}`, globalAdmin},
		{remove, keys + "/{key}", "", globalAdmin},
	}
}

func TestEveryRouteHasALineInTheTableOfRights(t *testing.T) {
	listed := map[string]bool{}
	for _, right := range rights() {
		_, pattern := contract.router.Handler(httptest.NewRequest(right.method, right.path, nil))
		listed[pattern] = true
	}
	for _, route := range api.Routes() {
		isPage := route.Handler.Answer == nil && route.Is(api.Public)
		if !listed[route.Method+" "+route.Path] && !isPage {
			t.Errorf("nothing in rights() says who may call %s %s", route.Method, route.Path)
		}
	}
}

func TestWhoMayDoWhat(t *testing.T) {
	service := start(t).WithDirectory()
	service.Issuer.AddUser(devissuer.UserNamed("filtered"))
	service.Import(allRights)
	withKey := func(input wire.KeyInput) servicetest.Client {
		return service.Anonymous().With(wire.APIKeyHeader, service.NewKey(input).Secret)
	}
	callers := map[string]servicetest.Client{
		"globalAdmin":        service.As("admin"),
		"checkerByRole":      service.As("checker"),
		"checkerKey":         withKey(wire.KeyInput{Name: "hr", Checker: true}),
		"hrAdmin":            service.As("carol"),
		"hrAdminKey":         withKey(wire.KeyInput{Name: "hr"}),
		"hrAdminApp":         service.As("robot", devissuer.AppOnly()),
		"hrAdminByGroup":     service.As("member", devissuer.Claim("groups", []string{hrGroup})),
		"leaveAdmin":         service.As("clerk"),
		"hrAdminExceptPay":   service.As("narrowed"),
		"financeWriter":      service.As("alice"),
		"filteredLeaveAdmin": service.As("filtered"),
		"noRole":             service.As("norole"),
		"anonymous":          service.Anonymous(),
	}
	leavers := servicetest.Decode[wire.AssignmentList](callers["globalAdmin"].Get(permissions +
		"?principal=leavers")).Items
	ids := strings.NewReplacer("{Leave}", leavers[0].ID, "{Pay}", leavers[1].ID, "{key}",
		service.NewKey(wire.KeyInput{Name: "spare"}).ID)
	definePay := func() {
		callers["globalAdmin"].Do(http.MethodPut, entities+"?prune=true",
			`{"items":[{"domain":"HR","entity":"Pay","columns":[{"name":"Sum","type":"number"}]}]}`)
	}
	for _, right := range rights() {
		for name := range strings.FieldsSeq(anybody) {
			got, refusal := callers[name].Do(right.method, ids.Replace(right.path), ids.Replace(right.body)),
				http.StatusForbidden
			if name == "anonymous" {
				refusal = http.StatusUnauthorized
			}
			succeeded, may := got.Status < http.StatusMultipleChoices, slices.Contains(strings.Fields(right.may), name)
			if may && !succeeded || !may && got.Status != refusal {
				t.Errorf("%s: %s %s %.90s: %d %.300s", name, right.method, right.path, right.body, got.Status, got.Body)
			}
			if succeeded && right.method != http.MethodGet {
				definePay()
				service.Import(allRights)
			}
		}
	}
}
