package api_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	alice       = "alice@contoso.com"
	removeAlice = `{"remove":[{"principal":"` + alice + `"}]}`
	untilFriday = "expiresAt: " + friday
)

func (c company) idOn(entity string) string {
	return servicetest.Decode[wire.AssignmentList](c.admin.Get(permissions + "?entity=" +
		entity).Want(http.StatusOK)).Items[0].ID
}

func (c company) planRemovalOn(entity string) wire.Change {
	return planOf(c.admin.Post(changes+"?dryRun=true", `{"remove":[{"id":"`+c.idOn(entity)+`"}]}`)).Changes[0]
}

func TestRemovingAFilteredAssignmentWidens(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(), salesReader,
		line("bob@contoso.com", "Sales/Order", "read", `rowFilterDsl: "[Region] = 'EU'"`))
	change := c.planRemovalOn("Order")
	if !*change.Widens || *change.Narrows ||
		change.Effect != "Bob Baker can now read all records of Sales/Order, not only those where [Region] = 'EU'." {
		t.Errorf("got %s", servicetest.JSON(change))
	}
}

func TestGainsAreThoseOfThePersonUnderAllIdentifiers(t *testing.T) {
	c := startCompany(t, start(t).WithDirectory(), line(idOf("alice"), "Sales", "write"),
		line(alice, "Sales/Order", "read"))
	if change := c.planRemovalOn("Order"); !slices.Equal(change.Gains, []string{"write"}) || len(change.Loses) > 0 ||
		*change.Narrows {
		t.Errorf("got %s", servicetest.JSON(change))
	}
}

func TestACutPlanListsWhatWidensFirst(t *testing.T) {
	c := startCompany(t, start(t), line("a@x", "Sales", "read"), line("z@x", "Sales", "read"),
		line("z@x", "Sales/Pay", ""))
	plan := planOf(c.admin.Post(yamlPath+"?dryRun=true&maxChanges=2",
		file(line("b@x", "Sales", "read"), line("z@x", "Sales", "read"))))
	if plan.Widening != 2 || plan.Narrowing != 1 || plan.Changes[0].Before.Principal != "z@x" ||
		plan.Changes[1].After.Principal != "b@x" {
		t.Errorf("got %s", servicetest.JSON(plan))
	}
}

func TestChangesThatDoTheOppositeOfWhatWasAsked(t *testing.T) {
	splitAlice := []string{line(idOf("alice"), "Sales", "write"), line(alice, "Sales/Pay", "")}
	move := func(list, from, to string) string {
		return `{"` + list + `":[{"from":{"principal":"` + from + `"},"to":{"principal":"` + to + `"}}]}`
	}
	for name, test := range map[string]struct {
		stored     []string
		body, code string
	}{
		"a removal that may widen": {splitAlice, removeAlice, wire.WarnRemovalWidens},
		"a rename that may widen the old name": {splitAlice, move("rename", alice, "bob@contoso.com"),
			wire.WarnRenameWidens},
		"a rename that may leave a restriction behind": {splitAlice, move("rename", idOf("alice"), idOf("bob")),
			wire.WarnRenameWidens},
		"a copy that may leave a restriction behind": {splitAlice, move("copy", idOf("alice"), idOf("bob")),
			wire.WarnUnknownIdentifier},
		"a copy that narrows": {
			[]string{line("bob@contoso.com", "Sales", "write"), line(alice, "Sales/Pay", "read")},
			move("copy", alice, "bob@contoso.com"), wire.WarnCopyNarrows,
		},
		"a rename that merges two domains": {
			[]string{line(alice, "Ops", "read"), line("bob@contoso.com", "Fin", "read")},
			`{"rename":[{"from":{"domain":"Ops"},"to":{"domain":"Fin"}}]}`, wire.WarnScopesMerged,
		},
		"a rename into another domain": {
			[]string{line(alice, "Ops/Pay", "read"), line("bob@contoso.com", "Fin", "read")},
			`{"rename":[{"from":{"domain":"Ops","entity":"Pay"},"to":{"domain":"Fin","entity":"Pay"}}]}`,
			wire.WarnScopesMerged,
		},
		"a rename that opens the old name": {
			[]string{line(alice, "Ops", "read"), line(alice, "Ops/Pay", "")},
			`{"rename":[{"from":{"domain":"Ops","entity":"Pay"},"to":{"domain":"Ops","entity":"Wage"}}]}`,
			wire.WarnOldNameOpen,
		},
		"removing an id that is gone": {
			splitAlice, `{"remove":[{"id":"00000000000000000000000000000000"},{"principal":"` + idOf("alice") + `"}]}`,
			wire.WarnNothingRemoved,
		},
	} {
		t.Run(name, func(t *testing.T) {
			c := startCompany(t, start(t), test.stored...)
			refusal := servicetest.Decode[wire.Problem](c.admin.Post(changes+"?strict=true",
				test.body).Want(http.StatusBadRequest))
			if wantCodes(t, refusal.Warnings, test.code); !slices.Equal(refusal.Accept, []string{test.code}) {
				t.Errorf("the refusal needs %v", refusal.Accept)
			}
			c.admin.Post(changes+"?strict=true&accept=lock_out", test.body).Want(http.StatusBadRequest)
			c.admin.Post(changes+"?strict=true&accept="+test.code, test.body).Want(http.StatusOK, `"revision":3`)
		})
	}
}

