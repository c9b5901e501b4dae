package doctor

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/credentials"
)

const seeTheLog = "The service's log has the cause: docs/monitoring.md says how to read it."

var anonymous credentials.Credential

// fixes says what to do about each code of a 503.
var fixes = map[wire.Code]string{
	wire.CodeStoreUnavailable: "Fix that cause; no restart is needed. " +
		"New role assignments take up to ten minutes to apply.",
	wire.CodeVaultUnavailable: "Fix that cause; no restart is needed.",
	wire.CodeStoreDamaged:     "Waiting does not help: follow Recovery in docs/operations.md.",
	wire.CodeStoreRolledBack:  "Waiting does not help: follow Recovery in docs/operations.md.",
	wire.CodeKeysUnavailable: "Check ENTIHUB_TENANT_ID and ENTIHUB_AUTHORITY, " +
		"and that no firewall keeps the app from Entra ID.",
	wire.CodeGroupsUnavailable: graphFix,
}

func (a answer) failure() Finding {
	return failed(a.problem.Detail, cmp.Or(fixes[a.problem.Code], seeTheLog))
}

func (e *examination) checkAddress(ctx context.Context) Finding {
	got := e.get(ctx, wire.Prefix+"/client-config", anonymous)
	if got.status == http.StatusOK && json.Unmarshal(got.body, &e.config) == nil && e.config.ClientID != "" {
		return ok(e.address.String() + " is EntiHub, in the tenant " + e.config.TenantID)
	}
	const checkAddress = "Give the deployment's output baseUrl as --base-url, or to `entihub config set`."
	fix := "That is not EntiHub. " + checkAddress
	switch {
	case got.status == 0 && e.address.IsLoopback():
		fix = "Start the service with `entihub dev`, or name another with --base-url."
	case got.status == 0:
		fix = checkAddress + " A private app is reached only from its network."
	case got.status == http.StatusNotFound:
		fix = "If the address is right, the app has no code yet: run `make publish`."
	case got.status == http.StatusForbidden:
		fix = "The app's network rules keep this machine out. Run this from the app's private network."
	case got.status == http.StatusUnauthorized || got.location != "":
		fix = "Something in front of EntiHub redirects, or asks for a sign-in. " +
			"Turn App Service authentication off. " + checkAddress
	case got.status >= http.StatusInternalServerError:
		fix = `The handler is not running. ` +
			`Look in Application Insights for "EntiHub cannot run", which names each wrong setting.`
	}
	return failed(got.problem.Detail, fix)
}

func (e *examination) checkHealth(ctx context.Context) Finding {
	got := e.get(ctx, wire.Prefix+"/health", anonymous)
	e.healthy = got.status == http.StatusOK
	if !e.healthy {
		return got.failure()
	}
	return ok("the permissions and the tenant's signing keys are loaded")
}

// checkAdminUI begins a sign-in, which leaves nothing behind but a cookie that is thrown away.
func (e *examination) checkAdminUI(ctx context.Context) Finding {
	got := e.get(ctx, "/auth/login", anonymous)
	if next, err := url.Parse(got.location); err == nil && got.status == http.StatusFound {
		back := next.Query().Get("redirect_uri")
		if strings.HasPrefix(back, e.address.String()+"/") {
			return ok("sign-in starts, and needs the redirect URI " + back + " in the registration")
		}
		if elsewhere, err := url.Parse(cmp.Or(back, got.location)); err == nil {
			return warning("sign-in moves to "+elsewhere.Scheme+"://"+elsewhere.Host,
				"If people do not open that address, correct ENTIHUB_BASE_URL (customDomain in the Bicep).")
		}
	}
	var missing []string
	for _, setting := range []string{"ENTIHUB_BASE_URL", "ENTIHUB_CLIENT_SECRET"} {
		if strings.Contains(string(got.body), setting) {
			missing = append(missing, setting)
		}
	}
	switch {
	case missing != nil:
		return warning("nobody can sign in to the Admin UI",
			"Set "+strings.Join(missing, " and ")+": see docs/identity.md.")
	case !e.healthy:
		return skipped("the service is not healthy")
	}
	return got.failure()
}
