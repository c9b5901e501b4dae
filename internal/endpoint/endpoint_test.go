package endpoint

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"https://Hub.example/":            "https://hub.example",
		"https://hub.example:443/api/v1/": "https://hub.example",
		"hub.example/behind/gateway":      "https://hub.example/behind/gateway",
		"localhost:7071":                  "http://localhost:7071",
		"http://[::1]:8420":               "http://[::1]:8420",
		"http://127.0.0.1:8420":           "http://127.0.0.1:8420",

		"http://hub.example":               "plain http",
		"http://localhost.example":         "plain http",
		"http://127.0.0.1.example":         "plain http",
		"http://0.0.0.0:8420":              "plain http",
		"http://127.0.0.1:s3cret@hub.test": "may not hold",
		"https://hub.example?code=s3cret":  "may not hold",
		"ftp://hub.example":                "not an address",
		"":                                 "not an address",
	} {
		address, err := Parse(text)
		if err == nil && address.String() != want || err != nil && (!strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret")) {
			t.Errorf("%q gave %q, %v; want %q", text, address, err, want)
		}
	}
}
