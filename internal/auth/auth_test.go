package auth_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/dev/entratest"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	me        = "/api/v1/me"
	authorize = "/api/v1/authorize"
	yes, no   = `"allowed":true`, `"allowed":false`
)

func readOf(entity string) string {
	return `{"domain":"Stock","entity":"` + entity + `","action":"read"}`
}

func TestAnAPIKeyIsAlsoABearerToken(t *testing.T) {
	service := servicetest.Start(t)
	key := service.NewKey(wire.KeyInput{Name: "gateway"})
	bearer := func(text string) servicetest.Client { return service.Anonymous().With("Authorization", "bearer "+text) }
	bearer(key.Secret).Get(me).Want(http.StatusOK, `"type":"apiKey"`)
	wrong := key.Secret[:21] + service.NewKey(wire.KeyInput{Name: "other"}).Secret[21:]
	bearer(wrong).Get(me).Want(http.StatusUnauthorized)
	service.Anonymous().With("Authorization", "Basic "+key.Secret).Get(me).Want(http.StatusUnauthorized)
	service.As("admin").Do(http.MethodDelete, "/api/v1/api-keys/"+key.ID, "").Want(http.StatusNoContent)
	bearer(key.Secret).Get(me).Want(http.StatusUnauthorized)
}

func TestTheSettingsForScopesAndMemberDomainsHold(t *testing.T) {
	service := servicetest.Start(t)
	service.Import(`permissions: [{users: boss@staff.example, domains: Stock, entities: [], actions: read}]`)
	guest, otherScope := service.As("boss@staff.example", devissuer.Guest()),
		service.As("alice", devissuer.Claim("scp", "other"))
	guest.Post(authorize, readOf("Bin")).Want(http.StatusOK, yes)
	otherScope.Get(me).Want(http.StatusOK)

	service.Restart(servicetest.Setting{Name: "ENTIHUB_MEMBER_DOMAINS", Value: "a.example, staff.example"},
		servicetest.Setting{Name: "ENTIHUB_SCOPES", Value: "access_as_user"})
	guest.Post(authorize, readOf("Bin")).Want(http.StatusOK, no)
	service.As("boss@staff.example").Post(authorize, readOf("Bin")).Want(http.StatusOK, yes)
	otherScope.Get(me).Want(http.StatusUnauthorized, "access_as_user")
}

func TestAGuestIsOnePrincipalUnderAllItsNames(t *testing.T) {
	const address, upn = "gil@tailspin.example", "gil_tailspin.example#EXT#@contoso.onmicrosoft.com"
	service := servicetest.Start(t)
	guest, names := service.As(address, devissuer.Guest()),
		[]string{address, upn, devissuer.UserNamed(address).ObjectID}
	for _, given := range names {
		for _, narrowed := range names {
			service.Import(`permissions:
- {users: "` + given + `", domains: Stock, entities: [], actions: read}
- {users: "` + narrowed + `", domains: Stock, entities: Cost, actions: []}`)
			guest.Post(authorize, readOf("Bin")).Want(http.StatusOK, yes)
			guest.Post(authorize, readOf("Cost")).Want(http.StatusOK, no)
		}
	}
}

func about(token, entity string) string {
	return `{"subject":{"token":"` + token + `"},` + readOf(entity)[1:]
}

