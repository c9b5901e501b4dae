package api_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	evaluation  = "/access/v1/evaluation"
	evaluations = "/access/v1/evaluations"
	search      = "/access/v1/search/action"

	aliceReads = `"subject":{"type":"user","id":"alice@contoso.com","later":1},"action":{"name":"read"},"future":[]`
	slovak     = `"resource":{"type":"Finance/Customer","id":"1","properties":{"Country":"SK"}}`
	anyRecord  = `"resource":{"type":"Finance/Customer","id":"1"}`
)

func TestAuthZenEvaluation(t *testing.T) {
	service := start(t)
	service.Import(filteredCustomers)
	checker := service.As("checker").With("X-Request-ID", "r-7")
	service.As("alice").Post(evaluation, `{`+aliceReads+`,`+slovak+`}`).Want(http.StatusOK, `"decision":true`)
	checker.Post(evaluations, `{`+aliceReads+`,`+slovak+`,"evaluations":[]}`).Want(http.StatusOK, `{"decision":true`)
	checker.Post(evaluation, `{`+aliceReads+`,`+anyRecord+`}`).Want(http.StatusOK, `"decision":false`,
		`"rowFilterDsl":"[Country] = 'SK'"`)

	const asAdmin = `"subject":{"type":"user","id":"a@b","properties":{"roles":["entihub.admin"]}},` +
		`"action":{"name":"read"}`
	for resource, want := range map[string]bool{"Finance/*": true, "Finance": false, "Finance/": false, "*/*": false,
		"/x": false} {
		checker.Post(evaluation, `{`+asAdmin+`,"resource":{"type":"`+resource+`","id":""}}`).Want(http.StatusOK,
			fmt.Sprint(`"decision":`, want))
	}
	checker.Post(search, `{"subject":{"type":"group","id":"owners"},`+slovak+`}`).Want(http.StatusOK, `{"results":[]}`)

	for _, body := range []string{
		``, `{`, `{` + aliceReads + `}`, `{` + slovak + `}`, `{` + aliceReads + `,"resource":{"type":"D/E"}}`,
		`{` + aliceReads + `,"resource":"D/E"}`,
		`{` + aliceReads + `,"resource":{"type":"D/E","id":1}}`, `{` + aliceReads + `,` + slovak + `,"context":7}`,
	} {
		got := checker.Post(evaluation, body).Want(http.StatusBadRequest)
		if servicetest.Decode[string](got) == "" || got.Header.Get("X-Request-ID") != "r-7" {
			t.Errorf("%s: %s with %v", body, got.Body, got.Header)
		}
	}
	checker.With("Content-Type", "text/plain").Post(evaluation,
		`{`+aliceReads+`,`+slovak+`}`).Want(http.StatusBadRequest, "application/json")
}

func TestAuthZenBatchSemantics(t *testing.T) {
	service := start(t)
	service.Import(filteredCustomers)
	const yes, no, bad = `{}`, `{` + anyRecord + `}`, `{"action":{}}`
	batch := func(semantic, items string) servicetest.Response {
		return service.As("checker").Post(evaluations,
			`{`+aliceReads+`,`+slovak+`,"options":{"evaluations_semantic":"`+semantic+`"},"evaluations":[`+items+`]}`)
	}
	for _, c := range []struct{ semantic, items, want string }{
		{"execute_all", yes + "," + bad + `,7,{"subject":{"type":"user","id":" "}},` + no + "," + yes,
			"yes bad bad bad no yes "},
		{"deny_on_first_deny", yes + "," + no + "," + yes, "yes no "},
		{"deny_on_first_deny", yes + "," + bad + "," + yes, "yes bad "},
		{"permit_on_first_permit", no + "," + bad + "," + yes + "," + no, "no bad yes "},
	} {
		got := ""
		for _, decision := range servicetest.Decode[authzen.Decisions](batch(c.semantic,
			c.items).Want(http.StatusOK)).Evaluations {
			switch {
			case decision.Decision:
				got += "yes "
			case decision.Context.Error != nil:
				got += "bad "
			default:
				got += "no "
			}
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.semantic, got, c.want)
		}
	}
	batch("majority", yes).Want(http.StatusBadRequest, "majority")
}