func TestARemovalKeepsARestrictionThatMattersOnlyLater(t *testing.T) {
	c := startCompany(t, start(t), line("carol@contoso.com", "HR/Pay", "admin"),
		line(alice, "HR", "write"), line(alice, "HR/Pay", "write", untilFriday), line(alice, "HR/Pay", ""))
	c.As("carol").Post(changes, removeAlice).Want(http.StatusOK, `"removed":0`, wire.WarnAssignmentsKept)
}

func TestATemporaryGrantDoesNotSilentlyReplaceAPermanentRestriction(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales", "write"), line(alice, "Sales/Pay", ""))
	const onPay, temporary = `{"principal":"` + alice + `","domain":"Sales","entity":"Pay",`,
		`"actions":["read"],"expiresAt":"` + friday + `"`
	c.admin.Post(permissions+"?force=true", onPay+temporary+"}").Want(http.StatusConflict, `"code":"grant_dropped"`)
	c.admin.Post(permissions+"?dryRun=true", onPay+`"grants":[{`+temporary+"}]}").Want(http.StatusOK,
		wire.WarnRestrictionExpires)
	c.admin.Post(yamlPath+"?dryRun=true",
		file(line(alice, "Sales", "write"), line(alice, "Sales/Pay", "read", untilFriday))).
		Want(http.StatusOK, wire.WarnRestrictionExpires)
	c.admin.Post(permissions+"?strict=true", onPay+`"grants":[{`+temporary+`},{"actions":[]}]}`).Want(http.StatusOK,
		`"widens":true`)
}

func TestRenewingAGrantKeepsTheGrantOfNoActions(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales", "write"), line(alice, "Sales/Pay", ""),
		line(alice, "Sales/Pay", "read", "expiresAt: 2020-01-01"))
	plan := planOf(c.admin.Post(changes,
		`{"add":[{"users":["`+alice+`"],"domains":["Sales"],"entities":["Pay"],"actions":["read"],`+
			`"expiresAt":"`+friday+`"}]}`))
	if grants := plan.Changes[0].After.Grants; len(grants) != 2 || len(grants[0].Actions) > 0 ||
		!grants[0].ExpiresAt.IsZero() {
		t.Errorf("got %+v", grants)
	}
}

func TestARefusalListsEverythingAndEachCodeIsAcceptedAlone(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales/Order", "read", `rowFilterDsl: "[Region] = 'EU'"`))
	body := strings.Replace(openOrder, "Region", "Area", 1)
	refusal := servicetest.Decode[wire.Problem](c.admin.Post(entities+"?strict=true", body).Want(http.StatusConflict))
	wantCodes(t, refusal.Errors, wire.WarnFilterMismatch)
	wantCodes(t, refusal.Warnings, wire.WarnRestrictionLifted)
	c.admin.Post(entities+"?strict=true&accept=filter_mismatch", body).Want(http.StatusBadRequest,
		`"accept":["restriction_lifted"]`)
	c.admin.Post(entities+"?strict=true&accept=restriction_lifted", body).Want(http.StatusConflict,
		`"accept":["filter_mismatch"]`)
	c.admin.Post(entities+"?accept=filter_mismach", body).Want(http.StatusBadRequest, "did you mean filter_mismatch?")
	c.admin.Post(entities+"?strict=true&accept="+strings.Join(refusal.Accept, ","), body).Want(http.StatusOK,
		`"revision":3`)
}

func TestARefusedImportNeedsAllItsCodesAtOnce(t *testing.T) {
	c := startCompany(t, start(t), line("carol@contoso.com", "Sales", "admin"))
	const path = yamlPath + "?domain=Sales&strict=true"
	body := file(line(alice, "Sales/Ord*", "read"))
	refusal := servicetest.Decode[wire.Problem](c.As("carol").Post(path, body).Want(http.StatusBadRequest,
		"invalid_yaml"))
	if want := []string{wire.WarnLockOut, wire.WarnManyRemoved, wire.WarnRefusedName}; !slices.Equal(refusal.Accept,
		want) {
		t.Errorf("the refusal needs %v", refusal.Accept)
	}
	c.As("carol").Post(path+"&accept="+strings.Join(refusal.Accept, ","), body).Want(http.StatusOK, `"revision":3`)
}

func TestAChangeSetListsTheErrorsOfAllItsSteps(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales/Order", "read"), line(alice, "Sales/Sale", "read"))
	refusal := servicetest.Decode[wire.Problem](c.admin.Post(changes, renameOrder[:len(renameOrder)-1]+
		`,"copy":[{"from":{"principal":"nobody@x"},"to":{"principal":"b@x"}}]}`).Want(http.StatusConflict))
	if len(refusal.Errors) != 2 || refusal.Errors[1].Field != "copy[0]" || refusal.Accept != nil {
		t.Errorf("got %+v", refusal)
	}
}

