package entra

import (
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/endpoint"
)

const (
	callTimeout    = 10 * time.Second
	maxAnswerBytes = 2 << 20
)

// newClient returns a client that follows no redirect. A nil transport is the default one.
func newClient(transport http.RoundTripper) *http.Client {
	client := endpoint.NewHTTPClient(callTimeout)
	client.Transport = transport
	return client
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
