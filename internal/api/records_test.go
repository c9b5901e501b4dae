package api_test

import (
	"net/http"
	"strings"
	"testing"
	"time"
)

// Alice may change every customer that she did not create, and see the restricted columns of those in the north.
const northernSecrets = `permissions:
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: write, rowFilterDsl: "[Author] <> @user.name"}
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: viewrestricted, rowFilterDsl: "[Region] = 'north'"}
`

func TestAChangeMayNotLeaveTheFilterOrTouchWhatIsHidden(t *testing.T) {
	service := start(t)
	service.Import(northernSecrets)
	record := func(author, region, taxID string) string {
		return `{"Author":"` + author + `","Region":"` + region + `","TaxId":"` + taxID + `"}`
	}
	for _, c := range []struct{ before, after, want string }{
		{record("bob", "south", "1"), record("carol", "west", "1"), `"allowed":true`},
		{record("bob", "north", "1"), record("bob", "south", "2"), `"hiddenColumns":[]`},
		{record("ALICE@contoso.com", "south", "1"), record("bob", "south", "1"), "it does not pass the filter"},
		{record("bob", "south", "1"), record("Alice@Contoso.com", "south", "1"), "after the change it would not pass"},
		{record("bob", "south", "1"), record("bob", "south", "2"), "would change"},
		{record("bob", "south", "1"), `{"Author":"bob","Region":"south"}`, "in only one of row and newRow"},
		{record("bob", "south", "1"), record("bob", "north", "1"), "would uncover"},
	} {
		check := `{"domain":"Finance","entity":"Customer","action":"update","restrictedColumns":["taxid"],"row":` +
			c.before + `,"newRow":` + c.after + `}`
		allowed := map[bool]string{true: `"allowed":true`, false: `"allowed":false`}[strings.HasPrefix(c.want, `"`)]
		service.As("alice").Post(authorize, check).Want(http.StatusOK, allowed, c.want)
	}
	service.As("alice").Post(authorize, customer(`"newRow":{}`)).Want(http.StatusBadRequest, `"field":"newRow"`)
}

func TestSortingAndRevealingRestrictedColumnsInSQL(t *testing.T) {
	service := start(t)
	service.Import(northernSecrets + "- {users: bob@contoso.com, domains: Finance, entities: [], actions: read}\n")
	alice, bob := service.As("alice"), service.As("bob")
	const query = `"restrictedColumns":["TAXID"],"dialect":"postgres","tableAlias":"c","firstParam":2,` +
		`"columns":{"author":"caseless","region":"text","taxid":"text"}`
	alice.Post(authorize, customer(query+`,"sortColumns":["Region"]`)).Want(http.StatusOK,
		`"hiddenColumns":["TAXID","taxid"]`,
		`<> $2 THEN TRUE END)","params":["alice@contoso.com"],"reveal":{"where":"(\"c\".\"region\" = $3 AND`,
		`"params":["north","north"]`)
	alice.Post(authorize, customer(query+`,"sortColumns":["TaxId"]`)).Want(http.StatusOK, `"hiddenColumns":[]`,
		`AND (\"c\".\"region\" = $3 AND`, `"reveal":{"where":"(1=1)"`)
	bob.Post(authorize, customer(query)).Want(http.StatusOK, `"allowed":true`, `"reveal":{"where":"(1=0)"`)
	bob.Post(authorize, customer(query+`,"sortColumns":["c.taxid desc"]`)).Want(http.StatusOK, `"allowed":false`,
		"filter or sort")
	bob.Post(authorize, customer(query+`,"sortColumns":["regio"]`)).Want(http.StatusOK, `"allowed":true`,
		"Did you mean [region]?")
	bob.Post(authorize, customer(`"dialect":"mysql","tableAlias":"c?"`)).Want(http.StatusBadRequest, "table alias")
	alice.Post(authorize, customer(strings.Replace(query, ":2,", ":65535,", 1))).Want(http.StatusOK,
		`"reveal":{"where":"(1=0)"`, "sql.reveal shows no")
}

func TestTypedRecordsComeBackWithTheirIndexesAndWarnings(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: alice@contoso.com, domains: Finance, entities: Customer, actions: read, rowFilterDsl: "[Limit] < 50 AND [Until] >= @today - 2"}`)
	today := time.Now().UTC().Format(time.DateOnly)
	got := service.As("alice").Post(authorize+"/rows", customer(`"columns":{"Limit":"number","Until":"date"},"rows":[
		{"Limit":"49.90","Until":"`+today+`"}, {"Limit":1,"Until":"2001-01-01"}, {"Limit":"secret","Until":"`+today+`"}, {"Limit":1,"Until":"9999-12-31"}]`))
	if got.Want(http.StatusOK, `"indexes":[0,3]`,
		`"warnings":["A record's [Limit] is not a number`); strings.Contains(got.Body, "secret") {
		t.Errorf("a warning quotes a value: %s", got.Body)
	}
	service.As("alice").Post(authorize, customer(`"row":{"Limit":"1","Until":"`+today+`"}`)).
		Want(http.StatusOK, `"allowed":false`, "[Limit] is not of the same type")
}
