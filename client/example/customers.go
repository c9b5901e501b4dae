package main

import (
	"encoding/json"
	"io"
	"log"
	"net/http"
	"time"

	"github.com/entihub/entihub/client"
)

type customer struct {
	ID          int64       `json:"id" entihub:"readonly"`
	Name        string      `json:"name"`
	Country     string      `json:"country"`
	Owner       string      `json:"owner"`
	Team        string      `json:"team" entihub:"uuid,readonly"`
	CreatedBy   string      `json:"created_by" entihub:"readonly"`
	Status      string      `json:"status" entihub:"enum,readonly"`
	Risk        string      `json:"risk" entihub:"enum,readonly"`
	Active      bool        `json:"active"`
	CreditLimit json.Number `json:"credit_limit"`
	ReviewAt    time.Time   `json:"review_at"`
	IBAN        *string     `json:"iban" entihub:"restricted"`
}

type service struct {
	db    database
	guard *client.Guard[customer]
}

func newService(db database, hubURL, key string) (http.Handler, error) {
	hub, err := client.New(hubURL, client.APIKey(key))
	if err != nil {
		return nil, err
	}
	guard, err := client.Protect[customer](hub, "CRM", "Customer")
	if err != nil {
		return nil, err
	}
	s, routes := service{db, guard}, http.NewServeMux()
	routes.Handle("GET /customers", handler(s.list))
	routes.Handle("GET /customers/{id}", handler(s.get))
	routes.Handle("PATCH /customers/{id}", handler(s.edit))
	routes.Handle("POST /customers/{id}/approve", handler(s.approve))
	return client.Middleware(routes), nil
}

func (s service) list(w http.ResponseWriter, r *http.Request) error {
	q, err := s.guard.List(r.Context(), client.Query{
		Dialect: client.Dialect(s.db.dialect), Filter: r.FormValue("filter"), Sort: r.FormValue("sort") + ",id",
	})
	if err != nil {
		return err
	}
	customers, err := query(r.Context(), s.db, q.Select("customers")+" LIMIT 1000", q.Args...)
	if err != nil {
		return err
	}
	return answer(w, customers)
}

func (s service) get(w http.ResponseWriter, r *http.Request) error {
	stored, err := find(r.Context(), s.db, r.PathValue("id"), "")
	if err != nil {
		return err
	}
	visible, err := s.guard.Get(r.Context(), stored)
	if err != nil {
		return err
	}
	return answer(w, visible)
}

func (s service) edit(_ http.ResponseWriter, r *http.Request) error {
	patch, err := io.ReadAll(io.LimitReader(r.Body, 64<<10))
	if err != nil {
		return err
	}
	return s.db.update(r.Context(), r.PathValue("id"), func(stored *customer) (customer, error) {
		return s.guard.Change(r.Context(), stored, patch)
	})
}

func (s service) approve(_ http.ResponseWriter, r *http.Request) error {
	return s.db.update(r.Context(), r.PathValue("id"), func(stored *customer) (customer, error) {
		if err := s.guard.Approve(r.Context(), stored); err != nil {
			return customer{}, err
		}
		stored.Status = "approved"
		return *stored, nil
	})
}

// handler answers 200 unless it returns an error.
type handler func(http.ResponseWriter, *http.Request) error

func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h(w, r); err != nil {
		log.Printf("%s: %q", r.Pattern, err)
		client.WriteError(w, err)
	}
}

func answer[T any](w http.ResponseWriter, body T) error {
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(body)
}
