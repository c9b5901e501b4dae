package main

import (
	"bytes"
	"io/fs"
	"os"
	"testing"
)

const top = "../../.."

func TestTheGeneratedFilesAreCurrent(t *testing.T) {
	files, err := generate(top)
	if err != nil {
		t.Fatal(err)
	}
	repository := os.DirFS(top)
	for name, want := range files {
		if got, _ := fs.ReadFile(repository, name); !bytes.Equal(got, want) {
			t.Errorf("%s is stale: run make generate", name)
		}
	}
	present, err := fs.Glob(repository, functionsFolder+"/*/*")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range present {
		if files[name] == nil {
			t.Errorf("%s belongs to no route: run make generate", name)
		}
	}
}