func TestACheckerPassesOnItsUsersTokens(t *testing.T) {
	service := servicetest.Start(t,
		servicetest.Setting{Name: "ENTIHUB_SUBJECT_AUDIENCES", Value: devissuer.DataServiceID}).WithDirectory()
	service.Import(`permissions:
- {users: [` + devissuer.UserNamed("alice").ObjectID + `, norole@contoso.com], domains: Stock, entities: [], actions: read}
- {users: alice@contoso.com, domains: Stock, entities: Cost, actions: []}
- {groups: ` + devissuer.AnalystsGroup + `, domains: Stock, entities: Cost, actions: read}`)
	theirs := devissuer.Audience(devissuer.DataServiceID)
	alice := service.Token("alice", theirs)
	checkerKey := service.Anonymous().With(wire.APIKeyHeader,
		service.NewKey(wire.KeyInput{Name: "stock", Checker: true}).Secret)
	for name, c := range map[string]struct{ token, entity, want string }{
		"by her id":                  {alice, "Bin", yes},
		"narrowed under her name":    {alice, "Cost", no},
		"the whole header":           {" bearer " + alice, "Bin", yes},
		"through a group":            {service.Token("bob", theirs), "Cost", yes},
		"through a group in overage": {service.Token("bob", theirs, devissuer.Overage()), "Cost", yes},
		"our role in their token":    {service.Token("admin", theirs), "Cost", no},
		"our role in our token":      {service.Token("admin"), "Cost", yes},
		"no role in their token":     {service.Token("norole", theirs), "Bin", yes},
		"no role in our token":       {service.Token("norole"), "Bin", "may not read Stock/Bin: the token has no role"},
	} {
		t.Run(name, func(*testing.T) {
			for _, checker := range []servicetest.Client{service.As("checker"), service.As("admin"), checkerKey} {
				checker.Post(authorize, about(c.token, c.entity)).Want(http.StatusOK, c.want)
			}
		})
	}
	subject := `{"subject":{"token":"` + alice + `"}`
	checkerKey.Post(authorize+"/batch", subject+`,"checks":[`+readOf("Bin")+`,`+readOf("Cost")+`]}`).Want(http.StatusOK,
		yes, no)
	checkerKey.Post("/api/v1/access", subject+`}`).Want(http.StatusOK, `"entity":"Cost"`)
	service.Anonymous().With("Authorization", "Bearer "+alice).Get(me).Want(http.StatusUnauthorized)
}

func TestASubjectsTokenThatCannotBeUsedIsNeverTheCallers(t *testing.T) {
	service := servicetest.Start(t)
	admin, alice := service.As("admin"), service.Token("alice")
	bad, err := entratest.BadTokens(service.Issuer.Issuer)
	if err != nil {
		t.Fatal(err)
	}
	for _, bad := range append(bad,
		entratest.BadToken{Token: service.Token("alice", devissuer.Audience(devissuer.DataServiceID)),
			Reason: "ENTIHUB_SUBJECT_AUDIENCES"},
		entratest.BadToken{Token: " ", Reason: "well-formed"},
	) {
		got := admin.Post(authorize, about(bad.Token, "Bin")).Want(http.StatusBadRequest, "subject.token", bad.Reason)
		if len(bad.Token) > 20 && strings.Contains(got.Body+service.Log(), bad.Token) {
			t.Errorf("%s: the token was repeated", bad.Name)
		}
	}
	admin.Post(authorize, about("", "Bin")).Want(http.StatusBadRequest)
	for _, beside := range []string{`"name":"a@b"`, `"roles":["entihub.admin"]`, `"apiKey":"k"`} {
		admin.Post(authorize, strings.Replace(about(alice, "Bin"), `"token"`, beside+`,"token"`,
			1)).Want(http.StatusBadRequest, "nothing beside it")
	}
	service.As("carol").Post(authorize, about(alice, "Bin")).Want(http.StatusForbidden, "entihub.checker")
	service.As("carol").Post("/api/v1/access", `{"subject":{"token":"`+alice+`"}}`).Want(http.StatusForbidden)

	key := service.NewKey(wire.KeyInput{Name: "stock", Checker: true}).Secret
	service.Restart(servicetest.Setting{Name: "ENTIHUB_AUTHORITY", Value: service.Issuer.URL + "/nothing/here"})
	service.Anonymous().With(wire.APIKeyHeader, key).Post(authorize,
		about(alice, "Bin")).Want(http.StatusServiceUnavailable, "signing_keys_unavailable")
}
