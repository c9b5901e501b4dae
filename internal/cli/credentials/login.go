package credentials

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/entihub/entihub/internal/endpoint"
)

// refreshMargin leaves a token time for a command's retries.
const refreshMargin = 5 * time.Minute

const loginSource = "the login stored by `entihub login`"

// login is a stored sign-in. It keeps its own registration, so no later setting can redirect its refresh token.
type login struct {
	BaseURL      string        `json:"baseUrl"`
	Registration registration  `json:"registration"`
	Token        *oauth2.Token `json:"token"`
}

// LoginOptions say how to reach the person who signs in.
type LoginOptions struct {
	// User is a hint for the sign-in page.
	User string
	// ShowPage is given the page to open in a browser on this machine.
	ShowPage func(url string)
	// ShowCode, if set, chooses the device code flow, and is given the page and the code to enter there.
	ShowCode func(url, code string)
}

// Login signs a person in and stores the login for this address.
func (p Profile) Login(ctx context.Context, address endpoint.Address, options LoginOptions) (Credential, error) {
	path, err := p.loginPath(address)
	if err != nil {
		return Credential{}, err
	}
	r, err := p.registration(ctx, address)
	if err != nil {
		return Credential{}, err
	}
	flow := byBrowser
	if options.ShowCode != nil {
		flow = byDeviceCode
	}
	token, err := flow(withIssuerClient(ctx), r.oauth(), options)
	if err != nil {
		return Credential{}, fmt.Errorf("cannot sign in: %w", issuerError(err))
	}
	return bearer(token.AccessToken, "the new login"), writeJSON(path, login{address.String(), r, token})
}

// Logout forgets the login for this address, and reports whether there was one.
func (p Profile) Logout(address endpoint.Address) (bool, error) {
	path, err := p.loginPath(address)
	if err == nil {
		err = os.Remove(path)
	}
	if isAbsent(err) {
		return false, nil
	}
	return err == nil, err
}

func (p Profile) loginPath(address endpoint.Address) (string, error) {
	dir, err := p.Dir()
	digest := sha256.Sum256([]byte(address.String()))
	return filepath.Join(dir, "logins", fmt.Sprintf("%x.json", digest[:16])), err
}

func (p Profile) fromLogin(ctx context.Context, address endpoint.Address) (Credential, error) {
	path, err := p.loginPath(address)
	if err != nil {
		return Credential{}, err
	}
	var stored login
	if err := readJSON(path, &stored); err != nil {
		return Credential{}, err
	}
	_, err = stored.Registration.validated()
	if err != nil || stored.BaseURL != address.String() || stored.Token == nil {
		return Credential{}, fmt.Errorf("%s is not a login for %s: run `entihub login`", path, address)
	}
	if time.Until(stored.Token.Expiry) > refreshMargin {
		return bearer(stored.Token.AccessToken, loginSource), nil
	}
	stored.Token, err = refresh(withIssuerClient(ctx), stored.Registration.oauth(), stored.Token.RefreshToken)
	if err != nil {
		return Credential{}, fmt.Errorf("the login for %s cannot be renewed, so run `entihub login`: %w",
			address, issuerError(err))
	}
	return bearer(stored.Token.AccessToken, loginSource), writeJSON(path, stored)
}

// refresh sends the scopes again, which Entra ID needs here and the library's own refresh leaves out.
func refresh(ctx context.Context, config *oauth2.Config, refreshToken string) (*oauth2.Token, error) {
	grant := clientcredentials.Config{
		ClientID: config.ClientID, Scopes: config.Scopes,
		TokenURL: config.Endpoint.TokenURL, AuthStyle: config.Endpoint.AuthStyle,
		EndpointParams: url.Values{"grant_type": {"refresh_token"}, "refresh_token": {refreshToken}},
	}
	return grant.Token(ctx)
}

func byDeviceCode(ctx context.Context, config *oauth2.Config, options LoginOptions) (*oauth2.Token, error) {
	device, err := config.DeviceAuth(ctx, options.hint()...)
	if err != nil {
		return nil, err
	}
	options.ShowCode(device.VerificationURI, device.UserCode)
	token, err := config.DeviceAccessToken(ctx, device)
	if errors.Is(err, context.DeadlineExceeded) && time.Now().After(device.Expiry) {
		return nil, errors.New("the code was not entered in time")
	}
	return token, err
}

func (o LoginOptions) hint() []oauth2.AuthCodeOption {
	if o.User == "" {
		return nil
	}
	return []oauth2.AuthCodeOption{oauth2.SetAuthURLParam("login_hint", o.User)}
}
