package wire

import "time"

// KeyInput is the body of POST /api-keys.
type KeyInput struct {
	Name string `json:"name"`
	// ExpiresAt is an RFC 3339 time.
	ExpiresAt *string `json:"expiresAt,omitempty"`
	Checker   bool    `json:"checker,omitempty"`
	Message   string  `json:"message,omitempty"`
}

// Key describes an API key, without its secret. DELETE /api-keys/{id} revokes it and answers 204.
type Key struct {
	ID      string `json:"id"`
	Name    string `json:"name"`
	Checker bool   `json:"checker"`
	// Status is active, expired or revoked.
	Status    string    `json:"status"`
	CreatedAt time.Time `json:"createdAt"`
	CreatedBy string    `json:"createdBy"`
	ExpiresAt time.Time `json:"expiresAt,omitzero"`
	RevokedAt time.Time `json:"revokedAt,omitzero"`
}

// NewKey answers POST /api-keys with a 201: the only time that the secret is shown.
type NewKey struct {
	Key
	Secret string `json:"key"`
}

// KeyList answers GET /api-keys, newest first.
type KeyList struct {
	Items []Key `json:"items"`
}
