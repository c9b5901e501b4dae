package meter

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/entihub/entihub/internal/store"
)

// What a client needs to reach a meter. The key is not checked.
const (
	Database  = "entihub"
	Container = "items"
	Key       = "bm90LWEtc2VjcmV0"
)

// latency is added to each call.
const latency = 5 * time.Millisecond

type document struct {
	ID   string `json:"id"`
	Data []byte `json:"data"`
}

// Serve answers, on loopback, the requests that the real Cosmos DB client makes.
func (m *Meter) Serve() *httptest.Server {
	const container = "/dbs/" + Database + "/colls/" + Container
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) {
		regions := fmt.Sprintf(`[{"name": "Loopback", "databaseAccountEndpoint": %q}]`, "http://"+r.Host+"/")
		_, _ = fmt.Fprintf(w, `{"writableLocations": %s, "readableLocations": %[1]s}`,
			regions) //nolint:gosec // No browser reads it.
	})
	mux.HandleFunc("GET "+container, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `{"id": %q, "partitionKey": {"paths": ["/id"], "kind": "Hash"}}`, Container)
	})
	mux.HandleFunc(container+"/docs", m.serveItem)
	mux.HandleFunc(container+"/docs/{id}", m.serveItem)
	return httptest.NewServer(mux)
}

func (m *Meter) serveItem(w http.ResponseWriter, r *http.Request) {
	time.Sleep(latency)
	var sent document
	_ = json.NewDecoder(r.Body).Decode(&sent) // only writes have a body
	var item store.Item
	var err error
	switch id := r.PathValue("id"); r.Method {
	case http.MethodGet:
		item, err = m.Read(r.Context(), id)
	case http.MethodPost:
		item.ETag, err = m.Create(r.Context(), sent.ID, sent.Data)
	case http.MethodPut:
		item.ETag, err = m.Replace(r.Context(), id, sent.Data, r.Header.Get("If-Match"))
	default:
		err = m.Delete(r.Context(), id)
	}
	if throttled, ok := errors.AsType[throttledError](err); ok {
		w.Header().Set("x-ms-retry-after-ms", fmt.Sprint(throttled.retryAfter.Milliseconds()))
	}
	w.Header().Set("ETag", item.ETag)
	w.WriteHeader(statusOf(err))
	if item.Data != nil {
		_ = json.NewEncoder(w).Encode(document{r.PathValue("id"), item.Data}) // the client may have gone
	}
}

func statusOf(err error) int {
	_, throttled := errors.AsType[throttledError](err)
	switch {
	case err == nil:
		return http.StatusOK
	case throttled:
		return http.StatusTooManyRequests
	case errors.Is(err, store.ErrNotFound):
		return http.StatusNotFound
	case errors.Is(err, store.ErrExists):
		return http.StatusConflict
	case errors.Is(err, store.ErrChanged):
		return http.StatusPreconditionFailed
	}
	return http.StatusInternalServerError
}
