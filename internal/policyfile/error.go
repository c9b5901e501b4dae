package policyfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/messages"
)

// Error is why a file was refused.
type Error struct {
	// Errors are in the order of the file. When there are too many to list, the last says how many more.
	Errors []wire.Fault
	// Warnings are those of the parts that could be read, so that the user can fix everything at once.
	Warnings []wire.Fault
	// TooLarge is set when the file is past a limit.
	TooLarge bool
}

// CanBeAccepted reports whether every error has a code, so that accepting those codes would let the file through.
func (e *Error) CanBeAccepted() bool {
	return !slices.ContainsFunc(e.Errors, func(message wire.Fault) bool { return message.Code == "" })
}

// Error gives one line for each error.
func (e *Error) Error() string {
	lines := make([]string, len(e.Errors))
	for i, message := range e.Errors {
		lines[i] = message.Message
		if message.Line > 0 {
			lines[i] = fmt.Sprintf("line %d, column %d: %s", message.Line, message.Column, message.Message)
		}
	}
	return strings.Join(lines, "\n")
}

// position is a line and a column. The zero value means that there is none.
type position struct {
	line, column int
}

func (p position) errorf(format string, args ...any) wire.Fault {
	return wire.Fault{Line: p.line, Column: p.column, Message: fmt.Sprintf(format, args...)}
}

// fatalf is an error after which the file cannot be read any further.
func (p position) fatalf(format string, args ...any) *Error {
	return &Error{Errors: []wire.Fault{p.errorf(format, args...)}}
}

func (p position) tooLargef(format string, args ...any) *Error {
	return &Error{Errors: []wire.Fault{p.errorf(format, args...)}, TooLarge: true}
}

func (p position) warningf(code, format string, args ...any) wire.Fault {
	warning := p.errorf(format, args...)
	warning.Code = code
	return warning
}

// listed returns the messages to show, in the order of the file.
func listed(list *messages.List, noun string) []wire.Fault {
	list.SortByPosition()
	return list.Listed(noun)
}
