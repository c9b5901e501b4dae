package admin

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

var (
	errNoRow = fmt.Errorf("%w: no assignment has that id", ErrNotFound)
	// The refusal names no scope, as it answers a caller who knows only an id.
	errNotYourRow = forbidden(errors.New("this assignment is not yours to see or change. Ask an admin of its domain"))
	errNotAnAdmin = forbidden(errors.New("you are not an admin of any domain or entity. Ask one to make this change"))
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
	row, err := visibleRow(snapshot, reach, id)
	return row, snapshot, err
}

func (s *Service) review(ctx context.Context, caller *auth.Caller) (*ledger.Snapshot, *policy.Reach, error) {
	snapshot, err := s.ledger.Current(ctx)
	if err != nil {
		return nil, nil, err
	}
	reach, err := caller.ReviewReach(ctx, snapshot)
	return snapshot, reach, err
}

func visibleRow(snapshot *ledger.Snapshot, reach *policy.Reach, text string) (*policy.Row, error) {
	var row *policy.Row
	if id, ok := policy.ParseID(text); ok {
		row = snapshot.Row(id)
	}
	switch {
	case row == nil:
		return nil, errNoRow
	case !reach.Sees(row.Principal, row.Scope):
		return nil, errNotYourRow
	}
	return row, nil
}

// RowRequest asks for one assignment to be stored.
type RowRequest struct {
	// Entry has one principal, one domain and one entity.
	Entry policy.Entry
	// Stated says what the request said of the terms, so that nothing is dropped by being left out.
	Stated Stated
	// Replaces is the assignment that an update is for.
	Replaces  *policy.Row
	MustBeNew bool
}

// Stated has the optional parts of an assignment that a request gave.
type Stated struct {
	Grants, Description bool
	// NoFilter is a request to drop the filter. NullFilter has that effect too, and is often sent without being meant.
	NoFilter, NullFilter bool
}

// SetRow creates or replaces the assignment for a principal and scope, and returns it as it is in the plan's After.
func (s *Service) SetRow(ctx context.Context, intent Intent, request RowRequest) (*policy.Row, Plan, error) {
	var row *policy.Row
	plan, err := s.change(ctx, intent, func(base *ledger.Snapshot, reach *policy.Reach) (Plan, error) {
		e := newEditor(intent, base, reach)
		rows := slices.Collect(e.intake.Rows(&request.Entry, e.report))
		if len(rows) > 1 {
			e.report(policy.Doubt{Field: "principal", Refused: true,
				Message: fmt.Sprintf("this names %d principals, and the route takes one: send each alone, or all to /permissions/changes", len(rows))})
		}
		if err := e.refusal(); err != nil {
			return Plan{}, err
		}
		row = rows[0]
		stored, err := e.stored(row)
		if err == nil {
			err = request.requireStored(intent, row, stored)
		}
		if err == nil && stored != nil {
			err = request.keepTerms(e, row, stored)
		}
		if err == nil {
			err = e.write(row)
		}
		if err != nil {
			return Plan{}, err
		}
		return e.plan(kindRow, summarize(policy.Change{Before: stored, After: row}))
	})
	if err != nil {
		return nil, Plan{}, err
	}
	return plan.After.Find(row.Principal, row.Scope), plan, nil
}

func (r RowRequest) requireStored(intent Intent, row, stored *policy.Row) error {
	switch {
	case r.Replaces != nil && r.Replaces.Key() != row.Key():
		return &RefusalError{Kind: ErrInvalid, Faults: []policyfile.Fault{{Field: "id",
			Message: "an assignment's principal and scope cannot be changed: add the new assignment, and remove this one"}}}
	case stored == nil && intent.IfMatch != nil:
		return fmt.Errorf("%w: the assignment has been removed since it was read", ErrStale)
	case stored == nil && r.Replaces != nil:
		return errNoRow
	case stored == nil:
		return nil
	case r.MustBeNew:
		return fmt.Errorf("%w: %s already has an assignment on %s", ErrStale, stored.Principal, stored.Scope)
	}
	return intent.requireVersion(stored)
}

func (i Intent) requireVersion(stored *policy.Row) error {
	if i.matches(RowVersion(stored)) {
		return nil
	}
	return fmt.Errorf("%w: the assignment has been changed since it was read", ErrStale)
}

// keepTerms keeps a client that knows nothing of some part of the stored terms from dropping it.
func (r RowRequest) keepTerms(e *editor, row, stored *policy.Row) error {
	if !r.Stated.Description {
		row.Terms = row.Described(stored.Description())
	}
	switch was, is := stored.Grants()[0], row.Grants()[0]; {
	case r.Stated.Grants:
	case len(stored.Grants()) > 1 || !was.ExpiresAt.IsZero() && is.ExpiresAt.IsZero():
		return fmt.Errorf("%w: send grants, with each grant that it is to have", ErrGrantDropped)
	case was.Filter == nil || is.Filter != nil || r.Stated.NoFilter:
	case !r.Stated.NullFilter:
		return fmt.Errorf(`%w: send it again to keep it, or "dropFilter": true to allow every record`, ErrFilterDropped)
	default:
		e.report(policy.Doubt{Field: "rowFilterDsl", Message: fmt.Sprintf(
			"rowFilterDsl is null, which drops the filter %.200q and allows every record: send the filter again to keep it, or dropFilter to drop it without this warning", was.Filter)})
	}
	return nil
}

// RemoveRow removes the assignment with an id.
func (s *Service) RemoveRow(ctx context.Context, intent Intent, id string) (Outcome, error) {
	plan, err := s.change(ctx, intent, func(base *ledger.Snapshot, reach *policy.Reach) (Plan, error) {
		row, err := visibleRow(base, reach, id)
		if err != nil {
			return Plan{}, err
		}
		change := policy.Change{Before: row}
		return Plan{Outcome: Outcome{Summary: summarize(change)}, Changes: []policy.Change{change}, kind: kindRow}, intent.requireVersion(row)
	})
	return plan.Outcome, err
}

func summarize(change policy.Change) string {
	verb := "Changed"
	switch {
	case change.Before == nil:
		verb = "Added"
	case change.After == nil:
		verb = "Removed"
	}
	return fmt.Sprintf("%s the assignment for %s on %s", verb, change.Row().Principal, change.Row().Scope)
}
