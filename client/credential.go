package client

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"

	"github.com/entihub/entihub/client/wire"
)

// renewalMargin is how long before its end a token is replaced.
const renewalMargin = 2 * time.Minute

// Credential says who calls, by setting a header of each request.
type Credential func(*http.Request) error

// APIKey signs in with an API key. A data service needs a checker key.
func APIKey(key string) Credential { return header(wire.APIKeyHeader, strings.TrimSpace(key)) }

// Token signs in with an access token for EntiHub, for as long as that lasts.
func Token(token string) Credential {
	return header("Authorization", "Bearer "+strings.TrimSpace(token))
}

func header(name, value string) Credential {
	return func(request *http.Request) error {
		request.Header.Set(name, value)
		return nil
	}
}

// Azure signs in with a managed identity, or any other credential of package azidentity. clientID is that of EntiHub's
// app registration. A data service's identity needs the role entihub.checker.
func Azure(credential azcore.TokenCredential, clientID string) Credential {
	options := policy.TokenRequestOptions{Scopes: []string{"api://" + clientID + "/.default"}}
	// The channel holds the last token, and is a lock that a request can stop waiting for.
	cache := make(chan azcore.AccessToken, 1)
	cache <- azcore.AccessToken{}
	return func(request *http.Request) error {
		var token azcore.AccessToken
		select {
		case token = <-cache:
			defer func() { cache <- token }()
		case <-request.Context().Done():
			return request.Context().Err()
		}
		if time.Until(token.ExpiresOn) < renewalMargin {
			renewed, err := credential.GetToken(request.Context(), options)
			if err == nil {
				token = renewed
			} else if time.Now().After(token.ExpiresOn) {
				return fmt.Errorf("cannot get a token for EntiHub: %w", err)
			}
		}
		return Token(token.Token)(request)
	}
}
