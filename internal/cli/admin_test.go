package cli

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

func TestAKeyFromCreationToRevocation(t *testing.T) {
	sh, _ := asAdmin(t)
	key := sh.run(0, "keys create --name loader --checker --expires 30d -m nightly").stdout
	loader := sh.with("ENTIHUB_API_KEY", key)
	loader.run(0, "whoami").prints("API key loader", "ENTIHUB_API_KEY", "Checker")
	listed := decode[wire.KeyList](sh.run(0, "keys list --json")).Items[0]
	if days := time.Until(listed.ExpiresAt).Hours() / 24; days < 29 || days > 30 {
		t.Errorf("it expires at %v", listed.ExpiresAt)
	}
	sh.run(1, "keys revoke loader").says("keys list")
	sh.through(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.URL.Path != wire.Prefix+"/api-keys/"+listed.ID {
			t.Errorf("more than the id was sent")
		}
		service.ServeHTTP(w, r)
	}).run(0, "keys revoke -m leaked", key)
	loader.run(1, "whoami").says("(credentials: ENTIHUB_API_KEY)")
	sh.run(0, "keys list").prints("revoked")
	sh.run(0, "revisions list").prints("nightly", "leaked")
}

func TestAKeyIsNotCreatedTwice(t *testing.T) {
	sh, _ := asAdmin(t)
	sh.through(func(_ http.ResponseWriter, r *http.Request, service http.Handler) {
		service.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	}).run(1, "keys create --name loader --json").says("may or may not have been made", "keys list").prints(`"code": "outcome_unknown"`)
	if keys := decode[wire.KeyList](sh.run(0, "keys list --json")).Items; len(keys) != 1 {
		t.Errorf("got %+v", keys)
	}
}

func TestAPI(t *testing.T) {
	sh, _ := asAdmin(t)
	for _, path := range []string{"me", "/me", "/api/v1/me"} {
		sh.run(0, "api get", path).prints(`"globalAdmin": true`)
	}
	sh.piping(salesYAML).run(1, "api POST /permissions/yaml -f - -H If-Match:9").prints(`"status": 412`)
	sh.piping(salesYAML).run(0, "api POST /permissions/yaml?domain=Sales -f - -m raw").prints(`"added": 2`)
	sh.run(0, "api GET /revisions/1").prints(`"message": "raw"`)
	sh.run(0, "api POST /access/v1/evaluation -d",
		`{"subject":{"type":"user","id":"alice@contoso.com"},"resource":{"type":"Sales/Account","id":"1"},"action":{"name":"read"}}`).prints(`"decision": true`)
	sh.with("ENTIHUB_TOKEN", "").run(0, "api GET /health").prints("ok")
}

func TestLoginNeedsNoSetUp(t *testing.T) {
	sh, _ := asAdmin(t)
	sh = sh.with("ENTIHUB_TOKEN", "")
	sh.run(1, "whoami").says("entihub login")

	browser := sh.start("login --no-browser --user alice")
	visit(t, http.MethodGet, browser.await(`  (http\S+)\n`))
	browser.succeeds()
	sh.run(0, "whoami").prints("alice@contoso.com", "No assignment gives you any rights")

	device := sh.start("login --device-code")
	visit(t, http.MethodPost, device.await(`open (\S+) and`)+"?login_hint=bob&user_code="+device.await(`code (\S+)\n`))
	device.succeeds()
	sh.run(0, "whoami").prints("bob@contoso.com")

	sh.with("ENTIHUB_CLIENT_SECRET", devissuer.ClientSecret).run(0, "whoami --json").prints(`"type": "app"`)
	sh.run(0, "logout").prints("Signed out")
	if out := sh.run(1, "whoami"); strings.Contains(out.stderr, "eyJ") {
		t.Errorf("a token is in %q", out.stderr)
	}
}

func visit(t *testing.T, method, page string) {
	t.Helper()
	request, _ := http.NewRequest(method, page, nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusOK {
		t.Fatalf("got %v, %v", response, err)
	}
}
