// Package ui serves the Admin UI: plain HTML, CSS and JavaScript modules embedded in the binary.
//
// The files are public and contain no data; everything shown comes from the REST API with the visitor's own session.
// Every response forbids inline and third-party code, and framing.
package ui

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"io/fs"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"
)

//go:embed static
var static embed.FS

const (
	root     = "/ui/"
	pageFile = "index.html"

	contentSecurityPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
		"connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; " +
		"require-trusted-types-for 'script'; trusted-types 'none'"
)

// contentTypes is fixed because package mime asks the operating system, and Windows may call a script text/plain.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

type file struct {
	content     []byte
	contentType string
	etag        string
}

type handler struct {
	files    map[string]file
	signedIn func(*http.Request) bool
}

// Handler serves GET /ui and everything below /ui/. A path without a file extension is a page of the UI; a visitor
// for whom signedIn is false is sent from it to /auth/login, and back afterwards. Other files need no session.
func Handler(signedIn func(*http.Request) bool) http.Handler {
	return &handler{files: embeddedFiles(), signedIn: signedIn}
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentSecurityPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-cache")

	name, underRoot := strings.CutPrefix(r.URL.Path, root)
	switch {
	case r.Method != http.MethodGet && r.Method != http.MethodHead:
		header.Set("Allow", "GET, HEAD")
		http.Error(w, "method not allowed", http.StatusMethodNotAllowed)
	case r.URL.Path == "/ui":
		http.Redirect(w, r, (&url.URL{Path: root, RawQuery: r.URL.RawQuery}).String(), http.StatusFound)
	case !underRoot || name == pageFile:
		http.NotFound(w, r)
	case path.Ext(name) != "":
		h.serveFile(w, r, name)
	case !h.signedIn(r):
		http.Redirect(w, r, "/auth/login?"+url.Values{"returnTo": {r.URL.RequestURI()}}.Encode(), http.StatusFound)
	default:
		h.serveFile(w, r, pageFile)
	}
}

func (h *handler) serveFile(w http.ResponseWriter, r *http.Request, name string) {
	f, found := h.files[name]
	if !found {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", f.contentType)
	w.Header().Set("ETag", f.etag)
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(f.content))
}

func embeddedFiles() map[string]file {
	files := map[string]file{}
	err := fs.WalkDir(static, "static", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := static.ReadFile(name)
		sum := sha256.Sum256(content)
		files[strings.TrimPrefix(name, "static/")] = file{
			content:     content,
			contentType: contentTypes[path.Ext(name)],
			etag:        `"` + hex.EncodeToString(sum[:16]) + `"`,
		}
		return err
	})
	if err != nil {
		panic("ui: the embedded files cannot be read: " + err.Error())
	}
	return files
}
