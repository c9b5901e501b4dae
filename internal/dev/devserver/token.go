package devserver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/atomicfile"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/endpoint"
)

// TokenPath is where the issuer answers a form of user, role, group and audience with a bare token.
const TokenPath = "/dev/token"

// Another program may have the port by now, so the issuer's two kinds of answer are known by how they start.
const (
	tokenStart   = "eyJ"
	refusalStart = "the local issuer refuses: "
)

// noteName is the file that contains the address of the issuer while it runs.
const noteName = "dev-issuer"

// ErrNotRunning says that no issuer answered.
var ErrNotRunning = errors.New("no `entihub dev` is running")

// Account is whom a token is for. Roles and Groups, where given, replace those of a listed user.
type Account struct {
	User          string
	Roles, Groups []string
	// Audience is the app that the token is for, if not EntiHub.
	Audience string
}

func serveToken(issuer *devissuer.Issuer) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		name := r.FormValue("user")
		if strings.TrimSpace(name) == "" {
			http.Error(w, refusalStart+"name a user, as in user=alice", http.StatusBadRequest)
			return
		}
		user := issuer.SignIn(name)
		if roles := r.Form["role"]; roles != nil {
			user.Roles = roles
		}
		if groups := r.Form["group"]; groups != nil {
			user.Groups = groups
		}
		token, err := issuer.Token(user, devissuer.Audience(cmp.Or(r.FormValue("audience"), devissuer.ClientID)))
		if err != nil {
			http.Error(w, refusalStart+err.Error(), http.StatusForbidden)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintln(w, token)
	}
}

// announce notes where the issuer is, until withdraw is called.
func announce(info Info, options Options) (withdraw func()) {
	dirs := []string{info.DataDir}
	if options.UserDir != "" {
		dirs = append(dirs, options.UserDir)
	}
	for _, dir := range dirs {
		if err := atomicfile.WritePrivate(filepath.Join(dir, noteName), []byte(info.IssuerURL+"\n")); err != nil {
			options.Log.Warn("`entihub dev token` may need --issuer-port to find this server", "cause", err)
		}
	}
	return func() {
		for _, dir := range dirs {
			if NotedIssuer(dir) == info.IssuerURL {
				_ = os.Remove(filepath.Join(dir, noteName)) // A stale note is harmless: its port is closed.
			}
		}
	}
}

// NotedIssuer returns the issuer's address that a server left in its DataDir or UserDir, or nothing.
func NotedIssuer(dir string) string {
	note, _ := os.ReadFile(filepath.Join(dir, noteName))
	return strings.TrimSpace(string(note))
}

// Token asks the first of these issuers that runs on this machine for a token.
func Token(ctx context.Context, issuerURLs []string, account Account) (string, error) {
	for _, issuerURL := range issuerURLs {
		address, err := endpoint.Parse(issuerURL)
		if err != nil || !address.IsLoopback() {
			continue
		}
		switch answer := askForToken(ctx, address, account); {
		case strings.HasPrefix(answer, tokenStart):
			return answer, nil
		case strings.HasPrefix(answer, refusalStart):
			return "", errors.New(answer)
		}
	}
	return "", ErrNotRunning
}

// askForToken returns the body of the answer, or "" if there is none.
func askForToken(ctx context.Context, issuer endpoint.Address, account Account) string {
	form := url.Values{
		"user": {account.User}, "role": account.Roles, "group": account.Groups, "audience": {account.Audience},
	}.Encode()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, issuer.String()+TokenPath, strings.NewReader(form))
	if err != nil {
		return ""
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := endpoint.NewHTTPClient(30 * time.Second).Do(request)
	if err != nil {
		return ""
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	if err != nil {
		return ""
	}
	return strings.TrimSpace(string(body))
}
