package admin

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

var (
	errNoRow = fmt.Errorf("%w: no row has that id", ErrNotFound)
	// The refusal names no row, as it also answers a caller who knows only an id.
	errNotYourRow = fmt.Errorf("%w: a row takes admin, with no filter, on everything that it covers, "+
		"and an entity row for one of the domain's admins takes that on the whole domain", auth.ErrForbidden)
)

// RowVersion identifies what a row holds, so that changes to other rows do not make it stale.
func RowVersion(row *policy.Row) string {
	text := fmt.Appendf(row.ID[:len(row.ID):len(row.ID)], "%q %q", row.Principal, row.Scope)
	for _, grant := range row.Grants() {
		if text = fmt.Appendf(text, " %d %q", grant.Actions, grant.Filter); !grant.ExpiresAt.IsZero() {
			text = grant.ExpiresAt.AppendFormat(text, time.RFC3339Nano)
		}
	}
	sum := sha256.Sum256(append(text, row.Description()...))
	return hex.EncodeToString(sum[:12])
}

// Row returns one row, and the revision that it is from.
func (s *Service) Row(ctx context.Context, caller *auth.Caller, id string) (*policy.Row, *ledger.Snapshot, error) {
	snapshot, reach, err := s.review(ctx, caller)
	if err != nil {
		return nil, nil, err
	}
	row, err := findRow(snapshot, id)
	if err != nil {
		return nil, nil, err
	}
	if !reach.MayEdit(row.Principal, row.Scope) {
		return nil, nil, errNotYourRow
	}
	return row, snapshot, nil
}

func (s *Service) review(ctx context.Context, caller *auth.Caller) (*ledger.Snapshot, *policy.Reach, error) {
	snapshot, err := s.ledger.Current(ctx)
	if err != nil {
		return nil, nil, err
	}
	reach, err := caller.ReviewReach(ctx, snapshot)
	return snapshot, reach, err
}

func findRow(snapshot *ledger.Snapshot, text string) (*policy.Row, error) {
	if id, ok := policy.ParseID(text); ok {
		if row := snapshot.Row(id); row != nil {
			return row, nil
		}
	}
	return nil, errNoRow
}

// RowRequest asks for a row to be stored.
type RowRequest struct {
	Row policy.Row
	// FilterStated says that the request gave a filter or said that there is none.
	FilterStated bool
	MustExist    bool
	MustBeNew    bool
}

// RowOutcome is a stored row.
type RowOutcome struct {
	Outcome
	Row     *policy.Row
	Set     *policy.Set
	Created bool
}

// SetRow creates or replaces the row for a principal and scope.
func (s *Service) SetRow(ctx context.Context, intent Intent, request RowRequest) (RowOutcome, error) {
	var outcome RowOutcome
	snapshot, err := s.ledger.Commit(ctx, func(base *ledger.Snapshot) (ledger.Edit, error) {
		row := request.Row
		change := policy.Change{Before: base.Set.Find(row.Principal, row.Scope), After: &row}
		if err := requireEdit(ctx, intent, base, change); err != nil {
			return ledger.Edit{}, err
		}
		if err := request.admit(change.Before); err != nil {
			return ledger.Edit{}, err
		}
		outcome = RowOutcome{Created: change.Before == nil}
		if change.Before != nil && change.Before.Equal(&row) {
			return ledger.Edit{}, nil
		}
		edit, err := s.editRow(ctx, intent, base, change)
		outcome.Summary = edit.Note.Summary
		return edit, err
	})
	if err != nil {
		return RowOutcome{}, err
	}
	outcome.Revision, outcome.Set = snapshot.Revision(), snapshot.Set
	outcome.Row = snapshot.Set.Find(request.Row.Principal, request.Row.Scope)
	return outcome, nil
}

func (r RowRequest) admit(stored *policy.Row) error {
	switch {
	case stored == nil && r.MustExist:
		return errNoRow
	case stored != nil && r.MustBeNew:
		return fmt.Errorf("%w: %s already has a row on %s", ErrStale, stored.Principal, stored.Scope)
	case stored != nil && stored.FilterText() != "" && !r.FilterStated:
		return fmt.Errorf(`%w: send it again to keep it, or "rowFilterDsl": null to drop it`, ErrFilterDropped)
	}
	return nil
}

// RemoveRow removes the row with an id.
func (s *Service) RemoveRow(ctx context.Context, intent Intent, id string) (Outcome, error) {
	var edit ledger.Edit
	snapshot, err := s.ledger.Commit(ctx, func(base *ledger.Snapshot) (ledger.Edit, error) {
		row, err := findRow(base, id)
		if err == nil {
			err = requireEdit(ctx, intent, base, policy.Change{Before: row})
		}
		if err == nil {
			edit, err = s.editRow(ctx, intent, base, policy.Change{Before: row})
		}
		return edit, err
	})
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{Revision: snapshot.Revision(), Summary: edit.Note.Summary}, nil
}

// requireEdit checks the caller's right first, so that no other refusal tells it about a row that it may not see.
func requireEdit(ctx context.Context, intent Intent, base *ledger.Snapshot, change policy.Change) error {
	reach, err := intent.Caller.EditReach(ctx, base)
	switch row := change.Row(); {
	case err != nil:
		return err
	case !reach.MayEdit(row.Principal, row.Scope):
		return errNotYourRow
	case intent.IfMatch != nil && change.Before == nil:
		return fmt.Errorf("%w: the row has been removed since it was read", ErrStale)
	case change.Before != nil && !intent.matches(RowVersion(change.Before)):
		return fmt.Errorf("%w: the row has been changed since it was read", ErrStale)
	}
	return nil
}

func (s *Service) editRow(ctx context.Context, intent Intent, base *ledger.Snapshot, change policy.Change) (ledger.Edit, error) {
	changes := []policy.Change{change}
	edit := base.EditRows(changes)
	if err := s.admit(changes, edit.Set); err != nil {
		return ledger.Edit{}, err
	}
	subject, err := intent.Caller.Subject(ctx, base, false)
	if err != nil {
		return ledger.Edit{}, err
	}
	row := change.Row()
	if !intent.Force && !edit.Set.At(now()).ReachOf(subject).MayEdit(row.Principal, row.Scope) {
		return ledger.Edit{}, needsForce(ErrLockOut)
	}
	verb := "Changed"
	switch {
	case change.Before == nil:
		verb = "Added"
	case change.After == nil:
		verb = "Removed"
	}
	edit.Note = intent.note(kindRow, fmt.Sprintf("%s the row for %s on %s", verb, row.Principal, row.Scope))
	return edit, nil
}
