// Command echo is the least that a JSON service on net/http does: it decodes a check and encodes it again.
package main

import (
	"encoding/json"
	"log"
	"net/http"
	"os"

	"github.com/entihub/entihub/client/wire"
)

func main() {
	log.Fatal(http.ListenAndServe("127.0.0.1:"+os.Getenv("PORT"), http.HandlerFunc(echo)))
}

func echo(w http.ResponseWriter, r *http.Request) {
	var check wire.Check
	if err := json.NewDecoder(r.Body).Decode(&check); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(check) // a client that has gone cannot be told
}
