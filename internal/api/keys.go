package api

import (
	"errors"
	"net/http"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

func (s *server) listKeys(c *call) error {
	keys, err := s.Admin.Keys(c.r.Context(), c.caller)
	if err != nil {
		return err
	}
	return answer(c, http.StatusOK, wire.KeyList{Items: convert(keys, describeKey)})
}

func (s *server) createKey(c *call) error {
	var input wire.KeyInput
	if err := readJSON(c, &input); err != nil {
		return err
	}
	request := admin.KeyRequest{Name: parsed(c, "name", input.Name, parseNewKeyName), Checker: input.Checker}
	if input.ExpiresAt != nil {
		request.ExpiresAt = parsed(c, "expiresAt", *input.ExpiresAt, parseExpiry)
	}
	intent := c.intent(input.Message)
	if err := c.invalid(); err != nil {
		return err
	}
	created, err := s.Admin.CreateKey(c.r.Context(), intent, request)
	if err != nil {
		return err
	}
	c.outcome = created.Outcome
	return answer(c, http.StatusCreated, wire.NewKey{Key: describeKey(created.Key), Secret: created.Secret})
}

func (s *server) revokeKey(c *call) (err error) {
	intent := c.intent("")
	if err := c.invalid(); err != nil {
		return err
	}
	if c.outcome, err = s.Admin.RevokeKey(c.r.Context(), intent, c.r.PathValue("id")); err != nil {
		return err
	}
	c.start(http.StatusNoContent, nil)
	return nil
}

func parseKeyName(text string) (policy.Name, error) {
	principal, err := policy.ParsePrincipal(policy.APIKey, text)
	return principal.Name, err
}

func parseNewKeyName(text string) (policy.Name, error) {
	name, err := parseKeyName(text)
	if err == nil && policy.NamesAUser(name.String()) {
		return name, errors.New("a key's name may not hold @ or be a GUID: it would pass for a user")
	}
	return name, err
}

func parseExpiry(text string) (time.Time, error) {
	expiry, err := time.Parse(time.RFC3339, text)
	switch {
	case err != nil || expiry.UTC().Year() > 9999:
		return expiry, errors.New("expected a time with its zone, such as 2030-01-31T00:00:00Z")
	case !expiry.After(time.Now()):
		return expiry, errors.New("the time has already passed")
	}
	return expiry, nil
}

func describeKey(key ledger.Key) wire.Key {
	status := "active"
	switch {
	case key.Revoked():
		status = "revoked"
	case !key.Live(time.Now()):
		status = "expired"
	}
	return wire.Key{
		ID: key.ID, Name: key.Name, Checker: key.Checker, Status: status,
		CreatedAt: key.CreatedAt, CreatedBy: key.CreatedBy, ExpiresAt: key.ExpiresAt, RevokedAt: key.RevokedAt,
	}
}
