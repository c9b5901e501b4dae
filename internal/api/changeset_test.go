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
	changes = permissions + "/changes"
	depot   = `permissions:
- {users: carol@contoso.com, domains: Stock, entities: [], actions: admin}
- {users: clerk@contoso.com, domains: Stock, entities: [Bin, Lot], actions: admin}
- {users: ida@x, domains: [Stock, Fleet], entities: [], actions: write}
- {users: ida@x, domains: Stock, entities: Bin, actions: []}
- {users: ida@x, domains: Stock, entities: Lot, actions: [write, approve]}
`
)

// effects gives a line for each change of a plan.
func effects(answer servicetest.Response) (lines []string) {
	for _, change := range servicetest.Decode[wire.Plan](answer.Want(http.StatusOK)).Changes {
		row, verb := change.After, "set "
		if row == nil {
			row, verb = change.Before, "remove "
		}
		scope := row.Domain
		if row.Entity != nil {
			scope += "/" + *row.Entity
		}
		lines = append(lines, verb+row.Principal+" "+scope+" +"+strings.Join(change.Gains,
			",")+" -"+strings.Join(change.Loses, ","))
	}
	return lines
}

func TestWhatAChangeSetDoes(t *testing.T) {
	service := start(t)
	for _, c := range []struct {
		caller, body, warning string
		want                  []string
	}{
		{"admin", `{"add":[{"users":["Ida <ida@x>; jon@x"],"domains":["Stock"],"entities":["Van","Lot"],` +
			`"actions":["approve"]}]}`, "is a list of 2", []string{
			"set jon@x Stock/Lot +approve -", "set ida@x Stock/Van +approve -read,write",
			"set jon@x Stock/Van +approve -"}},
		{"admin", `{"remove":[{"principal":"Ida <IDA@x>"}]}`, `"warnings":[]`, []string{
			"remove ida@x Fleet + -read,write", "remove ida@x Stock + -read,write", "remove ida@x Stock/Bin + -",
			"remove ida@x Stock/Lot + -read,write,approve"}},
		{"admin", `{"remove":[{"principal":"ida@x","domain":"Fleet"},{"principal":"nobody@x"}]}`,
			"nobody@x has no assignments", []string{"remove ida@x Fleet + -read,write"}},
		{"carol", `{"remove":[{"principal":"ida@x"}]}`, "may have assignments that remain", []string{
			"remove ida@x Stock + -read,write", "remove ida@x Stock/Bin + -",
			"remove ida@x Stock/Lot + -read,write,approve"}},
		// Removing the assignment on Bin too would let the leaver in there.
		{"clerk", `{"remove":[{"principal":"ida@x"}]}`, "for user ida@x on Stock/Bin stays",
			[]string{"remove ida@x Stock/Lot + -approve"}},
		{"carol", `{"copy":[{"from":{"principal":"ida@x","domain":"Stock"},"to":{"principal":"jon@x"}}]}`,
			`"warnings":[]`, []string{
				"set jon@x Stock +read,write -", "set jon@x Stock/Bin + -",
				"set jon@x Stock/Lot +read,write,approve -"}},
		{"admin", `{"rename":[{"from":{"domain":"Fleet"},"to":{"domain":"Fleets"}}]}`, `"warnings":[]`, []string{
			"remove ida@x Fleet + -read,write", "set ida@x Fleets +read,write -"}},
		{"admin", `{"rename":[{"from":{"domain":"fleet"},"to":{"domain":"FLEET"}}]}`, `"changed":1`,
			[]string{"set ida@x FLEET + -"}},
		{"carol", `{"rename":[{"from":{"domain":"Stock","entity":"Bin"},"to":{"domain":"Stock","entity":"“Box”"}}]}`,
			"inside quotes", []string{
				"remove clerk@contoso.com Stock/Bin + -read,write,approve,viewrestricted,admin",
				"remove ida@x Stock/Bin +read,write -",
				"set clerk@contoso.com Stock/Box +read,write,approve,viewrestricted,admin -",
				"set ida@x Stock/Box + -read,write"}},
		// The lists count in their fixed order, and each step sees those before it.
		{"admin", `{"add":[{"users":["eva@x"],"domains":["Fleet"],"entities":[],"actions":["approve"]}],
			"rename":[{"from":{"principal":"ida@x"},"to":{"principal":"eva@x"}}],"remove":[{"principal":"ida@x","domain":"Stock"}]}`, `"added":1`, []string{
			"set eva@x Fleet +read,write,approve -", "remove ida@x Fleet + -read,write",
			"remove ida@x Stock + -read,write", "remove ida@x Stock/Bin + -",
			"remove ida@x Stock/Lot + -read,write,approve"}},
	} {
		before := service.Import(depot).Revision
		planned := effects(service.As(c.caller).Post(changes+"?dryRun=true", c.body))
		made := service.As(c.caller).Post(changes, c.body).Want(http.StatusOK, c.warning)
		if got := effects(made); !slices.Equal(got, c.want) || !slices.Equal(planned, c.want) ||
			servicetest.Decode[wire.Plan](made).Revision != before+1 {
			t.Errorf("%s:\nplanned %q\n   made %q\n   want %q", c.body, planned, got, c.want)
		}
	}
}

