package cli

import (
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
)

func TestPeopleAndGroupsByName(t *testing.T) {
	sh, service := asAdmin(t)
	sh.run(1, "findings").says("ENTIHUB_GRAPH_URL", "--no-directory")
	sh.run(0, "findings --no-directory --exit-code").says("0 findings")
	sh.run(0, "permissions grant --group Analysts --domain IT --action read").says("not an object id")
	service.WithDirectory()

	sh.run(0, "permissions grant --group finance --user lee@contoso.com --domain HR --action read").prints("group "+devissuer.FinanceGroup+" (Finance) on HR", "(Lee Leaver)")
	sh.run(0, "permissions list --group Finance --names").prints("(Finance)")
	sh.run(0, "permissions export --names").prints("# Finance")
	sh.run(3, "check --user dan@contoso.com --domain HR --action read")
	sh.run(0, "check --user dan@contoso.com --lookup --domain HR --action read")
	sh.run(3, "check --user dan --lookup --domain HR --action read").prints("no such account")
	sh.run(0, "access --user lee@contoso.com --lookup").prints("HR").says("disabled")
	sh.run(0, "access --domain HR --entities --people --csv").prints("Dan Dorsey,dan@contoso.com,Finance,HR,*,read", "global administrator").says("lee@contoso.com (Lee Leaver) is not listed")
	sh.run(3, "findings --exit-code").prints("disabled_account", "remove all their access")
	sh.run(0, "doctor").prints("users, groups and apps")

	// The name under which assignments are stored stays a name.
	sh.run(0, "permissions revoke --group Analysts --domain IT").prints("- group Analysts on IT")
	service.Issuer.AddGroup(devissuer.Group{ID: "abcdef00-0000-4000-8000-000000000001", DisplayName: "Controllers"})
	sh.run(1, "permissions grant --group Controllers --domain HR --action read").says("2 groups are named", devissuer.ControllersGroup)
}
