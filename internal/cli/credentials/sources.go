package credentials

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/endpoint"
)

const (
	apiKeyVariable = "ENTIHUB_API_KEY"
	tokenVariable  = "ENTIHUB_TOKEN"
	secretVariable = "ENTIHUB_CLIENT_SECRET"

	howToSignIn = "run `entihub login`, or set " + apiKeyVariable + ", " + tokenVariable + " or " + secretVariable
)

// Credential is a header that says who calls.
type Credential struct {
	Header, Value string
	// Source says where it came from, for when it is refused.
	Source string
}

// Set puts the credential, if there is one, on a request.
func (c Credential) Set(request *http.Request) error {
	if c.Header != "" {
		request.Header.Set(c.Header, c.Value)
	}
	return nil
}

// OverridingVariable names the environment variable that is used ahead of any stored login, if one is set.
func (p Profile) OverridingVariable() string {
	for _, name := range []string{apiKeyVariable, tokenVariable, secretVariable} {
		if value, _ := p.setting(name); value != "" {
			return name
		}
	}
	return ""
}

// Find returns the first credential there is: an API key, a token or a client secret from the environment, a stored
// login, or the Azure CLI's. If that one fails, no other is tried, so the command never acts as somebody else.
func (p Profile) Find(ctx context.Context, address endpoint.Address) (Credential, error) {
	if variable := p.OverridingVariable(); variable != "" {
		return p.fromEnvironment(ctx, address, variable)
	}
	credential, err := p.fromLogin(ctx, address)
	if !isAbsent(err) {
		return credential, err
	}
	return p.fromAzureCLI(ctx, address)
}

func (p Profile) fromEnvironment(ctx context.Context, address endpoint.Address, variable string) (Credential, error) {
	value, err := p.setting(variable)
	if err != nil {
		return Credential{}, err
	}
	if variable == secretVariable {
		return p.fromSecret(ctx, address, value)
	}
	value = strings.TrimPrefix(value, "Bearer ")
	if strings.ContainsFunc(value, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return Credential{}, fmt.Errorf("%s contains a space, a line break or another character "+
			"that no key or token has: copy it again", variable)
	}
	if variable == apiKeyVariable {
		return Credential{Header: wire.APIKeyHeader, Value: value, Source: variable}, nil
	}
	return bearer(value, variable), nil
}

func bearer(token, source string) Credential {
	return Credential{Header: "Authorization", Value: "Bearer " + token, Source: source}
}

func (p Profile) fromSecret(ctx context.Context, address endpoint.Address, secret string) (Credential, error) {
	r, err := p.registration(ctx, address)
	if err != nil {
		return Credential{}, err
	}
	caller, err := p.setting("ENTIHUB_CALLER_CLIENT_ID")
	if err != nil {
		return Credential{}, err
	}
	issuer := r.oauth().Endpoint
	grant := clientcredentials.Config{
		ClientID:     cmp.Or(caller, r.ClientID),
		ClientSecret: secret,
		Scopes:       []string{r.scope()},
		TokenURL:     issuer.TokenURL,
		AuthStyle:    issuer.AuthStyle,
	}
	token, err := grant.Token(withIssuerClient(ctx))
	if err != nil {
		return Credential{}, fmt.Errorf("cannot get a token with %s: %w", secretVariable, issuerError(err))
	}
	return bearer(token.AccessToken, secretVariable), nil
}

func (p Profile) fromAzureCLI(ctx context.Context, address endpoint.Address) (Credential, error) {
	none := fmt.Errorf("no credentials for %s: %s", address, howToSignIn)
	r, err := p.registration(ctx, address)
	switch {
	case errors.Is(err, errNoRegistration):
		return Credential{}, fmt.Errorf("%w. For a login, a secret or the Azure CLI, %w", none, err)
	case err != nil:
		return Credential{}, err
	case r.isLocal():
		return Credential{}, none
	}
	azureCLI, err := azidentity.NewAzureCLICredential(&azidentity.AzureCLICredentialOptions{TenantID: r.TenantID})
	if err != nil {
		return Credential{}, err
	}
	// The library's own ten seconds are too few for az on a cold build agent.
	ctx, cancel := context.WithTimeout(ctx, 2*issuerTimeout)
	defer cancel()
	token, err := azureCLI.GetToken(ctx, policy.TokenRequestOptions{Scopes: []string{r.scope()}})
	if err != nil {
		cause := strings.TrimPrefix(strings.Join(strings.Fields(err.Error()), " "), "AzureCLICredential: ")
		return Credential{}, fmt.Errorf("%w. The Azure CLI gave no token either: %s", none, cause)
	}
	return bearer(token.Token, "the Azure CLI's login"), nil
}
