package api_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func copies(count int, item string) string { return strings.Repeat(item+",", count-1) + item }

func series(count int, format string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, ",")
}

// inGroups is Ana, as a subject in many groups.
func inGroups(count int) string {
	return `"subject":{"name":"ana@contoso.com","groups":[` + series(count, `"%08d-0000-4000-8000-000000000000"`) + `]}`
}

var nineteenLists = strings.Repeat("[a] IN @user.groups OR ", 18) + "[a] IN @user.groups"

const readOrder = `"domain":"Sales","entity":"Order","action":"read"`

// sendPart declares a body of some size and sends only its start.
func sendPart(t *testing.T, service *servicetest.Service, user, route string, size int, start string) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(service.URL, "http://"))
	if err == nil {
		t.Cleanup(func() { _ = conn.Close() })
		_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s",
			route, service.Token(user), size, start)
	}
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestARequestPastALimitIsRefusedWithThatLimit(t *testing.T) {
	service := start(t)
	var groupFilters []string
	for i := range 12 {
		groupFilters = append(groupFilters, fmt.Sprintf(`- {groups: %08d-0000-4000-8000-000000000000, domains: Sales, `+
			`entities: Quote, actions: read, rowFilterDsl: "[b] = %[1]d OR %s"}`+"\n", i, nineteenLists))
	}
	service.Import(file(append(groupFilters, line("ana@contoso.com", "Sales/Order", "read"))...))
	empty := copies(1001, "{}")
	utf16 := "\xff\xfe" + strings.Join(strings.Split(`{"checks":[`+empty+`]}`, ""), "\x00") + "\x00"
	longValue := `{"a":"` + strings.Repeat("x", 100_000) + `"}`
	oneList := inGroups(1000) + `,"filter":"[a] IN @user.groups",` + readOrder
	const invalid, tooLarge, batch, rows = 400, 413, authorize + "/batch", authorize + "/rows"
	for _, c := range []struct {
		name, method, path, body string
		status                   int
		text                     string
	}{
		// Decoding would find the unknown field first.
		{"checks", "POST", batch, `{"unknown":1,"checks":[` + empty + `]}`, invalid, "1000 checks"},
		{"checks, spelled differently", "POST", batch, `{"CH\u0045CKS":[` + empty + `]}`, invalid, "1000 checks"},
		{"checks, given twice", "POST", batch, `{"checks":[` + empty + `],"checks":[]}`, invalid, "1000 checks"},
		{"checks, in UTF-16", "POST", batch, utf16, invalid, "1000 checks"},
		{"evaluations", "POST", evaluations, `{"evaluations":[` + empty + `]}`, invalid, "1000 checks"},
		{"definitions", "PUT", entities, `{"items":[` + copies(20_001, "{}") + `]}`, invalid, "20000 definitions"},
		{"columns", "PUT", entities, `{"items":[{"columns":[` + copies(700_001, "1") + `]}]}`, invalid,
			"700000 columns"},
		{"records", "POST", rows, `{"rows":[` + copies(1_000_001, "1") + `]}`, invalid, "1000000 rows"},
		{"fields", "POST", rows, `{"rows":[{` + copies(100_001, `"":1`) + `}]}`, tooLarge, "100000 fields"},
		{"parameters", "GET", permissions + "?" + strings.Repeat("a&", 1000), "", invalid, "1000 parameters"},
		{"groups", "POST", authorize, `{` + inGroups(11_001) + `,` + readOrder + `}`, invalid, "11000 groups"},
		{"table alias", "POST", authorize,
			`{` + readOrder + `,"dialect":"sqlite","tableAlias":"` + strings.Repeat("t", 257) + `"}`, invalid,
			"256 characters"},
		{"a long column name for each group", "POST", authorize, `{` + inGroups(3000) + `,` + readOrder +
			`,"filter":"[` + strings.Repeat("a", 8000) + `] NOT IN @user.groups"}`, tooLarge, "16 MiB"},
		{"stored filters", "POST", authorize,
			`{` + inGroups(2000) + `,"domain":"Sales","entity":"Quote","action":"read"}`, tooLarge, "16 MiB"},
		{"a long value in a check", "POST", authorize, `{` + oneList + `,"row":` + longValue + `}`, tooLarge,
			"comparisons"},
		{"a long value in a record", "POST", rows, `{` + oneList + `,"rows":[` + longValue + `]}`, tooLarge,
			"comparisons"},
		{"a long value in a trial", "POST", validateFilter,
			`{` + inGroups(1000) + `,"rowFilterDsl":"[a] IN @user.groups","row":` + longValue + `}`, tooLarge,
			"comparisons"},
		{"the answer", "POST", batch, `{` + inGroups(1800) + `,"checks":[` +
			copies(90, `{`+readOrder+`,"filter":"`+nineteenLists+`"}`) + `]}`, tooLarge, "64 MiB"},
		{"the answer to AuthZEN", "POST", evaluations, `{"subject":{"type":"user","id":"a@b","properties":{"groups":[` +
			`"00000000-0000-4000-8000-000000000000",` + series(500, `"%0250d"`) + `]}},"action":{"name":"read"},` +
			`"resource":{"type":"Sales/Quote","id":""},"evaluations":[` + copies(90, "{}") + `]}`, tooLarge, "64 MiB"},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := service.As("admin").Do(c.method, c.path, c.body)
			if got.Status != c.status || !strings.Contains(got.Body, c.text) {
				t.Errorf("got %d %.300s", got.Status, got.Body)
			}
		})
	}
}

