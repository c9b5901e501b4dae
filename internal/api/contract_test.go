package api_test

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/openapi"
	"github.com/entihub/entihub/internal/tests/servicetest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

const (
	permissions = wire.Prefix + "/permissions"
	yamlPath    = permissions + "/yaml"
	authorize   = wire.Prefix + "/authorize"
	access      = wire.Prefix + "/access"
	keys        = wire.Prefix + "/api-keys"
	revisions   = wire.Prefix + "/revisions"
	me          = wire.Prefix + "/me"
)

// contract holds every answer of every test against openapi.json.
var contract struct {
	router     *http.ServeMux
	operations map[string]*routers.Route
	// succeeded holds the ids of the operations whose successful answer has been checked.
	succeeded sync.Map
}

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	document, err := openapi3.NewLoader().LoadFromData(openapi.Document)
	if err != nil {
		panic(err)
	}
	openapi3filter.RegisterBodyDecoder("application/yaml", openapi3filter.PlainBodyDecoder)
	contract.router, contract.operations = http.NewServeMux(), map[string]*routers.Route{}
	for path, item := range document.Paths.Map() {
		for method, operation := range item.Operations() {
			contract.router.Handle(method+" "+path, http.NotFoundHandler())
			contract.operations[method+" "+path] = &routers.Route{Spec: document, Path: path, PathItem: item,
				Method: method, Operation: operation}
		}
	}
	code := m.Run()
	ranAll := flag.Lookup("test.run").Value.String() == "" && flag.Lookup("test.list").Value.String() == ""
	for name, route := range contract.operations {
		if _, seen := contract.succeeded.Load(route.Operation.OperationID); !seen && ranAll && code == 0 {
			fmt.Println("FAIL: no test holds a successful answer of", name, "against openapi.json")
			os.Exit(1)
		}
	}
	os.Exit(code)
}

func start(t *testing.T, settings ...servicetest.Setting) *servicetest.Service {
	t.Helper()
	service := servicetest.Start(t, settings...)
	service.Observe = func(request *http.Request, response servicetest.Response) {
		_, pattern := contract.router.Handler(request)
		route := contract.operations[pattern]
		if route == nil {
			return
		}
		err := openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
			RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route},
			Status:                 response.Status, Header: response.Header,
			Body:    io.NopCloser(strings.NewReader(response.Body)),
			Options: &openapi3filter.Options{IncludeResponseStatus: true},
		})
		if err != nil {
			t.Errorf("%s answered %d against openapi.json: %.600s", pattern, response.Status, err)
		}
		if response.Header.Get("Cache-Control") != "no-store" ||
			response.Header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("the answer of %s may be cached or taken for a page: %v", pattern, response.Header)
		}
		if response.Status < http.StatusMultipleChoices {
			contract.succeeded.Store(route.Operation.OperationID, true)
		}
	}
	return service
}

func TestAnUnknownParameterIsRefusedWithThoseThatAreDescribed(t *testing.T) {
	admin := start(t).As("admin")
	for _, route := range api.Routes() {
		if route.Is(api.Public | api.AuthZen) {
			continue
		}
		var names []string
		for _, parameter := range contract.operations[route.Method+" "+route.Path].Operation.Parameters {
			if parameter.Value.In == openapi3.ParameterInQuery {
				names = append(names, parameter.Value.Name)
			}
		}
		if len(names) == 0 {
			names = []string{"none"}
		}
		admin.Do(route.Method, route.Path+"?unheardOf=1", "").Want(http.StatusBadRequest,
			"this route takes "+strings.Join(names, ", ")+`"`)
	}
}

func TestThePublicRoutes(t *testing.T) {
	service := start(t)
	anybody := service.Anonymous()
	anybody.Get(wire.Prefix+"/health").Want(http.StatusOK, `"ok"`)
	anybody.Get(wire.Prefix+"/openapi.json").Want(http.StatusOK, `"openapi"`)
	anybody.Get(wire.Prefix+"/client-config").Want(http.StatusOK, service.Issuer.URL)
	anybody.Get("/.well-known/authzen-configuration").Want(http.StatusOK,
		`"access_evaluation_endpoint":"`+service.URL+`/access/v1/evaluation"`)
	anybody.Get(wire.Prefix+"/nothing").Want(http.StatusNotFound, "not_found", "traceId")
	if allowed := anybody.Get(authorize).Want(http.StatusMethodNotAllowed,
		"method_not_allowed").Header.Get("Allow"); allowed != "POST" {
		t.Errorf("Allow: %s", allowed)
	}
}
