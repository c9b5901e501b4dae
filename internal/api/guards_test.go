package api_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestAnExpiredCheckerKeyReadsNothing(t *testing.T) {
	service := start(t)
	lasting := service.NewKey(wire.KeyInput{Name: "long", Checker: true, ExpiresAt: new("2999-01-01T00:00:00Z")})
	service.Anonymous().With(wire.APIKeyHeader, lasting.Secret).Get(yamlPath).Want(http.StatusOK)
	end := time.Now().Add(2 * time.Second).Format(time.RFC3339)
	key := service.Anonymous().With(wire.APIKeyHeader,
		service.NewKey(wire.KeyInput{Name: "short", Checker: true, ExpiresAt: &end}).Secret)
	servicetest.Eventually(t, 10*time.Second, func() error {
		if key.Get(yamlPath).Status != http.StatusUnauthorized {
			return errors.New("the key still exports")
		}
		return nil
	})
}

func TestOnlyTheCallersOwnTokenIsTheCaller(t *testing.T) {
	service := start(t)
	service.Import(`permissions: [{users: alice@contoso.com, domains: HR, entities: [], actions: read}]`)
	about := func(subject string) string { return `{"subject":` + subject + `,"domain":"HR","action":"read"}` }
	service.As("alice").Post(authorize, about(`{"id":"`+idOf("bob")+`"}`)).Want(http.StatusForbidden)
	service.As("alice").Post(authorize, about(`{"groups":["`+devissuer.AnalystsGroup+`"]}`)).Want(http.StatusForbidden)
	service.As("bob").Post(authorize, about(`{"groups":["`+devissuer.AnalystsGroup+`"]}`)).Want(http.StatusForbidden)
	service.As("alice", devissuer.Overage()).Post(authorize,
		about(`{"token":"`+service.Token("bob")+`"}`)).Want(http.StatusForbidden)
	// A delegated token is no app's, whatever its sub.
	service.As("alice", devissuer.Claim("sub", idOf("alice"))).Get(me).Want(http.StatusOK, `"type":"user"`)
}

func TestAWriteOnAVersionThatIsGoneIsRefused(t *testing.T) {
	admin := start(t).As("admin")
	until := func(end string) string {
		return `{"principal":"a@b","domain":"HR","actions":["read"],"expiresAt":"` + end + `"}`
	}
	first := servicetest.Decode[wire.Assignment](admin.Post(permissions, until("2999-12-31")).Want(http.StatusCreated))
	second := servicetest.Decode[wire.Assignment](admin.Post(permissions, until("2998-01-01")).Want(http.StatusOK))
	admin.With("If-Match", first.ETag).Post(permissions, until("2999-12-31")).Want(http.StatusPreconditionFailed)
	admin.Do(http.MethodDelete, permissions+"/"+first.ID, "").Want(http.StatusNoContent)
	admin.With("If-Match", second.ETag).Post(permissions, until("2999-12-31")).Want(http.StatusPreconditionFailed,
		"removed")
}

func TestAnEntitysAdminNeitherWidensNorLearnsOfTheRest(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: clerk@contoso.com, domains: HR, entities: [Leave, Travel], actions: admin}
- {users: dan@contoso.com, domains: HR, entities: ["*", Leave], actions: admin}
- {users: bob@contoso.com, groups: ` + hrGroup + `, domains: HR, entities: [], actions: write}
- {groups: ` + hrGroup + `, domains: HR, entities: Leave, actions: write, rowFilterDsl: "[Days] < 5"}`)
	service.As("admin").Post(entities,
		`{"domain":"HR","entity":"Bonus","columns":[{"name":"Sum","type":"number"}]}`).Want(http.StatusCreated)
	clerk := service.As("clerk")

	clerk.Post(changes, `{"remove":[{"principalType":"group","principal":"`+hrGroup+`"}]}`).Want(http.StatusOK,
		`"removed":0`)
	clerk.Post(changes, `{"remove":[{"principal":"dan@contoso.com"}]}`).Want(http.StatusOK, `"removed":0`)
	clerk.Do(http.MethodPut, entities+"?domain=IT&prune=true", `{"items":[]}`).Want(http.StatusForbidden)
	// Whether Carol has an assignment for the domain is not the clerk's to know.
	clerk.Post(permissions, `{"principal":"carol@contoso.com","domain":"HR","entity":"Leave",`+
		`"actions":[]}`).Want(http.StatusCreated, `"warnings":[]`)
	clerk.Get(wire.Prefix+"/suggestions?field=entity").Want(http.StatusOK, `["Leave","Travel"]`)
	if review := clerk.Get(access + "?domain=HR&entity=Leave").Want(http.StatusOK).Body; strings.Contains(review,
		"Travel") {
		t.Errorf("the review of one entity has another: %s", review)
	}
	for _, entity := range []string{"Bonus", "Undefined"} {
		clerk.Do(http.MethodDelete, entities+"?domain=HR&entity="+entity, "").Want(http.StatusForbidden)
		clerk.Post(entities+"?dryRun=true",
			`{"domain":"HR","entity":"`+entity+`","columns":[{"name":"Sum",`+
				`"type":"number"}]}`).Want(http.StatusForbidden)
	}
	clerk.Post(changes, `{"rename":[{"from":{"domain":"HR","entity":"Bonus"},"to":{"domain":"HR",`+
		`"entity":"Travel"}}]}`).Want(http.StatusForbidden, "not an admin of HR/Bonus")
}

func TestAnEntitysAdminCannotPutAnEndOnWhoMayBeTheDomainsAdmin(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: clerk@contoso.com, domains: HR, entities: Leave, actions: admin}
- {users: ` + idOf("carol") + `, domains: HR, entities: [], actions: admin}`)
	const carol = `{"principal":"carol@contoso.com","domain":"HR","entity":"Leave","grants":[{"actions":["admin"]%s]}`
	service.As("clerk").Post(permissions, fmt.Sprintf(carol,
		`,"expiresAt":"2999-01-01"},{"actions":[]}`)).Want(http.StatusForbidden, "another identifier")
	service.As("clerk").Post(permissions, fmt.Sprintf(carol, `}`)).Want(http.StatusCreated)
}

