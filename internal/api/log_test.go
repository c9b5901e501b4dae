package api_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func linesOf(service *servicetest.Service, msg string) (lines []string) {
	for line := range strings.Lines(service.Log()) {
		if strings.Contains(line, `"msg":"`+msg+`"`) {
			lines = append(lines, line)
		}
	}
	return lines
}

func wantInLine(t *testing.T, lines []string, index int, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if index >= len(lines) || !strings.Contains(lines[index], part) {
			t.Errorf("line %d lacks %s: %q", index, part, lines)
		}
	}
}

func TestASubjectSearchIsInTheDecisionLog(t *testing.T) {
	service := start(t, servicetest.Setting{Name: "ENTIHUB_DECISION_LOG", Value: "all"})
	service.NewKey(wire.KeyInput{Name: "loader"})
	service.Import(`permissions: [{apiKeys: loader, domains: Stock, entities: Bin, actions: read}]`)
	service.As("checker").Post("/access/v1/search/subject",
		`{"subject":{"type":"apiKey"},"action":{"name":"read"},"resource":{"type":"Stock/Bin","id":"1"}}`).
		Want(http.StatusOK, "loader")
	wantInLine(t, linesOf(service, "decision"), 0, `"name":"loader"`, `"allowed":true`)
}

func TestTheDecisionLogHasWhatIsAskedForAndNoRecord(t *testing.T) {
	const check = `{"subject":{"name":"ida@example.com"},"domain":"Stock","entity":"Bin","action":"read",` +
		`"filter":"[Site] <> 'private-search'",`
	for setting, want := range map[string]int{"": 0, "denied": 2, "ALL": 4} {
		service := servicetest.Start(t, servicetest.Setting{Name: "ENTIHUB_DECISION_LOG", Value: setting})
		service.Import(`permissions: [{users: ida@example.com, domains: Stock, entities: Bin, actions: read, ` +
			`rowFilterDsl: "[Size] = 1"}]`)
		checker := service.As("checker")
		checker.Post(authorize, check+`"row":{"Site":"a","Size":"private-value"}}`).Want(http.StatusOK,
			`"allowed":false`)
		checker.Post(authorize+"/batch",
			`{"checks":[`+check+`"row":{"Site":"private-value","Size":1}}]}`).Want(http.StatusOK, `"allowed":true`)
		checker.Post(authorize+"/rows", check+`"rows":[{"Site":"private-value","Size":1}]}`).Want(http.StatusOK)
		checker.Post("/access/v1/evaluation", `{"subject":{"type":"user","id":"ida@example.com"},"action":{"name":"write"},
			"resource":{"type":"Stock/Bin","id":"private-id","properties":{"Site":"private-value"}}}`).Want(http.StatusOK)

		lines := linesOf(service, "decision")
		if len(lines) != want || strings.Contains(service.Log(), "private-") {
			t.Errorf("with %q, want %d decisions and nothing private:\n%s", setting, want, service.Log())
		}
		if want > 0 {
			wantInLine(t, lines, 0, `"name":"checker@contoso.com"`, `"subject":{"id":"","name":"ida@example.com"}`,
				`"domain":"Stock","entity":"Bin","action":"read","allowed":false`, `"revision":1`)
		}
	}
}

func TestTheCountsAreOfRealRequests(t *testing.T) {
	service := servicetest.Start(t, servicetest.Setting{Name: "ENTIHUB_GRAPH_URL"})
	service.Import(`permissions: [{users: alice@contoso.com, domains: A, entities: [], actions: read}, {groups: g, ` +
		`domains: B, entities: [], actions: read}]`)
	const a, b = `{"domain":"A","action":"read"}`, `{"domain":"B","action":"read"}`
	service.As("alice").Post(authorize+"/batch", `{"checks":[`+a+`,`+a+`,`+b+`]}`).Want(http.StatusOK)
	service.As("bob", devissuer.Overage()).Post(authorize, b).Want(http.StatusServiceUnavailable)
	service.Stop()
	wantInLine(t, linesOf(service, "counts"), 0,
		`"decisions":3,"denials":1,"unavailable":{"groups_unavailable":1},"latencyMs":{"p50":`, `"revision":1}`)
}

func TestACallersTraceIsKept(t *testing.T) {
	const id = "5ce0e9a56015fec5aadfa328ae398115"
	const parent = "00-" + id + "-ab54a98ceb1f0ad2-01"
	service := servicetest.Start(t, servicetest.Setting{Name: "ENTIHUB_DECISION_LOG", Value: "all"})
	traced := service.As("alice").With("traceparent", parent)
	traced.Post(authorize, `{"domain":"A","action":"read"}`).Want(http.StatusOK)
	traced.Post(permissions, `{"principal":"a@b","domain":"A","actions":[]}`).Want(http.StatusForbidden,
		`"traceId":"`+id)
	for _, msg := range []string{"decision", "audit"} {
		wantInLine(t, linesOf(service, msg), 0, `"traceId":"`+id+`","traceparent":"`+parent+`"`)
	}
	for _, invalid := range []string{strings.Repeat("0", 32) + "-ab54a98ceb1f0ad2-01", strings.Repeat("a", 32) + "-"} {
		if got := service.Anonymous().With("traceparent", "00-"+invalid).Get(me); strings.Contains(got.Body,
			invalid[:32]) {
			t.Errorf("%s was taken for a trace: %s", invalid, got.Body)
		}
	}
}
