package session

import (
	"context"
	"net/http"
	"net/url"
)

// Logout serves /auth/logout. GET asks; a POST from the service's own pages
// ends the session and moves on to the issuer's sign-out. It does so with a
// page, not a redirect, which a form-action policy of 'self' would block.
func (m *Manager) Logout(w http.ResponseWriter, r *http.Request) {
	switch {
	case len(m.unconfigured) > 0:
		unconfiguredPage(m.unconfigured).write(w)
	case r.Method != http.MethodPost:
		signOutPage(http.StatusOK).write(w)
	case !m.site.isSameOrigin(r):
		signOutPage(http.StatusForbidden).write(w)
	default:
		m.site.deleteSession(w, r)
		signedOutPage(m.issuerSignOut(r.Context())).write(w)
	}
}

// issuerSignOut returns "" when the issuer's address for it is not known.
func (m *Manager) issuerSignOut(ctx context.Context) string {
	endpoints, err := m.config.Verifier.Endpoints(ctx)
	if err != nil || endpoints.EndSession == "" {
		return ""
	}
	address, err := url.Parse(endpoints.EndSession)
	if err != nil {
		return ""
	}
	query := address.Query()
	query.Set("client_id", m.config.ClientID)
	query.Set("post_logout_redirect_uri", m.site.origin+homePath)
	address.RawQuery = query.Encode()
	return address.String()
}
