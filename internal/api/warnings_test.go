package api_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const stock = `permissions:
- {users: [ida@x.example, 3f2a9c1e-7b4d-4e8a-9f60-1c2d3e4f5a6b], domains: Stock, entities: [], actions: write}
- {users: ida@x.example, domains: Stock, entities: Pallet, actions: read}
`

func TestEveryWayToWriteKeepsTheSameRules(t *testing.T) {
	service := start(t)
	service.Import(stock)
	admin := service.As("admin")
	for _, c := range []struct {
		kind, principal, domain, entity, filter string
		refused                                 bool
		says                                    string
	}{
		{"user", "ida@x.example", "Stock", "“Bin”", "", false, `was read as \"Bin\"`},
		{"user", "Ida Berg <ida@x.example>", "Stock", "Bin", "", false, `was read as \"ida@x.example\"`},
		{"user", "ida@x.example", "Stock", "Stock/Bin", "", false, "starts with its domain"},
		{"user", "ida@x.example", "Sotck", "*", "", false, `a typo for \"Stock\"`},
		{"user", "jon@x.example", "Stock", "Bin", "", false, "only until they are renamed"},
		{"group", "Pickers", "Stock", "Bin", "", false, "is not an object id"},
		{"user", "ida@x.example", "Stock", "Bin", "[Code] NOT LIKE 'X*'", false, "X*"},
		{"user", "ida@x.example", "Stock", "Bi*", "", true, "wildcard"},
		{"user", "*@x.example", "Stock", "Bin", "", true, "wildcard"},
		{"user", "ida@x.example", "$(Area)", "Bin", "", true, "variable"},
		{"user", "ida@x.example", "Stock", "Bin\ufe0f", "", true, "U+FE0F"},
		{"user", "ida@x.example", "Stock", "Bin", "[By] <> 'CORP\tim'", true, "backslash"},
		{"user", "ida@x.example", "Stock", "Bin", "[Due] < '1.2.2031'", true, "ISO"},
	} {
		terms := `"actions":["read"]`
		if c.filter != "" {
			terms += `,"rowFilterDsl":` + servicetest.JSON(c.filter)
		}
		principal, domain, entity := servicetest.JSON(c.principal), servicetest.JSON(c.domain),
			servicetest.JSON(c.entity)
		entry := fmt.Sprintf(`{"%ss":[%s],"domains":[%s],"entities":[%s],%s}`, c.kind, principal, domain, entity, terms)
		for path, body := range map[string]string{
			permissions: fmt.Sprintf(`{"principalType":%q,"principal":%s,"domain":%s,"entity":%s,%s}`, c.kind,
				principal, domain, entity, terms),
			changes:  `{"add":[` + entry + `]}`,
			yamlPath: stock + "- " + entry,
		} {
			if c.refused {
				admin.Post(path, body).Want(http.StatusBadRequest, c.says)
				path += "?force=true&"
			} else {
				path += "?"
			}
			admin.Post(path+"dryRun=true", body).Want(http.StatusOK, `"warnings":[{`, c.says)
			admin.Post(path+"strict=true", body).Want(http.StatusBadRequest, "has_warnings", c.says)
		}
	}
	admin.Post(yamlPath+"?strict=true", stock).Want(http.StatusOK, `"revision":1,`, `"warnings":[]`)
	admin.Post(permissions+"?strict=true",
		`{"principal":"ida@x.example","domain":"Stock","entity":"Top 5%","actions":[]}`).Want(http.StatusCreated,
		`"warnings":[]`)
}

func TestAMendedNameIsTheOneThatDecides(t *testing.T) {
	service := start(t)
	service.Import(stock + "- {users: 'Ida <ida@x.example>; jon@x.example', domains: Stock, entities: [“Bin”], " +
		"actions: []}\n---\n")
	checker := service.As("checker")
	for _, name := range []string{"ida@x.example", "Ida Berg <ida@x.example>"} {
		checker.Post(authorize, `{"subject":{"name":"`+name+`"},"domain":"Stock","entity":"Lot",`+
			`"action":"read"}`).Want(http.StatusOK, `"allowed":true`)
		checker.Post(authorize, `{"subject":{"name":"`+name+`"},"domain":"Stock","entity":"Bin",`+
			`"action":"read"}`).Want(http.StatusOK, `"allowed":false`)
	}
	checker.Post(authorize, `{"subject":{"name":"ida@x.example"},"domain":"Stock","entity":"Bin\ufe0f",`+
		`"action":"read"}`).Want(http.StatusOK, `"allowed":false`, "U+FE0F")
	checker.Post(authorize, `{"subject":{"id":"3f2a9c1e-7b4d-4e8a-9f60-1c2d3e4f5a6b","name":"ida\ufe0f@x.example"},`+
		`"domain":"Stock","entity":"Bin","action":"read"}`).
		Want(http.StatusBadRequest, "subject.name")
	service.As("admin").Post(permissions,
		`{"principal":"a@x.example; b@x.example","domain":"Stock","actions":["read"]}`).Want(http.StatusBadRequest,
		"2 principals")
}

