package cosmostest

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

// Items returns the data of every item, by id.
func (a *Account) Items() map[string][]byte {
	a.t.Helper()
	var feed struct {
		Documents []struct {
			ID   string
			Data []byte
		}
	}
	body := a.direct(http.MethodGet, a.documents(), http.Header{"X-Ms-Max-Item-Count": {"1000000"}}, "")
	if err := json.Unmarshal(body, &feed); err != nil {
		a.t.Fatalf("listing the items: %v", err)
	}
	items := map[string][]byte{}
	for _, document := range feed.Documents {
		items[document.ID] = document.Data
	}
	return items
}

// Put writes an item whatever was there.
func (a *Account) Put(id string, data []byte) {
	a.t.Helper()
	a.PutDocument(id, fmt.Sprintf(`{"id": %q, "data": %q}`, id, base64.StdEncoding.EncodeToString(data)))
}

// PutDocument writes any JSON as the item's document.
func (a *Account) PutDocument(id, document string) {
	a.t.Helper()
	header := http.Header{"X-Ms-Documentdb-Is-Upsert": {"true"}, "X-Ms-Documentdb-Partitionkey": {partitionKey(id)}}
	a.direct(http.MethodPost, a.documents(), header, document)
}

// Delete removes an item.
func (a *Account) Delete(id string) {
	a.t.Helper()
	a.direct(http.MethodDelete, a.documents()+"/"+id, http.Header{"X-Ms-Documentdb-Partitionkey": {partitionKey(id)}},
		"")
}

// Restore makes the container hold exactly the given items, as a point-in-time restore does.
func (a *Account) Restore(items map[string][]byte) {
	a.t.Helper()
	for id := range a.Items() {
		if _, kept := items[id]; !kept {
			a.Delete(id)
		}
	}
	for id, data := range items {
		a.Put(id, data)
	}
}

// DropDatabase removes the database, if it is there, with its container.
func (a *Account) DropDatabase() {
	a.t.Helper()
	reply := a.send(http.MethodDelete, "/dbs/"+a.Database, http.Header{}, nil)
	if reply.status >= http.StatusBadRequest && reply.status != http.StatusNotFound {
		a.t.Fatalf("dropping the database: %d %s", reply.status, reply.body)
	}
}

// Recreate replaces the container with an empty one. properties is a JSON object without the id.
func (a *Account) Recreate(properties string) {
	a.t.Helper()
	a.DropDatabase()
	a.direct(http.MethodPost, "/dbs", http.Header{}, fmt.Sprintf(`{"id": %q}`, a.Database))
	container := fmt.Sprintf(`{"id": %q, %s`, Container, strings.TrimPrefix(properties, "{"))
	a.direct(http.MethodPost, "/dbs/"+a.Database+"/colls", http.Header{}, container)
}

func (a *Account) documents() string {
	return "/dbs/" + a.Database + "/colls/" + Container + "/docs"
}

// direct goes round the proxy: it meets no fault and is not recorded.
func (a *Account) direct(method, path string, header http.Header, body string) []byte {
	a.t.Helper()
	reply := a.send(method, path, header, []byte(body))
	if reply.status >= http.StatusBadRequest {
		a.t.Fatalf("%s %s: %d %s", method, path, reply.status, reply.body)
	}
	return reply.body
}
