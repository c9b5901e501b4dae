// Package admin reads and changes assignments, definitions, keys and history. Every operation takes the caller,
// and authorizes it on the same revision that it reads or changes.
package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/entihub/entihub/internal/apikey"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/quota"
)

// The reasons why an operation is refused, apart from auth.ErrForbidden.
var (
	ErrNotFound      = errors.New("not found")
	ErrInvalid       = errors.New("invalid request")
	ErrStale         = errors.New("the precondition is not met")
	ErrLockOut       = errors.New("this change takes away your own right to undo it")
	ErrEmptied       = errors.New("this change leaves no assignments")
	ErrFilterDropped = errors.New("the stored assignment has a filter, and the request does not mention it")
	ErrGrantDropped  = errors.New("the request would drop a grant or an end date of the stored assignment")
	ErrConflict      = errors.New("conflict")
	ErrStrict        = errors.New("the change is strict, and has warnings")
	ErrTier          = errors.New("storing a new or changed row filter takes the professional or enterprise tier")
	ErrTooLarge      = quota.ErrTooLarge
)

// The kinds of revision.
const (
	kindAssignment = "row"
	kindChanges    = "changes"
	kindImport     = "import"
	kindRestore    = "restore"
	kindRevert     = "revert"
	kindRotation   = "rotation"
	kindPrune      = "prune"
	kindDefinition = "definition"
	kindKey        = "key"
)

// Service carries out administration.
type Service struct {
	// MaxAssignments is the most that the store may have. Only tests lower it.
	MaxAssignments int

	ledger    *ledger.Ledger
	vault     *apikey.Vault
	directory *directory.Directory
	// rowFilters says that the tier may store filters.
	rowFilters bool
}

// New returns a Service. Without rowFilters it refuses new and changed filters.
func New(l *ledger.Ledger, vault *apikey.Vault, people *directory.Directory, rowFilters bool) *Service {
	return &Service{
		MaxAssignments: policy.MaxAssignments, ledger: l, vault: vault, directory: people, rowFilters: rowFilters,
	}
}

// RequireAnyAdmin refuses a caller who may see no assignment at all.
func (s *Service) RequireAnyAdmin(ctx context.Context, caller *auth.Caller) error {
	if _, rights, err := s.review(ctx, caller); err != nil || !rights.AdministersAnything() {
		return cmp.Or(err, errNotAnAdmin)
	}
	return nil
}

// Intent says who asks for a change, and with which options.
type Intent struct {
	Caller  *auth.Caller
	Message string
	// Force overrides every refusal that can be overridden. Accept overrides those with some codes.
	Force  bool
	Accept []string
	// Strict refuses a change that has a warning whose code is not in Accept.
	Strict bool
	DryRun bool
	// Importer is who will apply the change that a dry run plans, if that is not the caller.
	Importer policy.Name
	// IfMatch lists the versions that may be changed, or "*"; nil means any.
	IfMatch []string
}

// Outcome is the result of a change.
type Outcome struct {
	Revision uint64
	// Summary is empty when nothing had to change.
	Summary string
}

func (i Intent) note(kind, summary string) ledger.Note {
	return ledger.Note{Actor: i.Caller.Actor(), Kind: kind, Summary: summary, Message: i.Message}
}

func (i Intent) matches(version string) bool {
	return i.IfMatch == nil || slices.Contains(i.IfMatch, version) || slices.Contains(i.IfMatch, "*")
}

func (i Intent) requireRevision(current uint64) error {
	if i.matches(strconv.FormatUint(current, 10)) {
		return nil
	}
	return fmt.Errorf("%w: the permissions are now at revision %d, not the one in If-Match; plan again",
		ErrStale, current)
}

func now() time.Time { return time.Now().UTC() }
