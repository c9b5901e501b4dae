// Command example is a whole data service: customers that can be listed, searched, sorted, edited and approved, by
// whoever EntiHub allows. customers.go has its routes and all of its permission code.
//
// "make example" runs it beside "make run". It reads ENTIHUB_BASE_URL, ENTIHUB_API_KEY (a checker key), PORT, and
// DATABASE_URL for PostgreSQL. Without that it uses SQLite in memory.
package main

import (
	"cmp"
	"context"
	"log"
	"net/http"
	"os"
	"time"
)

func main() {
	db, err := openDatabase(context.Background(), os.Getenv("DATABASE_URL"))
	if err != nil {
		log.Fatal(err)
	}
	handler, err := newService(db, cmp.Or(os.Getenv("ENTIHUB_BASE_URL"), "http://127.0.0.1:8420"),
		os.Getenv("ENTIHUB_API_KEY"))
	if err != nil {
		log.Fatal(err)
	}
	server := http.Server{
		Addr: "127.0.0.1:" + cmp.Or(os.Getenv("PORT"), "8430"), Handler: handler, ReadTimeout: 10 * time.Second,
	}
	log.Printf("serving http://%s/customers", server.Addr)
	log.Fatal(server.ListenAndServe())
}
