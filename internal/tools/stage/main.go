// Stage lays the function app out as the Azure Functions host wants it: host.json, the handler, and each function's
// folder directly beside them. Run it from the top of the repository.
//
// It stages dist/ for Azure and zips it as bin/function-app.zip. With -local it stages bin/func/ for this machine
// instead, with local settings, so that those can never be published.
package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// handlerName is host.json's defaultExecutablePath.
const handlerName = "handler"

func main() {
	local := flag.Bool("local", false, "stage for func start on this machine")
	out := flag.String("out", ".", "the `folder` that gets dist/ and bin/")
	flag.Parse()

	stage := stageForAzure
	if *local {
		stage = stageForThisMachine
	}
	if err := stage(*out); err != nil {
		fmt.Fprintln(os.Stderr, "stage:", err)
		os.Exit(1)
	}
}

func stageForAzure(out string) error {
	folder, archive := filepath.Join(out, "dist"), filepath.Join(out, "bin", "function-app.zip")
	if err := layOut(folder, "linux", "amd64"); err != nil {
		return err
	}
	if err := zipFolder(folder, archive); err != nil {
		return err
	}
	fmt.Printf("Staged %s and %s\n", folder, archive)
	return nil
}

func stageForThisMachine(out string) error {
	folder := filepath.Join(out, "bin", "func")
	if err := layOut(folder, runtime.GOOS, runtime.GOARCH); err != nil {
		return err
	}
	settings, err := os.ReadFile("local.settings.json")
	if errors.Is(err, fs.ErrNotExist) {
		settings, err = os.ReadFile("local.settings.sample.json")
	}
	if err != nil {
		return err
	}
	fmt.Printf("Staged %s\n", folder)
	return os.WriteFile(filepath.Join(folder, "local.settings.json"), settings, 0o600)
}

// layOut starts from an empty folder, so that a function that was removed is not left behind.
func layOut(folder, system, processor string) error {
	host, err := os.ReadFile("host.json")
	if err != nil {
		return fmt.Errorf("run this from the top of the repository: %w", err)
	}
	executable := handlerName
	if system == "windows" {
		executable += ".exe"
		host = bytes.Replace(host, []byte(`"`+handlerName+`"`), []byte(`"`+executable+`"`), 1)
	}
	if err := os.RemoveAll(folder); err != nil {
		return err
	}
	if err := os.CopyFS(folder, os.DirFS("functions")); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(folder, "host.json"), host, 0o644); err != nil {
		return err
	}
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", filepath.Join(folder, executable), "./handler")
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	build.Stdout, build.Stderr = os.Stdout, os.Stderr
	if err := build.Run(); err != nil {
		return fmt.Errorf("build the handler: %w", err)
	}
	return nil
}

// zipFolder sets the modes itself: on Windows the handler has no executable bit to copy, and Azure needs one.
func zipFolder(folder, archive string) error {
	var zipped bytes.Buffer
	writer := zip.NewWriter(&zipped)
	files := os.DirFS(folder)
	err := fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return addFile(writer, files, name)
	})
	if err := errors.Join(err, writer.Close(), os.MkdirAll(filepath.Dir(archive), 0o755)); err != nil {
		return err
	}
	return os.WriteFile(archive, zipped.Bytes(), 0o644)
}

func addFile(archive *zip.Writer, files fs.FS, name string) error {
	info, err := fs.Stat(files, name)
	if err != nil {
		return err
	}
	content, err := fs.ReadFile(files, name)
	if err != nil {
		return err
	}
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: info.ModTime()}
	header.SetMode(0o644)
	if name == handlerName {
		header.SetMode(0o755)
	}
	entry, err := archive.CreateHeader(header)
	if err == nil {
		_, err = entry.Write(content)
	}
	return err
}
