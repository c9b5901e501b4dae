package uitest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devserver"
	"github.com/entihub/entihub/internal/store/bolt"
)

var builtCommand = sync.OnceValues(func() (string, error) {
	// go test reuses a result until something that the test itself read has changed, and cannot see into go build.
	if err := filepath.WalkDir("../..", func(_ string, _ fs.DirEntry, err error) error { return err }); err != nil {
		return "", err
	}
	folder, err := os.MkdirTemp("", "uitest")
	if err != nil {
		return "", err
	}
	afterAll = append(afterAll, func() { _ = os.RemoveAll(folder) })
	path := filepath.Join(folder, "entihub.exe") // Windows needs the suffix, and the others do not mind
	output, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, "../../../cmd/entihub").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("building entihub: %w\n%s", err, output)
	}
	return path, nil
})

var httpClient = &http.Client{Timeout: waitTimeout}

// service is one test's own `entihub dev`. Its methods call the API as a global administrator, beside the browser.
type service struct {
	t                   *testing.T
	dataDir, url, token string
	stop                func()
	hasDirectory        bool
}

// startService also makes the test a parallel one. The permissions are imported as revision 1.
func startService(t *testing.T, permissions string) *service {
	t.Helper()
	return launch(t, permissions, false)
}

func startWithDirectory(t *testing.T, permissions string) *service {
	t.Helper()
	return launch(t, permissions, true)
}

func launch(t *testing.T, permissions string, hasDirectory bool) *service {
	t.Helper()
	needChromium(t)
	t.Parallel()
	s := &service{t: t, dataDir: t.TempDir(), hasDirectory: hasDirectory}
	s.start()
	s.importYAML(permissions, "")
	return s
}

func (s *service) start() {
	s.t.Helper()
	path, err := builtCommand()
	s.must(err)
	var log bytes.Buffer
	process := exec.Command(path, "dev", "--json", "--no-example", fmt.Sprint("--no-directory=", !s.hasDirectory),
		"--port=0", "--issuer-port=0", "--data-dir", s.dataDir)
	process.Env = []string{"HOME=" + s.dataDir, "AppData=" + s.dataDir}
	process.Stderr = &log
	banner, err := process.StdoutPipe()
	s.must(err)
	s.must(process.Start())
	s.stop = sync.OnceFunc(func() {
		_ = process.Process.Kill()
		_ = process.Wait() // reports the kill
		if s.t.Failed() {
			s.t.Logf("the end of the service's log:\n%s", log.Bytes()[max(0, log.Len()-1500):])
		}
	})
	s.t.Cleanup(s.stop)

	var info devserver.Info
	s.must(json.NewDecoder(banner).Decode(&info))
	s.url = info.BaseURL
	s.token, err = devserver.Token(s.t.Context(), []string{info.IssuerURL}, devserver.Account{User: "admin"})
	s.must(err)
}

// loseHead damages the store by deleting its head and any other items, and starts the service again.
func (s *service) loseHead(otherItems ...string) {
	s.t.Helper()
	s.stop()
	database, err := bolt.Open(filepath.Join(s.dataDir, "entihub.db"))
	s.must(err)
	for _, item := range append(otherItems, "head") {
		s.must(database.Delete(s.t.Context(), item))
	}
	s.must(database.Close())
	s.start()
}

// loseDatabase keeps the secrets, from which the service can tell that it had a store.
func (s *service) loseDatabase() {
	s.t.Helper()
	s.stop()
	s.must(os.Remove(filepath.Join(s.dataDir, "entihub.db")))
	s.start()
}

// signIn opens a page in a new browser session, and picks a user on the sign-in page that it leads to.
func (s *service) signIn(user, path string) *tab {
	s.t.Helper()
	b := newTab(s.t, s.url)
	b.open(path)
	b.press(user + "@contoso.com")
	b.seeNo(userPicker)
	return b
}

func (s *service) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *service) exchange(method, path string, header http.Header, body []byte) (status int, answer []byte) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.t.Context(), method, s.url+wire.Prefix+path, bytes.NewReader(body))
	s.must(err)
	request.Header = header
	response, err := httpClient.Do(request)
	s.must(err)
	answer, err = io.ReadAll(response.Body)
	s.must(err)
	s.must(response.Body.Close())
	return response.StatusCode, answer
}

func (s *service) send(method, path string, body []byte) []byte {
	s.t.Helper()
	status, answer := s.exchange(method, path, http.Header{"Authorization": {"Bearer " + s.token}}, body)
	if status >= http.StatusMultipleChoices {
		s.t.Fatalf("%s %s: %d %s", method, path, status, answer)
	}
	return answer
}

func post[Answer, Input any](s *service, path string, input Input) (answer Answer) {
	s.t.Helper()
	body, err := json.Marshal(input)
	s.must(err)
	s.must(json.Unmarshal(s.send(http.MethodPost, path, body), &answer))
	return answer
}

func (s *service) grant(input wire.AssignmentInput) wire.Assignment {
	s.t.Helper()
	return post[wire.Assignment](s, "/permissions", input)
}

func (s *service) importYAML(permissions, query string) {
	s.t.Helper()
	s.send(http.MethodPost, "/permissions/yaml?"+query, []byte(permissions))
}

func (s *service) revision() uint64 {
	s.t.Helper()
	var me wire.Me
	s.must(json.Unmarshal(s.send(http.MethodGet, "/me", nil), &me))
	return me.Revision
}

func (s *service) authorize(apiKey string, check wire.Check) (status int, decision wire.Decision) {
	s.t.Helper()
	body, err := json.Marshal(check)
	s.must(err)
	status, answer := s.exchange(http.MethodPost, "/authorize", http.Header{wire.APIKeyHeader: {apiKey}}, body)
	s.must(json.Unmarshal(answer, &decision))
	return status, decision
}
