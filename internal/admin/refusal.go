package admin

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/messages"
	"github.com/entihub/entihub/internal/policyfile"
)

// RefusalError lists everything that stops a change.
type RefusalError struct {
	// Kind is the main cause: one of this package's errors, or a *policyfile.Error.
	Kind             error
	Errors, Warnings []wire.Fault
	// Accept has the codes that would let the change through, if any would.
	Accept []string
}

func (r *RefusalError) Error() string {
	text := r.Kind.Error()
	if _, listsItsErrors := errors.AsType[*policyfile.Error](r.Kind); !listsItsErrors {
		texts := make([]string, len(r.Errors))
		for i, e := range r.Errors {
			texts[i] = e.Message
		}
		if listed := strings.Join(texts, "; "); strings.HasPrefix(listed, text) {
			text = listed
		} else {
			text += ": " + listed
		}
	}
	if r.Accept == nil {
		return text
	}
	text = fmt.Sprintf("%s. To make it anyway, repeat it with accept=%s", strings.TrimSuffix(text, "."),
		strings.Join(r.Accept, ","))
	if !slices.ContainsFunc(r.Accept, func(code string) bool { return !slices.Contains(forcedCodes, code) }) {
		text += " or force=true"
	}
	return text
}

func (r *RefusalError) Unwrap() error { return r.Kind }

// forcedCodes are those that Force confirms.
var forcedCodes = []string{
	wire.WarnLockOut, wire.WarnEmptyImport, wire.WarnRefusedName, wire.WarnRefusedFilter, wire.WarnFilterMismatch,
	wire.WarnRecovery,
}

// confirms reports whether the caller has overridden the refusal with one of the forcedCodes.
func (i Intent) confirms(code string) bool { return i.Force || slices.Contains(i.Accept, code) }

// refusal returns what stops the change, or nil. A strict change is also stopped by each warning that is not accepted.
func (e *editor) refusal() *RefusalError {
	refusal := &RefusalError{Kind: e.errorKind, Errors: e.errors.Listed("errors"),
		Warnings: e.warnings.Listed("warnings")}
	var unaccepted []wire.Fault
	for _, warning := range refusal.Warnings {
		if e.intent.Strict && !slices.Contains(e.intent.Accept, warning.Code) {
			unaccepted = append(unaccepted, warning)
		}
	}
	if refusal.Errors == nil {
		if unaccepted == nil {
			return nil
		}
		refusal.Kind, refusal.Errors = ErrStrict, unaccepted
	}
	if !slices.ContainsFunc(refusal.Errors, func(e wire.Fault) bool { return e.Code == "" }) {
		refusal.Accept = messages.Codes(slices.Concat(refusal.Errors, unaccepted))
	}
	return refusal
}

// abort returns the error for a change whose planning stopped at err. Mistakes in the request that were found before
// are the likelier cause, such as a misspelt domain that the caller does not administer. Warnings are left out: they
// may be about things that the caller may not see.
func (e *editor) abort(err error) error {
	if e.errors.Len() == 0 {
		return err
	}
	return &RefusalError{Kind: e.errorKind, Errors: e.errors.Listed("errors")}
}

// forbidden marks a reason as a lack of rights. It returns nil for nil.
func forbidden(reason error) error {
	if reason == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", auth.ErrForbidden, reason)
}
