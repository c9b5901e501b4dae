package api_test

import (
	"io"
	"net/http"
	"net/http/httptrace"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func TestRotatingAndPruningKeepAssignmentsIdsAndKeys(t *testing.T) {
	service := start(t)
	admin := service.As("admin")
	service.Import(twoDomains)
	key := service.Anonymous().With(wire.APIKeyHeader, service.NewKey(wire.KeyInput{Name: "hr"}).Secret)
	stored := servicetest.JSON(servicetest.Decode[wire.AssignmentList](admin.Get(permissions)).Items)

	admin.Post(wire.Prefix+"/root-key/rotate", `{"message":"yearly"}`).Want(http.StatusOK, `"revision":3`,
		`"keyVersion":"`)
	admin.Post(revisions+"/prune", "").Want(http.StatusBadRequest, "before")
	admin.Post(revisions+"/prune?before=3", `{"dryRun":true}`).Want(http.StatusBadRequest)
	admin.Post(revisions+"/prune?before=4", "").Want(http.StatusNotFound, "the newest is 3")
	admin.Post(revisions+"/prune?before=3&dryRun=true", "").Want(http.StatusOK, `"revision":3`, `"pruned":2`)
	admin.Get(revisions + "/1").Want(http.StatusOK)
	admin.Post(revisions+"/prune?before=3", "").Want(http.StatusOK, `"revision":4`, `"oldest":3,"pruned":2,"left":0`)

	service.Restart()
	admin.Get(revisions+"?verify=true").Want(http.StatusOK, `"total":2`, `"oldest":3,"newest":4`, `"kind":"prune"`,
		`"kind":"rotation"`, "yearly")
	admin.Get(revisions+"/2").Want(http.StatusNotFound, "before 3 have been pruned")
	admin.Get(permissions).Want(http.StatusOK, strings.TrimSpace(stored))
	key.Get(me).Want(http.StatusOK)
}

func TestAKeysLastUseIsListedAndMakesNoRevision(t *testing.T) {
	service := start(t)
	used, guessedAt := service.NewKey(wire.KeyInput{Name: "used"}), service.NewKey(wire.KeyInput{Name: "idle"})
	service.Anonymous().With(wire.APIKeyHeader, used.Secret).Get(me).Want(http.StatusOK)
	service.Anonymous().With(wire.APIKeyHeader,
		"ehk_"+guessedAt.ID+"_"+strings.Repeat("0", 64)).Get(me).Want(http.StatusUnauthorized)
	listed := servicetest.Decode[wire.KeyList](service.As("admin").Get(keys)).Items
	if !listed[0].LastUsedAt.IsZero() || time.Since(listed[1].LastUsedAt) > time.Hour {
		t.Errorf("got %+v", listed)
	}
	service.As("admin").Get(revisions).Want(http.StatusOK, `"newest":2`)
}

// withLostRootKey returns a service that still answers from memory, though its store cannot be opened any more.
func withLostRootKey(t *testing.T) *servicetest.Service {
	service := start(t)
	service.Import(twoDomains)
	service.NewKey(wire.KeyInput{Name: "hr"})
	if err := os.RemoveAll(filepath.Join(service.DataDir, "secrets", "secret-entihub-root-key")); err != nil {
		t.Fatal(err)
	}
	return service
}

func TestOnlyAGlobalAdminsForcedImportOfAllDomainsReplacesADamagedStore(t *testing.T) {
	service := withLostRootKey(t)
	admin := service.As("admin")
	admin.Post(yamlPath+"?force=true&dryRun=true", hrAdmins).Want(http.StatusOK, `"recovery":true`, "the API key hr",
		"will be revoked", "makes a new one")
	// This instance still answers, so nothing but the recovery's own guard stops these from replacing all domains.
	for _, user := range []string{"carol", "admin"} {
		service.As(user).Post(yamlPath+"?force=true&dryRun=true&domain=HR", hrAdmins).Want(http.StatusOK, `"added":0`)
	}

	service.Restart()
	admin.Get(permissions).Want(http.StatusServiceUnavailable, "store_damaged", "recover or enable")
	for _, user := range []string{"alice", "carol", "checker"} {
		service.As(user).Post(yamlPath+"?force=true", hrAdmins).Want(http.StatusServiceUnavailable)
	}
	admin.Post(yamlPath, hrAdmins).Want(http.StatusServiceUnavailable)
	admin.Post(yamlPath+"?force=true&domain=HR", hrAdmins).Want(http.StatusServiceUnavailable)
	admin.Post(yamlPath+"?force=true", twoDomains).Want(http.StatusOK, `"recovery":true`,
		"list of API keys cannot be read")
	admin.Post(revisions+"/3/revert?force=true", "").Want(http.StatusBadRequest, "replaced a damaged store")
}

func TestAKeyThatIsRevokedInMidRequestChangesNothing(t *testing.T) {
	service := start(t)
	service.Import(twoDomains)
	key := service.NewKey(wire.KeyInput{Name: "hr"})

	// The service asks for the body once it has accepted the key.
	accepted := make(chan struct{})
	ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{Got100Continue: func() { close(accepted) }})
	body, send := io.Pipe()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, service.URL+permissions, body)
	if err != nil {
		t.Fatal(err)
	}
	request.Header = http.Header{wire.APIKeyHeader: {key.Secret}, "Content-Type": {"application/json"},
		"Expect": {"100-continue"}}
	status := make(chan int, 1)
	go func() {
		defer close(status)
		if response, err := http.DefaultClient.Do(request); err == nil {
			status <- response.StatusCode
			_ = response.Body.Close()
		}
	}()
	select {
	case <-accepted:
	case got := <-status:
		t.Fatalf("the request ended early, with %d", got)
	}
	service.As("admin").Do(http.MethodDelete, keys+"/"+key.ID, "").Want(http.StatusNoContent)
	_, _ = io.WriteString(send, grantRead("bob", "HR", "*"))
	_ = send.Close()
	if got := <-status; got != http.StatusUnauthorized {
		t.Errorf("got %d", got)
	}
}
