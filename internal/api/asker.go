package api

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// asker puts one caller's questions to one revision. Every route that decides goes through it.
type asker struct {
	server   *server
	call     *call
	ctx      context.Context
	caller   *auth.Caller
	snapshot *ledger.Snapshot
	set      policy.SetAt
	// self and reach are worked out when first needed: they may take a call to Graph.
	self  *policy.Subject
	reach *policy.AdminRights
}

// described is a subject as a request gave it. The zero value is the caller.
type described struct {
	subject *policy.Subject
	// other says that asking about it takes a right.
	other bool
	// person is the description that subject was made from, if it is of a user.
	person policy.Person
	// holder stands in for subject when a user's token was given, and err for both when that could not be judged.
	holder *auth.Caller
	err    error
	// lookUp has the directory supply the subject for person, once the caller has been found to have the right.
	lookUp bool
}

func (s *server) asker(c *call) (*asker, error) {
	snapshot, err := s.Ledger.Current(c.ctx)
	if err != nil {
		return nil, err
	}
	return &asker{server: s, call: c, ctx: c.ctx, caller: c.caller, snapshot: snapshot, set: snapshot.Set.At(time.Now())}, nil
}

// describe reads a subject, and notes its faults.
func (a *asker) describe(f *faults, input *wire.Subject) described {
	if input == nil {
		return described{}
	}
	isUser := input.ID != "" || input.Name != "" || len(input.Groups) > 0 || len(input.Roles) > 0
	if input.Lookup && (input.ID+input.Name == "" || input.Token+input.APIKey != "" || len(input.Groups)+len(input.Roles) > 0) {
		f.note("subject", errLookupAlone)
		return described{}
	}
	if input.Token != "" {
		if isUser || input.APIKey != "" {
			f.note("subject", errors.New("a token says all about its user, so give nothing beside it"))
			return described{}
		}
		return a.describeHolder(f, input.Token)
	}
	if isUser == (input.APIKey != "") {
		f.note("subject", errors.New("give a user's token, or their id, name, groups and roles, or else an apiKey; leave the subject out to ask about yourself"))
		return described{}
	}
	if !isUser {
		name := parsed(f, "subject.apiKey", input.APIKey, parseKeyName)
		return described{subject: policy.KeySubject(name, a.snapshot.Keys.HasLive(name, a.set.Now)), other: !a.caller.IsKey(name)}
	}
	person := policy.Person{Groups: input.Groups, GlobalAdmin: slices.Contains(input.Roles, entra.RoleAdmin)}
	if input.ID != "" {
		person.ID = parsed(f, "subject.id", input.ID, intake.CleanName)
	}
	if input.Name != "" {
		person.Name = parsed(f, "subject.name", input.Name, intake.CleanName)
	}
	for _, group := range input.Groups {
		f.note("subject.groups", policy.CheckName(group))
	}
	isCaller := a.caller.IsPerson(person)
	if isCaller && !a.caller.IsChecker() {
		// Half of a description could leave out the identifier under which the caller is narrowed.
		return described{}
	}
	if input.Lookup {
		return described{person: person, lookUp: true, other: !isCaller}
	}
	return described{person: person, subject: policy.UserSubject(person), other: !isCaller}
}

func (a *asker) describeHolder(f *faults, token string) described {
	holder, denied, err := a.server.Auth.HolderOf(a.ctx, a.caller, token)
	if errors.Is(err, entra.ErrInvalidToken) {
		// A 401 would say that the caller's own credentials are bad.
		f.note("subject.token", err)
	}
	return described{subject: denied, holder: holder, err: err}
}

// check decides, if the caller may ask.
func (a *asker) check(who described, check *policy.Check) (decision policy.Decision, err error) {
	check.Subject = nil
	if who.other {
		if err := a.requireReview(check.Scope); err != nil {
			return decision, err
		}
	}
	if who.subject == nil && who.err == nil && !who.lookUp {
		check.Subject = cmp.Or(who.holder, a.caller).WithoutOverage()
	}
	if check.Subject == nil || a.set.NeedsGroups(*check) {
		if check.Subject, err = a.subject(who, check.Filter.UsesGroups()); err != nil {
			return decision, err
		}
	}
	if err := a.requireFit(who, check); err != nil {
		return decision, err
	}
	decision = a.set.Check(*check)
	a.server.decided(a.call, check, &decision, a.snapshot.Revision())
	return decision, nil
}

func (a *asker) subject(who described, filterNeedsGroups bool) (subject *policy.Subject, err error) {
	switch {
	case who.subject != nil || who.err != nil:
		return who.subject, who.err
	case who.lookUp:
		subject, barrier, err := a.lookUp(who.person)
		if barrier != "" {
			subject = subject.Denied(barrier)
		}
		return subject, err
	case who.holder != nil:
		return who.holder.Subject(a.ctx, a.snapshot, filterNeedsGroups)
	}
	if a.self == nil || filterNeedsGroups && a.self.IsGlobalAdmin() {
		a.self, err = a.caller.Subject(a.ctx, a.snapshot, filterNeedsGroups)
	}
	return a.self, err
}

func (a *asker) lookUp(person policy.Person) (subject *policy.Subject, barrier string, err error) {
	if err := a.requireSomeReview(); err != nil {
		return nil, "", err
	}
	return a.server.Directory.Subject(a.ctx, person.ID, person.Name)
}

func (a *asker) requireSomeReview() error {
	rights, err := a.reviewReach()
	if err != nil || rights.AdministersAnything() {
		return err
	}
	return mayNotReview("some domain or entity")
}

func (a *asker) reviewReach() (rights *policy.AdminRights, err error) {
	if a.reach == nil {
		a.reach, err = a.caller.ReviewRights(a.ctx, a.snapshot)
	}
	return a.reach, err
}

func (a *asker) requireReview(scope policy.Scope) error {
	rights, err := a.reviewReach()
	if err != nil || rights.Administers(scope) {
		return err
	}
	return mayNotReview("all of " + scope.String())
}

func mayNotReview(where string) error {
	return fmt.Errorf("%w: asking about other subjects takes the role %s, a checker key, or admin with no filter on %s",
		auth.ErrForbidden, entra.RoleChecker, where)
}
