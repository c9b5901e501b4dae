package api_test

import (
	"net/http"
	"strings"
	"testing"
)

const filteredCustomers = `permissions:
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: read, rowFilterDsl: "[Country] = 'SK'"}
- {groups: owners, domains: Finance, entities: Customer, actions: [read, viewrestricted], rowFilterDsl: "[Owner] = @user.name"}
`

func customer(fields string) string {
	return `{"domain":"Finance","entity":"Customer","action":"read",` + fields + `}`
}

func TestADecisionCarriesItsFilterAndSQL(t *testing.T) {
	service := start(t)
	service.Import(filteredCustomers)
	alice, admin := service.As("alice"), service.As("admin")
	const inNitra = `"filter":"[City] = 'Nitra'","dialect":"postgres","restrictedColumns":["Iban"]`
	alice.Post(authorize, customer(inNitra)).Want(http.StatusOK, `"allowed":true`, `"hiddenColumns":["Iban"]`,
		`"rowFilterDsl":"([Country] = 'SK') AND ([City] = 'Nitra')"`, `"where":"((\"Country\" = $1 AND`,
		`"params":["SK","SK","Nitra","Nitra"]`)
	admin.Post(authorize, customer(inNitra+`,"firstParam":3`)).Want(http.StatusOK, `"rowFilterDsl":"[City] = 'Nitra'"`,
		"$3", `"hiddenColumns":[]`)
	admin.Post(authorize, customer(`"dialect":"sqlite"`)).Want(http.StatusOK, `{"where":"(1=1)","params":[]}`)
	service.As("bob").Post(authorize, customer(inNitra)).Want(http.StatusOK, `"allowed":false`,
		`{"where":"(1=0)","params":[]}`, `"hiddenColumns":["Iban"]`)

	alice.Post(authorize, customer(`"row":{"country":"SK"}`)).Want(http.StatusOK, `"allowed":true`)
	alice.Post(authorize, customer(`"row":{"Country":"CZ"}`)).Want(http.StatusOK, `"allowed":false`)
	alice.Post(authorize, customer(`"row":{"Country":"SK"},"columns":{"Country":"number"}`)).Want(http.StatusOK,
		`"allowed":false`)
	alice.Post(authorize, customer(`"filter":"[IBAN ] LIKE 'SK%'","restrictedColumns":["Iban"]`)).Want(http.StatusOK,
		`"allowed":false`, "restricted column")
	admin.Post(authorize, `{"domain":"Finance","action":"fly"}`).Want(http.StatusOK, `"allowed":false`,
		"unknown action")
}

func TestRowsAreFilteredAndStrippedOneByOne(t *testing.T) {
	service := start(t)
	service.Import(filteredCustomers)
	const asked = `"subject":{"name":"Alice@contoso.com","groups":["owners"]},"restrictedColumns":["iban"],"rows":`
	service.As("checker").Post(authorize+"/rows", customer(asked+`[
		{"Country":"SK","Iban":"hidden","Sum":12345678901234567890.10,"Note":"<&>"},
		{"Country":"CZ","Iban":"gone"},
		{"Owner":"alice@contoso.com","Iban":"shown","Sum":1e+2}]`)).Want(http.StatusOK, `"allowed":true`,
		`"rows":[{"Country":"SK","Sum":12345678901234567890.10,"Note":"<&>"},{"Owner":"alice@contoso.com",`+
			`"Iban":"shown","Sum":1e+2}]`)
	service.As("bob").Post(authorize+"/rows", customer(`"rows":[{}]`)).Want(http.StatusOK, `"allowed":false`,
		`"rows":[]`)
	service.As("alice").Post(authorize+"/rows", customer(`"rows":[{},7,null]`)).Want(http.StatusBadRequest, "rows[1]",
		"rows[2]")
	large := `"rows":[` + strings.Repeat(`{"Country":"CZ"},`, 100_000) + `{"Country":"SK"}]`
	service.As("alice").Post(authorize+"/rows", customer(large)).Want(http.StatusOK, `"rows":[{"Country":"SK"}]`)
}

func TestBadChecks(t *testing.T) {
	admin := start(t).As("admin")
	for body, causes := range map[string][]string{
		`{}`: {"domain is empty", "action is required"},
		`{"domain":"D","entity":"","action":"read"}`:                      {"entity is empty"},
		customer(`"subject":{}`):                                          {"leave the subject out"},
		customer(`"subject":{"name":"a@b","apiKey":"k"}`):                 {"or else an apiKey"},
		customer(`"subject":{"name":"` + strings.Repeat("a", 257) + `"}`): {"256 characters"},
		customer(`"filter":"City = 'x'","dialect":"oracle","firstParam":0,"row":[],"columns":{"A":"money"}`): {
			`"field":"filter"`, `"field":"dialect"`, `"field":"firstParam"`, `"field":"row"`, `"field":"columns"`,
		},
	} {
		admin.Post(authorize, body).Want(http.StatusBadRequest, causes...)
	}
	batch := func(n int) string { return `{"checks":[` + strings.Repeat(readCustomer+",", n-1) + readCustomer + `]}` }
	admin.Post(authorize+"/batch", batch(1000)).Want(http.StatusOK)
	admin.Post(authorize+"/batch", batch(1001)).Want(http.StatusBadRequest, "1000 checks")
	admin.Post(authorize+"/batch", `{"checks":[`+readCustomer+`,{"action":"read"}]}`).Want(http.StatusBadRequest,
		"checks[1].domain")
}
