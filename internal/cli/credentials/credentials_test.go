package credentials

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/endpoint"
)

// fixture is a user with an empty profile, and a service on this machine that names a local issuer.
type fixture struct {
	Profile
	environment   map[string]string
	issuer        *devissuer.Server
	local, remote endpoint.Address
}

func setUp(t *testing.T) *fixture {
	t.Helper()
	issuer, err := devissuer.Start(devissuer.Options{})
	must(t, err)
	t.Cleanup(issuer.Close)
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).
			Encode(wire.ClientConfig{Authority: issuer.URL, TenantID: devissuer.TenantID, ClientID: devissuer.ClientID})
	}))
	t.Cleanup(service.Close)
	f := &fixture{environment: map[string]string{"ENTIHUB_CONFIG_DIR": t.TempDir()}, issuer: issuer}
	f.Getenv = func(name string) string { return f.environment[name] }
	f.local, err = endpoint.Parse(service.URL)
	must(t, err)
	f.remote, err = endpoint.Parse("https://hub.invalid")
	must(t, err)
	return f
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

// status finishes a request as a browser would, and returns its status.
func status(response *http.Response, err error) int {
	if err != nil {
		return 0
	}
	_ = response.Body.Close()
	return response.StatusCode
}

func (f *fixture) signIn(t *testing.T, user string) {
	t.Helper()
	_, err := f.Login(
		t.Context(),
		f.local,
		LoginOptions{User: user, ShowPage: func(page string) { status(http.Get(page)) }},
	)
	must(t, err)
}

func (f *fixture) claim(t *testing.T, name string) string {
	t.Helper()
	credential, err := f.Find(t.Context(), f.local)
	must(t, err)
	claims := jwt.MapClaims{}
	_, _, err = jwt.NewParser().ParseUnverified(strings.TrimPrefix(credential.Value, "Bearer "), claims)
	must(t, err)
	return fmt.Sprint(claims[name])
}

func TestTheFirstCredentialFoundCounts(t *testing.T) {
	f := setUp(t)
	_, err := f.Find(t.Context(), f.local)
	wantError(t, err, "entihub login")

	f.signIn(t, "alice")
	if got := f.claim(t, "preferred_username"); got != "alice@contoso.com" {
		t.Errorf("the login is that of %s", got)
	}
	f.environment[secretVariable] = "a-wrong-secret"
	_, err = f.Find(t.Context(), f.local)
	if wantError(t, err, "invalid_client"); strings.Contains(fmt.Sprint(err), "a-wrong-secret") {
		t.Errorf("the secret is in %v", err)
	}
	f.environment[secretVariable], f.environment["ENTIHUB_CALLER_CLIENT_ID"] = devissuer.ClientSecret, devissuer.CheckerClientID
	if got := f.claim(t, "azp"); got != devissuer.CheckerClientID {
		t.Errorf("the secret gave a token of %s", got)
	}
	for _, want := range []Credential{
		{Header: "Authorization", Value: "Bearer value", Source: tokenVariable},
		{Header: wire.APIKeyHeader, Value: "value", Source: apiKeyVariable},
	} {
		f.environment[want.Source] = " value\r\n"
		if got, err := f.Find(t.Context(), f.local); got != want {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	}
}

func TestAnUnexpandedVariableIsNamed(t *testing.T) {
	for _, name := range []string{
		apiKeyVariable, tokenVariable, secretVariable, "ENTIHUB_TENANT_ID", "ENTIHUB_CLIENT_ID", "ENTIHUB_BASE_URL",
	} {
		f := setUp(t)
		f.environment[name] = "$(my.Secret)"
		address, err := f.Address("", f.local.String())
		if err == nil {
			_, err = f.Find(t.Context(), address)
		}
		wantError(t, err, name+" contains the unexpanded pipeline variable $(my.Secret)")
	}
}

func TestAddressComesFromTheFlagThenTheEnvironmentThenTheConfig(t *testing.T) {
	f := setUp(t)
	want := func(flag, address string) {
		t.Helper()
		if got, err := f.Address(flag, "fallback.invalid"); got.String() != address {
			t.Errorf("got %s, %v; want %s", got, err, address)
		}
	}
	want("", "https://fallback.invalid")
	path, _ := f.ConfigPath()
	must(t, os.WriteFile(path, []byte("\ufeff{\r\n\"baseUrl\": \"config.invalid\"}\r\n"), 0o600))
	want("", "https://config.invalid")
	f.environment["ENTIHUB_BASE_URL"] = "environment.invalid"
	want("", "https://environment.invalid")
	want("flag.invalid", "https://flag.invalid")
}

func TestARemoteServiceDoesNotChooseTheToken(t *testing.T) {
	f := setUp(t)
	f.environment[secretVariable] = devissuer.ClientSecret
	_, err := f.Find(t.Context(), f.remote)
	wantError(t, err, "tenant and client id are not known")

	config := Config{
		BaseURL:   "https://other.invalid",
		TenantID:  devissuer.TenantID,
		ClientID:  devissuer.ClientID,
		Authority: f.issuer.URL,
	}
	must(t, f.SaveConfig(config))
	_, err = f.Find(t.Context(), f.remote)
	wantError(t, err, "tenant and client id are not known")

	config.BaseURL = f.remote.String() + "/"
	must(t, f.SaveConfig(config))
	_, err = f.Find(t.Context(), f.remote)
	must(t, err)
}

func TestASecretStaysOffPlainHTTPAndRedirects(t *testing.T) {
	f := setUp(t)
	wantError(t, f.SaveConfig(Config{Authority: "http://login.invalid"}), "plain http")
	wantError(t, f.SaveConfig(Config{TenantID: "a/../b"}), "only letters")

	redirecting := httptest.NewServer(
		http.RedirectHandler(f.issuer.URL+"/"+devissuer.TenantID+"/oauth2/v2.0/token", http.StatusTemporaryRedirect),
	)
	defer redirecting.Close()
	f.environment[secretVariable], f.environment["ENTIHUB_AUTHORITY"] = devissuer.ClientSecret, redirecting.URL
	_, err := f.Find(t.Context(), f.local)
	wantError(t, err, "307")
}

func TestAStoredLogin(t *testing.T) {
	run := func(name string, test func(t *testing.T, f *fixture, path string, stored login)) {
		t.Run(name, func(t *testing.T) {
			f := setUp(t)
			f.signIn(t, "bob")
			path, _ := f.loginPath(f.local)
			var stored login
			must(t, readJSON(path, &stored))
			test(t, f, path, stored)
		})
	}
	run("is private", func(t *testing.T, _ *fixture, path string, _ login) {
		if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
			t.Errorf("the login's file: %v, %v", info, err)
		}
	})
	run("is not used for another address", func(t *testing.T, f *fixture, _ string, _ login) {
		_, err := f.Find(t.Context(), f.remote)
		wantError(t, err, "no credentials for https://hub.invalid")
	})
	run("is renewed before it expires", func(t *testing.T, f *fixture, path string, stored login) {
		stored.Token.AccessToken, stored.Token.Expiry = "spent", time.Now().Add(time.Minute)
		must(t, writeJSON(path, stored))
		if got := f.claim(t, "preferred_username"); got != "bob@contoso.com" {
			t.Errorf("the renewed login is that of %s", got)
		}
		must(t, readJSON(path, &stored))
		if stored.Token.AccessToken == "spent" {
			t.Error("the renewed token was not stored")
		}
	})
	run("says when it cannot be renewed", func(t *testing.T, f *fixture, path string, stored login) {
		stored.Token.RefreshToken, stored.Token.Expiry = "withdrawn", time.Now()
		must(t, writeJSON(path, stored))
		_, err := f.Find(t.Context(), f.local)
		wantError(t, err, "cannot be renewed")
	})
	run("is removed by the first logout", func(t *testing.T, f *fixture, _ string, _ login) {
		for _, want := range []bool{true, false} {
			if removed, err := f.Logout(f.local); removed != want || err != nil {
				t.Errorf("logout gave %v, %v; want %v", removed, err, want)
			}
		}
	})
}

