package app

import (
	"context"
	"errors"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	azpolicy "github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/azidentity"

	"github.com/entihub/entihub/internal/entra"
)

// credential returns the managed identity where the platform offers one, and on a laptop the Azure CLI's login. It
// is not a credential chain, so it never looks for a metadata address.
func (s Settings) credential() (azcore.TokenCredential, error) {
	switch {
	case s.hasManagedIdentity:
		var options azidentity.ManagedIdentityCredentialOptions
		if s.identityClientID != "" {
			options.ID = azidentity.ClientID(s.identityClientID)
		}
		return azidentity.NewManagedIdentityCredential(&options)
	case s.onAzure:
		return nil, errors.New("IDENTITY_ENDPOINT is not set: give the function app a managed identity")
	}
	return azidentity.NewAzureCLICredential(&azidentity.AzureCLICredentialOptions{TenantID: s.tenantID})
}

func (s Settings) graph(credential azcore.TokenCredential) *entra.Graph {
	if isLoopback(s.graphURL) && !s.hasManagedIdentity {
		// A stand-in for Graph must not get the developer's own token.
		credential = nil
	}
	return entra.NewGraph(s.graphURL, credential)
}

// assertion returns how the app proves itself at sign-in without a secret, or nil if it cannot.
func (s Settings) assertion(credential azcore.TokenCredential) func(context.Context) (string, error) {
	if !s.hasManagedIdentity {
		return nil
	}
	return func(ctx context.Context) (string, error) {
		token, err := credential.GetToken(ctx,
			azpolicy.TokenRequestOptions{Scopes: []string{entra.AssertionScope(s.authority)}})
		return token.Token, err
	}
}
