package decision

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

// maxGroups is the most groups that Microsoft Graph lists for one account.
const maxGroups = 11_000

// Subject is whom a request asks about, in one of the forms below.
type Subject interface {
	// IsOther reports whether the caller needs the right to review in order to ask about the subject.
	IsOther() bool
	// Resolve returns the subject with its groups. Those of a global administrator are fetched only with needsGroups.
	Resolve(a *Asker, needsGroups bool) (*policy.Subject, error)
}

// Self is the caller.
type Self struct{}

// IsOther implements Subject.
func (Self) IsOther() bool { return false }

// Resolve implements Subject.
func (Self) Resolve(a *Asker, needsGroups bool) (subject *policy.Subject, err error) {
	if a.self == nil || needsGroups && a.self.IsGlobalAdmin() {
		a.self, err = a.caller.Subject(a.ctx, a.Snapshot, needsGroups)
	}
	return a.self, err
}

// Known is a subject about which nothing is left to find out, such as an API key.
type Known struct {
	Subject  *policy.Subject
	isCaller bool
}

// IsOther implements Subject.
func (k Known) IsOther() bool { return !k.isCaller }

// Resolve implements Subject.
func (k Known) Resolve(*Asker, bool) (*policy.Subject, error) { return k.Subject, nil }

// Described is a user whose identifiers, groups and roles the request gives.
type Described struct {
	Known
	Person policy.Person
}

// Lookup is a user whose groups and roles come from the directory.
type Lookup struct {
	Person   policy.Person
	isCaller bool
}

// IsOther implements Subject.
func (l Lookup) IsOther() bool { return !l.isCaller }

// Resolve implements Subject.
func (l Lookup) Resolve(a *Asker, _ bool) (*policy.Subject, error) {
	subject, denial, err := l.Find(a)
	if denial != "" {
		subject = subject.Denied(denial)
	}
	return subject, err
}

// Find returns the user with the rights that they would have, and the reason if their account cannot sign in.
func (l Lookup) Find(a *Asker) (subject *policy.Subject, denial string, err error) {
	if err := a.RequireAnyReview(); err != nil {
		return nil, "", err
	}
	return a.service.Directory.Subject(a.ctx, l.Person.ID, l.Person.Name)
}

// tokenUser is a user whose token a checker has passed on. Verifying the token has already authorized the caller.
type tokenUser struct{ user *auth.Caller }

func (tokenUser) IsOther() bool { return false }

func (t tokenUser) Resolve(a *Asker, needsGroups bool) (*policy.Subject, error) {
	return t.user.Subject(a.ctx, a.Snapshot, needsGroups)
}

// unreadable is a subject that could not be read, although the request may be valid.
type unreadable struct{ err error }

func (unreadable) IsOther() bool { return false }

func (u unreadable) Resolve(*Asker, bool) (*policy.Subject, error) { return nil, u.err }

// ReadSubject reads a request's subject, where nil stands for the caller. It adds what is wrong with it to errs.
func (a *Asker) ReadSubject(errs *fields.Errors, input *wire.Subject) Subject {
	if input == nil {
		return Self{}
	}
	if err := validateForm(input); err != nil {
		errs.Add("subject", err)
		return Self{}
	}
	// A batch may have one subject read many times.
	perGroup := quota.Cost{Work: 400 * time.Nanosecond}
	if err := quota.Charge(a.ctx, perGroup.Times(len(input.Groups))); err != nil {
		return unreadable{err}
	}
	switch {
	case input.Token != "":
		return a.readToken(errs, input.Token)
	case input.APIKey != "":
		return a.Key(fields.Parse(errs, "subject.apiKey", input.APIKey, ParseKeyName))
	}
	return a.readUser(errs, input)
}

func validateForm(input *wire.Subject) error {
	hasName, hasClaims := input.ID != "" || input.Name != "", len(input.Groups)+len(input.Roles) > 0
	isUser, isKey, isToken := hasName || hasClaims, input.APIKey != "", input.Token != ""
	switch {
	case input.Lookup && (!hasName || hasClaims || isKey || isToken):
		return errors.New("lookup takes a user's id or name, and nothing else: the directory supplies the groups " +
			"and roles")
	case isToken && (isUser || isKey):
		return errors.New("a token says all about its user, so give nothing beside it")
	case !isToken && isUser == isKey:
		return errors.New("give a user's token, or their id, name, groups and roles, or else an apiKey; " +
			"leave the subject out to ask about yourself")
	case len(input.Groups) > maxGroups:
		return fmt.Errorf("the limit is %d groups", maxGroups)
	}
	return nil
}

// Key returns the subject for an API key's name.
func (a *Asker) Key(name policy.Name) Known {
	return Known{Subject: policy.KeySubject(name, a.Snapshot.Keys.HasLive(name, a.Set.Now)),
		isCaller: a.caller.IsKey(name)}
}

// ParseKeyName reads the name of an API key.
func ParseKeyName(text string) (policy.Name, error) {
	principal, err := policy.ParsePrincipal(policy.APIKey, text)
	return principal.Name, err
}

func (a *Asker) readToken(errs *fields.Errors, token string) Subject {
	user, denied, err := a.service.Auth.SubjectFromToken(a.ctx, a.caller, token)
	if errors.Is(err, entra.ErrInvalidToken) {
		// A 401 would say that the caller's own credentials are bad.
		errs.Add("subject.token", err)
	}
	switch {
	case err != nil:
		return unreadable{err}
	case denied != nil:
		return Known{Subject: denied}
	}
	return tokenUser{user}
}

func (a *Asker) readUser(errs *fields.Errors, input *wire.Subject) Subject {
	person := policy.Person{Groups: input.Groups, GlobalAdmin: slices.Contains(input.Roles, entra.RoleAdmin)}
	if input.ID != "" {
		person.ID = fields.Parse(errs, "subject.id", input.ID, intake.CleanName)
	}
	if input.Name != "" {
		person.Name = fields.Parse(errs, "subject.name", input.Name, intake.CleanName)
	}
	for _, group := range input.Groups {
		errs.Add("subject.groups", policy.CheckName(group))
	}
	isCaller := a.caller.IsPerson(person)
	switch {
	case isCaller && !a.caller.IsChecker():
		// A partial description could leave out the identifier under which the caller is restricted.
		return Self{}
	case input.Lookup:
		return Lookup{Person: person, isCaller: isCaller}
	}
	return Described{Known{Subject: policy.UserSubject(person), isCaller: isCaller}, person}
}