func TestATemporaryAdminCannotLiftARestrictionThatWillApplyToHer(t *testing.T) {
	c := startCompany(t, start(t), line(alice, "Sales", "read"), line(alice, "Sales", "admin", untilFriday))
	c.As("alice").Do(http.MethodDelete, entities+"?domain=Sales&entity=Order", "").Want(http.StatusForbidden, "ends at")
	c.As("alice").Post(changes, renameOrder).Want(http.StatusForbidden, "ends at")
	c.As("alice").Post(entities, strings.Replace(orderDefinition, "Order", "Quote", 1)).Want(http.StatusCreated)
}

func TestAKeyThatExpiresIsAnAdminWhoseRightEnds(t *testing.T) {
	c := startCompany(t, start(t), line("deploy", "Sales", "admin"))
	key := c.Anonymous().With(wire.APIKeyHeader,
		c.NewKey(wire.KeyInput{Name: "deploy", ExpiresAt: new(friday + "T00:00:00Z")}).Secret)
	const bob = `{"principal":"bob@contoso.com","domain":"Sales",`
	key.Post(permissions, bob+`"actions":["admin"]}`).Want(http.StatusForbidden, "ends at "+friday)
	key.Post(permissions, bob+`"actions":["write"]}`).Want(http.StatusCreated)
	key.Post(permissions, bob+`"grants":[{"actions":["admin"],"expiresAt":"`+friday+`"}]}`).Want(http.StatusOK)
}

func TestARefusalRevealsNothingOfWhatTheCallerMayNotSee(t *testing.T) {
	for name, test := range map[string]struct{ path, body, secret string }{
		"a copy": {changes, `{"copy":[{"from":{"principal":"` + alice +
			`","domain":"Mergers"},"to":{"principal":"b@x"}}]}`, line(alice, "Mergers", "read")},
		"a rename": {changes, `{"rename":[{"from":{"principal":"` + alice + `"},"to":{"principal":"b@x"}}]}`,
			line(alice, "Mergers", "read")},
		"a domain's rename": {changes, `{"rename":[{"from":{"domain":"Mergers"},"to":{"domain":"M"}}]}`,
			line(alice, "Mergers", "read")},
		"a refused name": {permissions, `{"principal":"` + alice +
			`","domain":"Mergers","entity":"A*","actions":["read"]}`, line(alice, "Mergers/A*", "read")},
		"a typo": {
			changes, `{"add":[{"users":["b@x"],"domains":["Sales"],"entities":["Order"],"actions":["read"]},` +
				`{"users":["b@x"],"domains":["Merger"],"entities":[],"actions":["read"]}]}`,
			line(alice, "Mergers", "read"),
		},
	} {
		t.Run(name, func(t *testing.T) {
			var answers []string
			for _, secret := range []string{line(alice, "Other", "read"), test.secret} {
				c := startCompany(t, start(t), line("carol@contoso.com", "Sales/Order", "admin"), secret)
				problem := servicetest.Decode[wire.Problem](c.As("carol").Post(test.path+"?dryRun=true", test.body))
				problem.TraceID = ""
				answers = append(answers, servicetest.JSON(problem))
			}
			if answers[0] != answers[1] || !strings.Contains(answers[0], `"status":4`) {
				t.Errorf("without the secret: %s\nwith it: %s", answers[0], answers[1])
			}
		})
	}
}

func TestAnEntitysAdminIsNotShownTheFilterOfTheDomainsAdmin(t *testing.T) {
	c := startCompany(t, start(t), line("carol@contoso.com", "Sales/Order", "admin"), line(alice, "Sales", "admin"),
		line(alice, "Sales/Order", "read", `rowFilterDsl: "[Secret] = 'Falcon'"`))
	// The filter did not fit before either, so this changes nothing for the domain's admin.
	wider := strings.Replace(orderDefinition, "[{", `[{"name":"Total","type":"number"},{`, 1)
	if body := c.As("carol").Post(entities, wider).Want(http.StatusConflict,
		"one of the domain's admins").Body; strings.Contains(body, "Falcon") {
		t.Errorf("the refusal shows the filter: %s", body)
	}
	c.As("carol").Post(entities+"?force=true", openOrder).Want(http.StatusForbidden, "admin of Sales")
}

func TestADefinitionWarnsOfStoredFiltersThatItsTypesMakeSuspicious(t *testing.T) {
	c := startCompany(t, start(t),
		line(alice, "Sales/Trip", "read", `rowFilterDsl: "[At] BETWEEN '2026-01-01' AND '2026-12-31'"`))
	const trip = `{"domain":"Sales","entity":"Trip","columns":[{"name":"At","type":"datetime"}`
	c.admin.Post(entities, trip+"]}").Want(http.StatusCreated, wire.WarnSuspiciousFilter, "midnight")
	c.admin.Post(entities+"?strict=true", trip+`,{"name":"Sum","type":"number"}]}`).Want(http.StatusOK)
}
