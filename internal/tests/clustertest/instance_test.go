package clustertest

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

var httpClient = &http.Client{Timeout: 4 * time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 16}}

// instance is a handler that listens. Methods that return an error or an answer may be called from any goroutine.
type instance struct {
	*process
	url, adminToken string
}

// answer has the status 0 when none came.
type answer struct {
	status int
	header http.Header
	body   string
}

func (a answer) String() string { return fmt.Sprintf("%d %.500s", a.status, a.body) }

func (a answer) problem() (problem wire.Problem) {
	_ = json.Unmarshal([]byte(a.body), &problem) // any other body has no code
	return problem
}

func decode[T any](a answer, status int) (value T, err error) {
	if a.status != status {
		return value, fmt.Errorf("got %v, want %d", a, status)
	}
	return value, json.Unmarshal([]byte(a.body), &value)
}

func (i *instance) send(header http.Header, method, path, body string) answer {
	request, err := http.NewRequest(method, i.url+wire.Prefix+path, strings.NewReader(body))
	if err != nil {
		return answer{body: err.Error()}
	}
	request.Header = header
	request.Header.Set("Content-Type", "application/json")
	response, err := httpClient.Do(request)
	if err != nil {
		return answer{body: err.Error()}
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return answer{body: err.Error()}
	}
	return answer{response.StatusCode, response.Header, string(text)}
}

func (i *instance) asAdmin(method, path, body string) answer {
	return i.send(http.Header{"Authorization": {"Bearer " + i.adminToken}}, method, path, body)
}

func (i *instance) asKey(key string) answer {
	return i.send(http.Header{wire.APIKeyHeader: {key}}, http.MethodPost, "/authorize",
		`{"domain": "Finance", "action": "read"}`)
}

func (i *instance) health() answer {
	return i.send(http.Header{}, http.MethodGet, "/health", "")
}

func (i *instance) want(a answer, status int) {
	i.t.Helper()
	if a.status != status {
		i.t.Fatalf("got %v, want %d", a, status)
	}
}

func awaitHealth(instances ...*instance) {
	for _, i := range instances {
		i.t.Helper()
		servicetest.Eventually(i.t, timeout, func() error {
			_, err := decode[wire.Health](i.health(), http.StatusOK)
			return err
		})
	}
}

// awaitOutage waits until the health check and a decision both get a 503 that names the cause.
func awaitOutage(code wire.Code, cause string, instances ...*instance) {
	for _, i := range instances {
		i.t.Helper()
		servicetest.Eventually(i.t, timeout, func() error {
			if err := i.health().isOutage(code, cause); err != nil {
				return err
			}
			return i.check("alice").isOutage(code, cause)
		})
	}
}

func (a answer) isOutage(code wire.Code, cause string) error {
	problem := a.problem()
	if a.status != http.StatusServiceUnavailable || problem.Code != code || !strings.Contains(problem.Detail, cause) ||
		a.header.Get("Retry-After") == "" {
		return fmt.Errorf("got %v, want a 503 %s about %q with Retry-After", a, code, cause)
	}
	return nil
}

// Most tests need one kind of right: a user may read the domain Finance, or not.

func (i *instance) check(user string) answer {
	return i.asAdmin(http.MethodPost, "/authorize",
		fmt.Sprintf(`{"subject": {"name": "%s@contoso.com"}, "domain": "Finance", "action": "read"}`, user))
}

func decides(user string, allowed bool, instances ...*instance) error {
	for n, i := range instances {
		decision, err := decode[wire.Decision](i.check(user), http.StatusOK)
		if err != nil {
			return fmt.Errorf("checking %s on instance %d: %w", user, n, err)
		}
		if decision.Allowed != allowed {
			return fmt.Errorf("instance %d answers allowed=%t for %s, at revision %d", n, decision.Allowed, user,
				decision.Revision)
		}
	}
	return nil
}

func (i *instance) tryGrant(user string) answer {
	return i.asAdmin(http.MethodPost, "/permissions",
		fmt.Sprintf(`{"principal": "%s@contoso.com", "domain": "Finance", "actions": ["read"]}`, user))
}

func (i *instance) grant(user string) wire.Assignment {
	i.t.Helper()
	assignment, err := decode[wire.Assignment](i.tryGrant(user), http.StatusCreated)
	must(i.t, err)
	return assignment
}

func (i *instance) remove(assignment wire.Assignment) {
	i.t.Helper()
	i.want(i.asAdmin(http.MethodDelete, "/permissions/"+assignment.ID, ""), http.StatusNoContent)
}

func (i *instance) newKey(name string) wire.NewKey {
	i.t.Helper()
	key, err := decode[wire.NewKey](i.asAdmin(http.MethodPost, "/api-keys", fmt.Sprintf(`{"name": %q}`, name)),
		http.StatusCreated)
	must(i.t, err)
	return key
}

func (i *instance) revoke(key wire.NewKey) {
	i.t.Helper()
	i.want(i.asAdmin(http.MethodDelete, "/api-keys/"+key.ID, ""), http.StatusNoContent)
}

func keyGets(status int, key wire.NewKey, instances ...*instance) {
	for _, i := range instances {
		i.t.Helper()
		i.want(i.asKey(key.Secret), status)
	}
}

func (i *instance) get(path string) string {
	i.t.Helper()
	a := i.asAdmin(http.MethodGet, path, "")
	i.want(a, http.StatusOK)
	return a.body
}

func (i *instance) revisions() wire.RevisionList {
	i.t.Helper()
	list, err := decode[wire.RevisionList](i.asAdmin(http.MethodGet, "/revisions?take=1000&verify=true", ""),
		http.StatusOK)
	must(i.t, err)
	return list
}

// readersFile is a YAML file by which exactly these users may read Finance.
func readersFile(users ...string) string {
	return fmt.Sprintf(
		"permissions:\n  - {users: [%s@contoso.com], domains: [Finance], entities: [], actions: [read]}\n",
		strings.Join(users, "@contoso.com, "))
}

func (i *instance) tryImport(yaml string) answer {
	return i.asAdmin(http.MethodPost, "/permissions/yaml?maxChanges=1", yaml)
}
