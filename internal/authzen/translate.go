package authzen

import (
	"errors"
	"fmt"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// UnknownError says that a well-formed request names a type that does not exist here, which is a denial.
type UnknownError struct {
	reason string
}

func (e *UnknownError) Error() string { return e.reason }

// Translated is a request in this service's terms. Check has no subject yet.
type Translated struct {
	Subject wire.Subject
	Check   policy.Check
}

// Translate returns the check that a request stands for, an *UnknownError, or what is wrong with the request.
func (r Request) Translate() (t Translated, err error) {
	if err := r.requireFields(); err != nil {
		return t, err
	}
	t.Check.Action = r.Action.Name
	if t.Check.Record, err = policy.ParseRecord(r.Resource.Properties); err != nil {
		return t, fmt.Errorf("resource.properties: %w", err)
	}
	if t.Subject, err = r.Subject.describe(); err != nil {
		return t, err
	}
	t.Check.Scope, err = r.Resource.scope()
	return t, err
}

func (r Request) requireFields() error {
	var missing []string
	if r.Subject == nil || r.Subject.Type == "" || r.Subject.ID == "" {
		missing = append(missing, "a subject with a type and an id")
	}
	if r.Action == nil || r.Action.Name == "" {
		missing = append(missing, "an action with a name")
	}
	if r.Resource == nil || r.Resource.Type == "" || r.Resource.ID == nil {
		missing = append(missing, "a resource with a type and an id")
	}
	if len(missing) > 0 {
		return errors.New("it needs " + strings.Join(missing, ", and "))
	}
	return nil
}

func (s *Subject) describe() (wire.Subject, error) {
	switch kind, err := policy.ParsePrincipalType(s.Type); {
	case err != nil || kind == policy.Group:
		return wire.Subject{}, &UnknownError{fmt.Sprintf("Denied: the subject's type is %.60q, and not user or apiKey.",
			s.Type)}
	case kind == policy.APIKey:
		return wire.Subject{APIKey: s.ID}, nil
	}
	user := wire.Subject{ID: s.ID, Name: s.Properties.Name, Groups: s.Properties.Groups, Roles: s.Properties.Roles,
		Lookup: s.Properties.Lookup}
	if strings.Contains(s.ID, "@") {
		user.ID, user.Name = "", s.ID
	}
	return user, nil
}

func (r *Resource) scope() (policy.Scope, error) {
	domainText, entityText, _ := strings.Cut(r.Type, "/")
	domain, domainErr := policy.ParseDomain(domainText)
	entity, entityErr := policy.ParseEntity(entityText)
	if domainErr != nil || entityErr != nil {
		return policy.Scope{}, &UnknownError{fmt.Sprintf("Denied: the resource's type is %.60q, and not "+
			"Domain/Entity or Domain/*.", r.Type)}
	}
	return policy.Scope{Domain: domain, Entity: entity}, nil
}

// Answer translates a decision. AuthZEN clients read only the boolean, so "yes, for some records" is a no.
func Answer(check policy.Check, decision policy.Decision) Decision {
	if decision.Filter == nil || check.Record != nil {
		return Decision{Decision: decision.Allowed, Context: Context{
			Reason: decision.Reason, HiddenColumns: decision.HiddenColumns, Warnings: decision.Warnings(),
		}}
	}
	reason := decision.Reason + " Send the record as resource.properties to have it decided."
	return Decision{Context: Context{Reason: reason, RowFilterDsl: decision.Filter.String()}}
}

// Denied is a denial with a reason.
func Denied(reason string) Decision { return Decision{Context: Context{Reason: reason}} }

// Failed is the denial of an item that could not be decided.
func Failed(status int, message string) Decision {
	return Decision{Context: Context{Error: &Failure{Status: status, Message: message}}}
}