func TestARenewalNamesTheAppByItsBareID(t *testing.T) {
	issuer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("scope") != "app/access_as_user openid profile offline_access" ||
			r.FormValue("grant_type") != "refresh_token" {
			t.Errorf("got %v", r.Form)
		}
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprint(w, `{"access_token": "new"}`)
	}))
	defer issuer.Close()
	token, err := refresh(
		t.Context(),
		registration{Authority: issuer.URL, TenantID: "tenant", ClientID: "app"}.oauth(),
		"lasting",
	)
	if err != nil || token.AccessToken != "new" || token.RefreshToken != "lasting" {
		t.Errorf("got %+v, %v", token, err)
	}
}

func TestTheBrowserLoginTakesOnlyItsOwnAnswer(t *testing.T) {
	f := setUp(t)
	_, err := f.Login(t.Context(), f.local, LoginOptions{ShowPage: func(page string) {
		parsed, _ := url.Parse(page)
		back, state := parsed.Query().Get("redirect_uri"), parsed.Query().Get("state")
		if got := status(
			http.Get(back + "?code=stray&state=other"),
		); got != http.StatusBadRequest ||
			!strings.HasPrefix(back, "http://localhost:") {
			t.Errorf("a stray answer to %s got %d", back, got)
		}
		status(http.Get(back + "?error=access_denied&error_description=no+role&state=" + state))
	}})
	wantError(t, err, "no role (access_denied)")
}

func TestDeviceCodeLogin(t *testing.T) {
	f := setUp(t)
	_, err := f.Login(t.Context(), f.local, LoginOptions{ShowCode: func(page, code string) {
		status(http.PostForm(page, url.Values{"user_code": {code}, "login_hint": {"carol"}}))
	}})
	must(t, err)
	if got := f.claim(t, "preferred_username"); got != "carol@contoso.com" {
		t.Errorf("the login is that of %s", got)
	}
}

func TestTheAzureCLIComesLast(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the stand-in for az is a shell script")
	}
	f, bin := setUp(t), t.TempDir()
	t.Setenv("PATH", bin)
	f.environment["ENTIHUB_TENANT_ID"], f.environment["ENTIHUB_CLIENT_ID"] = "tenant", "client"
	_, err := f.Find(t.Context(), f.remote)
	wantError(t, err, "The Azure CLI gave no token either")

	script := "#!/bin/sh\necho '{\"expires_on\": 4000000000, \"accessToken\": \"'\"$*\"'\"}'\n"
	must(t, os.WriteFile(filepath.Join(bin, "az"), []byte(script), 0o700))
	credential, err := f.Find(t.Context(), f.remote)
	if err != nil || !strings.HasSuffix(credential.Value, "--resource api://client --tenant tenant") {
		t.Errorf("got %v, %v", credential, err)
	}
}
