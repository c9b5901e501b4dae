package cosmostest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const maxDocument = 2 << 20

// answer is a response on its way to a client.
type answer struct {
	status int
	header http.Header
	body   []byte
}

func refuse(status, substatus int, message string) answer {
	return answer{
		status: status,
		header: http.Header{"X-Ms-Substatus": {strconv.Itoa(substatus)}},
		body: fmt.Appendf(nil, `{"code": %q, "message": %q}`, strings.ReplaceAll(http.StatusText(status), " ", ""),
			message),
	}
}

func (a *Account) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	request := Request{time.Now(), r.Method, r.URL.Path, itemID(r.URL.Path, body), r.Header.Clone(), body}
	var reply answer
	switch a.record(request) {
	case None:
		reply = a.perform(request)
	case Throttled:
		reply = refuse(http.StatusTooManyRequests, 3200, "too many request units")
		reply.header.Set("x-ms-retry-after-ms", strconv.FormatInt(RetryAfter.Milliseconds(), 10))
	case RetryWith:
		reply = refuse(449, 0, "another write is under way")
	case RoleMissing:
		reply = refuse(http.StatusForbidden, 5301, "the principal has no role\r\nthat allows this")
	case UnavailableAfter:
		a.perform(request)
		fallthrough
	case Unavailable:
		reply = refuse(http.StatusServiceUnavailable, 0, "unavailable")
	case Stalled:
		select {
		case <-r.Context().Done():
		case <-a.closing:
		}
		panic(http.ErrAbortHandler)
	case CutAfter:
		a.perform(request)
		fallthrough
	case Cut:
		panic(http.ErrAbortHandler)
	}
	for _, name := range []string{"ETag", "x-ms-substatus", "x-ms-retry-after-ms"} {
		if value := reply.header.Get(name); value != "" {
			w.Header().Set(name, value)
		}
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(reply.status)
	_, _ = w.Write(reply.body) // the client may have gone
}

func (a *Account) record(r Request) Fault {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.traffic = append(a.traffic, r)
	if a.fault == nil {
		return None
	}
	return a.fault(r)
}

func itemID(path string, body []byte) string {
	_, rest, isItem := strings.Cut(path, "/docs")
	if id := strings.Trim(rest, "/"); id != "" || !isItem {
		return id
	}
	var document struct{ ID string }
	_ = json.Unmarshal(body, &document) // the emulator refuses what is not JSON
	return document.ID
}

// perform applies the rules of the real service, then lets the emulator do the work.
func (a *Account) perform(r Request) answer {
	a.mu.Lock()
	consistency, multiWrite := a.consistency, a.multiWrite
	a.mu.Unlock()
	authorization := r.Header.Get("Authorization")
	switch {
	case authorization == "":
		return refuse(http.StatusUnauthorized, 0, "no authorization header")
	case r.Path == "/":
		return a.describe(consistency, multiWrite)
	case r.Method == http.MethodPost && r.ID == "" && strings.HasPrefix(authorization, "type=aad"):
		return refuse(http.StatusForbidden, 5300, "a data-plane role cannot create a database or container")
	case r.Header.Get("x-ms-consistency-level") == "Strong" && consistency != "Strong":
		return refuse(http.StatusBadRequest, 0, "the request asks for stronger consistency than the account has")
	case len(r.Body) > maxDocument:
		return refuse(http.StatusRequestEntityTooLarge, 0, "the document is too large")
	case r.ID != "" && r.Header.Get("x-ms-documentdb-partitionkey") != partitionKey(r.ID):
		return refuse(http.StatusBadRequest, 1001, "the partition key does not match the document")
	}
	header := r.Header.Clone()
	if header.Get("If-Match") == "*" {
		header.Del("If-Match")
	}
	reply := a.send(r.Method, r.Path, header, r.Body)
	if reply.status >= http.StatusBadRequest && r.ID != "" {
		container, _, _ := strings.Cut(r.Path, "/docs")
		if a.send(http.MethodGet, container, http.Header{}, nil).status == http.StatusNotFound {
			return refuse(http.StatusNotFound, 1003, "the container does not exist")
		}
	}
	if reply.status < http.StatusBadRequest && header.Get("Prefer") == "return=minimal" {
		reply.body = nil
	}
	return reply
}

// describe names the proxy as the only region, or clients would go to the emulator directly.
func (a *Account) describe(consistency string, multiWrite bool) answer {
	return answer{status: http.StatusOK, body: fmt.Appendf(nil, `{
		"writableLocations": [{"name": "Loopback", "databaseAccountEndpoint": %[1]q}],
		"readableLocations": [{"name": "Loopback", "databaseAccountEndpoint": %[1]q}],
		"enableMultipleWriteLocations": %t,
		"userConsistencyPolicy": {"defaultConsistencyLevel": %q}
	}`, a.URL+"/", multiWrite, consistency)}
}

// send asks the emulator.
func (a *Account) send(method, path string, header http.Header, body []byte) answer {
	request, err := http.NewRequest(method, a.emulator+path, bytes.NewReader(body))
	if err != nil {
		return refuse(http.StatusBadRequest, 0, err.Error())
	}
	request.Header = header
	if method == http.MethodGet {
		request.Header.Set("x-ms-documentdb-query-enablecrosspartition", "true") // else a missing item gives 500
	}
	response, err := a.client.Do(request)
	if err == nil {
		body, err = io.ReadAll(response.Body)
		_ = response.Body.Close() // it has been read to its end
	}
	if err != nil {
		return refuse(http.StatusBadGateway, 0, err.Error())
	}
	return answer{response.StatusCode, response.Header, body}
}

func partitionKey(id string) string {
	return `["` + id + `"]`
}
