package clientstest

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/tests/testneeds"
)

// outsideModule makes a module that requires this one. It has the same requirements, so that all of them are in the
// module cache already.
func outsideModule(t *testing.T) (folder string) {
	folder = t.TempDir()
	requirements := strings.Replace(read(t, "go.mod"), "module "+module, "module example.com/outside", 1)
	write(t, folder, "go.mod", requirements+fmt.Sprintf("\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, top(t)))
	write(t, folder, "go.sum", read(t, "go.sum"))
	return folder
}

func TestTheClientsExamplesRunInAnotherModule(t *testing.T) {
	t.Parallel()
	folder, examples := outsideModule(t), read(t, "client/example_test.go")
	write(t, folder, "main_test.go", read(t, "internal/tests/clientstest/testdata/outside/main_test.go"))
	write(t, folder, "example_test.go", strings.ReplaceAll(examples, "// Prints:", "// Output:"))
	got := output(t, command(t, folder, nil, "go", "test", "-v", "-vet=off", "."))
	if strings.Count(got, "--- PASS: Example") != strings.Count(examples, "\nfunc Example") {
		t.Errorf("not every example ran:\n%s", got)
	}
}

func TestTheClientAddsFewModulesToAProgram(t *testing.T) {
	t.Parallel()
	const limit = 15
	folder := outsideModule(t)
	write(t, folder, "main.go", fmt.Sprintf("package main\n\nimport _ %q\n", module+"/client"))
	if printed, err := command(t, folder, nil, "go", "mod", "tidy").CombinedOutput(); err != nil {
		testneeds.Missing(t, "the modules that the dependencies' tests import", "run make tidy\n"+string(printed))
	}
	sums, err := os.ReadFile(filepath.Join(folder, "go.sum"))
	if err != nil {
		t.Fatal(err)
	}
	// A replaced module has no line in go.sum, but a downloaded one would.
	modules := map[string]bool{module: true}
	for line := range strings.Lines(string(sums)) {
		modules[strings.Fields(line)[0]] = true
	}
	if len(modules) > limit {
		t.Errorf("go.sum has %d modules, more than %d. The imports of the client's tests count too:\n%s",
			len(modules), limit, strings.Join(slices.Sorted(maps.Keys(modules)), "\n"))
	}
}

// go install refuses a module with a replace or exclude directive, and a requirement can force an upgrade on everybody
// who imports the client.
func TestTheMainModuleCanBeInstalledAndRequiresNoDriver(t *testing.T) {
	unwanted := regexp.MustCompile(`(?m)^(replace|exclude)\b.*|.*(pgx|mysql|mssql|sqlite|chromedp).*`)
	if found := unwanted.FindAllString(read(t, "go.mod"), -1); found != nil {
		t.Errorf("go.mod has %q. Move what needs this into a nested module", found)
	}
}
