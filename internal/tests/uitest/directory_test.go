package uitest

import (
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
)

var alicesID = devissuer.UserNamed("alice").ObjectID

func TestPeopleAndGroupsArePickedByName(t *testing.T) {
	s := startWithDirectory(t, `permissions:
- {users: [alice@contoso.com, lee@contoso.com], domains: HR, entities: [], actions: write}`)
	b := s.signIn("admin", "/ui/permissions")
	b.see("Alice Archer", "Lee Leaver")

	b.press("Add assignments")
	b.typeIn("Users", "archer")
	b.press("Alice Archer alice@contoso.com")
	b.seeValue("Users", "alice@contoso.com")
	b.typeIn("Users", "bob")
	b.press("Bob Baker bob@contoso.com")
	b.seeValue("Users", devissuer.UserNamed("bob").ObjectID)
	b.press("Group")
	b.typeIn("Groups", "fin")
	b.press("Finance " + devissuer.FinanceGroup)
	b.fill("Domain", "HR")
	b.fill("Entities", "Salary")
	b.press("Read")
	b.save()
	b.see("1 added")
}

// withFinanceGroup gives the finance group, which Dan is in, the right to read HR / Salary.
const withFinanceGroup = `permissions:
- {users: [alice@contoso.com, lee@contoso.com], domains: HR, entities: [], actions: write}
- {groups: [` + devissuer.FinanceGroup + `], domains: HR, entities: Salary, actions: read}`

func TestAPersonIsCheckedByDisplayName(t *testing.T) {
	b := startWithDirectory(t, withFinanceGroup).signIn("admin", "/ui/check")
	b.fill("Name or object id", "Dan Dorsey")
	b.fill("Domain", "HR")
	b.fill("Entity", "Salary")
	b.press("Check")
	b.seeAnswers("Allowed", "Denied", "Denied", "Denied", "Denied")
}

func TestAReviewListsThePeopleInGroups(t *testing.T) {
	b := startWithDirectory(t, withFinanceGroup).signIn("admin", "/ui/review?domain=HR")
	b.see("Dan Dorsey", "Gita Guest", "Nightly export", "The account is disabled")
	b.choose("Filter by right", "Write")
	b.seeRows("People with access",
		"Ada Admin admin@contoso.com | All entities | Read Write Approve Read restricted Admin | - | "+
			"Global administrator",
		"Alice Archer alice@contoso.com | All entities | Read Write | - | Own assignment")
	b.choose("Filter by right", "Read")
	saved := string(b.download("Download CSV", "access-HR.csv"))
	if !strings.Contains(saved, `"Dan Dorsey","user","dan@contoso.com","HR","Salary","read","","Finance"`) {
		t.Errorf("the download lacks Dan:\n%s", saved)
	}
}

func TestEachFindingLeadsToItsRemedy(t *testing.T) {
	s := startWithDirectory(t, `permissions:
- {users: [alice@contoso.com, lee@contoso.com], domains: HR, entities: [], actions: write}
- {users: [`+alicesID+`, `+devissuer.UserNamed("lee").ObjectID+`], domains: IT, entities: [], actions: admin}`)
	b := s.signIn("admin", "/ui/permissions/principal?principal=alice@contoso.com")
	b.see("also has 1 assignment under " + alicesID)
	b.press("Findings", "Remove all access "+devissuer.UserNamed("lee").ObjectID, "Review", "Apply 2 changes")
	b.seeNo("Lee Leaver")
	b.press("Move to… alice@contoso.com", "Review", "Apply 2 changes")
	b.see("Nothing found")
}

func TestFindingsWithoutADirectorySayWhatTheyLack(t *testing.T) {
	s := startService(t, `permissions: [{apiKeys: retired, domains: HR, entities: [], actions: read}]`)
	b := s.signIn("admin", "/ui/findings")
	b.see("Accounts were not examined", "Dormant key")
}
