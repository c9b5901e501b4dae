// Package endpoint has the one rule for where credentials may be sent: over https, or over http to this machine, and
// never after a redirect.
package endpoint

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
)

// IsLoopbackHost reports whether a host name or IP address, with no port, means this machine.
func IsLoopbackHost(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.ToLower(host) == "localhost" || err == nil && address.IsLoopback()
}

// ParseURL parses a URL that credentials may be sent to. An error reads on from the name of the setting. It never
// repeats the text, which may contain a password or a function key.
func ParseURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http":
		return nil, errors.New("is not an address such as https://permissions.example.com")
	case u.User != nil:
		return nil, errors.New("may not contain a user name or a password")
	case u.Scheme == "http" && !IsLoopbackHost(u.Hostname()):
		return nil, fmt.Errorf("must use https: over plain http, credentials can be read on their way to %s", u.Host)
	}
	return u, nil
}

// Address is a base URL that ParseURL accepts, in a normal form so that addresses can be compared with ==.
type Address struct {
	text     string
	loopback bool
}

// Parse reads the address of the service or of an authority, as a user types it. A bare host means https, or http on
// loopback.
func Parse(text string) (Address, error) {
	text = strings.TrimSpace(text)
	bare := !strings.Contains(text, "://")
	if bare {
		text = "https://" + text
	}
	u, err := ParseURL(text)
	if err != nil {
		return Address{}, err
	}
	if u.RawQuery != "" || u.Fragment != "" {
		return Address{}, errors.New("may not contain a query or a fragment")
	}
	u.Host = strings.ToLower(u.Host)
	local := IsLoopbackHost(u.Hostname())
	if bare && local {
		u.Scheme = "http"
	}
	if u.Scheme == "https" {
		u.Host = strings.TrimSuffix(u.Host, ":443")
	}
	path := strings.TrimSuffix(strings.TrimRight(u.EscapedPath(), "/"), wire.Prefix)
	return Address{text: u.Scheme + "://" + u.Host + path, loopback: local}, nil
}

// String returns the address with no final slash.
func (a Address) String() string { return a.text }

// IsLoopback reports whether the address is on this machine.
func (a Address) IsLoopback() bool { return a.loopback }

// NewHTTPClient returns a client that follows no redirect.
func NewHTTPClient(timeout time.Duration) *http.Client {
	return &http.Client{
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}
