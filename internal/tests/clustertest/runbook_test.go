package clustertest

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/cli"
)

// operator is a global admin who types the entihub commands of docs/operations.md, in their order.
type operator struct {
	t    *testing.T
	home string
	// words replaces the page's placeholders.
	words map[string]string
	steps []string
}

func newOperator(t *testing.T) *operator {
	home := t.TempDir()
	o := &operator{
		t: t, home: home, words: map[string]string{
			"permissions.yaml": filepath.Join(home, "permissions.yaml"),
			"entities.yaml":    filepath.Join(home, "entities.yaml"),
		},
	}
	t.Cleanup(o.wantNoStepsLeft)
	return o
}

func (o *operator) wantNoStepsLeft() {
	if len(o.steps) > 0 && !o.t.Failed() {
		o.t.Errorf("these steps were not taken: %q", o.steps)
	}
}

// open turns to the section with a heading.
func (o *operator) open(heading string) {
	o.t.Helper()
	o.wantNoStepsLeft()
	page, err := os.ReadFile("../../../docs/operations.md")
	must(o.t, err)
	_, section, _ := strings.Cut(string(page), "# "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n##")
	for line := range strings.Lines(section) {
		if command, ok := strings.CutPrefix(strings.TrimSpace(line), "entihub "); ok {
			o.steps = append(o.steps, command)
		}
	}
	if len(o.steps) == 0 {
		o.t.Fatalf("the section %q has no commands", heading)
	}
}

// next runs the next command against an instance. It must succeed, and print each of the texts.
func (o *operator) next(i *instance, texts ...string) {
	o.t.Helper()
	o.nextExits(0, i, texts...)
}

func (o *operator) nextExits(wantCode int, i *instance, texts ...string) {
	o.t.Helper()
	if len(o.steps) == 0 {
		o.t.Fatal("the section has no further command")
	}
	step := o.steps[0]
	o.steps = o.steps[1:]
	args := strings.Fields(step)
	for n, word := range args {
		if value, ok := o.words[word]; ok {
			args[n] = value
		}
	}
	environment := map[string]string{"ENTIHUB_BASE_URL": i.url, "ENTIHUB_TOKEN": i.adminToken, "HOME": o.home}
	var printed bytes.Buffer
	code := cli.Run(o.t.Context(), args, cli.Process{
		Stdin: strings.NewReader(""), Stdout: &printed, Stderr: &printed,
		Getenv: func(name string) string { return environment[name] },
	})
	o.t.Logf("$ entihub %s\n%s", step, &printed)
	if code != wantCode {
		o.t.Fatalf("exit code %d", code)
	}
	for _, text := range texts {
		if !strings.Contains(printed.String(), text) {
			o.t.Fatalf("it did not print %q", text)
		}
	}
}

func (o *operator) backUp(i *instance) {
	o.t.Helper()
	o.open("Backup")
	o.next(i, "Wrote revision")
	o.next(i, "Wrote")
}

// importBackup recovers through an instance, which must find the store damaged.
func (o *operator) importBackup(i *instance, warnings ...string) {
	o.t.Helper()
	o.open("Import a backup")
	o.next(i, "replaces all of its assignments")
	o.next(i, warnings...)
}

// restore recovers through an instance, which must find the store damaged.
func (o *operator) restore(i *instance, revision string, warnings ...string) {
	o.t.Helper()
	o.words["REVISION"] = revision
	o.open("Health")
	o.nextExits(3, i, "store is damaged")
	o.open("Restore an intact revision")
	o.next(i, "store is damaged", "\n"+revision+" ")
	o.next(i, "damaged")
	o.next(i, warnings...)
}
