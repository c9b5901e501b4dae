package ui

import (
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"testing"
)

func serve(method, target string, signedIn bool, header http.Header) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, target, nil)
	request.Header = header
	response := httptest.NewRecorder()
	Handler(func(*http.Request) bool { return signedIn }).ServeHTTP(response, request)
	return response
}

func TestHandler(t *testing.T) {
	const page = "text/html; charset=utf-8"
	tests := []struct {
		name, method, target  string
		signedIn              bool
		status                int
		contentType, location string
	}{
		{name: "start page", target: "/ui/", signedIn: true, status: 200, contentType: page},
		{name: "deep link", target: "/ui/history/12?page=2", signedIn: true, status: 200, contentType: page},
		{name: "head", method: "HEAD", target: "/ui/", signedIn: true, status: 200, contentType: page},
		{name: "no final slash", target: "/ui?q=a", status: 302, location: "/ui/?q=a"},
		{name: "no session", target: "/ui/permissions?q=a%26b&page=2", status: 302,
			location: "/auth/login?returnTo=%2Fui%2Fpermissions%3Fq%3Da%2526b%26page%3D2"},
		{name: "script needs no session", target: "/ui/js/main.js", status: 200,
			contentType: "text/javascript; charset=utf-8"},
		{name: "style needs no session", target: "/ui/css/base.css", status: 200,
			contentType: "text/css; charset=utf-8"},
		{name: "icon needs no session", target: "/ui/icon.svg", status: 200, contentType: "image/svg+xml"},
		{name: "missing file is no page", target: "/ui/js/missing.js", signedIn: true, status: 404},
		{name: "page file by name", target: "/ui/index.html", status: 404},
		{name: "parent directory", target: "/ui/../ui.go", signedIn: true, status: 404},
		{name: "outside the prefix", target: "/uix", signedIn: true, status: 404},
		{name: "post", method: "POST", target: "/ui/", signedIn: true, status: 405},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			response := serve(test.method, test.target, test.signedIn, nil)
			header := response.Header()
			if response.Code != test.status || header.Get("Location") != test.location {
				t.Errorf("got %d to %q, want %d to %q",
					response.Code, header.Get("Location"), test.status, test.location)
			}
			if got := header.Get("Content-Type"); test.contentType != "" && got != test.contentType {
				t.Errorf("content type %q, want %q", got, test.contentType)
			}
			policy := header.Get("Content-Security-Policy")
			if !strings.Contains(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") ||
				strings.Contains(policy, "unsafe") {
				t.Errorf("the policy is not strict: %q", policy)
			}
			if header.Get("X-Content-Type-Options") != "nosniff" {
				t.Error("the browser may guess the content type")
			}
		})
	}
}

func TestACachedFileIsRevalidated(t *testing.T) {
	first := serve(http.MethodGet, "/ui/js/main.js", false, nil).Header()
	if got := first.Get("Cache-Control"); got != "no-cache" {
		t.Errorf("Cache-Control is %q, so old modules could meet new ones after an upgrade", got)
	}
	cached := http.Header{"If-None-Match": {first.Get("ETag")}}
	if got := serve(http.MethodGet, "/ui/js/main.js", false, cached).Code; got != http.StatusNotModified {
		t.Errorf("the same file: %d, want 304", got)
	}
	if got := serve(http.MethodGet, "/ui/js/api.js", false, cached).Code; got != http.StatusOK {
		t.Errorf("another file: %d, want 200", got)
	}
}

func TestEveryFileIsTypedAndReachedFromThePage(t *testing.T) {
	reference := regexp.MustCompile(`(?:from |href=|src=)"([^"]+)"`)
	files := embeddedFiles()
	reached := map[string]bool{}
	var visit func(name string)
	visit = func(name string) {
		if reached[name] {
			return
		}
		reached[name] = true
		for _, match := range reference.FindAllStringSubmatch(string(files[name].content), -1) {
			target := path.Join(path.Dir(name), strings.TrimPrefix(match[1], root))
			if _, found := files[target]; !found {
				t.Errorf("%s refers to %s, which is not embedded", name, match[1])
			}
			visit(target)
		}
	}
	visit(pageFile)

	for name, f := range files {
		if !reached[name] {
			t.Errorf("nothing uses %s", name)
		}
		if f.contentType == "" {
			t.Errorf("%s has no content type", name)
		}
	}
}
