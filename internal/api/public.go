package api

import (
	"net/http"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/openapi"
)

func (s *server) health(c *call) error {
	if _, err := s.Ledger.Current(c.r.Context()); err != nil {
		return err
	}
	if err := s.Auth.Verifier.Ready(c.r.Context()); err != nil {
		return err
	}
	return answer(c, http.StatusOK, wire.Health{Status: "ok"})
}

func (s *server) clientConfig(c *call) error { return answer(c, http.StatusOK, s.Client) }

func (s *server) openAPI(c *call) error {
	c.start(http.StatusOK, jsonType)
	_, err := c.w.Write(openapi.Document)
	return err
}

func (s *server) signIn(c *call) error { return c.delegate(http.HandlerFunc(s.Auth.Sessions.Login)) }

func (s *server) signInCallback(c *call) error {
	return c.delegate(http.HandlerFunc(s.Auth.Sessions.Callback))
}

func (s *server) signOut(c *call) error { return c.delegate(http.HandlerFunc(s.Auth.Sessions.Logout)) }

func (s *server) ui(c *call) error { return c.delegate(s.UI) }
