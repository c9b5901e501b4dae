package credentials

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
)

const (
	apiKeyVariable = "ENTIHUB_API_KEY"
	tokenVariable  = "ENTIHUB_TOKEN"
	secretVariable = "ENTIHUB_CLIENT_SECRET"

	howToSignIn = "run `entihub login`, or set " + apiKeyVariable + ", " + tokenVariable + " or " + secretVariable
)

// Overriding names the environment variable that is used ahead of any stored login, if one is set.
func (p Profile) Overriding() string {
	for _, name := range []string{apiKeyVariable, tokenVariable, secretVariable} {
		if value, _ := p.setting(name); value != "" {
			return name
		}
	}
	return ""
}

// Find returns the first credential there is: an API key, a token or a client secret from the environment, a stored
// login, or the Azure CLI's. One that is there and fails is an error, so that the command never acts as somebody else.
func (p Profile) Find(ctx context.Context, address client.Address) (client.Credential, error) {
	if variable := p.Overriding(); variable != "" {
		return p.fromEnvironment(ctx, address, variable)
	}
	credential, err := p.fromLogin(ctx, address)
	if !isAbsent(err) {
		return credential, err
	}
	return p.fromAzureCLI(ctx, address)
}

func (p Profile) fromEnvironment(ctx context.Context, address client.Address, variable string) (client.Credential, error) {
	value, err := p.setting(variable)
	if err != nil {
		return client.Credential{}, err
	}
	if variable == secretVariable {
		return p.fromSecret(ctx, address, value)
	}
	value = strings.TrimPrefix(value, "Bearer ")
	if strings.ContainsFunc(value, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return client.Credential{}, fmt.Errorf("%s holds a space, a line break or another character that no key or token has: copy it again", variable)
	}
	if variable == apiKeyVariable {
		return client.Credential{Header: wire.APIKeyHeader, Value: value, Source: variable}, nil
	}
	return bearer(value, variable), nil
}

func bearer(token, source string) client.Credential {
	return client.Credential{Header: "Authorization", Value: "Bearer " + token, Source: source}
}

func (p Profile) fromSecret(ctx context.Context, address client.Address, secret string) (client.Credential, error) {
	r, err := p.registration(ctx, address)
	if err != nil {
		return client.Credential{}, err
	}
	caller, err := p.setting("ENTIHUB_CALLER_CLIENT_ID")
	if err != nil {
		return client.Credential{}, err
	}
	endpoint := r.oauth().Endpoint
	grant := clientcredentials.Config{
		ClientID:     cmp.Or(caller, r.ClientID),
		ClientSecret: secret,
		Scopes:       []string{r.scope()},
		TokenURL:     endpoint.TokenURL,
		AuthStyle:    endpoint.AuthStyle,
	}
	token, err := grant.Token(toIssuer(ctx))
	if err != nil {
		return client.Credential{}, fmt.Errorf("cannot get a token with %s: %w", secretVariable, issuerError(err))
	}
	return bearer(token.AccessToken, secretVariable), nil
}

func (p Profile) fromAzureCLI(ctx context.Context, address client.Address) (client.Credential, error) {
	none := fmt.Errorf("no credentials for %s: %s", address, howToSignIn)
	r, err := p.registration(ctx, address)
	switch {
	case errors.Is(err, errNoRegistration):
		return client.Credential{}, fmt.Errorf("%w. For a login, a secret or the Azure CLI, %w", none, err)
	case err != nil:
		return client.Credential{}, err
	case r.isLocal():
		return client.Credential{}, none
	}
	azureCLI, err := azidentity.NewAzureCLICredential(&azidentity.AzureCLICredentialOptions{TenantID: r.TenantID})
	if err != nil {
		return client.Credential{}, err
	}
	// The library's own ten seconds are too few for az on a cold build agent.
	ctx, cancel := context.WithTimeout(ctx, 2*issuerTimeout)
	defer cancel()
	token, err := azureCLI.GetToken(ctx, policy.TokenRequestOptions{Scopes: []string{r.scope()}})
	if err != nil {
		cause := strings.TrimPrefix(strings.Join(strings.Fields(err.Error()), " "), "AzureCLICredential: ")
		return client.Credential{}, fmt.Errorf("%w. The Azure CLI gave no token either: %s", none, cause)
	}
	return bearer(token.Token, "the Azure CLI's login"), nil
}
