// Package fields collects the errors in the fields of one request, so that all of them are reported at once.
package fields

import (
	"errors"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/messages"
)

// Error says that a request has invalid fields.
type Error struct {
	Faults []wire.Fault
}

func (e *Error) Error() string {
	texts := make([]string, len(e.Faults))
	for i, fault := range e.Faults {
		texts[i] = strings.TrimPrefix(fault.Field+": ", ": ") + fault.Message
	}
	return strings.Join(texts, "; ")
}

// Invalid returns the Error for one field.
func Invalid(field string, err error) error { return &Error{Faults: []wire.Fault{Fault(field, err)}} }

// Fault describes an error in a field, with its position if it has one.
func Fault(field string, err error) wire.Fault {
	if syntax, ok := errors.AsType[*filter.SyntaxError](err); ok {
		return wire.Fault{Field: field, Line: 1, Column: syntax.Column, Message: syntax.Message}
	}
	return wire.Fault{Field: field, Message: err.Error()}
}

// Errors is a list of errors. The zero value is empty.
type Errors struct {
	list messages.List
}

// Add keeps err, unless it is nil.
func (e *Errors) Add(field string, err error) {
	if err != nil && !e.Full() {
		e.list.Add(Fault(field, err))
	}
}

// AddAll keeps the errors of a part of the request, with a prefix before the name of each field.
func (e *Errors) AddAll(prefix string, part *Errors) {
	for _, fault := range part.list.Listed("errors") {
		fault.Field = prefix + fault.Field
		if !e.Full() {
			e.list.Add(fault)
		}
	}
}

// Len returns the number of errors.
func (e *Errors) Len() int { return e.list.Len() }

// Full reports whether no more errors would be kept.
func (e *Errors) Full() bool { return e.list.Len() >= messages.MaxListed }

// Err returns the errors as an *Error, or nil if there are none.
func (e *Errors) Err() error {
	if e.list.Len() == 0 {
		return nil
	}
	return &Error{Faults: e.list.Listed("errors")}
}

// Parse parses a field's text, and adds any error to errs.
func Parse[T any](errs *Errors, field, text string, parse func(string) (T, error)) T {
	value, err := parse(text)
	errs.Add(field, err)
	return value
}
