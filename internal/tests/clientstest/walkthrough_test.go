package clientstest

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/dev/devserver"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

// step is a block of commands, and the block below it that has parts of their output, if there is one.
var step = regexp.MustCompile("(?s)```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?")

const endOfStep = "-- end of step --"

func TestTheManualsCommandsDoWhatItSays(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"bash", "curl"} {
		if _, err := exec.LookPath(program); err != nil {
			testneeds.Missing(t, program, "install it")
		}
	}
	if command(t, top(t, "client/example"), nil, "go", "list", "-deps").Run() != nil {
		testneeds.Missing(t, "the example service's modules", "run make tidy")
	}
	bin := t.TempDir()
	output(t, command(t, top(t), nil, "go", "build", "-o", bin, "./cmd/entihub"))
	_, tryIt, _ := strings.Cut(read(t, "README.md"), "## Try it")
	tryIt, _, _ = strings.Cut(tryIt, "\n## ")
	signIn := "```sh\nexport ENTIHUB_TOKEN=$(entihub dev token --user admin)\n```\n"
	for name, page := range map[string]string{
		"README": tryIt, "tutorial": read(t, "docs/tutorial.md"), "recipes": signIn + read(t, "docs/recipes.md"),
	} {
		t.Run(name, func(t *testing.T) { follow(t, bin, page) })
	}
}

func follow(t *testing.T, bin, page string) {
	url, port := runDev(t, filepath.Join(bin, "entihub")), freePort(t)
	steps, script := step.FindAllStringSubmatch(
		page,
		-1,
	), "exec 2>&1; set -e; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n"
	for _, s := range steps {
		script += strings.NewReplacer(devserver.DefaultURL, url, ":8430", ":"+port).
			Replace(s[1]) +
			"echo; echo '" + endOfStep + "'\n"
	}
	printed := strings.Split(output(t, command(t, top(t), []string{
		"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH"),
		"GOBIN=" + bin,
		"TMPDIR=" + t.TempDir(),
		"ENTIHUB_CONFIG_DIR=" + t.TempDir(),
		"ENTIHUB_BASE_URL=" + url,
		"PORT=" + port,
		"ENTIHUB_API_KEY=",
		"DATABASE_URL=",
	}, "bash", "-c", script)), endOfStep)
	expected := 0
	for i, s := range steps {
		for line := range strings.Lines(s[2]) {
			if expected++; !strings.Contains(printed[i], strings.TrimSpace(line)) {
				t.Errorf("%sdid not print %sbut:%s", s[1], line, printed[i])
			}
		}
	}
	if expected == 0 {
		t.Error("the page shows no output")
	}
}

func runDev(t *testing.T, entihub string) (url string) {
	dev := command(
		t,
		t.TempDir(),
		[]string{"ENTIHUB_CONFIG_DIR=" + t.TempDir(), "ENTIHUB_DATA_DIR="},
		entihub,
		"dev",
		"--json",
		"--port=0",
		"--issuer-port=0",
	)
	banner, err := dev.StdoutPipe()
	if err == nil {
		err = dev.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = dev.Process.Kill(), dev.Wait() })
	var info devserver.Info
	if err := json.NewDecoder(banner).Decode(&info); err != nil {
		t.Fatal(err)
	}
	return info.BaseURL
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}
