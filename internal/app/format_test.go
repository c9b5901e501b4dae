package app_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// Each folder in testdata was written by the first release of its storage format, and is never written again: what
// users stored must open in every later release. Their root keys and API keys guard nothing else.
func TestAStoreOfFormat1OpensWhole(t *testing.T) {
	admin := openFixture(t, "format-1")
	admin.Get(wire.Prefix+"/revisions?verify=true&before=6").Want(http.StatusOK, `"total":5`,
		`"message":"first import"`, `"name":"admin@contoso.com"`)
	admin.Get(wire.Prefix+"/revisions/1").Want(http.StatusOK, `"added":4`, "Žilina")
}

func TestAStoreOfFormat2OpensWhole(t *testing.T) {
	admin := openFixture(t, "format-2")
	admin.Get(wire.Prefix+"/revisions?verify=true&before=10").Want(http.StatusOK, `"total":7`, `"oldest":3`,
		`"kind":"rotation"`, `"message":"first import"`)
	admin.Get(wire.Prefix+"/permissions/yaml?revision=3").Want(http.StatusOK, "Plant manager", "2999-01-31")
	admin.Get(wire.Prefix+"/entities").Want(http.StatusOK, `{"name":"Formula","type":"text","restricted":true}`,
		`"values":["trial","released"]`)
}

// openFixture holds a store to the export, the keys and the id beside it, and returns its administrator.
func openFixture(t *testing.T, folder string) servicetest.Client {
	data := t.TempDir()
	if err := os.CopyFS(data, os.DirFS(filepath.Join("testdata", folder, "data"))); err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		content, err := os.ReadFile(filepath.Join("testdata", folder, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	service := servicetest.Start(t, servicetest.Setting{Name: "ENTIHUB_DATA_DIR", Value: data})
	admin := service.As("admin")
	if got := admin.Get(wire.Prefix + "/permissions/yaml").Body; got != read("export.yaml") {
		t.Errorf("the assignments are\n%s", got)
	}
	service.Anonymous().With(wire.APIKeyHeader, read("live.key")).Get(wire.Prefix+"/me").Want(http.StatusOK,
		`"checker":true`, `"approve"`)
	service.Anonymous().With(wire.APIKeyHeader,
		read("revoked.key")).Get(wire.Prefix + "/me").Want(http.StatusUnauthorized)

	// An assignment that is made again gets the id that it had.
	row := wire.Prefix + "/permissions/" + read("row.id")
	body := admin.Get(row).Want(http.StatusOK).Body
	admin.Do(http.MethodDelete, row, "").Want(http.StatusNoContent)
	admin.Post(wire.Prefix+"/permissions", body).Want(http.StatusCreated, read("row.id"))
	return admin
}
