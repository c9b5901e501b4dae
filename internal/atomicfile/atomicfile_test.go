package atomicfile

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantFile(t *testing.T, path, content string, mode os.FileMode) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	info, err := os.Stat(path)
	must(t, err)
	if string(data) != content || runtime.GOOS != "windows" && info.Mode().Perm() != mode {
		t.Errorf("%s holds %q with mode %v, want %q with %v", path, data, info.Mode(), content, mode)
	}
}

func TestWriteKeepsTheModeAndTheLink(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	must(t, os.WriteFile(target, []byte("a longer old text"), 0o600))
	must(t, os.Chmod(target, 0o664))
	if os.Symlink(target, link) != nil {
		link = target // Windows lets few users make links.
	}
	must(t, Write(link, []byte("new")))
	wantFile(t, target, "new", 0o664)
}

func TestWritePrivateTightensTheMode(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", "login")
	must(t, WritePrivate(path, []byte("first")))
	must(t, os.Chmod(path, 0o644))
	must(t, WritePrivate(path, []byte("second")))
	wantFile(t, path, "second", 0o600)
}

func TestAFailureNamesTheFileAndLeavesNoDraft(t *testing.T) {
	dir := t.TempDir()
	taken := filepath.Join(dir, "taken")
	must(t, os.Mkdir(taken, 0o700))
	for path, write := range map[string]func(string, []byte) error{
		filepath.Join(dir, "missing", "f"): Write, taken: WritePrivate,
	} {
		if err := write(path, nil); err == nil || !strings.Contains(err.Error(), "cannot write "+path) {
			t.Errorf("writing %s: %v", path, err)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}
