package cli

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/entihub/entihub/internal/cli/doctor"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

const financeMayRead = `permissions:
- {groups: ` + devissuer.FinanceGroup + `, domains: HR, entities: Pay, actions: read}
- {users: carol@contoso.com, domains: IT, entities: [], actions: admin}`

func TestTheDoctorTriesEachKindOfGraphCall(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(financeMayRead)
	service.Issuer.AddGroup(devissuer.Group{ID: devissuer.AnalystsGroup, Roles: []string{"entihub.user"}})
	service.WithDirectory()
	sh.diagnoses(0, "graph", doctor.OK, "look up and review")
	for _, call := range []string{
		`/users\?.*search=`, `/groups\?.*search=.*%26`, `/servicePrincipals\?.*search=`,
		`/groups\?.*displayName%20eq%20%27entihub`, `/groups\?.*displayName%20eq.*count=true`, `/users\?.*mail%20eq`,
		`/users/[^/@]+\?`, `/users/.*@`, `/groups/[^/]+\?`, `/servicePrincipals/[^/]+\?`, `/\$batch`,
		`appRoles`, `/appRoleAssignedTo`, `/members\?`, `/transitiveMembers\?`, `/transitiveMembers/microsoft`,
		`/users/.*/getMemberGroups`, `/servicePrincipals/.*/getMemberGroups`,
	} {
		t.Run(call, func(t *testing.T) {
			pattern := regexp.MustCompile(call)
			service.Issuer.SetGraph(devissuer.GraphOptions{Throttles: func(r *http.Request) bool {
				return pattern.MatchString(r.URL.RequestURI())
			}})
			service.WithDirectory()
			sh := sh
			sh.t = t
			sh.diagnoses(1, "graph", doctor.Failed, "throttled")
		})
	}
}

func TestTheDoctorNamesAMissingGraphPermission(t *testing.T) {
	sh, service := asAdmin(t)
	for _, permission := range []string{"User.Read.All", "GroupMember.Read.All", "Application.Read.All"} {
		service.Issuer.SetGraph(devissuer.GraphOptions{Lacks: []string{permission}})
		service.WithDirectory()
		sh.diagnoses(1, "graph", doctor.Failed, permission)
	}
}

func TestTheDoctorSaysWhichGraphCallsItCouldNotTry(t *testing.T) {
	sh, service := asAdmin(t)
	service.WithDirectory()
	sh.diagnoses(0, "graph", doctor.OK, "Not tried: a group's members", "the lookup of an app")
	service.Import(financeMayRead)
	sh.with("ENTIHUB_TOKEN", service.Token("carol")).diagnoses(0, "graph", doctor.OK, "takes a checker")
	sh.with("ENTIHUB_TOKEN", service.Token("alice")).diagnoses(0, "graph", doctor.Skipped)
}
