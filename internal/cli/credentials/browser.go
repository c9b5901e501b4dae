package credentials

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"golang.org/x/oauth2"
)

const browserTimeout = 10 * time.Minute

// byBrowser runs the authorization code flow with PKCE, and takes the code on a loopback port.
func byBrowser(ctx context.Context, config *oauth2.Config, options LoginOptions) (*oauth2.Token, error) {
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	answers := make(chan url.Values, 1)
	port, stop, err := serveLocalhost(receiveAnswer(state, answers))
	if err != nil {
		return nil, err
	}
	defer stop()

	config.RedirectURL = "http://localhost:" + port
	parameters := append(options.hint(), oauth2.S256ChallengeOption(verifier))
	if options.User == "" {
		parameters = append(parameters, oauth2.SetAuthURLParam("prompt", "select_account"))
	}
	options.ShowPage(config.AuthCodeURL(state, parameters...))

	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(browserTimeout):
		return nil, errors.New("the browser did not come back: where it runs on another machine, use --device-code")
	case answer := <-answers:
		if answer.Has("error") {
			return nil, oauthError(answer.Get("error"), answer.Get("error_description"))
		}
		return config.Exchange(ctx, answer.Get("code"), oauth2.VerifierOption(verifier))
	}
}

// receiveAnswer passes on the first request that has this sign-in's state. Any web page can send others.
func receiveAnswer(state string, answers chan<- url.Values) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer := r.URL.Query()
		if subtle.ConstantTimeCompare([]byte(answer.Get("state")), []byte(state)) != 1 {
			http.Error(w, "This is not the sign-in that entihub is waiting for.", http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintln(w, "You can close this tab and go back to the terminal, which shows how the sign-in went.")
		select {
		case answers <- answer:
		default:
		}
	}
}

// serveLocalhost serves on a free port, at both of the addresses that a browser may take localhost for.
func serveLocalhost(handler http.Handler) (port string, stop func(), err error) {
	v4, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return "", nil, err
	}
	number := v4.Addr().(*net.TCPAddr).Port
	server := &http.Server{Handler: handler, ReadHeaderTimeout: issuerTimeout}
	go func() { _ = server.Serve(v4) }()
	if v6, err := net.ListenTCP("tcp6", &net.TCPAddr{IP: net.IPv6loopback, Port: number}); err == nil {
		go func() { _ = server.Serve(v6) }()
	}
	return strconv.Itoa(number), func() {
		// Time for the last page to be sent, but not for the spare connections that browsers open.
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = server.Shutdown(ctx)
		_ = server.Close()
	}, nil
}
