package session

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"
	"unicode"

	"github.com/entihub/entihub/internal/endpoint"
)

const (
	homePath     = "/ui/"
	loginPath    = "/auth/login"
	callbackPath = "/auth/callback"
	// maxReturnBytes keeps the address inside one cookie.
	maxReturnBytes = 2048
)

// site is the service's public address. It comes from the settings, because
// behind the Functions host a request's Host is the loopback address.
type site struct {
	origin string // as a browser writes it in Origin
	url    url.URL
}

func parseSite(baseURL string) (site, error) {
	if baseURL == "" {
		return site{}, errors.New("it is not set; give the address at which people open this service")
	}
	parsed, err := endpoint.ParseURL(baseURL)
	if err != nil {
		return site{}, fmt.Errorf("it %w", err)
	}
	if strings.Trim(parsed.Path, "/") != "" || parsed.RawQuery != "" || parsed.Fragment != "" {
		return site{}, errors.New("it must be a scheme and a host, with no path")
	}
	defaultPort := ":80"
	if parsed.Scheme == "https" {
		defaultPort = ":443"
	}
	origin := url.URL{Scheme: parsed.Scheme, Host: strings.TrimSuffix(strings.ToLower(parsed.Host), defaultPort)}
	return site{origin: origin.String(), url: origin}, nil
}

// isSameOrigin reports whether the browser vouches that one of the site's pages sent the request.
func (s site) isSameOrigin(r *http.Request) bool {
	origin, relation := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	// A form on a page with "Referrer-Policy: no-referrer" posts "Origin: null".
	if origin == "" || origin == "null" {
		return relation == "same-origin"
	}
	return origin == s.origin && (relation == "" || relation == "same-origin")
}

// reachedByAlias reports whether the browser used another name for the site,
// such as localhost for 127.0.0.1. Cookies set there would miss the callback.
func (s site) reachedByAlias(r *http.Request) bool {
	if forwarded := r.Header.Get("X-Forwarded-Host"); forwarded != "" {
		return !strings.EqualFold((&url.URL{Host: forwarded}).Hostname(), s.url.Hostname())
	}
	used := url.URL{Host: r.Host}
	return endpoint.IsLoopbackHost(s.url.Hostname()) && endpoint.IsLoopbackHost(used.Hostname()) &&
		used.Port() == s.url.Port() && !strings.EqualFold(used.Hostname(), s.url.Hostname())
}

// returnPath returns wanted if it is inside the Admin UI, and the home page otherwise.
func returnPath(wanted string) string {
	if !strings.HasPrefix(wanted, homePath) || len(wanted) > maxReturnBytes ||
		strings.ContainsFunc(wanted, unicode.IsControl) {
		return homePath
	}
	parsed, err := url.Parse(wanted)
	if err != nil || strings.Contains(parsed.Path, `\`) || !strings.HasPrefix(path.Clean(parsed.Path)+"/", homePath) {
		return homePath
	}
	return wanted
}
