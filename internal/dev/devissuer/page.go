package devissuer

import (
	"embed"
	"html/template"
	"net/http"
	"net/url"
)

var (
	//go:embed page.html style.css
	files        embed.FS
	pageTemplate = template.Must(template.ParseFS(files, "page.html"))
)

// page is a notice or, with Users, a form that posts back the one picked as login_hint.
type page struct {
	Title, Text, Error string
	Users              []User
	Method             string
	Hidden             url.Values
	AskCode            bool
	UserCode           string
}

func (p page) write(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	// There is no form-action, which would also block the redirect back to the client.
	w.Header().Set("Content-Security-Policy",
		"default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'")
	w.WriteHeader(status)
	_ = pageTemplate.Execute(w, p) // fails only when the browser has gone
}

func writeError(w http.ResponseWriter, message string) {
	page{Title: "This sign-in cannot start", Error: message}.write(w, http.StatusBadRequest)
}

func serveStyle(w http.ResponseWriter, r *http.Request) {
	http.ServeFileFS(w, r, files, "style.css")
}
