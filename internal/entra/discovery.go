package entra

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/MicahParks/keyfunc/v3"

	"github.com/entihub/entihub/internal/endpoint"
)

const minKeyBits = 2048

// Endpoints are the tenant's addresses for signing in and out.
type Endpoints struct {
	Authorize string `json:"authorization_endpoint"`
	Token     string `json:"token_endpoint"`
	// EndSession is empty when the issuer has none.
	EndSession string `json:"end_session_endpoint"`
}

// discovery is an OpenID discovery document.
type discovery struct {
	Issuer  string `json:"issuer"`
	KeysURL string `json:"jwks_uri"`
	Endpoints
	fetched time.Time
}

// publishedKey is the public part of a JSON Web Key.
type publishedKey struct {
	ID       string `json:"kid"`
	Type     string `json:"kty"`
	Use      string `json:"use,omitempty"`
	Method   string `json:"alg,omitempty"`
	Modulus  string `json:"n"`
	Exponent string `json:"e"`
}

func getJSON[T any](ctx context.Context, client *http.Client, address string) (answer T, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return answer, err
	}
	response, err := client.Do(request)
	if err != nil {
		return answer, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return answer, fmt.Errorf("%s answered %d", address, response.StatusCode)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes)).Decode(&answer); err != nil {
		return answer, fmt.Errorf("%s: the answer is not the expected JSON: %w", address, err)
	}
	return answer, nil
}

func fetchDiscovery(ctx context.Context, client *http.Client, address string) (discovery, error) {
	document, err := getJSON[discovery](ctx, client, address)
	if err != nil {
		return discovery{}, err
	}
	if document.Issuer == "" || document.KeysURL == "" {
		return discovery{}, fmt.Errorf("%s lacks issuer or jwks_uri", address)
	}
	for _, named := range []string{document.KeysURL, document.Authorize, document.Token, document.EndSession} {
		if _, err := endpoint.ParseURL(named); named != "" && err != nil {
			return discovery{}, fmt.Errorf("an endpoint in %s %w", address, err)
		}
	}
	document.fetched = time.Now()
	return document, nil
}

// fetchKeys returns the usable keys by kid. A key of another kind is
// skipped, and a set with no usable key is a failure.
func fetchKeys(ctx context.Context, client *http.Client, address string) (map[string]*signingKey, error) {
	set, err := getJSON[struct {
		Keys []publishedKey `json:"keys"`
	}](ctx, client, address)
	if err != nil {
		return nil, err
	}
	keys := make(map[string]*signingKey, len(set.Keys))
	for _, published := range set.Keys {
		if public := published.rsaKey(ctx); public != nil {
			keys[published.ID] = &signingKey{public: public}
		}
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s has no RSA signing key of %d bits or more", address, minKeyBits)
	}
	return keys, nil
}

// rsaKey returns nil unless the key is fit for RS256 signatures.
func (k publishedKey) rsaKey(ctx context.Context) *rsa.PublicKey {
	if k.ID == "" || k.Type != "RSA" || k.Use != "" && k.Use != "sig" || k.Method != "" && k.Method != signingMethod {
		return nil
	}
	raw, err := json.Marshal(k)
	if err != nil {
		return nil
	}
	parsed, err := keyfunc.NewJWKJSON(raw)
	if err != nil {
		return nil
	}
	stored, err := parsed.Storage().KeyRead(ctx, k.ID)
	if err != nil {
		return nil
	}
	if public, ok := stored.Key().(*rsa.PublicKey); ok && public.N.BitLen() >= minKeyBits {
		return public
	}
	return nil
}
