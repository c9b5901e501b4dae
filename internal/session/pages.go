package session

import (
	"cmp"
	_ "embed"
	"errors"
	"html/template"
	"net/http"
	"net/url"
	"strings"

	"github.com/entihub/entihub/internal/entra"
)

const contentSecurityPolicy = "default-src 'none'; style-src 'self'; img-src 'self' data:; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

var (
	//go:embed page.html
	pageSource   string
	pageTemplate = template.Must(template.New("page").Parse(pageSource))

	errNoAssertion = errors.New("the managed identity gave no token with which the app could prove itself")
	errCodeRefused = errors.New("the issuer refused to complete the sign-in")
)

// page is a notice with at most one thing to do next.
type page struct {
	status int
	Title  string
	Text   string
	// Details are shown as code.
	Details []string
	// Roles, when set, adds the advice on which role to ask for.
	Roles      *roleNames
	Link       link
	AskSignOut bool
	// MoveOn follows Link without a click.
	MoveOn bool
}

type link struct{ Label, URL string }

type roleNames struct{ User, Checker, Admin string }

func (p page) write(w http.ResponseWriter) {
	header := w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(p.status)
	_ = pageTemplate.Execute(w, p) // fails only when the browser has gone
}

func tryAgain(returnTo string) link {
	return link{"Try again", loginPath + "?returnTo=" + url.QueryEscape(returnTo)}
}

func unconfiguredPage(settings []string) page {
	return page{
		status:  http.StatusServiceUnavailable,
		Title:   "Sign-in is not set up",
		Text:    "The API works, but the Admin UI needs these app settings before anyone can sign in.",
		Details: settings,
	}
}

// unavailablePage does not show the cause, because its reader has not signed in.
func unavailablePage(cause error, returnTo string) page {
	text := "The service is starting, or cannot reach its storage."
	if errors.Is(cause, entra.ErrKeysUnavailable) {
		text = "The service cannot reach Microsoft Entra ID."
	}
	return page{
		status: http.StatusServiceUnavailable,
		Title:  "Sign-in is unavailable just now",
		Text:   text + " Try again in a moment. If this goes on, the service's log has the cause.",
		Link:   tryAgain(returnTo),
	}
}

func staleAttemptPage() page {
	return page{
		status: http.StatusBadRequest,
		Title:  "This sign-in has expired",
		Text: "It took too long, was already used, or began in another browser. " +
			"Signing in needs cookies for this site.",
		Link: link{"Sign in", loginPath},
	}
}

func refusedPage(code, description, returnTo string) page {
	return page{
		status:  http.StatusForbidden,
		Title:   "You were not signed in",
		Text:    "Microsoft Entra ID gave this answer. If you did not cancel, pass it on to your administrator.",
		Details: []string{strings.TrimSuffix(cmp.Or(code, "no authorization code")+": "+description, ": ")},
		Link:    tryAgain(returnTo),
	}
}

func failedPage(cause error, returnTo string) page {
	detail := "Microsoft Entra ID could not be reached"
	switch {
	case errors.Is(cause, errNoAssertion):
		detail = errNoAssertion.Error()
	case errors.Is(cause, errCodeRefused), errors.Is(cause, entra.ErrInvalidToken):
		detail = cause.Error()
	}
	return page{
		status:  http.StatusBadGateway,
		Title:   "Sign-in could not be completed",
		Text:    "If trying again does not help, pass this on to whoever runs the service.",
		Details: []string{detail},
		Link:    tryAgain(returnTo),
	}
}

func noRolePage(identity *entra.Identity) page {
	name := cmp.Or(identity.Name, identity.DisplayName, identity.ObjectID)
	return page{
		status: http.StatusForbidden,
		Title:  "You do not have access yet",
		Text:   "The account " + name + " has no role in EntiHub.",
		Roles:  &roleNames{User: entra.RoleUser, Checker: entra.RoleChecker, Admin: entra.RoleAdmin},
		Link:   link{"Sign in again", loginPath + "?prompt=select_account"},
	}
}

func tooLargePage() page {
	return page{
		status: http.StatusForbidden,
		Title:  "Your groups do not fit in a session",
		Text:   "Ask your administrator to have the app registration's groups claim give object ids in place of names.",
	}
}

func signOutPage(status int) page {
	return page{
		status:     status,
		Title:      "Sign out of EntiHub?",
		Text:       "This ends your session in this browser, and then signs you out of Microsoft Entra ID.",
		AskSignOut: true,
	}
}

func signedOutPage(issuerSignOut string) page {
	p := page{status: http.StatusOK, Title: "You are signed out of EntiHub"}
	if issuerSignOut == "" {
		p.Text = "You may still be signed in to Microsoft Entra ID. On a shared computer, close the browser."
		p.Link = link{"Sign in again", loginPath}
		return p
	}
	p.Text = "One moment, while Microsoft Entra ID signs you out too."
	p.Link, p.MoveOn = link{"Continue", issuerSignOut}, true
	return p
}
