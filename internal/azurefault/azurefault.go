// Package azurefault turns the failures of Azure clients into one-line messages that never quote a response body.
package azurefault

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
)

// CauseError is a message that is safe to show. errors.As finds it after an Azure client has wrapped it.
type CauseError string

func (e CauseError) Error() string { return string(e) }

// Causef formats a CauseError.
func Causef(format string, args ...any) error {
	return CauseError(fmt.Sprintf(format, args...))
}

// Credential keeps a failure to get a token apart from a failure of the service.
type Credential struct {
	azcore.TokenCredential
	Service string
}

// GetToken fails with a CauseError.
func (c Credential) GetToken(ctx context.Context, options policy.TokenRequestOptions) (azcore.AccessToken, error) {
	token, err := c.TokenCredential.GetToken(ctx, options)
	if err != nil {
		err = Causef("cannot get a token for %s: %s", c.Service, FirstLine(err))
	}
	return token, err
}

// ConnectionError says why a call got no answer, or returns nil if err is of another kind.
func ConnectionError(ctx context.Context, err error, service string) error {
	if ctx.Err() != nil {
		return fmt.Errorf("no answer from %s in time: %w", service, ctx.Err())
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the TLS certificate of %s is not trusted", service)
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return fmt.Errorf("cannot reach %s: %w", service, network.Err)
	}
	return nil
}

// FirstLine returns the start of an error that may run over many lines.
func FirstLine(err error) string {
	line, _, _ := strings.Cut(err.Error(), "\n")
	return fmt.Sprintf("%.200s", line)
}
