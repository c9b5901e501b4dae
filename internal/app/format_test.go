package app_test

import (
	"net/http"
	"os"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// testdata/format-1 was written by the first release of storage format 1, and is never written again: what users
// stored must open in every later release. Its root key and API keys guard nothing else.
func TestAStoreOfFormat1OpensWhole(t *testing.T) {
	data := t.TempDir()
	if err := os.CopyFS(data, os.DirFS("testdata/format-1/data")); err != nil {
		t.Fatal(err)
	}
	read := func(name string) string {
		content, err := os.ReadFile("testdata/format-1/" + name)
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	service := servicetest.Start(t, servicetest.Setting{Name: "ENTIHUB_DATA_DIR", Value: data})
	admin := service.As("admin")
	if got := admin.Get(wire.Prefix + "/permissions/yaml").Body; got != read("export.yaml") {
		t.Errorf("the rows are\n%s", got)
	}
	admin.Get(wire.Prefix+"/revisions?verify=true").Want(http.StatusOK, `"total":5`, `"message":"first import"`, `"name":"admin@contoso.com"`)
	admin.Get(wire.Prefix+"/revisions/1").Want(http.StatusOK, `"added":4`, "Žilina")
	service.Anonymous().With(wire.APIKeyHeader, read("live.key")).Get(wire.Prefix+"/me").Want(http.StatusOK, `"checker":true`, `"approve"`)
	service.Anonymous().With(wire.APIKeyHeader, read("revoked.key")).Get(wire.Prefix + "/me").Want(http.StatusUnauthorized)

	// A row that is made again gets the id that it had.
	row := wire.Prefix + "/permissions/" + read("row.id")
	body := admin.Get(row).Want(http.StatusOK).Body
	admin.Do(http.MethodDelete, row, "").Want(http.StatusNoContent)
	admin.Post(wire.Prefix+"/permissions", body).Want(http.StatusCreated, read("row.id"))
}
