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
		"http://127.0.0.1:s3cret@hub.test": "may not contain",
		"https://hub.example?code=s3cret":  "may not contain",
		"ftp://hub.example":                "not an address",
		"":                                 "not an address",
	} {
		address, err := Parse(text)
		if err == nil && address.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %q, %v; want %q", text, address, err, want)
		}
		if err != nil && strings.Contains(err.Error(), "s3cret") {
			t.Errorf("the error repeats a secret: %v", err)
		}
	}
}

func TestIsLoopbackHost(t *testing.T) {
	for host, want := range map[string]bool{
		"localhost": true, "LocalHost": true, "127.0.0.1": true, "127.8.0.1": true, "::1": true,
		"": false, "localhoſt": false, "localhost.example.com": false, "127.0.0.1.example.com": false,
		"localhost:80": false, "0.0.0.0": false, "10.0.0.1": false,
	} {
		if got := IsLoopbackHost(host); got != want {
			t.Errorf("IsLoopbackHost(%q) = %v", host, got)
		}
	}
}

func TestParseURL(t *testing.T) {
	for text, accepted := range map[string]bool{
		"https://login.example/keys?appid=1": true,
		"http://localhost:8421":              true,
		"login.example":                      false,
		"https://":                           false,
		"ftp://localhost":                    false,
		"http://login.example":               false,
		"https://user@login.example":         false,
	} {
		if _, err := ParseURL(text); (err == nil) != accepted {
			t.Errorf("%q gave %v", text, err)
		}
	}
}
