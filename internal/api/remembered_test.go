package api_test

import (
	"net/http"
	"net/url"
	"slices"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// startWithSplitAlice stores assignments under both of Alice's identifiers while the directory knows her.
func startWithSplitAlice(t *testing.T) company {
	t.Helper()
	return startCompany(t, start(t).WithDirectory(),
		line(idOf("alice"), "Sales", "write"), line(alice, "Sales/Pay", ""), line(idOf("alice"), "HR", "admin"),
		line("carol@contoso.com", "HR", "read"))
}

var waysToLoseAlice = map[string]func(company){
	"her account is deleted": func(c company) { c.Issuer.RemoveUser("alice"); c.Restart() },
	"Graph is turned off":    func(c company) { c.Restart(servicetest.Setting{Name: "ENTIHUB_GRAPH_URL", Value: ""}) },
	"Graph refuses": func(c company) {
		c.Issuer.SetGraph(devissuer.GraphOptions{Lacks: []string{"User.ReadBasic.All"}})
		c.Restart()
	},
}

func TestALeaverIsRemovedAndFoundUnderEveryIdentifier(t *testing.T) {
	for name, lose := range waysToLoseAlice {
		t.Run(name, func(t *testing.T) {
			c := startWithSplitAlice(t)
			lose(c)
			c.admin.Post(access, `{"subject":{"name":"`+alice+`"}}`).Want(http.StatusOK, `"domain":"HR"`)
			c.admin.Get(permissions+"?names=true&q=archer").Want(http.StatusOK, `"total":3`,
				`"displayName":"Alice Archer"`)
			c.admin.Get(directory+"?q=archer").Want(http.StatusOK, `"remembered":true`)
			c.admin.Post(changes+"?strict=true", removeAlice).Want(http.StatusOK, `"removed":3`, `"widening":0`,
				"Alice Archer can no longer")
			for _, name := range []string{alice, idOf("alice"), "alice archer"} {
				if got := revisionNumbers(c.admin.Get(revisions + "?domain=HR&principal=" +
					url.QueryEscape(name))); !slices.Equal(got, []uint64{3, 2}) {
					t.Errorf("%s finds %v", name, got)
				}
			}
		})
	}
}

func TestARenameMovesAllOfAPersonsIdentifiers(t *testing.T) {
	c := startWithSplitAlice(t)
	c.admin.Post(changes+"?strict=true",
		`{"rename":[{"from":{"principal":"`+alice+`"},"to":{"principal":"bob@contoso.com"}}]}`).Want(http.StatusOK)
	c.want("bob", "write", "Sales/Pay", "no")
	c.want("bob", "write", "Sales/Quote", "yes")
	c.want("alice", "read", "Sales/Pay", "no")
}

func TestTwoIdentifiersInOneScopeCanBeMerged(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(), line(idOf("alice"), "Sales", "read"),
		line(alice, "Sales", "approve"))
	c.admin.Post(changes+"?strict=true",
		`{"rename":[{"from":{"principal":"`+alice+`"},"to":{"principal":"`+idOf("alice")+`"}}]}`).
		Want(http.StatusOK, `"changed":1,"removed":1`, `"widening":0,"narrowing":0`)
}

func TestTheDirectoryWinsWhenANameGoesToSomebodyElse(t *testing.T) {
	c := startWithSplitAlice(t)
	c.Issuer.RemoveUser("alice")
	c.Issuer.AddUser(devissuer.User{Name: alice, DisplayName: "Alice Newhire", ObjectID: idOf("newhire"),
		Roles: []string{"entihub.user"}})
	c.Restart()
	if got := effects(c.admin.Post(changes+"?dryRun=true",
		`{"remove":[{"principal":"`+idOf("alice")+`"}]}`)); len(got) != 2 {
		t.Errorf("the leaver's removal touches the new account's name: %q", got)
	}
}

func TestRememberedPeopleNeverAffectADecisionOrARightsCheck(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(),
		line(idOf("alice"), "Sales", "admin"), line("carol@contoso.com", "Sales/Order", "admin"),
		line("bob@contoso.com", "HR", "read"))
	waysToLoseAlice["Graph is turned off"](c)
	c.admin.Post(authorize, `{"subject":{"name":"`+alice+`"},"domain":"Sales","action":"read"}`).Want(http.StatusOK,
		`"allowed":false`)
	c.As("carol").Post(permissions, grantRead("bob", "Sales", "Order")).Want(http.StatusForbidden, "another identifier")
}

func TestTheServiceSaysWhenItCannotFindALeaversOtherIdentifier(t *testing.T) {
	c := startCompany(t, start(t), line(idOf("alice"), "HR", "admin"), line(alice, "Sales", "read"))
	c.admin.Post(changes+"?dryRun=true&strict=true", removeAlice).Want(http.StatusOK,
		`"directoryNote":"assignments of user alice@contoso.com under another`)
	c.Issuer.RemoveUser("alice")
	c.WithDirectory()
	wantCodes(t, planOf(c.admin.Post(changes+"?dryRun=true", removeAlice)).Warnings, wire.WarnUnknownIdentifier)
}

func TestAnImportRemembersPeopleWhoWereStoredEarlier(t *testing.T) {
	lines := []string{line(idOf("alice"), "HR", "admin"), line(alice, "Sales", "read")}
	c := startCompany(t, start(t), lines...)
	c.WithDirectory().Import(file(append(lines, salesReader)...))
	waysToLoseAlice["her account is deleted"](c)
	c.admin.Post(changes+"?strict=true", removeAlice).Want(http.StatusOK, `"removed":2`)
}

func TestAStewardFindsOnlyRememberedPeopleWhomItMaySee(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(), line(alice, "HR", "read"),
		line("carol@contoso.com", "Sales", "admin"))
	waysToLoseAlice["her account is deleted"](c)
	c.As("carol").Get(directory+"?q=archer").Want(http.StatusOK, `"items":[]`)
}
