// Package entratest lists the ways in which a bearer token can be wrong, so
// that every layer that takes tokens is tested against the same list.
package entratest

import (
	"encoding/base64"
	"errors"
	"strings"
	"time"

	"github.com/entihub/entihub/internal/dev/devissuer"
)

const otherID = "99999999-9999-4999-8999-999999999999"

// BadToken is a global admin's token with one thing wrong.
type BadToken struct {
	Name  string
	Token string
	// Reason is a part of the message with which it must be refused.
	Reason string
}

// BadTokens returns tokens that a service trusting this issuer must refuse.
// Each can be sent in an Authorization header.
func BadTokens(issuer *devissuer.Issuer) ([]BadToken, error) {
	var failure error
	mint := func(options ...devissuer.TokenOption) string {
		token, err := issuer.Token(devissuer.UserNamed("admin"), options...)
		failure = errors.Join(failure, err)
		return token
	}
	claim, header := devissuer.Claim, devissuer.Header
	good, other := mint(), mint(claim("oid", otherID))
	tokens := []BadToken{
		{"expired", mint(devissuer.Lifetime(-time.Minute)), "expired"},
		{"not valid yet", mint(claim("nbf", time.Now().Add(time.Hour).Unix())), "not valid yet"},
		{"no exp", mint(claim("exp", nil)), "lacks exp"},
		{"exp is a word", mint(claim("exp", "never")), "well-formed"},
		{"no audience", mint(claim("aud", nil)), "aud"},
		{"empty audience", mint(claim("aud", "")), "aud"},
		{"audience of another app", mint(claim("aud", otherID)), "audience"},
		{"audience that only starts like ours", mint(claim("aud", "api://"+devissuer.ClientID+"/more")), "audience"},
		{"no issuer", mint(claim("iss", nil)), "issuer"},
		{"issuer of another tenant", mint(claim("iss", issuer.URL+"/"+otherID+"/v2.0")), "issuer"},
		{"v1 issuer of another tenant", mint(devissuer.V1(), claim("iss", issuer.URL+"/"+otherID+"/")), "issuer"},
		{"no tid", mint(claim("tid", nil)), "tid"},
		{"tid of another tenant", mint(claim("tid", otherID)), "tid"},
		{"no oid", mint(claim("oid", nil)), "oid"},
		{"no oid and no sub", mint(claim("oid", nil), claim("sub", nil), claim("scp", nil)), "oid"},
		{"ID token", mint(devissuer.IDToken("n")), "ID token"},
		{"ID token with no nonce", mint(devissuer.IDToken(""), claim("nonce", nil)), "ID token"},
		{"blank scp", mint(claim("scp", " ")), "no scp"},
		{"user with the sub of an app", mint(devissuer.AppOnly(), claim("idtyp", "user")), "no scp"},
		{"roles are not text", mint(claim("roles", []int{1})), "well-formed"},
		{"no kid", mint(header("kid", nil)), "no kid"},
		{"kid is a number", mint(header("kid", 7)), "no kid"},
		{"unknown kid", mint(header("kid", "unknown")), "signing keys"},
		{"critical extension", mint(header("crit", []string{"ext"})), "crit"},
		{"no alg", mint(header("alg", nil)), "RS256"},
		{"alg none", unsigned(mint(header("alg", "none"))), "RS256"},
		{"alg HS256", mint(header("alg", "HS256")), "RS256"},
		{"alg RS512", mint(header("alg", "RS512")), "RS256"},
		{"alg PS256", mint(header("alg", "PS256")), "RS256"},
		{"no signature", unsigned(good), "signature"},
		{"signature of another token", unsigned(other) + strings.TrimPrefix(good, unsigned(good)), "signature"},
		{"signature of zeros", unsigned(good) + base64.RawURLEncoding.EncodeToString(make([]byte, 256)), "signature"},
		{"two parts", strings.TrimSuffix(unsigned(good), "."), "well-formed"},
		{"four parts", good + ".more", "well-formed"},
		{"not a JWT", "not-a-token", "well-formed"},
		{"longer than the limit", mint(claim("padding", strings.Repeat("x", 24<<10))), "32 KiB"},
	}
	return tokens, failure
}

// unsigned cuts a token after its last dot.
func unsigned(token string) string {
	return token[:strings.LastIndex(token, ".")+1]
}
