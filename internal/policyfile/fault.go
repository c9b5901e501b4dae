package policyfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

const (
	// maxListed is how many faults, or warnings, are shown.
	maxListed = 100
	// maxCounted is how many are looked for.
	maxCounted = 10_000
)

// Fault is something wrong, or worth a warning, at a place in a file.
type Fault struct {
	// Field is set in place of Line and Column for what did not come from a file.
	Field string
	// Line and Column count from 1, in characters. They are 0 when there is no place.
	Line, Column int
	Message      string
}

// Error is why a file was refused.
type Error struct {
	// Faults are in the order of the file. When there are too many to list, the last says how many more.
	Faults []Fault
	// Warnings are those of the parts that could be read, so that one round can mend all.
	Warnings []Fault
	// TooLarge is set when the file is past a limit.
	TooLarge bool
}

// Error gives one line for each fault.
func (e *Error) Error() string {
	lines := make([]string, len(e.Faults))
	for i, fault := range e.Faults {
		lines[i] = fault.Message
		if fault.Line > 0 {
			lines[i] = fmt.Sprintf("line %d, column %d: %s", fault.Line, fault.Column, fault.Message)
		}
	}
	return strings.Join(lines, "\n")
}

// place is a line and a column. The zero place is nowhere.
type place struct {
	line, column int
}

func (p place) fault(format string, args ...any) Fault {
	return Fault{Line: p.line, Column: p.column, Message: fmt.Sprintf(format, args...)}
}

func refusal(fault Fault) *Error { return &Error{Faults: []Fault{fault}} }

func tooLarge(fault Fault) *Error { return &Error{Faults: []Fault{fault}, TooLarge: true} }

// faultSet drops repeats, which every alias of a faulty node would cause.
type faultSet map[Fault]struct{}

func (s faultSet) add(at place, format string, args ...any) {
	if !s.full() {
		s[at.fault(format, args...)] = struct{}{}
	}
}

func (s faultSet) full() bool { return len(s) >= maxCounted }

// list sorts and caps the faults, calling them by noun where it says how many it left out.
func (s faultSet) list(noun string) []Fault {
	faults := slices.SortedFunc(maps.Keys(s), compareFaults)
	if len(faults) <= maxListed {
		return faults
	}
	more := fmt.Sprint(len(faults) - maxListed)
	if s.full() {
		more = "at least " + more
	}
	return append(slices.Clone(faults[:maxListed]), place{}.fault("further %s not listed: %s", noun, more))
}

func compareFaults(a, b Fault) int {
	return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column), strings.Compare(a.Message, b.Message))
}
