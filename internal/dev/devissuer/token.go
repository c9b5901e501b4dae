package devissuer

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	tokenLifetime = time.Hour
	// maxTokenGroups is the most that Entra puts in a token.
	maxTokenGroups    = 200
	assertionAudience = "api://AzureADTokenExchange"
)

// TokenOption changes the token that Token mints.
type TokenOption func(*tokenSpec)

type tokenSpec struct {
	User
	v1, overage, id bool
	nonce           string
	lifetime        time.Duration
	claims, header  map[string]any
}

// V1 mints a version 1.0 token.
func V1() TokenOption { return func(s *tokenSpec) { s.v1 = true } }

// AppOnly mints the token of an app that has the user's object id, roles and groups.
func AppOnly() TokenOption { return func(s *tokenSpec) { s.App = true } }

// Guest mints the token of a guest whose verified email is the user's name.
func Guest() TokenOption { return func(s *tokenSpec) { s.Guest = true } }

// Overage leaves the groups out of the token, as more than 200 do. The
// issuer's Graph then knows the user.
func Overage() TokenOption { return func(s *tokenSpec) { s.overage = true } }

// IDToken mints the ID token of a sign-in, in place of an access token.
func IDToken(nonce string) TokenOption { return func(s *tokenSpec) { s.id, s.nonce = true, nonce } }

// Audience mints a token for another app, such as DataServiceID.
func Audience(audience string) TokenOption { return Claim("aud", audience) }

// Lifetime replaces the lifetime of one hour. A negative one gives an expired token.
func Lifetime(d time.Duration) TokenOption { return func(s *tokenSpec) { s.lifetime = d } }

// Claim sets a claim, or with nil removes it.
func Claim(name string, value any) TokenOption {
	return func(s *tokenSpec) { s.claims[name] = value }
}

// Header sets a header field, or with nil removes it. An alg of the RSA family also changes how the token is signed.
func Header(name string, value any) TokenOption {
	return func(s *tokenSpec) { s.header[name] = value }
}

// Token mints a token for the API: by default a delegated v2 access token.
func (i *Issuer) Token(user User, options ...TokenOption) (string, error) {
	spec := tokenSpec{User: user, lifetime: tokenLifetime, claims: map[string]any{}, header: map[string]any{}}
	for _, option := range options {
		option(&spec)
	}
	spec.ObjectID = cmp.Or(user.ObjectID, objectID(user.Name))
	if user.Disabled {
		return "", fmt.Errorf("the account %s is disabled, and cannot sign in", user.Name)
	}
	groups, roles := i.tenant().inTokens(user)
	claims := i.baseClaims(spec)
	if spec.App {
		claims["idtyp"], claims["sub"] = "app", spec.ObjectID
	} else {
		addPerson(claims, spec)
	}
	if len(roles) > 0 {
		claims["roles"] = roles
	}
	if spec.overage || len(groups) > maxTokenGroups {
		i.AddUser(spec.User)
		claims["_claim_names"] = map[string]string{"groups": "src1"}
		source := map[string]string{"endpoint": i.URL + "/retired-graph/getMemberObjects"}
		claims["_claim_sources"] = map[string]map[string]string{"src1": source}
	} else if len(groups) > 0 {
		claims["groups"] = groups
	}
	overlay(claims, spec.claims)
	return i.sign(claims, spec.header)
}

func (i *Issuer) baseClaims(spec tokenSpec) jwt.MapClaims {
	now := time.Now()
	claims := jwt.MapClaims{
		"ver": "2.0", "iss": i.issuerV2(), "aud": ClientID, "azp": ClientID,
		"tid": TenantID, "oid": spec.ObjectID, "uti": rand.Text(),
		"iat": now.Unix(), "nbf": now.Unix(), "exp": now.Add(spec.lifetime).Unix(),
	}
	if spec.v1 {
		overlay(claims, jwt.MapClaims{
			"ver": "1.0", "iss": i.issuerV1(), "aud": "api://" + ClientID, "azp": nil, "appid": ClientID,
		})
	}
	return claims
}

func addPerson(claims jwt.MapClaims, spec tokenSpec) {
	claims["sub"] = strings.ReplaceAll(objectID("subject "+spec.ObjectID), "-", "")
	claims["name"] = spec.DisplayName
	if spec.id {
		claims["nonce"] = spec.nonce
		delete(claims, "azp")
	} else {
		claims["scp"] = "access_as_user"
	}
	if spec.v1 {
		claims["unique_name"] = spec.Name
	} else {
		claims["preferred_username"] = spec.Name
	}
	// These are the optional claims that the Bicep's registration asks for.
	overlay(claims, jwt.MapClaims{"acct": 0, "upn": spec.upn(), "email": spec.Name, "xms_edov": true})
	if spec.Guest {
		overlay(claims, jwt.MapClaims{"acct": 1, "idp": "live.com"})
	}
}

// overlay copies changes into fields; a nil removes the field.
func overlay(fields, changes map[string]any) {
	maps.Copy(fields, changes)
	maps.DeleteFunc(fields, func(_ string, value any) bool { return value == nil })
}

func (i *Issuer) sign(claims jwt.MapClaims, header map[string]any) (string, error) {
	keys := i.publishedKeys()
	key := keys[len(keys)-1]
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, claims)
	token.Header["kid"] = keyID(key)
	overlay(token.Header, header)
	alg, _ := header["alg"].(string)
	switch method := jwt.GetSigningMethod(alg).(type) {
	case *jwt.SigningMethodRSA, *jwt.SigningMethodRSAPSS:
		token.Method = method
	}
	signed, err := token.SignedString(key)
	if err != nil {
		return "", fmt.Errorf("signing a token: %w", err)
	}
	return signed, nil
}

// Assertion mints what a managed identity would: a token that proves the app in place of its secret.
func (i *Issuer) Assertion() (string, error) {
	return i.Token(User{Name: "managed-identity"}, AppOnly(), Claim("aud", assertionAudience))
}

// subjectOf returns the sub of a live token that this issuer made for the audience.
func (i *Issuer) subjectOf(text, audience string) (string, error) {
	token, err := jwt.Parse(text, func(token *jwt.Token) (any, error) {
		for _, key := range i.publishedKeys() {
			if token.Header["kid"] == keyID(key) {
				return &key.PublicKey, nil
			}
		}
		return nil, errors.New("unknown key")
	}, jwt.WithValidMethods([]string{"RS256"}), jwt.WithAudience(audience), jwt.WithExpirationRequired())
	if err != nil {
		return "", err
	}
	return token.Claims.GetSubject()
}
