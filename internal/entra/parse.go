package entra

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	signingMethod = "RS256"
	maxTokenBytes = 32 << 10
	clockSkew     = 30 * time.Second
)

func newParser(audiences []string) *jwt.Parser {
	return jwt.NewParser(
		jwt.WithValidMethods([]string{signingMethod}),
		jwt.WithStrictDecoding(),
		jwt.WithExpirationRequired(),
		jwt.WithLeeway(clockSkew),
		jwt.WithAudience(audiences...),
	)
}

func invalid(reason string) error {
	return fmt.Errorf("%w: %s", ErrInvalidToken, reason)
}

// parse makes the checks that access tokens and ID tokens share.
func (v *Verifier) parse(ctx context.Context, parser *jwt.Parser, text string) (*claims, *signingKey, error) {
	if len(text) > maxTokenBytes {
		return nil, nil, invalid("it is longer than the limit of 32 KiB")
	}
	var (
		content claims
		key     *signingKey
		keyErr  error
	)
	token, err := parser.ParseWithClaims(text, &content, func(token *jwt.Token) (any, error) {
		key, keyErr = v.keyFor(ctx, token, &content)
		if keyErr != nil {
			return nil, keyErr
		}
		return key.public, nil
	})
	switch {
	case keyErr != nil:
		return nil, nil, keyErr
	case err != nil:
		return nil, nil, invalid(reasonFor(err, token))
	case !strings.EqualFold(content.TenantID, v.tenantID):
		return nil, nil, invalid("its tid is not this service's tenant")
	case strings.TrimSpace(content.ObjectID) == "":
		return nil, nil, invalid("it has no oid")
	}
	return &content, key, nil
}

// keyFor finds the key among those of the issuer that the token names, which
// is also what checks that issuer.
func (v *Verifier) keyFor(ctx context.Context, token *jwt.Token, content *claims) (*signingKey, error) {
	id, _ := token.Header["kid"].(string)
	if id == "" {
		return nil, invalid("its header has no kid")
	}
	if _, ok := token.Header["crit"]; ok {
		return nil, invalid("its header demands an extension (crit)")
	}
	source := v.sourceFor(content)
	set, err := source.loaded(ctx)
	if err == nil && set.Issuer == content.Issuer && set.keys[id] == nil {
		set, err = source.refreshed(ctx)
	}
	switch {
	case err != nil:
		return nil, err
	case set.Issuer != content.Issuer:
		return nil, invalid("its issuer is not this service's tenant")
	case set.keys[id] == nil:
		return nil, invalid("its kid is none of the tenant's signing keys")
	}
	return set.keys[id], nil
}

func (v *Verifier) sourceFor(content *claims) *keySource {
	for _, source := range [...]*keySource{v.v2, v.v1} {
		if set := source.current(); set != nil && set.Issuer == content.Issuer {
			return source
		}
	}
	if content.Version == "1.0" {
		return v.v1
	}
	return v.v2
}

// reasonFor uses fixed sentences, because the parser's own can quote the token.
func reasonFor(err error, token *jwt.Token) string {
	switch {
	case token == nil || errors.Is(err, jwt.ErrTokenMalformed):
		return "it is not a well-formed JWT"
	case token.Method == nil || token.Method.Alg() != signingMethod:
		return "it is not signed with RS256"
	case errors.Is(err, jwt.ErrTokenSignatureInvalid):
		return "its signature does not match"
	case errors.Is(err, jwt.ErrTokenExpired):
		return "it has expired"
	case errors.Is(err, jwt.ErrTokenNotValidYet):
		return "it is not valid yet"
	case errors.Is(err, jwt.ErrTokenRequiredClaimMissing):
		return "it lacks exp or aud"
	case errors.Is(err, jwt.ErrTokenInvalidAudience):
		return "its audience is another application. Ask for a token for this API or, " +
			"for the subject of a check, list that one in ENTIHUB_SUBJECT_AUDIENCES"
	}
	return "it could not be verified"
}
