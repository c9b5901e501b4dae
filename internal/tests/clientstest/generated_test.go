package clientstest

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

// command makes a command that can download no Go module.
func command(t *testing.T, folder string, environment []string, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env = folder, append(append(os.Environ(), "GOPROXY=off"), environment...)
	return cmd
}

func output(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, printed, &stderr)
	}
	return string(printed)
}

func write(t *testing.T, folder, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestAGeneratedGoClientMeansWhatItSays(t *testing.T) {
	t.Parallel()
	service, folder := servicetest.Start(t), t.TempDir()
	if err := os.CopyFS(folder, os.DirFS("testdata/generated")); err != nil {
		t.Fatal(err)
	}
	if command(t, folder, nil, "go", "mod", "download").Run() != nil {
		testneeds.Missing(t, "oapi-codegen", "go -C internal/tests/clientstest/testdata/generated mod download")
	}
	write(t, folder, "openapi.json", service.Anonymous().Get(wire.Prefix+"/openapi.json").Want(http.StatusOK).Body)
	output(
		t,
		command(
			t,
			folder,
			nil,
			"go",
			"tool",
			"oapi-codegen",
			"-generate",
			"types,client",
			"-package",
			"main",
			"-o",
			"client.go",
			"openapi.json",
		),
	)

	got := output(
		t,
		command(t, folder, []string{"URL=" + service.URL, "TOKEN=" + service.Token("admin")}, "go", "run", "."),
	)
	const want = `import: 1 true
check: true
parameter: 16777217
update: filter_dropped
filter: [Code] > 16777217
dropped: true
export: true
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
