package cli

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/tests/servicetest"
)

// shell runs the command with an environment and a configuration of its own.
type shell struct {
	t           *testing.T
	environment map[string]string
	stdin       string
	onTerminal  bool
}

func newShell(t *testing.T) shell {
	return shell{t: t, environment: map[string]string{"ENTIHUB_CONFIG_DIR": t.TempDir()}}
}

// asAdmin starts a service, and returns a shell that is signed in to it as the global administrator.
func asAdmin(t *testing.T) (shell, *servicetest.Service) {
	t.Parallel()
	service := servicetest.Start(t)
	return newShell(t).with("ENTIHUB_BASE_URL", service.URL).with("ENTIHUB_TOKEN", service.Token("admin")), service
}

func (s shell) with(name, value string) shell {
	s.environment = maps.Clone(s.environment)
	s.environment[name] = value
	return s
}

func (s shell) piping(stdin string) shell {
	s.stdin = stdin
	return s
}

// typing puts the command on a terminal, at which the user types these answers.
func (s shell) typing(answers string) shell {
	s.stdin, s.onTerminal = answers, true
	return s.with("NO_COLOR", "1")
}

type tty struct {
	io.Reader
	io.Writer
}

func (tty) IsTerminal() bool { return true }

// through puts a proxy before the service. It gets each request, and the handler that passes one on.
func (s shell) through(intercept func(w http.ResponseWriter, r *http.Request, service http.Handler)) shell {
	target, _ := url.Parse(s.environment["ENTIHUB_BASE_URL"])
	service := httputil.NewSingleHostReverseProxy(target)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { intercept(w, r, service) }))
	s.t.Cleanup(proxy.Close)
	return s.with("ENTIHUB_BASE_URL", proxy.URL)
}

func (s shell) file(name, content string) string {
	s.t.Helper()
	path := filepath.Join(s.t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		s.t.Fatal(err)
	}
	return path
}

func (s shell) read(path string) string {
	s.t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(data)
}

// execute takes the words of line as arguments, and then each of more as it is.
func (s shell) execute(ctx context.Context, stdout, stderr io.Writer, line string, more []string) int {
	var stdin io.Reader = strings.NewReader(s.stdin)
	if s.onTerminal {
		stdin, stdout, stderr = tty{Reader: stdin}, tty{Writer: stdout}, tty{Writer: stderr}
	}
	return Run(ctx, append(strings.Fields(line), more...), Process{
		Stdin: stdin, Stdout: stdout, Stderr: stderr,
		Getenv: func(name string) string { return s.environment[name] },
	})
}

// run fails the test unless the command exits with this code.
func (s shell) run(code int, line string, more ...string) output {
	s.t.Helper()
	var stdout, stderr strings.Builder
	if got := s.execute(s.t.Context(), &stdout, &stderr, line, more); got != code {
		s.t.Fatalf("entihub %s %q exited with %d, want %d\n%s%s", line, more, got, code, &stdout, &stderr)
	}
	return output{s.t, stdout.String(), stderr.String()}
}

type output struct {
	t              *testing.T
	stdout, stderr string
}

func (o output) prints(texts ...string) output {
	o.t.Helper()
	wantTexts(o.t, o.stdout, texts...)
	return o
}

func (o output) says(texts ...string) output {
	o.t.Helper()
	wantTexts(o.t, o.stderr, texts...)
	return o
}

func wantTexts(t *testing.T, whole string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(whole, text) {
			t.Fatalf("%q is missing from:\n%s", text, whole)
		}
	}
}

func decode[T any](o output) (value T) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &value); err != nil {
		o.t.Fatalf("%v in:\n%s", err, o.stdout)
	}
	return value
}

// job is a command that runs beside its test.
type job struct {
	t       *testing.T
	cancel  context.CancelFunc
	wait    func() int
	printed servicetest.Output
}

func (s shell) start(line string, more ...string) *job {
	ctx, cancel := context.WithCancel(s.t.Context())
	j, code := &job{t: s.t, cancel: cancel}, make(chan int, 1)
	go func() { code <- s.execute(ctx, &j.printed, &j.printed, line, more) }()
	j.wait = sync.OnceValue(func() int { return <-code })
	s.t.Cleanup(func() { j.wait() })
	return j
}

// await returns the pattern's first group, once the job has printed it.
func (j *job) await(pattern string) string {
	j.t.Helper()
	wanted := regexp.MustCompile(pattern)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if match := wanted.FindStringSubmatch(j.printed.String()); match != nil {
			return match[1]
		}
	}
	j.t.Fatalf("nothing matches %s in:\n%s", pattern, j.printed.String())
	return ""
}

func (j *job) succeeds() {
	j.t.Helper()
	if code := j.wait(); code != 0 {
		j.t.Fatalf("exited with %d:\n%s", code, j.printed.String())
	}
}

func (j *job) stop() {
	j.t.Helper()
	j.cancel()
	j.succeeds()
}

const salesYAML = `permissions:
  - users: [alice@contoso.com]
    domains: [Sales]
    entities: []
    actions: [write]
  - users: [bob@contoso.com]
    domains: [Sales]
    entities: [Account]
    actions: [read]
    rowFilterDsl: "[Region] = 'North'"
`

// runCases runs each case on a service of its own, which has the assignments of a file.
func runCases(t *testing.T, permissions string, cases map[string]func(shell)) {
	t.Parallel()
	for name, test := range cases {
		t.Run(name, func(t *testing.T) {
			sh, service := asAdmin(t)
			service.Import(permissions)
			test(sh)
		})
	}
}
