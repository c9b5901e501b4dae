package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tools/bench/peers"
	"github.com/entihub/entihub/internal/tools/bench/work"
)

// memoryLimit is what infra/ sets for an instance of 2 GB.
const memoryLimit = "GOMEMLIMIT=1280MiB"

var healthy = exchange{request: request(http.MethodGet, wire.Prefix+"/health", "", nil), status: http.StatusOK}

// handler is the real handler, over an embedded store that outlives its processes.
type handler struct {
	server
	dataDir string
}

// newHandler returns a handler with an empty store.
func (b *bench) newHandler() (*handler, error) {
	binary, err := b.build("../../..", "./handler")
	if err != nil {
		return nil, err
	}
	dataDir, err := os.MkdirTemp(b.scratch, "data-")
	command := func(port string) (args, env []string) {
		return nil, []string{
			"FUNCTIONS_CUSTOMHANDLER_PORT=" + port,
			"ENTIHUB_AUTHORITY=" + b.issuer.URL,
			"ENTIHUB_TENANT_ID=" + devissuer.TenantID,
			"ENTIHUB_CLIENT_ID=" + devissuer.ClientID,
			"ENTIHUB_DATA_DIR=" + dataDir,
			memoryLimit,
		}
	}
	return &handler{server{name: "EntiHub", binary: binary, command: command}, dataDir}, err
}

// post is a request by the global administrator that must succeed.
func (b *bench) post(path string, body []byte, contains string) exchange {
	return exchange{request(http.MethodPost, wire.Prefix+path, b.admin, body), http.StatusOK, contains}
}

// importAll is an import that must add that many assignments.
func (b *bench) importAll(file []byte, assignments int) exchange {
	return b.post("/permissions/yaml", file, fmt.Sprintf(`"added":%d,`, assignments))
}

// timeImport imports into a new handler, and returns it with the seconds that the imports took.
func (b *bench) timeImport(imports ...exchange) (h *handler, took float64, err error) {
	if h, err = b.newHandler(); err != nil {
		return nil, 0, err
	}
	err = h.run(b.ctx, healthy, func(p *process) (err error) {
		took, err = timed(func() error {
			for _, e := range imports {
				if err := p.expect(e); err != nil {
					return err
				}
			}
			return nil
		})
		return err
	})
	return h, took, err
}

// loadedHandler returns a handler that holds the work.
func (b *bench) loadedHandler() (*handler, error) {
	h, _, err := b.timeImport(b.importAll(b.work.YAML(), len(b.work.Assignments)))
	if err != nil {
		return nil, err
	}
	h.exchanges, err = b.checks(b.work)
	return h, err
}

// checks has each user ask about itself, with a token of its own that holds its groups.
func (b *bench) checks(w *work.Work) ([]exchange, error) {
	tokens := map[*work.User]string{}
	for _, user := range w.Users {
		token, err := b.issuer.Token(
			devissuer.User{Name: user.Name, ObjectID: user.ID, Groups: user.Groups, Roles: []string{"entihub.user"}})
		if err != nil {
			return nil, err
		}
		tokens[user] = token
	}
	exchanges := make([]exchange, len(w.Queries))
	for i, q := range w.Queries {
		body, err := json.Marshal(wire.Check{Domain: q.Domain, Entity: &q.Entity, Action: q.Action})
		if err != nil {
			return nil, err
		}
		exchanges[i] = exchange{
			request(http.MethodPost, wire.Prefix+"/authorize", tokens[q.User], body),
			http.StatusOK,
			fmt.Sprintf(`"allowed":%t`, q.Allowed),
		}
	}
	return exchanges, nil
}

// echoServer is sent the very bytes that the handler is, token included.
func (b *bench) echoServer(checks []exchange) (*server, error) {
	binary, err := b.build(".", "./echo")
	echo := &server{
		name: "echo", binary: binary,
		command: func(port string) (args, env []string) { return nil, []string{"PORT=" + port} },
	}
	for i, check := range checks {
		check.contains = b.work.Queries[i].Domain
		echo.exchanges = append(echo.exchanges, check)
	}
	return echo, err
}

// opaServer is told who asks, and checks no token.
func (b *bench) opaServer() (*server, error) {
	binary, err := b.build(".", "github.com/open-policy-agent/opa")
	if err != nil {
		return nil, err
	}
	data, err := json.Marshal(peers.OPAData(b.work))
	policyFile, dataFile := filepath.Join(b.scratch, "policy.rego"), filepath.Join(b.scratch, "data.json")
	err = errors.Join(err, os.WriteFile(policyFile, []byte(peers.OPAPolicy), 0o600),
		os.WriteFile(dataFile, data, 0o600))
	if err != nil {
		return nil, err
	}
	opa := &server{name: "OPA", binary: binary, command: func(port string) (args, env []string) {
		return []string{
				"run",
				"--server",
				"--addr=127.0.0.1:" + port,
				"--skip-version-check",
				"--log-level=error",
				policyFile,
				dataFile,
			},
			[]string{
				memoryLimit,
			}
	}}
	for _, q := range b.work.Queries {
		body, err := json.Marshal(map[string]any{"input": peers.OPAInput(q)})
		if err != nil {
			return nil, err
		}
		opa.exchanges = append(
			opa.exchanges,
			exchange{
				request(http.MethodPost, peers.OPAPath, "", body), http.StatusOK, fmt.Sprintf(`"result":%t`, q.Allowed),
			},
		)
	}
	return opa, nil
}
