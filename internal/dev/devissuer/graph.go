package devissuer

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
)

const (
	graphPath = "/v1.0"
	maxBatch  = 20
)

// GraphOptions make the stand-in for Graph as awkward as the real one can be.
type GraphOptions struct {
	// PageSize, unless it is 0, cuts lists into pages of this size at most.
	PageSize int
	// Lacks are the permissions that the caller has not been given. Without User.Read.All it still has the basic profile.
	Lacks []string
	// Throttles is asked about each request, those in a batch too, and makes it a 429. It may also count or delay them.
	Throttles func(*http.Request) bool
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
	serve := func(pattern, permission string, answer func(graphCall)) {
		method, path, _ := strings.Cut(pattern, " ")
		routes.HandleFunc(method+" "+graphPath+path, func(w http.ResponseWriter, r *http.Request) {
			i.mu.Lock()
			options := i.graph
			i.mu.Unlock()
			switch c := (graphCall{GraphOptions: options, tenant: i.tenant(), Request: r, w: w, root: i.URL}); {
			case c.Throttles != nil && c.Throttles(r):
				w.Header().Set("Retry-After", "0.01")
				c.fail(http.StatusTooManyRequests, "TooManyRequests")
			case slices.Contains(c.Lacks, permission):
				c.fail(http.StatusForbidden, "Authorization_RequestDenied")
			case (r.FormValue("$search") != "" || r.FormValue("$count") != "") && r.Header.Get("ConsistencyLevel") != "eventual":
				c.fail(http.StatusBadRequest, "Request_UnsupportedQuery")
			default:
				answer(c)
			}
		})
	}
	const readUsers, readGroups, readApps = "User.ReadBasic.All", "GroupMember.Read.All", "Application.Read.All"
	for collection, permission := range map[string]string{"user": readUsers, "group": readGroups, "servicePrincipal": readApps} {
		serve("GET /"+collection+"s", permission, func(c graphCall) { c.search(collection) })
		serve("GET /"+collection+"s/{id}", permission, func(c graphCall) { c.one(collection) })
		serve("POST /"+collection+"s/{id}/getMemberGroups", readGroups, graphCall.memberGroups)
	}
	serve("GET /users/{id}/memberOf", readUsers, graphCall.memberOf)
	serve("GET /groups/{id}/members", readGroups, func(c graphCall) { c.members(false, "user", "group") })
	serve("GET /groups/{id}/transitiveMembers", readGroups, func(c graphCall) { c.members(true, "user", "group") })
	serve("GET /groups/{id}/transitiveMembers/microsoft.graph.servicePrincipal", readGroups, func(c graphCall) { c.members(true, "servicePrincipal") })
	serve("GET /servicePrincipals(appId='"+ClientID+"')", readApps, graphCall.registration)
	serve("GET /servicePrincipals(appId='"+ClientID+"')/appRoleAssignedTo", readApps, graphCall.roleHolders)
	serve("POST /$batch", "", func(c graphCall) { c.batch(routes) })
	return routes
}

func (c graphCall) fail(status int, code string) {
	writeJSON(c.w, status, map[string]map[string]string{"error": {"code": code}})
}

func (c graphCall) page(objects []object) {
	query := c.URL.Query()
	skip, _ := strconv.Atoi(query.Get("$skiptoken"))
	top, _ := strconv.Atoi(query.Get("$top"))
	end := min(skip+min(cmp.Or(top, 100), cmp.Or(c.PageSize, 999)), len(objects))
	page := struct {
		Value    []object `json:"value"`
		NextLink string   `json:"@odata.nextLink,omitempty"`
	}{Value: append([]object{}, objects[min(skip, end):end]...)}
	if query.Set("$skiptoken", strconv.Itoa(end)); end < len(objects) {
		page.NextLink = c.root + c.URL.EscapedPath() + "?" + query.Encode()
	}
	writeJSON(c.w, http.StatusOK, page)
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
		answer := message{ID: m.ID, Status: recorder.Code, Headers: map[string]string{"retry-after": recorder.Header().Get("Retry-After")}}
		if json.Valid(recorder.Body.Bytes()) {
			answer.Body = recorder.Body.Bytes()
		}
		answers = append(answers, answer)
	}
	writeJSON(c.w, http.StatusOK, map[string][]message{"responses": answers})
}
