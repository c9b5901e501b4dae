package keyvault

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/runtime"

	"github.com/entihub/entihub/internal/azurefault"
	"github.com/entihub/entihub/internal/secrets"
)

// explain replaces the client's errors, which run over many lines and quote the response.
func explain(ctx context.Context, err error, name string) error {
	if noToken, ok := errors.AsType[azurefault.CauseError](err); ok {
		return noToken
	}
	if refusal, ok := errors.AsType[*azcore.ResponseError](err); ok {
		return explainRefusal(refusal, name)
	}
	if cause := azurefault.ConnectionError(ctx, err, "Key Vault"); cause != nil {
		return cause
	}
	return fmt.Errorf("the call to Key Vault failed: %s", azurefault.FirstLine(err))
}

func explainRefusal(refusal *azcore.ResponseError, name string) error {
	var body struct {
		Error struct{ InnerError struct{ Code string } }
	}
	_ = runtime.UnmarshalAsJSON(refusal.RawResponse, &body) // without a body, the status still says enough
	status, detail := refusal.StatusCode, body.Error.InnerError.Code
	switch {
	case status == http.StatusNotFound && refusal.ErrorCode == "SecretNotFound":
		return fmt.Errorf("%s in Key Vault: %w", name, secrets.ErrNotFound)
	case status == http.StatusForbidden && detail == "SecretDisabled":
		return fmt.Errorf("%s in Key Vault: %w", name, secrets.ErrDisabled)
	case detail == "ForbiddenByFirewall" || detail == "ForbiddenByConnection":
		return errors.New("the network rules of Key Vault keep this app out (status 403)")
	case detail == "ForbiddenByGovernancePolicy" || refusal.ErrorCode == "ForbiddenByGovernancePolicy":
		return errors.New("an Azure Policy refused the Key Vault secret (status 403). If it demands an expiry, " +
			"set ENTIHUB_SECRET_LIFETIME_DAYS (secretLifetimeDays in the Bicep) to no more than it allows")
	case status == http.StatusForbidden:
		return errors.New("the role assignment for Key Vault is missing or has not spread yet: " +
			"the app's identity needs Key Vault Secrets Officer (status 403)")
	case status == http.StatusUnauthorized:
		return errors.New("the token was refused by Key Vault: the identity may belong to another tenant (status 401)")
	case detail == "ObjectIsDeletedButRecoverable" || detail == "ObjectIsBeingDeleted":
		return fmt.Errorf("the Key Vault secret %[1]s is deleted, and its name is blocked until it is recovered: "+
			"run `az keyvault secret recover --vault-name VAULT --name %[1]s`", name)
	case status == http.StatusTooManyRequests:
		return errors.New("requests to Key Vault are being throttled (status 429)")
	case status >= http.StatusInternalServerError:
		return fmt.Errorf("the Key Vault is unavailable (status %d)", status)
	default:
		return fmt.Errorf("the request was refused by Key Vault (status %d, code %.40q)", status, refusal.ErrorCode)
	}
}
