package wire

import "time"

// KeyInput describes an API key to create.
type KeyInput struct {
	// Name may be shared by several keys, so that one can be rotated without a gap.
	Name string `json:"name"`
	// ExpiresAt is an RFC 3339 time.
	ExpiresAt *string `json:"expiresAt,omitempty" format:"date-time"`
	Checker   bool    `json:"checker,omitempty"`
	// Message is kept with the revision.
	Message string `json:"message,omitempty"`
}

// Key describes an API key, without its secret.
type Key struct {
	ID string `json:"id"`
	// Name is the principal whose assignments give the key its rights.
	Name string `json:"name"`
	// Checker says that the key may check other subjects, export, and dry-run an import.
	Checker   bool      `json:"checker"`
	Status    string    `json:"status" enum:"active,expired,revoked"`
	CreatedAt time.Time `json:"createdAt"`
	CreatedBy string    `json:"createdBy"`
	ExpiresAt time.Time `json:"expiresAt,omitzero"`
	RevokedAt time.Time `json:"revokedAt,omitzero"`
	// LastUsedAt is right to the hour. It is missing if no use has been recorded.
	LastUsedAt time.Time `json:"lastUsedAt,omitzero"`
}

// NewKey is a key that has just been created.
type NewKey struct {
	Key
	// Secret is the value for X-API-Key. It is never shown again.
	Secret string `json:"key"`
}

// KeyList lists the keys, newest first.
type KeyList struct {
	Items []Key `json:"items"`
}
