package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	entities       = wire.Prefix + "/entities"
	validateFilter = wire.Prefix + "/filters/validate"
	customerTypes  = `{"domain":"Finance","entity":"Customer","columns":[{"name":"TaxId","type":"text","restricted":true},
		{"name":"Rating","type":"enum","values":["weak","fair","excellent"]},{"name":"Since","type":"date"}]}`
	ratedCustomers = `permissions:
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: read, rowFilterDsl: "[Rating] BETWEEN 'weak' AND 'fair'"}
- {users: carol@contoso.com, domains: HR, entities: [], actions: admin}
- {users: dave@contoso.com, domains: Finance, entities: [], actions: read}
`
)

func startDefined(t *testing.T) (*servicetest.Service, servicetest.Client) {
	t.Helper()
	service := start(t)
	admin := service.As("admin")
	admin.Post(entities, customerTypes).Want(http.StatusCreated, `"revision":1`)
	admin.Post(yamlPath+"?strict=true", ratedCustomers).Want(http.StatusOK)
	return service, admin
}

func filtered(text string) string {
	return `{"principal":"bob@contoso.com","domain":"Finance","entity":"Customer","actions":["read"],"rowFilterDsl":"` +
		text + `"}`
}

func TestADefinitionServesEveryKindOfCheck(t *testing.T) {
	service, admin := startDefined(t)
	admin.Post(revisions+"/1/restore?force=true", "").Want(http.StatusOK)
	service.Import(ratedCustomers)
	service.Restart()
	alice := service.As("alice")
	alice.Post(authorize, customer(`"dialect":"sqlite"`)).Want(http.StatusOK, `"hiddenColumns":["TaxId"]`,
		`"params":["weak","fair","weak","fair"]`)
	alice.Post(authorize, customer(`"restrictedColumns":["Notes"],"columns":{"taxid":"text","rating":"text"},`+
		`"row":{"Rating":"fair"}`)).
		Want(http.StatusOK, `"allowed":true`, `"hiddenColumns":["Notes","TaxId","taxid"]`)
	alice.Post(authorize+"/rows",
		customer(`"restrictedColumns":[],"rows":[{"Rating":"excellent"},{"Rating":"weak","TaxId":"1"}]`)).
		Want(http.StatusOK, `"rows":[{"Rating":"weak"}]`)
	alice.Post(authorize, customer(`"filter":"[TaxId] = '1'"`)).Want(http.StatusOK, `"allowed":false`)
	alice.Post(evaluation, `{"subject":{"type":"user","id":"alice@contoso.com"},"action":{"name":"read"},
		"resource":{"type":"finance/customer","id":"1","properties":{"Rating":"fair"}}}`).Want(http.StatusOK, `"decision":true`, `"hiddenColumns":["TaxId"]`)
	service.As("dave").Post(authorize,
		`{"domain":"Finance","entity":"Customer\ufe0f","action":"read"}`).Want(http.StatusOK, `"allowed":false`)
	// Which columns are hidden depends on groups that are not known.
	service.Import(ratedCustomers + "- {groups: auditors, domains: Finance, entities: [], actions: viewrestricted}\n")
	service.As("dave", devissuer.Claim("hasgroups", true)).Post(authorize,
		customer(`"row":{}`)).Want(http.StatusServiceUnavailable)
}

func TestAChecksFilterMustFitTheDefinition(t *testing.T) {
	service, _ := startDefined(t)
	const misfit = `"filter":"[Ratng] = 'fair' OR [Since] > 5","sortColumns":["Snce"]`
	service.As("alice").Post(authorize, customer(misfit)).Want(http.StatusBadRequest, "Did you mean [Rating]?",
		"holds a date", `"field":"sortColumns"`)
	service.As("checker").Post(authorize,
		customer(misfit+`,"subject":{"name":"alice@contoso.com"}`)).Want(http.StatusBadRequest)
	service.As("alice").Post(authorize,
		customer(`"filter":"[City] = 'x'","columns":{"City":"text"}`)).Want(http.StatusOK, `"allowed":true`)
}

func TestASubjectWithNoRightIsOnlyDeniedWhoeverAsks(t *testing.T) {
	service, _ := startDefined(t)
	for _, subject := range []string{`{"name":"bob@contoso.com"}`, `{"token":"` + service.Token("bob") + `"}`} {
		for _, more := range []string{`"filter":"[Ratng] = 1"`, `"sortColumns":["Snce"],"columns":{"a":"text"}`} {
			for _, caller := range []string{"checker", "admin"} {
				check := customer(more + `,"subject":` + subject)
				defined := service.As(caller).Post(authorize, check).Want(http.StatusOK, `"allowed":false`)
				undefined := service.As(caller).Post(authorize, strings.Replace(check, "Customer", "Other", 1))
				if strings.Replace(defined.Body, "Customer", "Other", 1) != undefined.Body {
					t.Errorf("%s can tell a definition from none: %s %s", caller, defined.Body, undefined.Body)
				}
			}
		}
	}
}

