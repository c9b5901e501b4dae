package devissuer

import (
	"bytes"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
)

const (
	graphPath = "/v1.0"
	maxBatch  = 20
)

// The application permissions of Graph. The caller has all but readDirectory, unless GraphOptions.Lacks names them.
const (
	readProfiles  = "User.ReadBasic.All"
	readUsers     = "User.Read.All"
	readGroups    = "GroupMember.Read.All"
	readApps      = "Application.Read.All"
	readDirectory = "Directory.Read.All"
)

// GraphOptions make the stand-in for Graph page, refuse and throttle as the real one can.
type GraphOptions struct {
	// PageSize, unless it is 0, is the largest page of a list.
	PageSize int
	// Lacks are permissions that the caller does not have. Without User.Read.All it can still read basic profiles.
	Lacks []string
	// ReadsHidden gives the caller the permission Member.Read.Hidden.
	ReadsHidden bool
	// Throttles is called for each request, in a batch too. If it returns true, the answer is 429.
	Throttles func(*http.Request) bool
}

func (o GraphOptions) lacks(permission string) bool {
	return permission == readDirectory || slices.Contains(o.Lacks, permission)
}

// SetGraph changes how Graph behaves.
func (i *Issuer) SetGraph(options GraphOptions) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.graph = options
}

// graphCall is one request to Graph.
type graphCall struct {
	GraphOptions
	tenant
	*http.Request
	w    http.ResponseWriter
	root string
}

func newGraph(i *Issuer) http.Handler {
	routes := http.NewServeMux()
	serve := func(pattern string, answer func(graphCall), permissions ...string) {
		method, path, _ := strings.Cut(pattern, " ")
		routes.HandleFunc(method+" "+graphPath+path, func(w http.ResponseWriter, r *http.Request) {
			i.mu.Lock()
			options := i.graph
			i.mu.Unlock()
			c := graphCall{GraphOptions: options, tenant: i.tenant(), Request: r, w: w, root: i.URL}
			switch {
			case c.Throttles != nil && c.Throttles(r):
				w.Header().Set("Retry-After", "0.01")
				c.fail(http.StatusTooManyRequests, "TooManyRequests")
			case slices.ContainsFunc(permissions, c.lacks):
				c.fail(http.StatusForbidden, "Authorization_RequestDenied")
			case r.FormValue("$search")+r.FormValue("$count") != "" && !c.isAdvanced():
				c.fail(http.StatusBadRequest, "Request_UnsupportedQuery")
			default:
				answer(c)
			}
		})
	}
	for kind, permission := range map[string]string{userType: readProfiles, groupType: readGroups, appType: readApps} {
		all, one := "/"+kind+"s", "/"+kind+"s/{id}"
		serve("GET "+all, func(c graphCall) { c.list(c.objects(kind)) }, permission)
		serve("GET "+one, func(c graphCall) { c.one(kind) }, permission)
		serve("POST "+one+"/getMemberGroups", func(c graphCall) { c.memberGroups(kind) }, permission, readGroups)
	}
	serve("GET /users/{id}/memberOf", nil, readDirectory)
	for list, transitive := range map[string]bool{"members": false, "transitiveMembers": true} {
		pattern := "GET /groups/{id}/" + list
		serve(pattern, func(c graphCall) { c.members(transitive, false) }, readGroups)
		serve(pattern+"/microsoft.graph."+appType, func(c graphCall) { c.members(transitive, true) }, readGroups)
	}
	serve("GET /servicePrincipals(appId='"+ClientID+"')", graphCall.registration, readApps)
	serve("GET /servicePrincipals(appId='"+ClientID+"')/appRoleAssignedTo", graphCall.roleHolders, readApps)
	serve("POST /$batch", func(c graphCall) { c.batch(routes) })
	return routes
}

func (c graphCall) fail(status int, code string) {
	writeJSON(c.w, status, map[string]map[string]string{"error": {"code": code}})
}

// message is a request or an answer in a batch.
type message struct {
	ID      string            `json:"id"`
	Method  string            `json:"method,omitempty"`
	URL     string            `json:"url,omitempty"`
	Status  int               `json:"status,omitempty"`
	Headers map[string]string `json:"headers"`
	Body    json.RawMessage   `json:"body,omitempty"`
}

func (c graphCall) batch(routes http.Handler) {
	var batch struct{ Requests []message }
	if json.NewDecoder(c.Body).Decode(&batch) != nil || len(batch.Requests) > maxBatch {
		c.fail(http.StatusBadRequest, "BadRequest")
		return
	}
	var answers []message
	// Graph promises no order.
	for _, m := range slices.Backward(batch.Requests) {
		request, err := http.NewRequestWithContext(c.Context(), m.Method, graphPath+m.URL, bytes.NewReader(m.Body))
		if err != nil {
			c.fail(http.StatusBadRequest, "BadRequest")
			return
		}
		for name, value := range m.Headers {
			request.Header.Set(name, value)
		}
		recorder := httptest.NewRecorder()
		routes.ServeHTTP(recorder, request)
		headers := map[string]string{"retry-after": recorder.Header().Get("Retry-After")}
		answer := message{ID: m.ID, Status: recorder.Code, Headers: headers}
		if json.Valid(recorder.Body.Bytes()) {
			answer.Body = recorder.Body.Bytes()
		}
		answers = append(answers, answer)
	}
	writeJSON(c.w, http.StatusOK, map[string][]message{"responses": answers})
}
