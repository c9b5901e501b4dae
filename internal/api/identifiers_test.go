package api_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

const aliceRenamed = "alice.new@contoso.com"

func (c company) renameAlice() {
	user := devissuer.UserNamed("alice")
	c.Issuer.RemoveUser("alice")
	user.Name = aliceRenamed
	c.Issuer.AddUser(user)
	c.Restart()
}

func TestATemporaryAdminGivesHerselfNothingUnderANameThatOnlyOneSourceKnows(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(),
		line(idOf("alice"), "Sales", "admin", untilFriday), line(idOf("alice"), "Sales", "read"),
		line(alice, "Sales/Pay", ""),
		line(idOf("alice"), "HR", "admin", untilFriday))
	withOldToken := c.As("alice")
	c.renameAlice()
	withOldToken.Post(permissions, `{"principal":"`+aliceRenamed+`","domain":"HR","actions":["write"]}`).
		Want(http.StatusForbidden, "ends at")
	withOldToken.Post(permissions, `{"principal":"`+alice+`","domain":"HR","actions":["write"]}`).
		Want(http.StatusForbidden, "ends at")
}

func TestAPersonIsRemovedAndFoundUnderAFormerName(t *testing.T) {
	for _, name := range []string{alice, aliceRenamed, idOf("alice")} {
		t.Run(name, func(t *testing.T) {
			c := startCompany(t, start(t).WithDirectory(), line(idOf("alice"), "HR", "admin"),
				line(alice, "Sales", "read"))
			c.renameAlice()
			// This write makes the store remember the new name.
			c.admin.Post(permissions, `{"principal":"`+aliceRenamed+`","domain":"IT",`+
				`"actions":["read"]}`).Want(http.StatusCreated)
			c.Restart()
			c.admin.Post(changes+"?strict=true", `{"remove":[{"principal":"`+name+`"}]}`).Want(http.StatusOK,
				`"removed":3`)
			if got := revisionNumbers(c.admin.Get(revisions + "?domain=Sales&principal=" + name)); !slices.Equal(got,
				[]uint64{4, 2}) {
				t.Errorf("the history has %v", got)
			}
		})
	}
}

func TestAnEntitysAdminIsNotHeldBackByUsersWhoCannotBeTheDomainsAdmin(t *testing.T) {
	lines := []string{line("carol@contoso.com", "Sales/Order", "admin"), line(idOf("dan"), "Sales", "admin")}
	for i := range 230 {
		lines = append(lines, line(fmt.Sprintf("gone%d@contoso.com", i), "Sales/Order", "read"))
	}
	c := startCompany(t, start(t).WithDirectory(), lines...)
	c.As("carol").Post(entities, openOrder).Want(http.StatusOK)
	const remove = `{"remove":[{"principal":"gone7@contoso.com"}]}`
	c.As("carol").Post(changes+"?dryRun=true", remove).Want(http.StatusOK, `"removed":1`)
	waysToLoseAlice["Graph is turned off"](c)
	c.As("carol").Post(changes, remove).Want(http.StatusOK, `"removed":0`, "may be, an admin of Sales")
}

func TestAPlanWarnsIfItsImportersKeyWillBeRefused(t *testing.T) {
	deploy := line("deploy", "Sales", "admin")
	c := startCompany(t, start(t), deploy)
	const plan = yamlPath + "?domain=Sales&dryRun=true&importer=deploy"
	c.NewKey(wire.KeyInput{Name: "deploy", ExpiresAt: new(friday + "T00:00:00Z")})
	c.As("checker").Post(plan, file(deploy, line(alice, "Sales", "admin"))).
		Want(http.StatusOK, wire.WarnImporterRefused, "when your API key expires")
	c.As("checker").Post(plan+"&strict=true", file(deploy, line(alice, "Sales", "write"))).Want(http.StatusOK)
}
