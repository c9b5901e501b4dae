// Package doctor examines an installation from outside, in the order in which its parts depend on each other. It
// changes nothing. It never retries a request, because that would hide a failure.
package doctor

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/credentials"
	"github.com/entihub/entihub/internal/endpoint"
)

// Status is how a check ended.
type Status string

// The statuses.
const (
	OK Status = "ok"
	// Warning is something that works less well than it could.
	Warning Status = "warning"
	Failed  Status = "failed"
	// Skipped is a check that an earlier failure, or the kind of credential, rules out.
	Skipped Status = "skipped"
)

// Finding is the result of one check.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}

// examination contains what the checks have learned so far.
type examination struct {
	address endpoint.Address
	signIn  func() (credentials.Credential, error)
	// timeout is for each request. It allows for a cold start.
	timeout time.Duration

	config     wire.ClientConfig
	healthy    bool
	credential credentials.Credential
	// token is nil for an API key.
	token *claims
	// me is the answer to GET /me, once the credential has been accepted.
	me *answer
}

// Examine passes each finding to report as it is made. signIn is called only once the address is known to be EntiHub's.
func Examine(
	ctx context.Context, address endpoint.Address, signIn func() (credentials.Credential, error), report func(Finding),
) {
	e := &examination{address: address, signIn: signIn, timeout: time.Minute}
	for i, check := range []struct {
		name string
		run  func(context.Context) Finding
	}{
		{"address", e.checkAddress}, {"health", e.checkHealth}, {"admin-ui", e.checkAdminUI},
		{"sign-in", e.checkSignIn}, {"roles", e.needsToken(e.checkRoles)}, {"claims", e.needsToken(e.checkClaims)},
		{"groups", e.needsToken(e.checkGroups)}, {"graph", e.checkGraph},
	} {
		finding := skipped("the service was not reached")
		if i == 0 || e.config.ClientID != "" {
			finding = check.run(ctx)
		}
		if ctx.Err() != nil {
			return
		}
		finding.Check, finding.Detail = check.name, strings.TrimSuffix(finding.Detail, ".")
		report(finding)
	}
}

func ok(detail string) Finding      { return Finding{Status: OK, Detail: detail} }
func skipped(detail string) Finding { return Finding{Status: Skipped, Detail: detail} }
func warning(detail, fix string) Finding {
	return Finding{Status: Warning, Detail: detail, Remedy: fix}
}
func failed(detail, fix string) Finding { return Finding{Status: Failed, Detail: detail, Remedy: fix} }

// answer is a response. Without one, status is 0 and the problem's detail says why.
type answer struct {
	status   int
	location string
	body     []byte
	problem  wire.Problem
}

func (e *examination) get(ctx context.Context, path string, credential credentials.Credential) answer {
	return e.send(ctx, path, nil, credential)
}

// send makes a GET request, or a POST if there is a body.
func (e *examination) send(ctx context.Context, path string, body []byte, credential credentials.Credential) answer {
	const maxAnswerBytes = 128 << 20 // enough for a review of people
	method := http.MethodGet
	if body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, e.address.String()+path, bytes.NewReader(body))
	if err == nil {
		request.Header.Set("Content-Type", "application/json")
		err = credential.Set(request)
	}
	if err != nil {
		return answer{problem: wire.Problem{Detail: err.Error()}}
	}
	response, err := endpoint.NewHTTPClient(e.timeout).Do(request)
	if err != nil {
		return answer{problem: wire.Problem{Detail: fmt.Sprintf("cannot reach %s: %v", e.address, errors.Unwrap(err))}}
	}
	defer func() { _ = response.Body.Close() }()
	got := answer{status: response.StatusCode, location: response.Header.Get("Location")}
	got.body, _ = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes)) // A partial body fails to decode.
	if json.Unmarshal(got.body, &got.problem) != nil || got.problem.Code == "" {
		got.problem = wire.Problem{Detail: fmt.Sprintf("%s answered %s", request.URL, response.Status)}
	}
	return got
}
