// Package policyfile reads and writes the permissions YAML, and reads a team's tests of it.
//
// A file is either accepted whole, or refused with all its errors at their positions in the file that the user saved.
// Each limit is checked before the work that it bounds. An export depends only on the assignments, and parses back to
// the same ones.
//
// Reading goes in steps: decode gives UTF-8, a scanner checks the size limits, yaml.v3 builds the tree, in
// batches where it can, and a reader takes entries from it. Only if that fails is the indentation repaired and the
// file read again.
package policyfile

import (
	"context"
	"errors"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// MaxSize is the most bytes that a file may have.
const MaxSize = 32 << 20

// Options say what a file is for.
type Options struct {
	// Domain, when set, makes an assignment in any other domain an error.
	Domain    policy.Name
	Variables Variables
	// Validator validates the file against what is stored. Its zero value is for a file on its own.
	Validator intake.Validator
	// Context, unless it is nil, stops the work when it ends.
	Context context.Context
}

// File is what a permissions file says.
type File struct {
	// Assignments have unique keys and no ids, and are in the order of policy.Compare.
	Assignments []*policy.Assignment
	Warnings    []wire.Fault
}

// Parse reads a permissions file. Its error is an *Error, or the context's. If an *Error can be accepted, Parse returns
// the file too, so that the caller can find what else would stop it.
func Parse(data []byte, o Options) (*File, error) {
	assignments, warnings, err := load(data, "permissions", func(r *reader, list value) []*policy.Assignment {
		r.ctx = o.Context
		return readAssignments(r, list, o)
	})
	if o.Context != nil && o.Context.Err() != nil {
		return nil, o.Context.Err() // What was read so far is only a part of the file.
	}
	if refusal, ok := errors.AsType[*Error](err); ok && !refusal.CanBeAccepted() {
		return nil, err
	}
	return &File{Assignments: assignments, Warnings: warnings}, err
}
