// Package endpoint keeps credentials from going astray: never over plain http beyond this machine, and never after a
// redirect.
package endpoint

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/loopback"
)

// Address is a place that credentials may be sent to: https, or http on this machine. Equal places compare equal.
type Address struct {
	text     string
	loopback bool
}

// Parse reads the address of the service or of an authority. A bare host means https, or http on loopback.
func Parse(text string) (Address, error) {
	text = strings.TrimSpace(text)
	bare := !strings.Contains(text, "://")
	if bare {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	// The text is not repeated in these errors, since it may hold a password or a function key.
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http":
		return Address{}, errors.New("is not an address such as https://permissions.example.com")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return Address{}, errors.New("may not hold a user name, a query or a fragment")
	}
	u.Host = strings.ToLower(u.Host)
	local := loopback.IsHost(u.Hostname())
	if bare && local {
		u.Scheme = "http"
	}
	if u.Scheme == "http" && !local {
		return Address{}, fmt.Errorf("is plain http, over which credentials would be readable on their way to %s: use https", u.Host)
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
