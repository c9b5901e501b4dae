// Package servicetest starts the real service for a test: on loopback, with a real database file and real tokens
// from a local issuer.
package servicetest

import (
	"context"
	"log/slog"
	"maps"
	"net"
	"net/http"
	"sync"
	"testing"

	"github.com/entihub/entihub/internal/app"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

// Service is a running service. It is stopped when its test ends.
type Service struct {
	// URL is the base address, with no final slash.
	URL     string
	Issuer  *devissuer.Server
	DataDir string
	// Observe, if set, sees every answer that a Client gets.
	Observe func(*http.Request, Response)

	t        testing.TB
	address  string
	settings map[string]string
	log      Output
	stop     func()
}

// Setting is one setting, by the name that the handler reads it under.
type Setting struct {
	Name, Value string
}

// Start starts a service with no rows.
func Start(t testing.TB, settings ...Setting) *Service {
	t.Helper()
	issuer, err := devissuer.Start(devissuer.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(issuer.Close)
	s := &Service{t: t, Issuer: issuer, DataDir: t.TempDir(), address: "127.0.0.1:0", stop: func() {}}
	s.settings = map[string]string{
		"ENTIHUB_AUTHORITY":     issuer.URL,
		"ENTIHUB_TENANT_ID":     devissuer.TenantID,
		"ENTIHUB_CLIENT_ID":     devissuer.ClientID,
		"ENTIHUB_CLIENT_SECRET": devissuer.ClientSecret,
		"ENTIHUB_DATA_DIR":      s.DataDir,
	}
	t.Cleanup(s.Stop)
	s.Restart(settings...)
	return s
}

// WithDirectory starts the service again, with the issuer as its Microsoft Graph.
func (s *Service) WithDirectory() *Service {
	s.t.Helper()
	s.Restart(Setting{Name: "ENTIHUB_GRAPH_URL", Value: s.Issuer.URL})
	return s
}

// Stop stops the service and releases its database file.
func (s *Service) Stop() { s.stop() }

// Restart starts the service again at the same address and on the same data, with some settings changed.
func (s *Service) Restart(settings ...Setting) {
	s.t.Helper()
	s.Stop()
	listener, err := net.Listen("tcp", s.address)
	if err != nil {
		s.t.Fatal(err)
	}
	s.address = listener.Addr().String()
	s.URL = "http://" + s.address
	for _, setting := range settings {
		s.settings[setting.Name] = setting.Value
	}
	environment := map[string]string{"ENTIHUB_BASE_URL": s.URL}
	maps.Copy(environment, s.settings)
	loaded, err := app.LoadSettings(func(name string) string { return environment[name] })
	if err != nil {
		s.t.Fatal(err)
	}
	logger := slog.New(slog.NewJSONHandler(&s.log, &slog.HandlerOptions{Level: loaded.LogLevel}))
	service, err := app.New(context.Background(), loaded, logger)
	if err != nil {
		s.t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- app.Serve(ctx, listener, service, logger) }()
	s.stop = sync.OnceFunc(func() {
		http.DefaultClient.CloseIdleConnections()
		cancel()
		for _, err := range []error{<-served, service.Close()} {
			if err != nil {
				s.t.Errorf("stopping the service: %v", err)
			}
		}
	})
	// This waits for the first load, whatever comes of it.
	s.Anonymous().Get("/api/v1/health")
}

// Log returns the JSON lines that the service has logged.
func (s *Service) Log() string {
	return s.log.String()
}

// Token returns an access token for a user of the local issuer, such as admin, checker or alice.
func (s *Service) Token(user string, options ...devissuer.TokenOption) string {
	s.t.Helper()
	token, err := s.Issuer.Token(devissuer.UserNamed(user), options...)
	if err != nil {
		s.t.Fatal(err)
	}
	return token
}
