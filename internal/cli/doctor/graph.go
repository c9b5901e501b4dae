package doctor

import (
	"context"
	"net/http"
	"strings"

	"github.com/entihub/entihub/client/wire"
)

const graphRemedy = "Set ENTIHUB_GRAPH_URL, and give the app's managed identity the Graph permissions in docs/identity.md. " +
	"Its token is cached, so a new permission can take 24 hours to show."

// checkGraph searches the directory for each kind of principal, as each takes a permission of its own.
func (e *examination) checkGraph(ctx context.Context) Finding {
	if e.me == nil || e.me.status != http.StatusOK {
		return skipped("this needs the checks above to pass")
	}
	got := e.get(ctx, wire.Prefix+"/directory?q=entihub", e.credential)
	switch {
	case got.status == http.StatusOK:
		return ok("the service can read users, groups and apps")
	case got.status == http.StatusNotFound:
		return skipped("this release of the service has no directory")
	case got.status == http.StatusForbidden:
		return skipped("this takes a checker or an administrator")
	case strings.Contains(got.problem.Detail, "ENTIHUB_GRAPH_URL"):
		return warning("Microsoft Graph is off, so people cannot be found by name, and whoever is in over 200 groups can get a 503", graphRemedy)
	}
	return failed(got.problem.Detail, graphRemedy)
}
