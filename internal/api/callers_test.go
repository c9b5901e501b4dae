package api_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/dev/entratest"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const readCustomer = `{"domain":"Finance","entity":"Customer","action":"read"}`

func TestEachWayATokenCanBeWrongIsA401(t *testing.T) {
	service := start(t)
	tokens, err := entratest.BadTokens(service.Issuer.Issuer)
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range tokens {
		got := service.Anonymous().With("Authorization", "Bearer "+bad.Token).Post(authorize, readCustomer)
		if got.Status != http.StatusUnauthorized || !strings.HasPrefix(got.Header.Get("WWW-Authenticate"), "Bearer") {
			t.Errorf("%s: %d %s", bad.Name, got.Status, got.Body)
		}
		if len(bad.Token) > 20 && strings.Contains(service.Log()+got.Body, bad.Token) {
			t.Errorf("%s: the token was repeated", bad.Name)
		}
	}
}

func TestTwoCredentialsAreRefusedOnEveryRoute(t *testing.T) {
	both := start(t).As("admin").With(wire.APIKeyHeader, "x")
	for _, route := range api.Routes() {
		if !route.Is(api.Public) {
			both.Do(route.Method, route.Path, "{}").Want(http.StatusBadRequest, "not several")
		}
	}
}

func TestUsersGuestsAndAppsOfBothVersions(t *testing.T) {
	service := start(t)
	service.Import(`permissions: [{users: [ALICE@contoso.com, ` + devissuer.UserNamed("robot").ObjectID +
		`], domains: Finance, entities: [], actions: write}]`)
	for name, client := range map[string]servicetest.Client{
		"v2": service.As("alice"), "v1": service.As("alice", devissuer.V1()),
		"guest":  service.As("alice", devissuer.Guest()),
		"app":    service.As("robot", devissuer.AppOnly()),
		"v1 app": service.As("robot", devissuer.AppOnly(), devissuer.V1()),
	} {
		got := servicetest.Decode[wire.Me](client.Get(me).Want(http.StatusOK))
		if len(got.Rights) != 1 || strings.Join(got.Rights[0].Actions, " ") != "read write" || got.ManagesAssignments {
			t.Errorf("%s: %+v", name, got)
		}
	}
	service.As("alice", devissuer.Guest(), devissuer.Claim("xms_edov", false)).Post(authorize,
		readCustomer).Want(http.StatusOK, `"allowed":false`)
}

func TestGroupOverageIsResolvedOrElseNeverANo(t *testing.T) {
	service := start(t).WithDirectory()
	service.Import(`permissions: [{groups: ` + devissuer.AnalystsGroup +
		`, domains: Finance, entities: [], actions: read}]`)
	service.As("bob", devissuer.Overage()).Post(authorize, readCustomer).Want(http.StatusOK, `"allowed":true`)

	service.Restart(servicetest.Setting{Name: "ENTIHUB_GRAPH_URL"})
	service.As("bob", devissuer.Overage()).Post(authorize, readCustomer).Want(http.StatusServiceUnavailable,
		"groups_unavailable")
	admin := service.As("admin", devissuer.Overage())
	admin.Post(authorize, readCustomer).Want(http.StatusOK, `"allowed":true`)
	admin.Get(me).Want(http.StatusOK, `"globalAdmin":true`)
	admin.Post(authorize, `{"domain":"D","action":"read",`+
		`"filter":"[G] NOT IN @user.groups"}`).Want(http.StatusServiceUnavailable, "groups_unavailable")
	service.As("checker", devissuer.Overage()).Post(authorize,
		`{"subject":{"name":"a@b"},"domain":"D","action":"read"}`).Want(http.StatusOK)
}

func TestWithoutSigningKeysTheAnswerIs503(t *testing.T) {
	service := start(t)
	service.Restart(servicetest.Setting{Name: "ENTIHUB_AUTHORITY", Value: service.Issuer.URL + "/nothing/here"})
	service.As("admin").Get(me).Want(http.StatusServiceUnavailable, "signing_keys_unavailable")
}

