package entra

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/loopback"
)

const (
	callTimeout    = 10 * time.Second
	maxAnswerBytes = 2 << 20
)

// newClient returns a client that follows no redirect. A nil transport is the default one.
func newClient(transport http.RoundTripper) *http.Client {
	return &http.Client{
		Transport:     transport,
		Timeout:       callTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

func decodeAnswer[T any](response *http.Response) (T, error) {
	var answer T
	if err := json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes)).Decode(&answer); err != nil {
		return answer, fmt.Errorf("the answer is not the expected JSON: %w", err)
	}
	return answer, nil
}

// ParseSecureURL parses an address that may be trusted with credentials: https, or http on loopback.
func ParseSecureURL(address string) (*url.URL, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || parsed.User != nil {
		return nil, fmt.Errorf("%q is not an address of the form https://host", address)
	}
	if parsed.Scheme == "https" || parsed.Scheme == "http" && loopback.IsHost(parsed.Hostname()) {
		return parsed, nil
	}
	return nil, fmt.Errorf("%q must use https; http is allowed on loopback only", address)
}

// AssertionScope is the scope for which a managed identity gets the token that
// stands in for the app's client secret, in the cloud of this authority.
func AssertionScope(authority string) string {
	var host string
	if parsed, err := url.Parse(authority); err == nil {
		host = strings.ToLower(parsed.Hostname())
	}
	switch host {
	case "login.microsoftonline.us":
		return "api://AzureADTokenExchangeUSGov/.default"
	case "login.partner.microsoftonline.cn", "login.chinacloudapi.cn":
		return "api://AzureADTokenExchangeChina/.default"
	}
	return "api://AzureADTokenExchange/.default"
}
