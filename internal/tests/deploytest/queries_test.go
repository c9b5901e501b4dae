package deploytest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/tests/servicetest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

// logLine holds a line's values as text, by paths such as actor.name.
type logLine map[string]string

func (l logLine) add(prefix string, object mapping) {
	for name, value := range object {
		if inner, ok := value.(mapping); ok {
			l.add(prefix+name+".", inner)
		} else {
			l[prefix+name] = fmt.Sprint(value)
		}
	}
}

// linesOfABadDay takes the real service through changes, checks, damage and a rollback.
func linesOfABadDay(t *testing.T) (lines []logLine) {
	const check = `{"domain":"HR","entity":"Pay","action":"write"}`
	service := servicetest.Start(t, servicetest.Setting{Name: "ENTIHUB_DECISION_LOG", Value: "all"})
	admin := service.As("admin")
	admin.Post(wire.Prefix+"/permissions/yaml?message=first", otherAssignments).Want(http.StatusOK)
	service.As("dana").Post(wire.Prefix+"/permissions/yaml", otherAssignments).Want(http.StatusForbidden)
	service.As("dana").Post(wire.Prefix+"/authorize", check).Want(http.StatusOK)

	rootKey, aside := filepath.Join(
		service.DataDir,
		"secrets",
		"secret-entihub-root-key",
	), filepath.Join(
		service.DataDir,
		"aside",
	)
	must(t, os.Rename(rootKey, aside))
	admin.Get(wire.Prefix + "/revisions?verify=true")
	service.Restart()
	admin.Post(wire.Prefix+"/authorize", check).Want(http.StatusServiceUnavailable)
	must(t, os.Rename(aside, rootKey))

	database := filepath.Join(service.DataDir, "entihub.db")
	service.Restart()
	earlier := readFile(t, database)
	service.Import(strings.Replace(otherAssignments, "read", "write", 1))
	service.Stop()
	must(t, os.WriteFile(database, []byte(earlier), 0o600))
	service.Restart()
	service.Stop()

	for text := range strings.Lines(service.Log()) {
		var object mapping
		must(t, json.Unmarshal([]byte(text), &object))
		line := logLine{}
		line.add("", object)
		lines = append(lines, line)
	}
	return lines
}

func documentedQueries(t *testing.T) (queries []string) {
	for _, page := range find(t, top, "docs", "*.md") {
		for _, query := range captures("(?s)^```kusto\n(.*?)```", readFile(t, page)) {
			queries = append(queries, strings.Join(strings.Fields(query), " "))
		}
	}
	return queries
}

// This covers the alerts too, since each is documented.
func TestMicrosoftsAnalyzerAcceptsEveryQuery(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat(filepath.Join(top, ".ci", "node_modules", "@kusto", "language-service-next")); err != nil {
		testneeds.Missing(t, "the KQL analyzer", "make ui-tools")
	}
	wrong := []string{
		"traces | wher true",
		"traces | where mesage == ''",
		"traces | extend line = parse_json(message) | summarize count() by line.code",
	}
	queries := append(documentedQueries(t), wrong...)
	const script = `JSON.stringify(process.argv.slice(1).map(require("./kql.js").analyze))`
	node := exec.CommandContext(t.Context(), "node", append([]string{"--print", script}, queries...)...)
	node.Dir, node.Stderr = filepath.Join(top, ".ci"), t.Output()
	output, err := node.Output()
	must(t, err)
	var diagnostics []string
	must(t, json.Unmarshal(output, &diagnostics))
	for i, query := range queries {
		if (diagnostics[i] != "") != slices.Contains(wrong, query) {
			t.Errorf("the analyzer says %q about %s", diagnostics[i], query)
		}
	}
}

func TestAnAlertFiresWhileTheStoreMarkerCannotBeWritten(t *testing.T) {
	if !strings.Contains(readFile(t, top, "infra", "modules", "alerts.bicep"), `line.msg has "the store marker"`) {
		t.Error("no alert matches the warning, and a rollback can go unnoticed while it repeats")
	}
}

func TestEveryAlertsQueryIsDocumented(t *testing.T) {
	source := readFile(t, top, "infra", "modules", "alerts.bicep")
	start, alerts := captures(`^var logLines = '(.+)'$`, source)[0], captures(`^    query: '(.+)'$`, source)
	if len(alerts) < 4 {
		t.Fatalf("found the alerts %q", alerts)
	}
	for _, alert := range alerts {
		if !slices.Contains(documentedQueries(t), start+" | "+alert) {
			t.Errorf("docs/monitoring.md lacks %s", alert)
		}
	}
}

func TestQueriesNameOnlyWhatRealLinesHold(t *testing.T) {
	all := linesOfABadDay(t)
	field := regexp.MustCompile(`line\.([\w.]+)(?: (==|=~|startswith) "([^"]*)")?`)
	for _, query := range documentedQueries(t) {
		lines := all
		// A query about one kind of line can use only that kind's fields.
		if kind := captures(`\| where line\.msg == "([^"]+)"`, query); kind != nil {
			lines = slices.DeleteFunc(slices.Clone(all), func(line logLine) bool { return line["msg"] != kind[0] })
		}
		for _, use := range field.FindAllStringSubmatch(query, -1) {
			if !slices.ContainsFunc(lines, func(line logLine) bool {
				value, present := line[use[1]]
				return present &&
					(use[2] == "" || value == use[3] || use[2] == "startswith" && strings.HasPrefix(value, use[3]))
			}) {
				t.Errorf("no line has %s, in %s", use[0], query)
			}
		}
		// Some lines take more than a bad day, and are looked for in the ledger's source.
		for _, start := range captures(`line\.msg has "([^"]+)"`, query) {
			if !slices.ContainsFunc(find(t, top, "internal", "ledger", "*.go"), func(path string) bool {
				return strings.Contains(readFile(t, path), `logger.Warn("`+start)
			}) {
				t.Errorf("the ledger logs no warning that starts with %q", start)
			}
		}
	}
}

func TestTheAlertForFailedChecksCoversEveryRouteThatDecides(t *testing.T) {
	for _, route := range api.Routes() {
		if decides := route.Tag == "Decisions" ||
			route.Is(api.AuthZen); decides != strings.HasPrefix(
			route.Name,
			"Auth",
		) {
			t.Errorf(`the alert knows a check by "Auth" at the start of its name, which is wrong for %s`, route.Name)
		}
	}
}
