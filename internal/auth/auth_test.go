package auth_test

import (
	"net/http"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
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
	guest, otherScope := service.As("boss@staff.example", devissuer.Guest()), service.As("alice", devissuer.Claim("scp", "other"))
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
	guest, names := service.As(address, devissuer.Guest()), []string{address, upn, devissuer.UserNamed(address).ObjectID}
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
