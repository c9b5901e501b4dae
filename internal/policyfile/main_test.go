package policyfile

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

// failer is what testing.T and rapid.T share.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func mustParse(t failer, text string) *File {
	t.Helper()
	return parseWith(t, text, Options{})
}

// forced keeps the names and filters that would be refused.
var forced = Options{Validator: intake.Validator{Accepts: func(string) bool { return true }}}

func parseWith(t failer, text string, options Options) *File {
	t.Helper()
	file, err := Parse([]byte(text), options)
	if err != nil {
		t.Fatalf("refused:\n%v\n%.2000s", err, text)
	}
	return file
}

func asError(t failer, err error) *Error {
	t.Helper()
	var refused *Error
	if !errors.As(err, &refused) || len(refused.Errors) == 0 {
		t.Fatalf("got %v, want an *Error with faults", err)
	}
	return refused
}

func mustRefuse(t failer, text string) *Error {
	t.Helper()
	_, err := Parse([]byte(text), Options{})
	return asError(t, err)
}

func exported(t failer, assignments []*policy.Assignment) string {
	t.Helper()
	var out bytes.Buffer
	if err := Export(&out, assignments, nil); err != nil {
		t.Fatalf("%v", err)
	}
	return out.String()
}

func summary(assignments []*policy.Assignment) []string {
	lines := []string{}
	for _, assignment := range assignments {
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s %s: %s %s", assignment.Principal, assignment.Scope, assignment.Actions, assignment.FilterText())))
	}
	return lines
}

func wantSameAssignments(t failer, got, want []*policy.Assignment) {
	t.Helper()
	if !slices.EqualFunc(got, want, (*policy.Assignment).Equal) {
		t.Fatalf("assignments:\n got %q\nwant %q", summary(got), summary(want))
	}
}

// wantMessages compares each fault with the start of "line:column message".
func wantMessages(t failer, faults []wire.Fault, want ...string) {
	t.Helper()
	got := make([]string, len(faults))
	for i, fault := range faults {
		got[i] = fmt.Sprintf("%d:%d %s", fault.Line, fault.Column, fault.Message)
	}
	if !slices.EqualFunc(got, want, strings.HasPrefix) {
		t.Fatalf("messages:\n got %q\nwant %q", got, want)
	}
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func fixtures(t testing.TB, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no fixtures match %s: %v", pattern, err)
	}
	return paths
}

// eachGolden compares what render makes of each file of a folder with the golden file beside it.
func eachGolden(t *testing.T, folder string, render func(t *testing.T, text string) string) {
	for _, path := range fixtures(t, folder+"/*.yaml") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			got, golden := render(t, readFile(t, path)), strings.TrimSuffix(path, ".yaml")+".golden"
			if *update {
				if err := os.WriteFile(golden, []byte(got), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if want := readFile(t, golden); got != want {
				t.Errorf("got:\n%s\nwant:\n%s", got, want)
			}
		})
	}
}
