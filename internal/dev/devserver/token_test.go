package devserver

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/dev/devissuer"
)

func TestTokenTellsARefusalFromAnotherProgramsAnswer(t *testing.T) {
	issuer, err := devissuer.New(devissuer.Options{URL: "http://127.0.0.1:1"})
	if err != nil {
		t.Fatal(err)
	}
	ours := httptest.NewServer(serveToken(issuer))
	defer ours.Close()
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "forbidden", http.StatusForbidden)
	}))
	defer other.Close()

	for name, c := range map[string]struct{ user, want string }{
		"disabled account": {"lee", "the account lee@contoso.com is disabled"},
		"blank name":       {" ", "name a user"},
	} {
		t.Run(name, func(t *testing.T) {
			token, err := Token(t.Context(), []string{other.URL, ours.URL, other.URL}, Account{User: c.user})
			if token != "" || err == nil || errors.Is(err, ErrNotRunning) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %q, %v; want an error with %q", token, err, c.want)
			}
		})
	}
	t.Run("only another program", func(t *testing.T) {
		if _, err := Token(t.Context(), []string{other.URL}, Account{User: "alice"}); !errors.Is(err, ErrNotRunning) {
			t.Errorf("got %v, want ErrNotRunning", err)
		}
	})
}