func TestWhatWasForcedInStillImportsAndCanBeRenamed(t *testing.T) {
	service := start(t)
	service.Import(stock + `- {users: ida@x.example, domains: Stock, entities: "Bi*", actions: read, ` +
		`rowFilterDsl: "[At] < 'now'"}`)
	admin := service.As("admin")
	admin.Post(yamlPath, admin.Get(yamlPath).Body).Want(http.StatusOK, `"revision":1,`, `"unchanged":4`,
		"already stored", "'now'")
	admin.Post(changes, `{"rename":[{"from":{"domain":"Stock","entity":"Bi*"},"to":{"domain":"Stock",`+
		`"entity":"Bin"}}]}`).Want(http.StatusOK, `"added":1`, `"removed":1`)
}

func TestARefusedFileStillShowsItsWarnings(t *testing.T) {
	const file = "permissions:\n- users: ida@x.example;\n  domains: Stock\n  entities: [Bi*]\n  actions: read\n"
	problem := servicetest.Decode[wire.Problem](start(t).As("admin").Post(yamlPath, file).Want(http.StatusBadRequest))
	if len(problem.Errors) != 1 || problem.Errors[0].Line != 4 || len(problem.Warnings) != 1 ||
		problem.Warnings[0].Line != 2 {
		t.Errorf("got %+v", problem)
	}
}

func TestAnImportThatRemovesMuchSaysHowMuch(t *testing.T) {
	service := start(t)
	service.Import(stock + "- {users: [a@x, b@x], domains: [Fleet, Yard], entities: [], actions: read}")
	admin := service.As("admin")
	admin.Post(yamlPath+"?dryRun=true", stock).Want(http.StatusOK, "2 of them, starting with Fleet, with 4 assignments",
		"removes 4 of the 7")
	admin.Post(yamlPath+"?strict=true&domain=Stock", stock).Want(http.StatusOK)
	admin.Post(yamlPath+"?strict=true&domain=Fleet",
		"permissions: [{users: a@x, domains: Fleet, entities: [], actions: read}]").Want(http.StatusOK, `"removed":1`)
}

func TestACheckersPlanWarnsOfALockOut(t *testing.T) {
	service := start(t)
	service.Import(stock + "- {apiKeys: deploy, domains: Stock, entities: [], actions: admin}")
	const plan = yamlPath + "?domain=Stock&dryRun=true"
	service.As("checker").Post(plan, stock).Want(http.StatusOK, "API key deploy loses admin on Stock")
	service.As("checker").Post(plan+"&importer=deploy", stock).Want(http.StatusOK, `"needsForce":true`, "force=true")
	service.As("checker").Post(plan+"&importer=other", stock).Want(http.StatusOK, `"warnings":[]`)
}

func TestVariablesAreFilledAsText(t *testing.T) {
	service := start(t)
	admin := service.As("admin")
	plan := func(entity, filter string, variables ...string) servicetest.Response {
		file := fmt.Sprintf("permissions:\n- apiKeys: etl-${ENV}\n  domains: Stock\n  entities: %q\n  actions: "+
			"read\n  rowFilterDsl: %q", entity, filter)
		return admin.Post(yamlPath+"?dryRun=true&"+url.Values{"var": append(variables, "ENV=test")}.Encode(), file)
	}
	plan("${E}", "[${C}] = '${V}'", "E=Bin", "C=a] OR [b", "V=x' OR 'a'='a").Want(http.StatusOK, `"etl-test"`, `"Bin"`,
		`[a]] OR [b] = 'x'' OR ''a''=''a'`)
	plan("Bin", "[A] = ${V}", "V=1 OR TRUE").Want(http.StatusBadRequest, "rowFilterDsl")
	plan("Bin", "[A] LIKE '${V}-%'", "V=%").Want(http.StatusBadRequest, "wildcard")
	plan("Bin", "[A] <> '${V}'").Want(http.StatusBadRequest, "${V}")
	plan("${E}", "[A] = 1").Want(http.StatusBadRequest, "not filled in")
	plan("${E}", "[A] = 1", "E=*").Want(http.StatusBadRequest, "cannot stand for the whole domain")
	for _, variable := range []string{"V", "V=", "1V=x", "ENV=again", "V=" + strings.Repeat("x", 3000)} {
		plan("Bin", "[A] = 1", variable).Want(http.StatusBadRequest, `"field":"var"`)
	}
}

func TestAPlanForOneDomainHoldsUntilThatDomainChanges(t *testing.T) {
	service := start(t)
	service.Import(stock)
	admin, file := service.As("admin"), stock+"- {users: ida@x.example, domains: Stock, entities: Bin, actions: []}"
	admin.Post(permissions, `{"principal":"a@x","domain":"Fleet","actions":["read"]}`).Want(http.StatusCreated)
	for _, version := range []string{"0", "3", "x", ""} {
		admin.With("If-Match", version).Post(yamlPath+"?domain=Stock", file).Want(http.StatusPreconditionFailed)
	}
	planned := admin.With("If-Match", "1")
	planned.Post(yamlPath, file).Want(http.StatusPreconditionFailed)
	planned.Post(yamlPath+"?domain=Stock", file).Want(http.StatusOK, `"revision":3`)
	planned.Post(yamlPath+"?domain=Stock", stock).Want(http.StatusPreconditionFailed)
}
