package devissuer_test

import (
	"net/http"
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
