package api

import (
	"encoding/json"
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/openapi"
)

func (s *server) health(c *call, _ None, _ *None) (wire.Health, error) {
	if _, err := s.Ledger.Current(c.ctx); err != nil {
		return wire.Health{}, err
	}
	return wire.Health{Status: "ok"}, s.Auth.Verifier.Ready(c.ctx)
}

func (s *server) clientConfig(*call, None, *None) (wire.ClientConfig, error) { return s.Client, nil }

func (s *server) openAPI(*call, None, *None) (reply[json.RawMessage], error) {
	return reply[json.RawMessage]{encoded: openapi.Document}, nil
}

func (s *server) signIn(c *call) error { return c.delegate(http.HandlerFunc(s.Auth.Sessions.Login)) }

func (s *server) signInCallback(c *call) error {
	return c.delegate(http.HandlerFunc(s.Auth.Sessions.Callback))
}

func (s *server) signOut(c *call) error { return c.delegate(http.HandlerFunc(s.Auth.Sessions.Logout)) }

func (s *server) ui(c *call) error { return c.delegate(s.UI) }
