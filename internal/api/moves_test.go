package api_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

const steward = "carol@contoso.com"

func moveUser(list, from, to string) string {
	return fmt.Sprintf(`{%q:[{"from":{"principal":%q},"to":{"principal":%q}}]}`, list, from, to)
}

func renameEntity(from, to string) string {
	return fmt.Sprintf(`{"rename":[{"from":{"domain":"Sales","entity":%q},"to":{"domain":"Sales","entity":%q}}]}`, from,
		to)
}

func TestAnEntitysAdminLearnsNothingFromARename(t *testing.T) {
	c := startCompany(t, start(t), line(steward, "Sales/Pay, Wage", "admin"),
		line(alice, "Sales", "admin"), line(alice, "Sales/Pay", ""))
	for body, secret := range map[string]string{
		renameEntity("Pay", "Wage"):   alice,
		renameEntity("Wage", "Order"): "definition",
	} {
		if answer := c.As("carol").Post(changes, body).Want(http.StatusForbidden).Body; strings.Contains(answer,
			secret) ||
			strings.Contains(answer, "warnings") {
			t.Errorf("%s: %s", body, answer)
		}
	}
}

func TestARefusalForLackOfRightsHasNoWarnings(t *testing.T) {
	c := startCompany(t, start(t), line(steward, "Sales", "admin"))
	answer := c.As("carol").Post(changes, `{"remove":[{"principal":"nobody@x"}],
		"add":[{"users":["b@x"],"domains":["HR"],"entities":["A*"],"actions":["read"]}]}`).Want(http.StatusBadRequest, "wildcard")
	if strings.Contains(answer.Body, `"warnings"`) || strings.Contains(answer.Body, `"accept"`) {
		t.Error(answer.Body)
	}
}

func TestARefusalListsNoCodesIfAnErrorHasNone(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	answer := c.admin.Post(changes, `{"copy":[{"from":{"principal":"nobody@x"},"to":{"principal":"b*@x"}}]}`).
		Want(http.StatusBadRequest, wire.WarnRefusedName, "has no assignments")
	if strings.Contains(answer.Body, `"accept"`) {
		t.Error(answer.Body)
	}
}

func TestAStewardIsToldThatAMoveIsPartial(t *testing.T) {
	c := startCompany(t, start(t), line(steward, "Sales", "admin"), line(alice, "Sales", "read"),
		line(alice, "HR", "read"))
	for _, list := range []string{"copy", "rename"} {
		plan := planOf(c.As("carol").Post(changes+"?dryRun=true", moveUser(list, alice, "b@x")))
		if wantCodes(t, plan.Warnings, wire.WarnPartial); plan.Added != 1 {
			t.Errorf("%s adds %d", list, plan.Added)
		}
	}
}

func TestWhileGraphFailsSomebodyUnknownIsRemovedOrRenamedWithAWarning(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales", "read"))
	c.Issuer.SetGraph(devissuer.GraphOptions{Lacks: []string{"User.ReadBasic.All"}})
	c.WithDirectory()
	for _, body := range []string{removeAlice, moveUser("rename", alice, "b@x")} {
		wantCodes(t, planOf(c.admin.Post(changes+"?dryRun=true", body)).Warnings, wire.WarnUnknownIdentifier)
	}
}

func TestTheNoteAboutOtherIdentifiersIsNotAboutHiddenDomains(t *testing.T) {
	c := startCompany(t, start(t), line(steward, "Sales", "admin"), line(alice, "Sales", "read"),
		line(idOf("dan"), "HR", "read"))
	if note := planOf(c.As("carol").Post(changes, removeAlice)).DirectoryNote; note != "" {
		t.Error(note)
	}
}

func TestARenameJoinsAPersonsTwoAssignmentsInOneScope(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(), line(idOf("alice"), "Sales", "read"),
		line(alice, "Sales", "approve"))
	c.admin.Post(changes, moveUser("rename", alice, "bob@contoso.com")).Want(http.StatusOK,
		`"actions":["read","approve"]`)
}

func TestACopyLeavesOutExpiredAssignments(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales", "read"), line(alice, "HR", "read", "expiresAt: 2020-01-01"))
	c.admin.Post(changes, moveUser("copy", alice, "b@x")).Want(http.StatusOK, `"added":1`)
}

func TestAnImportThatMovesARestrictedColumnSaysThatItIsLifted(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	plan := planOf(postFiles(c.admin, yamlPath, file(salesReader), strings.Replace(orderFile, "Order", "Quote", 1)))
	wantCodes(t, plan.Warnings, wire.WarnRestrictionLifted)
}

func TestAnEntitysAdminGetsNoWarningAboutTheFilterOfTheDomainsAdmin(t *testing.T) {
	c := startCompany(t, start(t), line(steward, "Sales/Trip", "admin"), line(alice, "Sales", "admin"),
		line(alice, "Sales/Trip", "read", `rowFilterDsl: "[At] BETWEEN '2026-01-01' AND '2026-12-31'"`,
			"expiresAt: 2020-01-01"))
	c.As("carol").Post(entities, `{"domain":"Sales","entity":"Trip","columns":[{"name":"At","type":"datetime"}]}`).
		Want(http.StatusCreated, `"warnings":[]`)
}

func TestTheNumberOfDefinitionsIsLimited(t *testing.T) {
	c := startCompany(t, start(t), salesReader)
	var items []string
	for i := range 20_000 {
		items = append(items, fmt.Sprintf(`{"domain":"D%d","entity":"E%d","columns":[{"name":"A","type":"text"}]}`,
			i/100, i))
	}
	c.admin.Do(http.MethodPut, entities,
		`{"items":[`+strings.Join(items, ",")+`]}`).Want(http.StatusRequestEntityTooLarge, "20,000")
}

func TestACallersTokenShowsWhichNameIsItsOwn(t *testing.T) {
	c := startCompany(t, start(t), line(idOf("carol"), "Sales/Order", "admin"), line(idOf("dan"), "Sales", "admin"))
	c.As("carol").Post(permissions, grantRead("carol", "Sales", "Order")).Want(http.StatusCreated)
}

func TestADefinitionThatMovesWithItsFiltersDoesNotWiden(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales/Order", "read", `rowFilterDsl: "[Region] = @user.id"`))
	for _, change := range planOf(c.admin.Post(changes, renameOrder)).Definitions {
		if change.IsWidening() || strings.Contains(change.Effect, "filters") {
			t.Errorf("%s: %s", change.Entity, change.Effect)
		}
	}
}
