package cli

import (
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

// startDev runs a server on free ports, and returns it with a shell that is signed in to it.
func startDev(sh shell, flags ...string) (*job, shell) {
	sh.t.Helper()
	server := sh.start("dev --port 0 --issuer-port 0", flags...)
	server.await(`(curl).*\n`)
	// With no address and no data folder given, as from any other folder.
	token := sh.run(0, "dev token --user admin").stdout
	return server, sh.with("ENTIHUB_BASE_URL", server.await(`API +(\S+)`)).with("ENTIHUB_TOKEN", token)
}

func TestDevLoadsTheExampleOnceAndKeepsItsKey(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "data")
	sh := newShell(t).with("ENTIHUB_STORE", "cosmos").with("ENTIHUB_KEYVAULT_URL", "not an address")
	server, admin := startDev(sh, "--data-dir", dir)
	if !strings.HasPrefix(server.printed.String(), "EntiHub is running") {
		t.Errorf("the banner does not come first:\n%s", server.printed.String())
	}
	admin.run(0, "check --user bob@contoso.com --domain Sales --entity Account --action read").prints("for some records only")
	admin.run(0, "check --user alice@contoso.com --domain Sales --entity PriceList --action read").prints("Hidden columns: Cost")
	admin.piping("permissions: []").run(0, "permissions yaml-import -f - --force")
	issuerPort := server.await(`Issuer +\S+:(\d+)`)
	server.stop()
	sh.run(1, "dev token --user admin --data-dir", dir).says("no `entihub dev` is running")

	_, again := startDev(sh, "--data-dir", dir, "--issuer-port", issuerPort)
	again.with("ENTIHUB_TOKEN", admin.environment["ENTIHUB_TOKEN"]).run(0, "permissions list").says("0 of 0 assignments at revision 3")
	wantTexts(t, sh.read(filepath.Join(dir, ".gitignore")), "*")
}

func TestDevPrintsACommandThatWorks(t *testing.T) {
	t.Parallel()
	for _, program := range []string{"curl", "sh"} {
		if _, err := exec.LookPath(program); err != nil {
			testneeds.Missing(t, program, "install it from your system's packages")
		}
	}
	server, _ := startDev(newShell(t).with("ENTIHUB_TIER", "community"), "--data-dir", t.TempDir())
	answer, err := exec.CommandContext(t.Context(), "sh", "-c", server.await(`(curl.*)\n`)).Output()
	if err != nil || !strings.Contains(string(answer), `"allowed":true`) {
		t.Errorf("got %s, %v", answer, err)
	}
}

func TestDevToken(t *testing.T) {
	t.Parallel()
	server, admin := startDev(newShell(t).with("ENTIHUB_DATA_DIR", t.TempDir()), "--no-example")
	token := admin.run(0, "dev token --user zed --role entihub.checker --role entihub.user --group g1 --group g2").stdout
	me := decode[wire.Me](admin.with("ENTIHUB_TOKEN", token).run(0, "whoami --json"))
	if me.Name != "zed@contoso.com" || !me.Checker || me.GlobalAdmin || !slices.Equal(me.Groups, []string{"g1", "g2"}) || me.Revision != 0 {
		t.Errorf("got %+v", me)
	}

	request, _ := http.NewRequest(http.MethodPost, server.await(`Issuer +(\S+)`)+"/dev/token?user=admin", nil)
	request.Host = "page.invalid"
	response, err := http.DefaultClient.Do(request)
	if err != nil || response.Body.Close() != nil || response.StatusCode != http.StatusForbidden {
		t.Errorf("under another name the issuer answered %v, %v", response, err)
	}
}

func TestDevIssuerOnlyAndAPortInUse(t *testing.T) {
	t.Parallel()
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	_, port, _ := net.SplitHostPort(taken.Addr().String())
	sh := newShell(t).with("ENTIHUB_DATA_DIR", t.TempDir())
	sh.run(1, "dev --issuer-port 0 --port", port).says("port "+port+" is in use", "with --port")
	sh.run(1, "dev --port 0 --issuer-port", port).says("with --issuer-port")
	sh.with("ENTIHUB_TIER", "gold").run(1, "dev --port 0 --issuer-port 0").says("ENTIHUB_TIER")

	issuer := sh.start("dev --issuer-only --issuer-port 0 --port", port)
	newShell(t).run(0, "dev token --user alice --issuer-port", issuer.await(`ENTIHUB_AUTHORITY=\S+:(\d+)\n`)).prints("eyJ")
	issuer.stop()
}