func TestAKeysLife(t *testing.T) {
	service := start(t)
	admin, asKey := service.As("admin"), func(key wire.NewKey) servicetest.Client {
		return service.Anonymous().With(wire.APIKeyHeader, key.Secret)
	}
	const aboutKey = `{"subject":{"apiKey":"ETL"},"domain":"Finance","action":"read"}`
	if plan := service.Import(`permissions: [{users: etl, domains: Finance, entities: [], ` +
		`actions: read}]`); len(plan.Warnings) != 1 {
		t.Errorf("a key name with no key: %+v", plan.Warnings)
	}
	admin.Post(authorize, aboutKey).Want(http.StatusOK, `"allowed":false`, "no live API key")
	admin.Get(access+"?domain=Finance").Want(http.StatusOK, `"items":[]`, `"dormant":[{`)

	old, next := service.NewKey(wire.KeyInput{Name: "etl"}), service.NewKey(wire.KeyInput{Name: "Etl"})
	asKey(old).Post(authorize, readCustomer).Want(http.StatusOK, `"allowed":true`)
	asKey(old).Post(authorize, aboutKey).Want(http.StatusOK, `"allowed":true`)
	asKey(old).Post(authorize, `{"subject":{"apiKey":"other"},"domain":"Finance",`+
		`"action":"read"}`).Want(http.StatusForbidden)
	asKey(old).Get(keys).Want(http.StatusForbidden)
	asKey(wire.NewKey{Secret: old.Secret[:21] + next.Secret[21:]}).Get(me).Want(http.StatusUnauthorized)

	for range 2 {
		admin.Do(http.MethodDelete, keys+"/"+old.ID, "").Want(http.StatusNoContent)
	}
	admin.Do(http.MethodDelete, keys+"/0", "").Want(http.StatusNotFound)
	admin.Post(permissions, `{"principal":"a@b","domain":"D","actions":[]}`).Want(http.StatusCreated)
	admin.Post(revisions+"/3/restore", "").Want(http.StatusOK, `"removed":1`)
	service.Restart()
	asKey(old).Get(me).Want(http.StatusUnauthorized)
	asKey(next).Get(me).Want(http.StatusOK, `"type":"apiKey"`)
	listed := admin.Get(keys).Want(http.StatusOK, `"revoked"`, `"active"`).Body
	if all := listed + service.Log(); strings.Contains(all, old.Secret[21:]) ||
		strings.Contains(all, next.Secret[21:]) {
		t.Error("a secret was listed or logged")
	}
}

func TestAKeyExpires(t *testing.T) {
	service := start(t)
	admin, expiry := service.As("admin"), time.Now().Add(2*time.Second)
	key := service.NewKey(wire.KeyInput{Name: "brief", ExpiresAt: new(expiry.Format(time.RFC3339Nano))})
	time.Sleep(time.Until(expiry))
	service.Anonymous().With(wire.APIKeyHeader, key.Secret).Get(me).Want(http.StatusUnauthorized)
	admin.Get(keys).Want(http.StatusOK, `"expired"`)
	admin.Post(keys, `{"name":"a@b","expiresAt":"2020-01-01T00:00:00Z"}`).Want(http.StatusBadRequest, "look like a user",
		"already passed")
}

func TestAKeyPastedForItsNameIsRefusedAndNotRepeated(t *testing.T) {
	service := start(t)
	key := service.NewKey(wire.KeyInput{Name: "etl"}).Secret
	for path, body := range map[string]string{
		permissions: `{"principal":"` + key + `","domain":"D","actions":["read"]}`,
		yamlPath:    `permissions: [{apiKeys: ` + key + `, domains: D, entities: [], actions: read}]`,
		keys:        `{"name":"` + key + `"}`,
		authorize:   `{"subject":{"apiKey":"` + key + `"},"domain":"D","action":"read"}`,
	} {
		if got := service.As("admin").Post(path, body).Want(http.StatusBadRequest,
			"the key's name"); strings.Contains(got.Body+service.Log(), key) {
			t.Errorf("%s repeats the key", path)
		}
	}
}
