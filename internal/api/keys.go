package api

import (
	"errors"
	"net/http"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

func (s *server) listKeys(c *call, _ None, _ *None) (wire.KeyList, error) {
	keys, err := s.Admin.Keys(c.ctx, c.caller)
	return wire.KeyList{Items: convert(keys, describeKey)}, err
}

func (s *server) createKey(c *call, p messageParams, input *wire.KeyInput) (answer reply[wire.NewKey], err error) {
	var errs fields.Errors
	request := admin.KeyRequest{Name: fields.Parse(&errs, "name", input.Name, parseNewKeyName), Checker: input.Checker}
	if input.ExpiresAt != nil {
		request.ExpiresAt = fields.Parse(&errs, "expiresAt", *input.ExpiresAt, parseExpiry)
	}
	intent := c.intent(&errs, changeParams{messageParams: p}, input.Message)
	if err := errs.Err(); err != nil {
		return answer, err
	}
	created, err := s.Admin.CreateKey(c.ctx, intent, request)
	if err != nil {
		return answer, err
	}
	key := wire.NewKey{Key: describeKey(created.Key), Secret: created.Secret}
	return reply[wire.NewKey]{status: http.StatusCreated, body: key, outcome: created.Outcome}, nil
}

type revokeParams struct {
	// ID is the key's id.
	ID string `path:"id"`
	messageParams
}

func (s *server) revokeKey(c *call, p revokeParams, _ *None) (answer reply[None], err error) {
	var errs fields.Errors
	intent := c.intent(&errs, changeParams{messageParams: p.messageParams}, "")
	if err := errs.Err(); err != nil {
		return answer, err
	}
	answer.outcome, err = s.Admin.RevokeKey(c.ctx, intent, p.ID)
	return answer, err
}

func parseNewKeyName(text string) (policy.Name, error) {
	name, err := decision.ParseKeyName(text)
	if err == nil && policy.NamesAUser(name.String()) {
		return name, errors.New("a key's name may not contain @ or be a GUID, because it would look like a user")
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
		LastUsedAt: key.LastUsedAt,
	}
}
