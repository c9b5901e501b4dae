package clustertest

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/tests/servicetest"
)

// timeout is long because the machine may be busy. A test that passes never waits it out.
const timeout = time.Minute

var buildDir string

func TestMain(m *testing.M) {
	// These tests mostly wait, so more run at once than there are cores. -parallel still overrides it.
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	code := m.Run()
	if err := os.RemoveAll(buildDir); err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

var builtHandler = sync.OnceValues(func() (path string, err error) {
	// Listing the sources makes `go test` forget a cached pass when one of them changes.
	for _, sources := range []string{"../..", "../../../handler"} {
		err = errors.Join(err, filepath.WalkDir(sources, func(_ string, _ fs.DirEntry, err error) error { return err }))
	}
	if err == nil {
		buildDir, err = os.MkdirTemp("", "entihub-handler-")
	}
	if err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "handler.exe")
	if output, err := exec.Command(
		"go", "build", "-buildvcs=false", "-o", path, "../../../handler",
	).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the handler: %w\n%s", err, output)
	}
	return path, nil
})

// process is a handler that sees no environment but the settings that it was given.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr servicetest.Output
	ended          chan struct{}
}

func spawn(t *testing.T, settings map[string]string) *process {
	t.Helper()
	handler, err := builtHandler()
	must(t, err)
	p := &process{t: t, cmd: exec.Command(handler), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr, p.cmd.Env = t.TempDir(), &p.stdout, &p.stderr, []string{}
	for name, value := range settings {
		p.cmd.Env = append(p.cmd.Env, name+"="+value)
	}
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // the exit code is read from ProcessState
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() {
			t.Logf("the log of process %d:\n%.6000s%s", p.cmd.Process.Pid, &p.stdout, &p.stderr)
		}
	})
	return p
}

// kill ends the process as the Functions host does, with no warning.
func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended already
	<-p.ended
}

var listening = regexp.MustCompile(`"msg":"listening","address":"([0-9.:]+)"`)

// address waits until the process listens.
func (p *process) address() (url string) {
	p.t.Helper()
	servicetest.Eventually(p.t, timeout, func() error {
		select {
		case <-p.ended:
			p.t.Fatalf("the handler has ended: %s", &p.stderr)
		default:
		}
		match := listening.FindStringSubmatch(p.stdout.String())
		if match == nil {
			return errors.New("the handler does not listen")
		}
		url = "http://" + match[1]
		return nil
	})
	return url
}

func (p *process) awaitLog(text string) {
	p.t.Helper()
	servicetest.Eventually(p.t, timeout, func() error {
		if !strings.Contains(p.stdout.String(), text) {
			return fmt.Errorf("the log has no %q", text)
		}
		return nil
	})
}

// refusal waits until the process has ended with a failure, and returns what it said.
func (p *process) refusal() string {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(timeout):
		p.t.Fatal("the handler is still running")
	}
	if code := p.cmd.ProcessState.ExitCode(); code != 1 {
		p.t.Fatalf("the handler ended with exit code %d, want 1", code)
	}
	return p.stderr.String()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