func TestADefinitionIsShownOnlyToThoseWithARightOnItsEntity(t *testing.T) {
	service, _ := startDefined(t)
	for user, want := range map[string]bool{"alice": true, "dave": true, "checker": true, "carol": false,
		"bob": false} {
		caller := service.As(user)
		answers := []servicetest.Response{
			caller.Get(entities + "?domain=finance"),
			caller.Post(validateFilter, `{"rowFilterDsl":"[Ratng] = 1","domain":"Finance","entity":"Customer"}`),
		}
		// A check tells only what its subject may know, and the checker has no right of its own.
		if user != "checker" {
			answers = append(answers, caller.Post(authorize, customer(`"filter":"[Ratng] = 1"`)))
		}
		if !want {
			answers = append(answers, caller.Post(permissions, filtered("[Ratng] = 1")),
				caller.Post(permissions+"/changes",
					`{"add":[{"users":["bob@contoso.com"],"domains":["Finance"],"entities":["Customer"],`+
						`"actions":["read"],"rowFilterDsl":"[Ratng] = 1"}]}`))
		}
		for _, got := range answers {
			if body := got.Body; strings.Contains(body, "Rating") != want || !want && strings.Contains(body, "TaxId") {
				t.Errorf("%s got %s", user, body)
			}
		}
	}
}

func TestFiltersAndDefinitionsAreHeldToEachOther(t *testing.T) {
	service, admin := startDefined(t)
	admin.Post(permissions, filtered("[Rating] <> 'Fair'")).Want(http.StatusBadRequest, "Did you mean 'fair'?")
	later := strings.Replace(ratedCustomers, "[Rating]", "[Grade]", 1)
	admin.Post(yamlPath, later).Want(http.StatusBadRequest, "no column [Grade]", `"line":2`)
	admin.Post(yamlPath+"?definitionsPending=true", later).Want(http.StatusBadRequest)
	admin.Post(yamlPath+"?definitionsPending=true&dryRun=true", later).Want(http.StatusOK)

	renamed := strings.Replace(customerTypes, "Rating", "Grade", 1)
	admin.Post(entities, renamed).Want(http.StatusConflict, "alice@contoso.com", "no column [Rating]")
	admin.Post(entities+"?force=true", renamed).Want(http.StatusOK, "lets no record through")
	service.As("alice").Post(authorize,
		customer(`"row":{"Rating":"fair","Grade":"fair"},"dialect":"mysql"`)).Want(http.StatusOK, `"allowed":false`,
		"no column [Rating]")
	admin.Post(yamlPath, admin.Get(yamlPath).Body).Want(http.StatusOK, "no column [Rating]")
}

func TestSettingManyDefinitions(t *testing.T) {
	_, admin := startDefined(t)
	const leave = `{"domain":"HR","entity":"Leave","columns":[{"name":"Days","type":"number"}]}`
	put := func(query string, items ...string) servicetest.Response {
		return admin.Do(http.MethodPut, entities+query, `{"items":[`+strings.Join(items, ",")+`]}`)
	}
	put("", leave, strings.ToLower(leave)).Want(http.StatusBadRequest, "defined twice", "items[1]")
	put("?domain=Finance", leave).Want(http.StatusBadRequest, "not in the domain Finance")
	put("?prune=true&strict=true", leave).Want(http.StatusBadRequest, "no longer restrict TaxId")
	put("?prune=true&dryRun=true", leave).Want(http.StatusOK, `"entity":"Customer","kind":"removed"`,
		`"entity":"Leave","kind":"added"`)
	put("?prune=true&domain=HR", leave).Want(http.StatusOK, `"revision":3`)
	put("", customerTypes, leave).Want(http.StatusOK, `"revision":3`)
	admin.With("If-Match", `"2"`).Post(entities, leave).Want(http.StatusPreconditionFailed)
	admin.Get(wire.Prefix+"/suggestions?field=entity").Want(http.StatusOK, `["Customer","Leave"]`)
	admin.Post(permissions, `{"principal":"bob@contoso.com","domain":"HR","entity":"Laeve",`+
		`"actions":[]}`).Want(http.StatusCreated, `typo for \"Leave\"`)
	admin.Do(http.MethodDelete, entities+"?domain=hr&entity=leave", "").Want(http.StatusNoContent)
	admin.Do(http.MethodDelete, entities+"?domain=hr&entity=leave", "").Want(http.StatusNotFound)
	admin.Get(revisions).Want(http.StatusOK, "Removed the definition of HR/Leave", `"kind":"definition"`)
}