func TestOrdinaryUseMeetsNoLimit(t *testing.T) {
	service := start(t)
	service.Import(file(line("ana@contoso.com", "Sales/Order", "read", `rowFilterDsl: "[a] IN @user.groups"`)))
	checker, ana := service.As("checker"), inGroups(1000)
	const record = `{"a":"00000001-0000-4000-8000-000000000000"`
	checker.Post(authorize+"/batch",
		`{`+inGroups(50)+`,"checks":[`+copies(1000, `{`+readOrder+`}`)+`]}`).Want(http.StatusOK)
	checker.Post(authorize+"/rows", `{`+ana+`,`+readOrder+`,"rows":[`+copies(10_000, record+`}`)+`]}`).
		Want(http.StatusOK, ",9999]")
	// No filter reads the long value, and a record's own lists have no limit.
	checker.Post(authorize, `{`+ana+`,`+readOrder+`,"row":`+record+`,"checks":[`+copies(200_000, "1")+`]}}`).
		Want(http.StatusOK, `"allowed":true`)
	checker.Post(access, `{`+ana+`}`).Want(http.StatusOK, "00000999-")
}

func TestALargeBodyIsNotDecodedForACallerWhoAdministersNothing(t *testing.T) {
	service := start(t)
	// Like many clients, this one sends all of the body before it reads the answer.
	body := strings.Repeat("not JSON", 2<<20)
	wantStatus(t, sendPart(t, service, "bob", "PUT "+entities, len(body), body), "403")
}

func wantStatus(t *testing.T, conn net.Conn, want string) {
	t.Helper()
	if status, err := bufio.NewReader(conn).ReadString('\n'); !strings.Contains(status, want) {
		t.Fatalf("got %q, %v; want %s", status, err, want)
	}
}

func TestTheHeadersOfEachRequestAreLimited(t *testing.T) {
	service := start(t)
	for range 100 {
		service.As("admin").Post(authorize, `{`+readOrder+strings.Repeat("\n ", 300)+`}`).Want(http.StatusOK)
	}
	conn := sendPart(t, service, "admin", "GET "+wire.Prefix+"/health", 0, "")
	wantStatus(t, conn, "200")
	_, _ = fmt.Fprintf(conn, "GET /ui HTTP/1.1\r\nHost: x\r\n%s\r\n", strings.Repeat("A: b\r\n", 300))
	wantStatus(t, conn, "400")
}

func TestASlowSenderHoldsUpNobodyElse(t *testing.T) {
	service := start(t)
	lines := file(line("alice@contoso.com", "Sales", "admin"), line("leaver@contoso.com", "Sales", "read"))
	service.Import(lines)
	const route = "POST " + yamlPath + "?domain=Sales"
	large := lines + "#" + strings.Repeat("x", 200<<10)
	for range 3 {
		sendPart(t, service, "alice", route, 32<<20, "p")
		sendPart(t, service, "alice", route, 32<<20, large)
	}
	servicetest.Eventually(t, 10*time.Second, func() error {
		got := service.As("alice").Post(yamlPath+"?domain=Sales&dryRun=true", large)
		if got.Status != http.StatusTooManyRequests || got.Header.Get("Retry-After") == "" ||
			!strings.Contains(got.Body, string(wire.CodeTooManyRequests)) {
			// This request may have been in the way of the slow ones, which were then refused.
			sendPart(t, service, "alice", route, 32<<20, large)
			time.Sleep(50 * time.Millisecond)
			return fmt.Errorf("the slow sender got %d %.200s", got.Status, got.Body)
		}
		return nil
	})
	admin := service.As("admin")
	admin.Post(yamlPath+"?dryRun=true", large).Want(http.StatusOK)
	admin.Post(permissions+"/changes", `{"remove":[{"principal":"leaver@contoso.com"}]}`).Want(http.StatusOK,
		`"removed":1`)
	service.Stop()
	wantInLine(t, linesOf(service, "counts"), 0, `"refused":{"too_many_requests":`)
}

// Plans whose answers nobody reads keep all of their caller's slots.
func TestOnlyWhatTakesAccessAwayPassesItsCallersLargeRequests(t *testing.T) {
	service := start(t)
	service.Import(file(line("leaver@contoso.com", "Sales", "read"), line("alice@contoso.com", "Sales", "admin")))
	key := service.NewKey(wire.KeyInput{Name: "leaked"})
	plan := `{"add":[{"actions":["read"],"description":"` + strings.Repeat("x", 200) + `","users":[` +
		series(300, `"u%d@contoso.com"`) + `],"domains":["New"],"entities":[` + series(100, `"E%d"`) + `]}]}`
	var unread []net.Conn
	for range 2 {
		conn := sendPart(t, service, "admin", "POST "+permissions+"/changes?dryRun=true", len(plan), plan)
		wantStatus(t, conn, "200")
		unread = append(unread, conn)
	}
	waiting := sendPart(t, service, "admin", "GET "+permissions, 0, "")

	admin := service.As("admin")
	admin.Post(permissions+"/changes", `{"remove":[{"principal":"leaver@contoso.com"}]}`).Want(http.StatusOK)
	admin.Do(http.MethodDelete, keys+"/"+key.ID, "").Want(http.StatusNoContent)
	admin.Post(authorize, `{`+readOrder+`}`).Want(http.StatusOK)
	service.As("alice").Get(permissions).Want(http.StatusOK)

	// The list is made only now, so it no longer has the leaver.
	_ = unread[0].Close()
	response, err := http.ReadResponse(bufio.NewReader(waiting), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if list, _ := io.ReadAll(response.Body); !strings.Contains(string(list), `"total":1`) {
		t.Errorf("the list did not wait for a slot: %s", list)
	}
}
