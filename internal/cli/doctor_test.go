package cli

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/doctor"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// diagnoses runs the doctor, and requires one check to end with this status and these texts.
func (s shell) diagnoses(code int, check string, status doctor.Status, texts ...string) {
	s.t.Helper()
	got := s.run(code, "doctor")
	for line := range strings.Lines(got.stdout) {
		if words := strings.Fields(line); words[1] == check && words[0] == string(status) {
			wantTexts(s.t, line, texts...)
			return
		}
	}
	s.t.Fatalf("want %s to be %s:\n%s", check, status, got.stdout)
}

func TestTheDoctorFindsNothingWrongWithAGoodInstallation(t *testing.T) {
	sh, service := asAdmin(t)
	token := service.Token("admin", devissuer.Claim("groups", []string{devissuer.AnalystsGroup}))
	got := sh.with("ENTIHUB_TOKEN", token).run(0, "doctor --json")
	checks := decode[struct{ Checks []doctor.Finding }](got).Checks
	if len(checks) != 8 || strings.Contains(got.stdout, token) {
		t.Fatalf("got %s", got.stdout)
	}
	for _, finding := range checks[:7] {
		if finding.Status != doctor.OK {
			t.Errorf("got %+v", finding)
		}
	}
}

func TestTheDoctorExplainsWhatAnswersInPlaceOfTheService(t *testing.T) {
	sh, service := asAdmin(t)
	for status, remedy := range map[int]string{
		http.StatusOK: "not EntiHub", http.StatusNotFound: "make publish", http.StatusForbidden: "private network",
		http.StatusUnauthorized: "App Service authentication", http.StatusBadGateway: "EntiHub cannot run",
	} {
		other := sh.through(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
			if r.Header.Get("Authorization") != "" {
				t.Error("a credential went to what is not EntiHub")
			}
			w.WriteHeader(status)
			fmt.Fprint(w, "<html>")
		})
		other.diagnoses(1, "address", doctor.Failed, remedy)
		other.diagnoses(1, "roles", doctor.Skipped)
	}
	service.Stop()
	sh.diagnoses(1, "address", doctor.Failed, "cannot reach", "entihub dev")
}

func TestTheDoctorNamesWhatIsWrongWithACaller(t *testing.T) {
	sh, service := asAdmin(t)
	service.WithDirectory()
	claim := devissuer.Claim
	as := func(user string, options ...devissuer.TokenOption) shell {
		return sh.with("ENTIHUB_TOKEN", service.Token(user, options...))
	}
	sh.with("ENTIHUB_TOKEN", "").diagnoses(1, "sign-in", doctor.Failed, "no credentials", "entihub login")
	as("admin", devissuer.Lifetime(-1e12)).diagnoses(1, "sign-in", doctor.Failed, "ENTIHUB_TOKEN", "expired")
	as("admin", devissuer.Audience(devissuer.DataServiceID)).diagnoses(1, "sign-in", doctor.Failed,
		"It is for "+devissuer.DataServiceID, "it is "+devissuer.ClientID)
	as("norole").diagnoses(1, "roles", doctor.Failed, "entihub.user", devissuer.UserNamed("norole").ObjectID)
	as("norole", devissuer.AppOnly()).diagnoses(1, "roles", doctor.Failed, "24 hours")
	as("admin", claim("roles", []string{"Admin"})).diagnoses(1, "roles", doctor.Failed, "it has Admin")
	as("alice", claim("acct", nil), claim("xms_edov", nil)).diagnoses(0, "claims", doctor.Warning, "lacks acct, xms_edov.")
	as("alice", claim("upn", nil), claim("email", nil)).diagnoses(0, "claims", doctor.Warning, "lacks email, upn.", "no mail address")
	as("checker", devissuer.AppOnly(), claim("idtyp", nil)).diagnoses(0, "claims", doctor.Warning, "idtyp")
	as("alice").diagnoses(0, "groups", doctor.Warning, "groupMembershipClaims")
	as("bob", devissuer.Overage()).diagnoses(0, "groups", doctor.OK, "too many")

	key := sh.with("ENTIHUB_API_KEY", service.NewKey(wire.KeyInput{Name: "probe"}).Secret)
	key.diagnoses(0, "sign-in", doctor.OK, "ENTIHUB_API_KEY")
	key.diagnoses(0, "claims", doctor.Skipped, "API key")
}

func TestTheDoctorNamesAWrongSetting(t *testing.T) {
	sh, service := asAdmin(t)
	service.Restart(servicetest.Setting{Name: "ENTIHUB_CLIENT_SECRET"}, servicetest.Setting{Name: "ENTIHUB_GRAPH_URL"})
	sh.diagnoses(0, "admin-ui", doctor.Warning, "ENTIHUB_CLIENT_SECRET")
	sh.with("ENTIHUB_TOKEN", service.Token("bob", devissuer.Overage())).diagnoses(1, "groups", doctor.Failed, "ENTIHUB_GRAPH_URL")

	service.Restart(servicetest.Setting{Name: "ENTIHUB_CLIENT_SECRET", Value: "s"}, servicetest.Setting{Name: "ENTIHUB_BASE_URL", Value: "https://hub.invalid"})
	sh.diagnoses(0, "admin-ui", doctor.Warning, "moves to https://hub.invalid.", "ENTIHUB_BASE_URL")

	service.Restart(servicetest.Setting{Name: "ENTIHUB_AUTHORITY", Value: service.Issuer.URL + "/nothing/here"})
	sh.diagnoses(1, "health", doctor.Failed, "signing keys", "ENTIHUB_TENANT_ID")
}
