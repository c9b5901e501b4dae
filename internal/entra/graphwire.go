package entra

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"

	"github.com/entihub/entihub/internal/azurefault"
)

const (
	graphService = "Microsoft Graph"
	// maxGraphBytes leaves room for a batch of full pages.
	maxGraphBytes   = 32 << 20
	retryAfterLimit = 5 * time.Minute
)

var (
	errNotJSON     = errors.New("the answer from Microsoft Graph is not the expected JSON")
	errInterrupted = errors.New("the call to Microsoft Graph was interrupted")
)

// Object is a user, a group, a service principal or a role assignment, with the fields that were asked for.
type Object struct {
	Type              string `json:"@odata.type"`
	ID                string `json:"id"`
	DisplayName       string `json:"displayName"`
	UserPrincipalName string `json:"userPrincipalName"`
	Mail              string `json:"mail"`
	UserType          string `json:"userType"`
	// AccountEnabled is nil when the service may not read it.
	AccountEnabled  *bool     `json:"accountEnabled"`
	SecurityEnabled *bool     `json:"securityEnabled"`
	GroupTypes      []string  `json:"groupTypes"`
	AppRoles        []AppRole `json:"appRoles"`
	AppRoleID       string    `json:"appRoleId"`
	PrincipalID     string    `json:"principalId"`
	PrincipalType   string    `json:"principalType"`
}

// AppRole is one that an app registration defines.
type AppRole struct {
	ID    string `json:"id"`
	Value string `json:"value"`
}

// UnmarshalJSON also takes a bare id, as getMemberGroups lists them.
func (o *Object) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, &o.ID)
	}
	type fields Object
	return json.Unmarshal(data, (*fields)(o))
}

func sizeOfObjects(objects []Object) (size int) {
	for _, o := range objects {
		size += sizeOf(o.Type, o.ID, o.DisplayName, o.UserPrincipalName, o.Mail, o.AppRoleID, o.PrincipalID)
	}
	return size
}

// call and reply are one request and its answer, in the shape that they have in a batch.
type call struct {
	ID      string            `json:"id"`
	Method  string            `json:"method"`
	URL     string            `json:"url"`
	Headers map[string]string `json:"headers"`
	Body    json.RawMessage   `json:"body,omitempty"`
}

type reply struct {
	ID      string            `json:"id"`
	Status  int               `json:"status"`
	Headers map[string]string `json:"headers"`
	Body    json.RawMessage   `json:"body"`
}

func newCall(purpose Purpose, path, body string) call {
	c := call{Method: http.MethodGet, URL: path, Headers: map[string]string{}, Body: []byte(body)}
	if body != "" {
		c.Method, c.Headers["Content-Type"] = http.MethodPost, "application/json"
	}
	if purpose == ForReview {
		c.Headers["x-ms-throttle-priority"] = "low"
	}
	return c
}

// send returns a reply for each job, in their order.
func (g *Graph) send(ctx context.Context, purpose Purpose, jobs []*job) ([]reply, error) {
	calls := make([]call, len(jobs))
	for i, j := range jobs {
		calls[i] = newCall(purpose, j.Path, j.Body)
		calls[i].ID = strconv.Itoa(i)
		if j.Advanced {
			calls[i].Headers["ConsistencyLevel"] = "eventual"
			// Without this, v1.0 refuses a $search that contains an ampersand.
			calls[i].Headers["Prefer"] = "legacySearch=false"
		}
	}
	if len(calls) == 1 {
		only, err := g.do(ctx, calls[0])
		return []reply{only}, err
	}
	body, err := json.Marshal(map[string][]call{"requests": calls})
	if err != nil {
		return nil, err
	}
	outer, err := g.do(ctx, newCall(purpose, "/$batch", string(body)))
	if err != nil || outer.Status != http.StatusOK {
		// A 404 for the batch itself does not mean that its objects are missing.
		if outer.Status == http.StatusNotFound {
			err = errNotJSON
		}
		return slices.Repeat([]reply{outer}, len(jobs)), err
	}
	var batch struct{ Responses []reply }
	if json.Unmarshal(outer.Body, &batch) != nil {
		return nil, errNotJSON
	}
	replies := make([]reply, len(jobs))
	for _, r := range batch.Responses {
		if i, err := strconv.Atoi(r.ID); err == nil && i >= 0 && i < len(replies) {
			replies[i] = r
		}
	}
	return replies, nil
}

func (g *Graph) do(ctx context.Context, c call) (r reply, err error) {
	request, err := http.NewRequestWithContext(ctx, c.Method, g.root+c.URL, bytes.NewReader(c.Body))
	if err != nil {
		return r, err
	}
	for name, value := range c.Headers {
		request.Header.Set(name, value)
	}
	if g.credential != nil {
		credential := azurefault.Credential{TokenCredential: g.credential, Service: graphService}
		token, err := credential.GetToken(ctx, policy.TokenRequestOptions{Scopes: []string{g.scope}})
		if err != nil {
			return r, err
		}
		request.Header.Set("Authorization", "Bearer "+token.Token)
	}
	response, err := g.client.Do(request)
	if err == nil {
		defer func() { _ = response.Body.Close() }()
		r.Status, r.Headers = response.StatusCode, map[string]string{"Retry-After": response.Header.Get("Retry-After")}
		r.Body, err = io.ReadAll(io.LimitReader(response.Body, maxGraphBytes))
	}
	if err != nil {
		return r, cmp.Or(azurefault.ConnectionError(ctx, err, graphService), errInterrupted)
	}
	return r, nil
}

func (r reply) page(one bool) (objects []Object, nextLink string, err error) {
	var page struct {
		Value    []Object `json:"value"`
		NextLink string   `json:"@odata.nextLink"`
	}
	if one {
		page.Value = make([]Object, 1)
		err = json.Unmarshal(r.Body, &page.Value[0])
	} else {
		err = json.Unmarshal(r.Body, &page)
	}
	switch {
	case err != nil, one && page.Value[0].ID == "":
		return nil, "", errNotJSON
	case page.Value == nil:
		return nil, "", errIncompleteList
	}
	return page.Value, page.NextLink, nil
}

// errorCode returns Graph's name for a failure, in parentheses, or "" if the reply has none.
func (r reply) errorCode() string {
	var body struct{ Error struct{ Code string } }
	if json.Unmarshal(r.Body, &body) != nil || body.Error.Code == "" {
		return ""
	}
	return fmt.Sprintf(" (%.60q)", body.Error.Code)
}

func (r reply) retryAfter(otherwise time.Duration) time.Duration {
	for name, value := range r.Headers {
		seconds, err := strconv.ParseFloat(value, 64)
		if strings.EqualFold(name, "Retry-After") && err == nil && seconds >= 0 {
			return time.Duration(min(seconds, retryAfterLimit.Seconds()) * float64(time.Second))
		}
	}
	return otherwise
}
