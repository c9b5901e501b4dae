package api

import (
	"net/http"

	"github.com/entihub/entihub/client/wire"
)

// Route is one method and path. Name is that of its Azure function and of its OpenAPI operation.
type Route struct {
	Name, Method, Pattern string
}

type route struct {
	Route
	serve  func(*server, *call) error
	traits trait
	// params are the query parameters that it takes, divided by spaces.
	params string
}

type trait uint8

const (
	// public routes need no credentials.
	public trait = 1 << iota
	// frequent routes are logged only at debug level when they succeed.
	frequent
	// audited routes change something.
	audited
	// authZen routes follow that standard's rules for errors and for what they do not know.
	authZen
)

func (r *route) is(t trait) bool { return r.traits&t != 0 }

const (
	get    = http.MethodGet
	post   = http.MethodPost
	put    = http.MethodPut
	remove = http.MethodDelete
	v1     = wire.Prefix

	evaluationPath   = "/access/v1/evaluation"
	evaluationsPath  = "/access/v1/evaluations"
	searchActionPath = "/access/v1/search/action"
)

var routes = []route{
	{Route{"Health", get, v1 + "/health"}, (*server).health, public | frequent, ""},
	{Route{"ClientConfig", get, v1 + "/client-config"}, (*server).clientConfig, public, ""},
	{Route{"OpenAPI", get, v1 + "/openapi.json"}, (*server).openAPI, public, ""},
	{Route{"Me", get, v1 + "/me"}, (*server).me, 0, ""},

	{Route{"Authorize", post, v1 + "/authorize"}, (*server).authorize, frequent, ""},
	{Route{"AuthorizeBatch", post, v1 + "/authorize/batch"}, (*server).authorizeBatch, frequent, ""},
	{Route{"AuthorizeRows", post, v1 + "/authorize/rows"}, (*server).authorizeRows, frequent, ""},
	{Route{"ScopeAccess", get, v1 + "/access"}, (*server).scopeAccess, 0, "domain entity"},
	{Route{"SubjectAccess", post, v1 + "/access"}, (*server).subjectAccess, 0, ""},

	{Route{"ListPermissions", get, v1 + "/permissions"}, (*server).listRows, 0, "skip take principalType principal domain entity action q sort"},
	{Route{"SetPermission", post, v1 + "/permissions"}, (*server).setRow, audited, "force message"},
	{Route{"ReadPermission", get, v1 + "/permissions/{id}"}, (*server).readRow, 0, ""},
	{Route{"UpdatePermission", put, v1 + "/permissions/{id}"}, (*server).updateRow, audited, "force message"},
	{Route{"RemovePermission", remove, v1 + "/permissions/{id}"}, (*server).removeRow, audited, "force message"},
	{Route{"ExportYaml", get, v1 + "/permissions/yaml"}, (*server).exportYAML, 0, "domain revision"},
	{Route{"ImportYaml", post, v1 + "/permissions/yaml"}, (*server).importYAML, audited, "domain dryRun force maxChanges message"},
	{Route{"Suggestions", get, v1 + "/suggestions"}, (*server).suggest, frequent, "field q domain principalType"},
	{Route{"ValidateFilter", post, v1 + "/filters/validate"}, (*server).validateFilter, frequent, ""},

	{Route{"ListKeys", get, v1 + "/api-keys"}, (*server).listKeys, 0, ""},
	{Route{"CreateKey", post, v1 + "/api-keys"}, (*server).createKey, audited, "message"},
	{Route{"RevokeKey", remove, v1 + "/api-keys/{id}"}, (*server).revokeKey, audited, "message"},

	{Route{"ListRevisions", get, v1 + "/revisions"}, (*server).listRevisions, 0, "skip take verify"},
	{Route{"ReadRevision", get, v1 + "/revisions/{n}"}, (*server).readRevision, 0, "maxChanges"},
	{Route{"RestoreRevision", post, v1 + "/revisions/{n}/restore"}, (*server).restoreRevision, audited, "dryRun force maxChanges message"},

	{Route{"AuthZenEvaluation", post, evaluationPath}, (*server).evaluation, authZen | frequent, ""},
	{Route{"AuthZenEvaluations", post, evaluationsPath}, (*server).evaluations, authZen | frequent, ""},
	{Route{"AuthZenSearchAction", post, searchActionPath}, (*server).searchAction, authZen | frequent, ""},
	{Route{"AuthZenMetadata", get, "/.well-known/authzen-configuration"}, (*server).authZenMetadata, authZen | public, ""},

	{Route{"SignIn", get, "/auth/login"}, (*server).signIn, public, ""},
	{Route{"SignInCallback", get, "/auth/callback"}, (*server).signInCallback, public, ""},
	{Route{"SignOut", get, "/auth/logout"}, (*server).signOut, public, ""},
	{Route{"SignOut", post, "/auth/logout"}, (*server).signOut, public, ""},
	{Route{"UI", get, "/ui"}, (*server).ui, public | frequent, ""},
	{Route{"UI", get, "/ui/{path...}"}, (*server).ui, public | frequent, ""},
}

var noRoute = route{Route{"NoRoute", "", "/"}, (*server).unmatched, public | frequent, ""}

// Routes lists all that the handler serves.
func Routes() []Route {
	list := make([]Route, len(routes))
	for i, route := range routes {
		list[i] = route.Route
	}
	return list
}
