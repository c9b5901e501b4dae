package client

import (
	"context"
	"net/http"
	"strings"

	"github.com/entihub/entihub/client/wire"
)

type userKey struct{}

// Middleware takes each request's bearer token as the user that a Guard asks about, and answers 401 if there is none.
// It does not verify the token: EntiHub does, each time a Guard asks. So a handler that asks no Guard is not protected.
func Middleware(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		parts := strings.Fields(r.Header.Get("Authorization"))
		if len(parts) != 2 || !strings.EqualFold(parts[0], "Bearer") {
			WriteError(w, ErrUnauthenticated)
			return
		}
		next.ServeHTTP(w, r.WithContext(WithToken(r.Context(), parts[1])))
	})
}

// WithToken names the user that a Guard asks about, by the access token that they sent to your service. Its audience
// must be among EntiHub's ENTIHUB_SUBJECT_AUDIENCES.
func WithToken(ctx context.Context, token string) context.Context {
	return WithSubject(ctx, wire.Subject{Token: token})
}

// WithSubject names a user of whom there is no token, as in a background job. EntiHub believes the description, so
// give the id, the name and all the groups.
func WithSubject(ctx context.Context, subject wire.Subject) context.Context {
	return context.WithValue(ctx, userKey{}, subject)
}

// userOf never gives nil: a check with no subject would be about the data service itself.
func userOf(ctx context.Context) (*wire.Subject, error) {
	user, _ := ctx.Value(userKey{}).(wire.Subject)
	if user.Token+user.ID+user.Name+user.APIKey == "" {
		return nil, ErrUnauthenticated
	}
	return &user, nil
}