func TestARefusedChangeSetChangesNothing(t *testing.T) {
	service := start(t)
	service.Import(depot)
	const fine = `"remove":[{"principal":"clerk@contoso.com"}],`
	many := `["n` + strings.Repeat(`@x","n`, 1000) + `@x"]`
	for _, c := range []struct {
		caller, body string
		status       int
		says         string
	}{
		{"admin", `"rename":[{"from":{"domain":"Stock","entity":"Bin"},"to":{"domain":"Stock","entity":"Lot"}}]`,
			http.StatusConflict, "already has an assignment on Stock/Lot"},
		{"admin", `"rename":[{"from":{"domain":"Stock","entity":"Bin"},"to":{"domain":"Stock"}}]`,
			http.StatusBadRequest, "rename[0].to.entity"},
		{"admin", `"rename":[{"from":{"domain":"Stock","entity":"Bin"},"to":{"domain":"Stock","entity":"B*"}}]`,
			http.StatusBadRequest, "wildcard"},
		{"admin", `"rename":[{"from":{"principal":"ida@x"},"to":{"principal":"a@x; b@x"}}]`, http.StatusBadRequest,
			"give one"},
		{"admin", `"rename":[{"from":{},"to":{"domain":"D"}}]`, http.StatusBadRequest, "rename[0].from.domain"},
		{"admin", `"copy":[{"from":{"principal":"idda@x"},"to":{"principal":"jon@x"}}]`, http.StatusNotFound,
			"idda@x has no assignments"},
		{"admin", `"add":[{"users":["ida@x"],"domains":["Stock"],"entities":[],"actions":["write"],` +
			`"expiresAt":"2999-01-01"}]`, http.StatusConflict, "two grants give write"},
		{"admin", `"add":[{"users":["jon@x"],"domains":["Stock"],"entities":null,"actions":["read"]}]`,
			http.StatusBadRequest, "add[0].entities"},
		{"admin", `"add":[{"users":["jon@x"],"domains":["Stock"],"entities":["Bin"],"actions":["read"],` +
			`"expiresAt":""}]`, http.StatusBadRequest, "add[0].expiresAt"},
		{"admin", `"add":[{"users":["jon@x"],"domains":["Stock"],"entities":[],"actions":["read"],` +
			`"rowFilterDsl":"[A] = 1"}]`, http.StatusBadRequest, "named entity"},
		{"admin", `"add":[{"users":` + many + `,"domains":["Stock"],"entities":` + many + `,"actions":[]}]`,
			http.StatusRequestEntityTooLarge, "1000000"},
		{"admin", `"copy":[` + strings.Repeat(`{"from":{},"to":{}},`, 999) + `{"from":{},"to":{}}]`,
			http.StatusBadRequest, "the limit is 1000"},
		{"carol", `"rename":[{"from":{"domain":"Stock"},"to":{"domain":"Store"}}]`, http.StatusForbidden,
			"you are not an admin of Store"},
		// A conflict would tell her what is stored there.
		{"carol", `"add":[{"users":["ida@x"],"domains":["Fleet"],"entities":[],"actions":["write"],` +
			`"expiresAt":"2999-01-01"}]`, http.StatusForbidden, "you are not an admin of Fleet"},
		{"carol", `"add":[{"users":["carol@contoso.com"],"domains":["Stock"],"entities":["Van"],"actions":["read"]}]`,
			http.StatusConflict, "lock_out"},
	} {
		service.As(c.caller).Post(changes, "{"+fine+c.body+"}").Want(c.status, c.says)
	}
	service.As("admin").With("If-Match", "0").Post(changes, "{"+fine+`"add":[]}`).Want(http.StatusPreconditionFailed)
	service.As("admin").With("If-Match", "1").Post(changes, "{"+fine+`"add":[]}`).Want(http.StatusOK, `"revision":2`,
		`"removed":2`)
}

func TestAddingRenewsAnExpiredGrantAndKeepsTheRest(t *testing.T) {
	service := start(t)
	service.Import(`permissions:
- {users: ida@x, domains: D, entities: E, actions: read, description: Auditor}
- {users: ida@x, domains: D, entities: E, actions: write, expiresAt: 2020-01-01}`)
	service.As("admin").Post(changes,
		`{"add":[{"users":["ida@x"],"domains":["D"],"entities":["E"],"actions":["write"],"expiresAt":"2999-01-01"}]}`).
		Want(http.StatusOK, `"grants":[{"actions":["read"]},{"actions":["write"],`+
			`"expiresAt":"2999-01-01T00:00:00Z"}],"description":"Auditor"},"gains":["write"]`)
}

func TestAPlanForOneAssignmentSaysWhatIsGainedAndLost(t *testing.T) {
	service := start(t)
	service.Import(depot)
	admin := service.As("admin")
	if got := effects(admin.Post(permissions+"?dryRun=true",
		`{"principal":"ida@x","domain":"Stock","entity":"Van","actions":["approve"]}`)); !slices.Equal(got,
		[]string{"set ida@x Stock/Van +approve -read,write"}) {
		t.Errorf("got %q", got)
	}
	admin.Get(permissions).Want(http.StatusOK, `"revision":1`)
}
