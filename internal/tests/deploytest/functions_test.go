package deploytest

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

type hostFile struct {
	CustomHandler struct {
		Description               struct{ DefaultExecutablePath string }
		EnableProxyingHTTPRequest bool
	}
	Extensions struct{ HTTP struct{ RoutePrefix *string } }
	Logging    struct {
		LogLevel            map[string]string
		ApplicationInsights struct {
			SamplingSettings struct{ ExcludedTypes string }
		}
	}
}

type binding struct {
	Type, Direction, AuthLevel, Route string
	Methods                           []string
}

type function struct {
	name    string
	trigger binding
}

// readFunctions gives the functions in the order in which the host tries their routes: by name, ignoring case.
func readFunctions(t *testing.T) []function {
	t.Helper()
	var functions []function
	for _, folder := range find(t, top, "functions", "*") {
		bindings := readJSON[struct{ Bindings []binding }](t, folder, "function.json").Bindings
		// With any other bindings the host wraps the request in JSON instead of passing it on.
		if len(bindings) != 2 || bindings[0].Type+" "+bindings[0].Direction != "httpTrigger in" ||
			bindings[1].Type+" "+bindings[1].Direction != "http out" {
			t.Fatalf("%s must have an httpTrigger in and an http out, and has %+v", folder, bindings)
		}
		functions = append(functions, function{filepath.Base(folder), bindings[0]})
	}
	slices.SortFunc(functions, func(a, b function) int {
		return strings.Compare(strings.ToUpper(a.name), strings.ToUpper(b.name))
	})
	return functions
}

// hostMatch names the first function whose method and route template fit, as the host's router does.
func hostMatch(functions []function, method, path string) string {
	for _, f := range functions {
		if slices.Contains(f.trigger.Methods, strings.ToLower(method)) && templateFits(f.trigger.Route, path) {
			return f.name
		}
	}
	return ""
}

// rootTemplate fits the root alone. The router answers that as a request with no route, by sending it to the Admin UI.
const rootTemplate = "{nothing:maxlength(0)?}"

func templateFits(template, path string) bool {
	if template == rootTemplate {
		return path == "/"
	}
	segments := strings.Split(strings.Trim(path, "/"), "/")
	for part := range strings.SplitSeq(template, "/") {
		if strings.HasPrefix(part, "{*") {
			return true
		}
		if len(segments) == 0 || (!strings.HasPrefix(part, "{") && !strings.EqualFold(part, segments[0])) {
			return false
		}
		segments = segments[1:]
	}
	return len(segments) == 0
}

var (
	restOfPath = regexp.MustCompile(`\{(\*\w+|\w+\.\.\.)\}$`)
	oneSegment = regexp.MustCompile(`\{\w+\}`)
)

// examplePaths fills in the wildcards of a route, in the host's syntax or the router's.
func examplePaths(route string) (paths []string) {
	for _, value := range []string{"7", "0123456789abcdef0123456789abcdef", "not-an-id"} {
		for _, rest := range []string{"", "index.html", "css/base.css"} {
			path := oneSegment.ReplaceAllString(restOfPath.ReplaceAllString(route, rest), value)
			paths = append(paths, "/"+strings.TrimPrefix(path, "/"))
		}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

func TestTheHostSendsEveryRouteToItsOwnFunction(t *testing.T) {
	functions := readFunctions(t)
	for _, route := range api.Routes() {
		for _, path := range examplePaths(route.Path) {
			if got := hostMatch(functions, route.Method, path); got != route.Name {
				t.Errorf("%s %s reaches the function %q, want %q", route.Method, path, got, route.Name)
			}
		}
	}
}

func TestTheBaseAddressLeadsToTheAdminUI(t *testing.T) {
	if hostMatch(readFunctions(t), http.MethodGet, "/") == "" {
		t.Error("no function takes /, so the host answers it with a blank page")
	}
	servicetest.Start(t).Anonymous().Get("/").Want(http.StatusOK, "Pick a user") // by way of the UI and its sign-in
}

func TestNoFunctionAcceptsWhatTheRouterDoesNotServe(t *testing.T) {
	router, names := http.NewServeMux(), map[string]string{}
	for _, route := range api.Routes() {
		router.Handle(route.Method+" "+route.Path, http.NotFoundHandler())
		names[route.Method+" "+route.Path] = route.Name
	}
	for _, f := range readFunctions(t) {
		if f.trigger.Route == rootTemplate {
			continue
		}
		for _, method := range f.trigger.Methods {
			for _, path := range examplePaths(f.trigger.Route) {
				_, pattern := router.Handler(httptest.NewRequest(strings.ToUpper(method), path, nil))
				if names[pattern] != f.name {
					t.Errorf("%s accepts %s %s, which the router gives to %q", f.name, method, path, names[pattern])
				}
			}
		}
	}
}

func TestTriggersAreOnesThatTheHostAccepts(t *testing.T) {
	name := regexp.MustCompile(`^[A-Za-z][\w-]{0,127}$`)
	reserved := regexp.MustCompile(`(?i)^(admin|runtime|/|$)`)
	for _, f := range readFunctions(t) {
		if !name.MatchString(f.name) || strings.EqualFold(f.name, "host") {
			t.Errorf("the host refuses the name %q", f.name)
		}
		if reserved.MatchString(f.trigger.Route) ||
			strings.ContainsAny(f.trigger.Route, ":?=") && f.trigger.Route != rootTemplate {
			t.Errorf(
				"%s: the route %q is reserved, or has a constraint that these tests do not apply",
				f.name,
				f.trigger.Route,
			)
		}
		if f.trigger.AuthLevel != "anonymous" {
			t.Errorf("%s: authLevel %q demands a function key of callers", f.name, f.trigger.AuthLevel)
		}
		if len(f.trigger.Methods) == 0 {
			t.Errorf("%s lists no methods, and so accepts all", f.name)
		}
	}
}

func TestTheHostPassesRequestsOnUnchangedAndKeepsEveryLogLine(t *testing.T) {
	host := readJSON[hostFile](t, top, "host.json")
	if !host.CustomHandler.EnableProxyingHTTPRequest {
		t.Error("without enableProxyingHttpRequest, requests arrive wrapped in JSON")
	}
	if prefix := host.Extensions.HTTP.RoutePrefix; prefix == nil || *prefix != "" {
		t.Error("routePrefix must be there and empty, or the host puts api/ before every route")
	}
	if !slices.Contains(strings.Split(host.Logging.ApplicationInsights.SamplingSettings.ExcludedTypes, ";"), "Trace") {
		t.Error("sampling traces would drop audit lines")
	}
	// Traces are not sampled, so the host's own chatter must not be among them.
	if levels := host.Logging.LogLevel; levels["Host.Function.Console"] != "Information" ||
		levels["default"] != "Warning" {
		t.Errorf("want the handler's lines and only the host's warnings, and the levels are %v", levels)
	}
}

func wantSame(t *testing.T, aIs string, a []string, bIs string, b []string) {
	t.Helper()
	for _, item := range a {
		if !slices.Contains(b, item) {
			t.Errorf("%s is %s but not %s", item, aIs, bIs)
		}
	}
	for _, item := range b {
		if !slices.Contains(a, item) {
			t.Errorf("%s is %s but not %s", item, bIs, aIs)
		}
	}
}
