package session

import (
	"crypto/rand"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/oauth2"
)

const (
	// attemptLifetime leaves time for a second factor or a change of password.
	attemptLifetime = 15 * time.Minute
	// maxAttemptBytes keeps abandoned sign-ins from filling the Cookie header.
	maxAttemptBytes = 4096
)

// attempt is a sign-in under way. Each has a cookie named after its state, so
// that several tabs can sign in at once.
type attempt struct {
	state, nonce, verifier, returnTo string
}

func newAttempt(returnTo string) attempt {
	return attempt{state: rand.Text(), nonce: rand.Text(), verifier: oauth2.GenerateVerifier(), returnTo: returnTo}
}

func (s site) attemptName(state string) string {
	return s.cookieName("signin_" + state)
}

func (s site) saveAttempt(w http.ResponseWriter, r *http.Request, sealer sealer, a attempt) {
	content := a.nonce + " " + a.verifier + " " + a.returnTo
	sealed := sealer.seal(purposeAttempt+a.state, []byte(content), time.Now().Add(attemptLifetime))
	s.setCookie(w, s.attemptName(a.state), sealed, attemptLifetime)

	// Browsers list older cookies first.
	cookies, used := r.Cookies(), len(sealed)
	for _, cookie := range slices.Backward(cookies) {
		if strings.HasPrefix(cookie.Name, s.attemptName("")) {
			used += len(cookie.Name) + len(cookie.Value)
			if used > maxAttemptBytes {
				s.deleteCookie(w, cookie.Name)
			}
		}
	}
}

// takeAttempt returns the sign-in that this browser began with this state, and ends it.
func (s site) takeAttempt(w http.ResponseWriter, r *http.Request, sealer sealer, state string) (attempt, bool) {
	cookie, err := r.Cookie(s.attemptName(state))
	if err != nil {
		return attempt{}, false
	}
	s.deleteCookie(w, cookie.Name)
	content, ok := sealer.open(purposeAttempt+state, cookie.Value)
	fields := strings.SplitN(string(content), " ", 3)
	if !ok || len(fields) != 3 {
		return attempt{}, false
	}
	return attempt{state: state, nonce: fields[0], verifier: fields[1], returnTo: fields[2]}, true
}
