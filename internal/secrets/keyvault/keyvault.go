// Package keyvault keeps secrets in Azure Key Vault, as base64.
//
// Only the vault's own "SecretNotFound" is ErrNotFound, so an outage never looks like an empty vault. Errors are one
// line that names the cause, and never quote a request or a response.
package keyvault

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/Azure/azure-sdk-for-go/sdk/azcore"
	"github.com/Azure/azure-sdk-for-go/sdk/azcore/policy"
	"github.com/Azure/azure-sdk-for-go/sdk/security/keyvault/azsecrets"

	"github.com/entihub/entihub/internal/azurefault"
	"github.com/entihub/entihub/internal/endpoint"
	"github.com/entihub/entihub/internal/secrets"
)

const (
	callTimeout = 20 * time.Second // for a call with all its tries
	contentType = "application/octet-stream; encoding=base64"
	tagName     = "entihub"
)

// retries are few and short, as a request may be waiting. A vault that asks for a longer pause is reported as
// throttling.
var retries = policy.RetryOptions{
	MaxRetries:    3,
	RetryDelay:    50 * time.Millisecond,
	MaxRetryDelay: 2 * time.Second,
	TryTimeout:    10 * time.Second,
}

// Options holds what is rarely set.
type Options struct {
	// Transport replaces the default HTTP client.
	Transport policy.Transporter
	// Lifetime, if not zero, gives each new secret an expiry, which Azure Policy may demand. The vault still hands out
	// a secret that has expired, so nothing stops working then.
	Lifetime time.Duration
}

// Store is a secrets.Store in a vault.
type Store struct {
	client   *azsecrets.Client
	lifetime time.Duration
}

// New checks the address and does no I/O. options may be nil.
func New(vaultURL string, credential azcore.TokenCredential, options *Options) (*Store, error) {
	address, err := url.Parse(vaultURL)
	if err != nil || address.Scheme != "https" || address.Hostname() == "" || address.User != nil ||
		address.RawQuery != "" || strings.Trim(address.Path, "/") != "" {
		return nil, errors.New("the Key Vault address must look like https://NAME.vault.azure.net")
	}
	if credential == nil {
		return nil, errors.New("a credential is needed for Key Vault")
	}
	// The verification stops a server from asking for a token that is meant for some other service.
	settings := azsecrets.ClientOptions{
		DisableChallengeResourceVerification: endpoint.IsLoopbackHost(address.Hostname()),
	}
	settings.Retry = retries
	options = cmp.Or(options, &Options{})
	settings.Transport = options.Transport
	client, err := azsecrets.NewClient("https://"+address.Host,
		azurefault.Credential{TokenCredential: credential, Service: "Key Vault"}, &settings)
	if err != nil {
		return nil, fmt.Errorf("cannot make the Key Vault client: %w", err)
	}
	return &Store{client, options.Lifetime}, nil
}

// Set implements secrets.Store. A retry may leave a spare version with the same value.
func (s *Store) Set(ctx context.Context, name string, value []byte) (string, error) {
	if err := secrets.CheckSet(ctx, name, value); err != nil {
		return "", err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	response, err := s.client.SetSecret(ctx, name, azsecrets.SetSecretParameters{
		Value:            new(base64.StdEncoding.EncodeToString(value)),
		ContentType:      new(contentType),
		SecretAttributes: s.newAttributes(),
	}, nil)
	if err != nil {
		return "", explain(ctx, err, name)
	}
	return versionOf(response.Secret, name)
}

func (s *Store) newAttributes() *azsecrets.SecretAttributes {
	if s.lifetime == 0 {
		return nil
	}
	// The vault measures the lifetime by its own clock, which may be behind this one.
	return &azsecrets.SecretAttributes{Expires: new(time.Now().Add(s.lifetime - 10*time.Minute))}
}

// Get implements secrets.Store. A secret that is deleted but could be recovered is ErrNotFound.
func (s *Store) Get(ctx context.Context, name, version string) (secrets.Secret, error) {
	if err := secrets.CheckGet(ctx, name, version); err != nil {
		return secrets.Secret{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	response, err := s.client.GetSecret(ctx, name, version, nil)
	if err != nil {
		return secrets.Secret{}, explain(ctx, err, name)
	}
	if version, err = versionOf(response.Secret, name); err != nil {
		return secrets.Secret{}, err
	}
	if response.Value != nil {
		if value, err := base64.StdEncoding.DecodeString(*response.Value); err == nil {
			secret := secrets.Secret{Value: value, Version: version}
			if tag := response.Tags[tagName]; tag != nil {
				secret.Tag = *tag
			}
			return secret, nil
		}
	}
	return secrets.Secret{}, fmt.Errorf(
		"version %s of the Key Vault secret %s is not base64, so EntiHub did not write it", version, name)
}

// Disable implements secrets.Store.
func (s *Store) Disable(ctx context.Context, name, version string) error {
	return s.update(ctx, name, version,
		azsecrets.UpdateSecretPropertiesParameters{SecretAttributes: &azsecrets.SecretAttributes{Enabled: new(false)}})
}

// Tag implements secrets.Store.
func (s *Store) Tag(ctx context.Context, name, version, tag string) error {
	return s.update(ctx, name, version,
		azsecrets.UpdateSecretPropertiesParameters{Tags: map[string]*string{tagName: &tag}})
}

func (s *Store) update(
	ctx context.Context, name, version string, change azsecrets.UpdateSecretPropertiesParameters,
) error {
	if err := secrets.CheckUpdate(ctx, name, version); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if _, err := s.client.UpdateSecretProperties(ctx, name, version, change, nil); err != nil {
		return explain(ctx, err, name)
	}
	return nil
}

func versionOf(secret azsecrets.Secret, name string) (string, error) {
	if secret.ID != nil {
		if version := path.Base(string(*secret.ID)); secrets.ValidVersion(version) {
			return version, nil
		}
	}
	return "", fmt.Errorf("the answer from Key Vault names no version of the secret %s", name)
}