func TestAnEmptyStoreIsNotEverybodys(t *testing.T) {
	alice := start(t).As("alice")
	alice.Get(yamlPath).Want(http.StatusForbidden)
	alice.Post(yamlPath+"?dryRun=true", "permissions: []").Want(http.StatusForbidden)
}

func TestAnImportReplacesADamagedStoreOnlyWhenForced(t *testing.T) {
	service := withLostRootKey(t)
	service.Restart()
	service.As("admin").Post(yamlPath, twoDomains).Want(http.StatusServiceUnavailable, "store_damaged")
	service.As("admin").Post(yamlPath+"?force=true", twoDomains).Want(http.StatusOK, `"recovery":true`)
}

func TestAReviewOfADomainHasEachLiveAssignmentOnce(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: alice@contoso.com, domains: HR, entities: [], actions: read}
- {users: alice@contoso.com, domains: HR, entities: Pay, actions: [], expiresAt: 2020-01-01}
- {users: [bob@contoso.com, admin@contoso.com], domains: HR, entities: Leave, actions: []}`)
	review := servicetest.Decode[wire.ScopeAccess](service.WithDirectory().As("checker").Get(access +
		"?domain=HR&entities=true&people=true"))
	if len(review.Items) != 3 || len(review.People) != 2 {
		t.Errorf("got %+v", review)
	}
}

func TestInputPastASmallLimit(t *testing.T) {
	admin := start(t).As("admin")
	described := func(text string) string {
		return `{"principal":"a@b","domain":"HR","actions":["read"],"description":"` + text + `"}`
	}
	admin.Post(permissions, described(strings.Repeat("é", 256))).Want(http.StatusCreated)
	admin.Post(permissions, described(strings.Repeat("é", 257))).Want(http.StatusBadRequest, "256 characters")
	admin.Post(permissions, described(`a\u202eb`)).Want(http.StatusBadRequest, "invisible")
	admin.Post(authorize, `{"domain":"D","action":"read","sortColumns":[`+strings.Repeat(`"a",`,
		32)+`"a"]}`).Want(http.StatusBadRequest, "32 columns")
	admin.Post(authorize+"/rows", `{"domain":"D","action":"read","rows":[{},null,[]]}`).Want(http.StatusBadRequest,
		"rows[1]", "rows[2]")
	admin.Post(entities, `{"domain":"D","entity":"E","columns":[{"name":"`+strings.Repeat("n",
		257)+`","type":"text"}]}`).Want(http.StatusBadRequest, "256")
	values := make([]string, 1001)
	for n := range values {
		values[n] = fmt.Sprint(n)
	}
	admin.Post(entities, `{"domain":"D","entity":"E","columns":[{"name":"n","type":"enum",`+
		`"values":`+servicetest.JSON(values)+`}]}`).Want(http.StatusBadRequest, "1,000")
	admin.Post(changes, fmt.Sprintf(`{"add":[{"apiKeys":%s,"domains":%[1]s,"entities":[],"actions":[]}]}`,
		servicetest.JSON(values))).Want(http.StatusRequestEntityTooLarge, "entries to add")
}
