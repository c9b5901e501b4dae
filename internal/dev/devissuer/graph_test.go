package devissuer_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
)

func TestARemovedUserIsGoneFromGraph(t *testing.T) {
	f, bob := start(t, devissuer.Options{}), devissuer.UserNamed("bob")
	requests := []struct {
		method, path string
		statusAfter  int
	}{
		{http.MethodGet, "/users/" + bob.ObjectID, http.StatusNotFound},
		{http.MethodGet, "/users/" + bob.Name, http.StatusNotFound},
		{http.MethodGet, "/users?$filter=mail%20eq%20'" + bob.Name + "'", http.StatusOK},
		{http.MethodGet, "/groups/" + devissuer.AnalystsGroup + "/members", http.StatusOK},
	}
	for _, r := range requests {
		if got := f.serve(r.method, f.URL+"/v1.0"+r.path); !strings.Contains(got.Body.String(), bob.ObjectID) {
			t.Fatalf("%s before the removal: %d %s", r.path, got.Code, got.Body)
		}
	}
	f.RemoveUser("Bob")
	for _, r := range requests {
		got := f.serve(r.method, f.URL+"/v1.0"+r.path)
		if got.Code != r.statusAfter || strings.Contains(got.Body.String(), bob.ObjectID) {
			t.Errorf("%s after the removal: %d %s", r.path, got.Code, got.Body)
		}
	}
}

func TestGraphRefusesWhatTheRealOneRefuses(t *testing.T) {
	const (
		team     = "/groups/team/transitiveMembers"
		ofApps   = "/microsoft.graph.servicePrincipal"
		analysts = "/groups/" + devissuer.AnalystsGroup + "/members"
	)
	f := start(t, devissuer.Options{})
	f.AddGroup(devissuer.Group{ID: "team", Microsoft365: true})
	f.AddGroup(devissuer.Group{ID: "board", Microsoft365: true, Hidden: true})
	f.AddGroup(devissuer.Group{ID: "gone"})
	f.RemoveGroup("gone")
	named := func(length int) string {
		return "/users?$filter=displayName%20eq%20'" + strings.Repeat("x", length) + "'"
	}
	for name, c := range map[string]struct {
		path   string
		status int
	}{
		"members of a Microsoft 365 group": {team, http.StatusOK},
		"apps in a Microsoft 365 group":    {team + ofApps + "?$count=true", http.StatusBadRequest},
		"a cast":                           {analysts + ofApps + "?$count=true", http.StatusOK},
		"a cast without $count":            {analysts + ofApps, http.StatusBadRequest},
		"filtered members without $count":  {analysts + "?$filter=id%20eq%20'x'", http.StatusBadRequest},
		"members of a hidden group":        {"/groups/board/members", http.StatusForbidden},
		"members of a deleted group":       {"/groups/gone/members", http.StatusNotFound},
		"memberOf":                         {"/users/bob@contoso.com/memberOf", http.StatusForbidden},
		"an ampersand without Prefer":      {"/users?$search=%22displayName:R%26D%22", http.StatusBadRequest},
		"eq with 120 characters":           {named(120), http.StatusOK},
		"eq with 121 characters":           {named(121), http.StatusBadRequest},
		"advanced eq with 121 characters":  {named(121) + "&$count=true", http.StatusOK},
		"a long advanced query":            {named(2048) + "&$count=true", http.StatusBadRequest},
		"a page of 1,000":                  {"/users?$top=1000", http.StatusBadRequest},
	} {
		request, got := httptest.NewRequest(http.MethodGet, f.URL+"/v1.0"+c.path, nil), httptest.NewRecorder()
		request.Header.Set("ConsistencyLevel", "eventual")
		f.ServeHTTP(got, request)
		if got.Code != c.status {
			t.Errorf("%s: got %d, want %d", name, got.Code, c.status)
		}
	}
}

func TestGraphReturnsOnlySelectedProperties(t *testing.T) {
	f := start(t, devissuer.Options{})
	lee := f.URL + "/v1.0/users/lee@contoso.com"
	if got := f.serve(
		http.MethodGet,
		lee+"?$select=accountEnabled",
	).Body.String(); got != `{"accountEnabled":false}`+"\n" {
		t.Errorf("with $select: %s", got)
	}
	if got := f.serve(http.MethodGet, lee).Body.String(); strings.Contains(got, "accountEnabled") {
		t.Errorf("without $select: %s", got)
	}
}
