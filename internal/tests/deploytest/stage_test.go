package deploytest

import (
	"archive/zip"
	"bytes"
	"debug/buildinfo"
	"debug/elf"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

func stage(t *testing.T, arguments ...string) {
	t.Helper()
	command := exec.CommandContext(
		t.Context(),
		"go",
		append([]string{"run", "./internal/tools/stage"}, arguments...)...)
	command.Dir = top
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestDistIsTheFolderThatAzureAccepts(t *testing.T) {
	out := t.TempDir()
	must(t, os.MkdirAll(filepath.Join(out, "dist", "RemovedFunction"), 0o755))
	must(t, os.WriteFile(filepath.Join(out, "dist", "RemovedFunction", "function.json"), nil, 0o644))
	stage(t, "-out", out)

	wantFunctionApp(t, os.DirFS(filepath.Join(out, "dist")))
	wantPackage(t, filepath.Join(out, "bin", "function-app.zip"))
}

func wantPackage(t *testing.T, path string) {
	t.Helper()
	archive, err := zip.OpenReader(path)
	must(t, err)
	defer func() { must(t, archive.Close()) }()
	handler := wantFunctionApp(t, archive)
	info, err := fs.Stat(archive, handler)
	must(t, err)
	if info.Mode().Perm() != 0o755 {
		t.Errorf("the zipped handler has the mode %v", info.Mode())
	}
}

// wantFunctionApp returns the handler's path in the app.
func wantFunctionApp(t *testing.T, app fs.FS) string {
	t.Helper()
	handler := readJSON[hostFile](t, top, "host.json").CustomHandler.Description.DefaultExecutablePath
	needed := []string{"host.json", handler}
	for _, f := range readFunctions(t) {
		needed = append(needed, f.name+"/function.json")
	}
	var staged []string
	must(t, fs.WalkDir(app, ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			staged = append(staged, name)
		}
		return err
	}))
	wantSame(t, "staged", staged, "needed", needed)

	content, err := fs.ReadFile(app, handler)
	must(t, err)
	program, err := elf.NewFile(bytes.NewReader(content))
	must(t, err)
	if program.Machine != elf.EM_X86_64 || program.Section(".interp") != nil {
		t.Errorf("the handler must be a static program for x86-64, and is for %v", program.Machine)
	}
	return handler
}

func TestLocalStagingIsForThisMachineAndApartFromDist(t *testing.T) {
	out := t.TempDir()
	stage(t, "-local", "-out", out)

	folder := filepath.Join(out, "bin", "func")
	handler := readJSON[hostFile](t, folder, "host.json").CustomHandler.Description.DefaultExecutablePath
	build, err := buildinfo.ReadFile(filepath.Join(folder, handler))
	must(t, err)
	built := map[string]string{}
	for _, setting := range build.Settings {
		built[setting.Key] = setting.Value
	}
	if built["GOOS"] != runtime.GOOS || built["GOARCH"] != runtime.GOARCH {
		t.Errorf("the handler is for %s/%s", built["GOOS"], built["GOARCH"])
	}
	if len(readJSON[localSettings](t, folder, "local.settings.json").Values) == 0 {
		t.Error("local.settings.json has no values")
	}
	if _, err := os.Stat(filepath.Join(out, "dist")); err == nil {
		t.Error("local staging wrote to dist/, from where its settings could be published")
	}
}