func TestBadDefinitions(t *testing.T) {
	admin := start(t).As("admin")
	columns := func(list string) string { return `{"domain":"D","entity":"E","columns":[` + list + `]}` }
	for body, cause := range map[string]string{
		`{"domain":"D","entity":"*","columns":[{"name":"A","type":"text"}]}`:  "one named entity",
		`{"domain":"D","entity":"E*","columns":[{"name":"A","type":"text"}]}`: "wildcard",
		columns(""): "at least one column",
		columns(strings.Repeat(`{"name":"A","type":"text"},`, 1000) + `{"name":"A","type":"text"}`): "1,000 columns",
		columns(`{"name":"A","type":"text"},{"name":"a ",` +
			`"type":"text"}`): "differ only in case",
		columns(`{"name":"A\u200bB","type":"text"}`):             "invisible",
		columns(`{"name":"A","type":"nvarchar(50)"}`):            "Did you mean text?",
		columns(`{"name":"A","type":"enum"}`):                    "needs its values",
		columns(`{"name":"A","type":"enum","values":["x","X"]}`): "twice",
		columns(`{"name":"A","type":"text","values":["x"]}`):     "only an enum",
		columns(`{"name":"A","type":"text","restriced":true}`):   "restricted",
	} {
		admin.Post(entities, body).Want(http.StatusBadRequest, cause)
	}
}

func TestARenameTakesDefinitionsAlong(t *testing.T) {
	service, admin := startDefined(t)
	rename := func(from, to string) servicetest.Response {
		return admin.Post(permissions+"/changes", `{"rename":[{"from":{`+from+`},"to":{`+to+`}}]}`)
	}
	admin.Post(entities, `{"domain":"Finance","entity":"Vendor","columns":[{"name":"Name",`+
		`"type":"text"}]}`).Want(http.StatusCreated)
	const customers, vendors, clients = `"domain":"Finance","entity":"Customer"`,
		`"domain":"Finance","entity":"Vendor"`, `"domain":"Finance","entity":"Client"`
	rename(customers, vendors).Want(http.StatusConflict, "already has a definition")
	admin.Post(permissions, `{"principal":"bob@contoso.com","actions":["read"],`+
		`"rowFilterDsl":"[Other] = 1",`+clients+`}`).Want(http.StatusCreated)
	rename(vendors, clients).Want(http.StatusConflict, "no column [Other]")
	rename(clients, vendors).Want(http.StatusConflict, "no column [Other]")
	rename(vendors, `"domain":"Finance","entity":"VENDOR"`).Want(http.StatusOK, `"entity":"VENDOR","kind":"changed"`)
	service.As("carol").Post(permissions+"/changes",
		`{"rename":[{"from":{`+vendors+`},"to":{"domain":"HR","entity":"Mine"}}]}`).Want(http.StatusForbidden)

	rename(`"domain":"Finance"`, `"domain":"Treasury"`).Want(http.StatusOK, `"warnings":[]`)
	admin.Get(entities+"?domain=Finance").Want(http.StatusOK, `"items":[]`)
	service.As("alice").Post(authorize, `{"domain":"Treasury","entity":"Customer","action":"read"}`).Want(http.StatusOK,
		`"allowed":true`, `"hiddenColumns":["TaxId"]`)
}

func TestTryingAFilterOnASampleRecord(t *testing.T) {
	_, admin := startDefined(t)
	const scope = `"domain":"Finance","entity":"Customer",`
	admin.Post(validateFilter, `{`+scope+`"rowFilterDsl":"[Rating] > 'fair'",`+
		`"row":{"Rating":"excellent"}}`).Want(http.StatusOK, `"valid":true`, `"passes":true`)
	admin.Post(validateFilter, `{`+scope+`"rowFilterDsl":"[Since] < @today","row":{"Since":"1.2.2020"}}`).
		Want(http.StatusOK, `"valid":true`, `"passes":false`, `"field":"row"`)
	admin.Post(validateFilter, `{`+scope+`"rowFilterDsl":"[Rating] = 'good'"}`).Want(http.StatusOK, `"valid":false`,
		"one of 'weak'")
	admin.Post(validateFilter, `{"rowFilterDsl":"[By] = @user.name","row":{"By":"Bob@contoso.com"},`+
		`"subject":{"name":"bob@contoso.com"}}`).Want(http.StatusOK, `"passes":true`)
	admin.Post(validateFilter, `{"rowFilterDsl":"[By] = @user.name",`+
		`"row":{"By":"admin@contoso.com"}}`).Want(http.StatusOK, `"passes":true`)
}
