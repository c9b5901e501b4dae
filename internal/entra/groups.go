package entra

import (
	"context"
	"fmt"
	"net/url"
	"time"
)

// failureLifetime keeps a busy caller from turning each request into a failing call.
const failureLifetime = time.Second

type membership struct {
	groups []string
	err    error
}

// MemberGroups asks for the groups that an account's tokens carry, nested ones included.
func MemberGroups(objectID string, app bool) Query {
	collection, needs := "/users/", "GroupMember.Read.All, and User.ReadBasic.All or User.Read.All"
	if app {
		collection, needs = "/servicePrincipals/", "GroupMember.Read.All, and Application.Read.All"
	}
	path := collection + url.PathEscape(objectID) + "/getMemberGroups"
	return Query{Path: path, Body: `{"securityEnabledOnly":true}`, Needs: needs, Cost: 2}
}

// AllGroups is MemberGroups for a user, with the groups that are not security groups too.
func AllGroups(userID string) Query {
	query := MemberGroups(userID, false)
	query.Body = `{"securityEnabledOnly":false}`
	return query
}

// Groups returns the identity's groups: those of its token or, after an
// overage, Graph's answer of at most five minutes ago. The slice is shared and
// must not be changed. Every error is an ErrGroupsUnavailable.
func (g *Graph) Groups(ctx context.Context, identity *Identity) ([]string, error) {
	if !identity.GroupsOverage {
		return identity.Groups, nil
	}
	found := g.membership(ctx, identity)
	if found.err != nil {
		return nil, fmt.Errorf("%w: %w", ErrGroupsUnavailable, found.err)
	}
	return found.groups, nil
}

func (g *Graph) membership(ctx context.Context, identity *Identity) membership {
	if g == nil {
		return membership{err: fmt.Errorf("they do not fit in a token, and %w", ErrGraphOff)}
	}
	if found, ok := g.overage.get(identity.ObjectID, time.Now()); ok {
		return found
	}
	// The lookup is shared, so it must outlive the caller that happened to start it.
	shared := g.lookups.DoChan(identity.ObjectID, func() (any, error) {
		return g.lookUp(context.WithoutCancel(ctx), identity), nil
	})
	select {
	case result := <-shared:
		return result.Val.(membership)
	case <-ctx.Done():
		return membership{err: ctx.Err()}
	}
}

func (g *Graph) lookUp(ctx context.Context, identity *Identity) membership {
	began := time.Now()
	if found, ok := g.overage.get(identity.ObjectID, began); ok {
		return found
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var result Result
	g.run(ctx, forOverage, []*job{{Query: MemberGroups(identity.ObjectID, identity.App), Result: &result}})
	found, expires := membership{result.IDs(), result.Err}, began.Add(answerLifetime)
	if found.err != nil {
		expires = time.Now().Add(failureLifetime)
	}
	g.overage.put(identity.ObjectID, found, sizeOf(found.groups...), expires)
	return found
}
