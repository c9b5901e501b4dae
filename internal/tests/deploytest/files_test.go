package deploytest

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
)

// top is the top of the repository.
const top = "../../.."

func readFile(t *testing.T, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func readJSON[T any](t *testing.T, path ...string) T {
	t.Helper()
	var value T
	if err := json.Unmarshal([]byte(readFile(t, path...)), &value); err != nil {
		t.Fatalf("%s: %v", filepath.Join(path...), err)
	}
	return value
}

// find fails when nothing matches, so that a loop over its result always checks something.
func find(t *testing.T, pattern ...string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(pattern...))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s (%v)", filepath.Join(pattern...), err)
	}
	return paths
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
