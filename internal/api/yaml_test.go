package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestPlanThenApplyThenExport(t *testing.T) {
	admin := start(t).As("admin").With("Content-Type", "application/x-www-form-urlencoded")
	planned := servicetest.Decode[wire.Plan](admin.Post(yamlPath+"?DRYRUN=true&maxChanges=2",
		twoDomains).Want(http.StatusOK))
	if !planned.DryRun || planned.Revision != 0 || planned.Added != 7 || len(planned.Changes) != 2 {
		t.Errorf("the dry run: %+v", planned)
	}
	applied := servicetest.Decode[wire.Plan](admin.With("If-Match", "0").Post(yamlPath, twoDomains).Want(http.StatusOK))
	if applied.Revision != 1 || len(applied.Changes) != 7 ||
		applied.Changes[0].After.ID != planned.Changes[0].After.ID {
		t.Errorf("the import: %+v", applied)
	}
	admin.With("If-Match", `"0"`).Post(yamlPath, hrAdmins).Want(http.StatusPreconditionFailed, "revision 1")

	exported := admin.Get(yamlPath).Want(http.StatusOK)
	admin.With("If-Match", exported.Header.Get("ETag")).Post(yamlPath, exported.Body).Want(http.StatusOK,
		`"revision":1`, `"unchanged":7`, `"changes":[]`)
	elsewhere := start(t)
	elsewhere.Import(exported.Body)
	if again := elsewhere.As("admin").Get(yamlPath).Body; again != exported.Body {
		t.Errorf("another installation exports\n%s\nfor\n%s", again, exported.Body)
	}
}

func TestADomainIsImportedAlone(t *testing.T) {
	service := start(t)
	service.Import(twoDomains)
	admin := service.As("admin")
	admin.Post(yamlPath+"?domain=hr", twoDomains).Want(http.StatusBadRequest, `"line":5`)
	admin.Post(yamlPath+"?domain=hr", strings.Replace(hrAdmins, "actions: read", "actions: write", 1)).
		Want(http.StatusOK, `"added":0,"changed":1,"removed":0,"unchanged":5`)
	if finance := admin.Get(yamlPath+"?domain=FINANCE").Want(http.StatusOK, "alice").Body; strings.Contains(finance,
		"HR") {
		t.Errorf("the export of one domain: %s", finance)
	}
}

func TestABadImportChangesNothing(t *testing.T) {
	service := start(t)
	service.Import(twoDomains)
	admin := service.As("admin")
	admin.Post(yamlPath, strings.ReplaceAll(twoDomains, "actions: admin", "actions: amdin")).Want(http.StatusBadRequest,
		"invalid_yaml", `"line":2`, `"line":4`)
	for _, query := range []string{"dry_run=true", "dryRun", "dryRun=yes", "dryRun=true&dryrun=false", "domain=",
		"dryRun=true;x"} {
		admin.Post(yamlPath+"?"+query, hrAdmins).Want(http.StatusBadRequest, "invalid_request")
	}
	admin.Post(revisions+"/0/restore?force=true", `{"dryRun":true}`).Want(http.StatusBadRequest, "dryRun")
	names := "[" + strings.Repeat("a@b,", 1100) + "a@b]"
	admin.Post(yamlPath, "permissions: [{users: "+names+", domains: "+names+", entities: [], actions: read}]").Want(http.StatusRequestEntityTooLarge)
	admin.Get(permissions).Want(http.StatusOK, `"revision":1`)
}
