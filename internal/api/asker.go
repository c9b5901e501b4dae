package api

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// asker puts one caller's questions to one revision. Every route that decides goes through it.
type asker struct {
	ctx      context.Context
	caller   *auth.Caller
	snapshot *ledger.Snapshot
	set      policy.Moment
	// self and reach are worked out when first needed: they may take a call to Graph.
	self  *policy.Subject
	reach *policy.Reach
}

// described is a subject as a request gave it. The zero value is the caller.
type described struct {
	subject *policy.Subject
	// other says that asking about it takes a right.
	other bool
}

func (s *server) asker(c *call) (*asker, error) {
	snapshot, err := s.Ledger.Current(c.ctx)
	if err != nil {
		return nil, err
	}
	return &asker{ctx: c.ctx, caller: c.caller, snapshot: snapshot, set: snapshot.Set.At(time.Now())}, nil
}

// describe reads a subject, and notes its faults.
func (a *asker) describe(f *faults, input *wire.Subject) described {
	if input == nil {
		return described{}
	}
	isUser := input.ID != "" || input.Name != "" || len(input.Groups) > 0 || len(input.Roles) > 0
	if isUser == (input.APIKey != "") {
		f.note("subject", errors.New("give a user's id, name, groups and roles, or else an apiKey; leave the subject out to ask about yourself"))
		return described{}
	}
	if !isUser {
		name := parsed(f, "subject.apiKey", input.APIKey, parseKeyName)
		return described{policy.KeySubject(name, a.snapshot.Keys.HasLive(name, a.set.Now)), !a.caller.IsKey(name)}
	}
	if input.ID != "" {
		f.note("subject.id", policy.CheckName(input.ID))
	}
	if input.Name != "" {
		f.note("subject.name", policy.CheckName(input.Name))
	}
	for _, group := range input.Groups {
		f.note("subject.groups", policy.CheckName(group))
	}
	person := policy.Person{ID: input.ID, Name: input.Name, Groups: input.Groups, GlobalAdmin: slices.Contains(input.Roles, entra.RoleAdmin)}
	return described{policy.UserSubject(person), !a.caller.IsPerson(person)}
}

// check decides, if the caller may ask.
func (a *asker) check(who described, check policy.Check) (decision policy.Decision, err error) {
	if who.other {
		if err := a.requireReview(check.Scope); err != nil {
			return decision, err
		}
	}
	if check.Subject, err = a.subject(who, check.Filter.UsesGroups()); err != nil {
		return decision, err
	}
	return a.set.Check(check), nil
}

func (a *asker) subject(who described, filterNeedsGroups bool) (subject *policy.Subject, err error) {
	if who.subject != nil {
		return who.subject, nil
	}
	if a.self == nil || filterNeedsGroups && a.self.IsGlobalAdmin() {
		a.self, err = a.caller.Subject(a.ctx, a.snapshot, filterNeedsGroups)
	}
	return a.self, err
}

func (a *asker) reviewReach() (reach *policy.Reach, err error) {
	if a.reach == nil {
		a.reach, err = a.caller.ReviewReach(a.ctx, a.snapshot)
	}
	return a.reach, err
}

func (a *asker) requireReview(scope policy.Scope) error {
	reach, err := a.reviewReach()
	if err != nil || reach.Covers(scope) {
		return err
	}
	return mayNotReview("all of " + scope.String())
}

func mayNotReview(where string) error {
	return fmt.Errorf("%w: asking about other subjects takes the role %s, a checker key, or admin with no filter on %s",
		auth.ErrForbidden, entra.RoleChecker, where)
}
