package devissuer

import (
	"crypto/rand"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/endpoint"
)

const grantLifetime = 15 * time.Minute

// grant is a sign-in that has not been traded for tokens yet.
type grant struct {
	user    *User // nil until someone is picked
	scope   string
	expires time.Time

	redirectURI, challenge, nonce string // of an authorization code

	userCode string // of a device code
	declined bool
}

// keep stores a grant under a new random code, and drops those that have expired.
func (i *Issuer) keep(grants map[string]*grant, g *grant) string {
	code, now := rand.Text(), time.Now()
	g.expires = now.Add(grantLifetime)
	i.mu.Lock()
	defer i.mu.Unlock()
	maps.DeleteFunc(grants, func(_ string, old *grant) bool { return now.After(old.expires) })
	grants[code] = g
	return code
}

// serveAuthorize lists the users, or with a login_hint signs that one in at once.
func (i *Issuer) serveAuthorize(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	back, ok := loopbackRedirect(query.Get("redirect_uri"))
	if !ok {
		writeError(w, "The redirect_uri must be an address on loopback.")
		return
	}
	if query.Get("client_id") != ClientID {
		writeError(w, "The client_id must be "+ClientID+".")
		return
	}

	answer := back.Query()
	answer.Set("state", query.Get("state"))
	if refused := checkAuthorize(query); refused != nil {
		answer.Set("error", refused.Code)
		answer.Set("error_description", refused.Description)
	} else if query.Get("login_hint") == "" || query.Get("prompt") == "select_account" {
		hidden := maps.Clone(query)
		hidden.Del("login_hint")
		hidden.Del("prompt")
		page{Title: "Pick a user", Method: http.MethodGet, Hidden: hidden, Users: Users()}.write(w, http.StatusOK)
		return
	} else {
		answer.Set("code", i.keep(i.codes, &grant{
			user:        new(i.SignIn(query.Get("login_hint"))),
			scope:       query.Get("scope"),
			redirectURI: query.Get("redirect_uri"),
			challenge:   query.Get("code_challenge"),
			nonce:       query.Get("nonce"),
		}))
	}
	back.RawQuery = answer.Encode()
	http.Redirect(w, r, back.String(), http.StatusFound)
}

func checkAuthorize(query url.Values) *oauthError {
	if query.Get("response_type") != "code" {
		return &oauthError{"unsupported_response_type", "response_type must be code"}
	}
	if query.Get("code_challenge") == "" || query.Get("code_challenge_method") != "S256" {
		return &oauthError{"invalid_request", "a code_challenge with the method S256 is required"}
	}
	return checkScope(query.Get("scope"))
}

// checkScope refuses a scope of any resource but the API and the data service.
func checkScope(scope string) *oauthError {
	names := strings.Fields(scope)
	if len(names) == 0 {
		return &oauthError{"invalid_scope", "scope is required"}
	}
	for _, name := range names {
		if strings.Contains(name, "/") && resourceOf(name) == "" {
			return &oauthError{"invalid_resource",
				"the only resources are api://" + ClientID + " and api://" + DataServiceID}
		}
	}
	return nil
}

// resourceOf returns the known app that a scope belongs to, or nothing.
func resourceOf(scopeName string) string {
	id, _, found := strings.Cut(strings.TrimPrefix(scopeName, "api://"), "/")
	if found && (id == ClientID || id == DataServiceID) {
		return id
	}
	return ""
}

func serveLogout(w http.ResponseWriter, r *http.Request) {
	if back, ok := loopbackRedirect(r.URL.Query().Get("post_logout_redirect_uri")); ok {
		http.Redirect(w, r, back.String(), http.StatusFound)
		return
	}
	page{Title: "You are signed out", Text: "You can close this tab."}.write(w, http.StatusOK)
}

func loopbackRedirect(address string) (*url.URL, bool) {
	parsed, err := url.Parse(address)
	return parsed, err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.User == nil &&
		endpoint.IsLoopbackHost(parsed.Hostname())
}
