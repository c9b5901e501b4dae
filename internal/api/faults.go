package api

import (
	"errors"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

const maxFaultsKept = 100

// inputError lists what is wrong with the values of a request.
type inputError struct {
	faults []wire.Fault
}

func (e *inputError) Error() string {
	messages := make([]string, len(e.faults))
	for i, fault := range e.faults {
		messages[i] = fault.Field + ": " + fault.Message
	}
	return strings.Join(messages, "; ")
}

// faults collects what is wrong with a request, so that all of it is reported at once.
type faults []wire.Fault

// note keeps a fault, if err is one.
func (f *faults) note(field string, err error) {
	if err != nil && len(*f) < maxFaultsKept {
		*f = append(*f, faultIn(field, err))
	}
}

func faultIn(field string, err error) wire.Fault {
	if syntax, ok := errors.AsType[*filter.SyntaxError](err); ok {
		return wire.Fault{Field: field, Line: 1, Column: syntax.Column, Message: syntax.Message}
	}
	return wire.Fault{Field: field, Message: err.Error()}
}

// err returns the faults noted so far as a 400, or nil.
func (f *faults) err() error {
	if len(*f) == 0 {
		return nil
	}
	return &inputError{faults: *f}
}

// invalid is the 400 for one fault.
func invalid(field string, err error) error {
	return &inputError{faults: faults{faultIn(field, err)}}
}

// parsed returns what parse makes of a field's text, and notes its fault.
func parsed[T any](f *faults, field, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	f.note(field, err)
	return value
}

// readScope reads a domain and an entity, which nil leaves out.
func readScope(f *faults, domain string, entity *string) policy.Scope {
	scope := policy.Scope{Domain: parsed(f, "domain", domain, policy.ParseDomain)}
	if entity != nil {
		scope.Entity = parsed(f, "entity", *entity, policy.ParseEntity)
	}
	return scope
}
