package admin

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

var (
	errNoAssignment = fmt.Errorf("%w: no assignment has that id", ErrNotFound)
	// The refusal names no scope, as it answers a caller who knows only an id.
	errNotYourAssignment = forbidden(errors.New("this assignment is not yours to see or change. Ask an admin of " +
		"its domain"))
	errNotAnAdmin = forbidden(errors.New("you are not an admin of any domain or entity. Ask one to make " +
		"this change"))
)

// AssignmentVersion identifies the contents of an assignment, so that changes to other assignments do not make it
// stale.
func AssignmentVersion(assignment *policy.Assignment) string {
	text := fmt.Appendf(assignment.ID[:len(assignment.ID):len(assignment.ID)], "%q %q", assignment.Principal,
		assignment.Scope)
	for _, grant := range assignment.Grants() {
		text = fmt.Appendf(text, " %d %q", grant.Actions, grant.Filter)
		if !grant.ExpiresAt.IsZero() {
			text = grant.ExpiresAt.AppendFormat(text, time.RFC3339Nano)
		}
	}
	sum := sha256.Sum256(append(text, assignment.Description()...))
	return hex.EncodeToString(sum[:12])
}

// Assignment returns one assignment, and the revision that it is from.
func (s *Service) Assignment(
	ctx context.Context, caller *auth.Caller, id string,
) (*policy.Assignment, *ledger.Snapshot, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err != nil {
		return nil, nil, err
	}
	assignment, err := visibleAssignment(snapshot, rights, id)
	return assignment, snapshot, err
}

func (s *Service) review(ctx context.Context, caller *auth.Caller) (*ledger.Snapshot, *policy.AdminRights, error) {
	snapshot, err := s.ledger.Current(ctx)
	if err != nil {
		return nil, nil, err
	}
	rights, err := caller.ReviewRights(ctx, snapshot)
	return snapshot, rights, err
}

func visibleAssignment(snapshot *ledger.Snapshot, rights *policy.AdminRights, text string) (*policy.Assignment, error) {
	var assignment *policy.Assignment
	if id, ok := policy.ParseID(text); ok {
		assignment = snapshot.Assignment(id)
	}
	switch {
	case assignment == nil:
		return nil, errNoAssignment
	case !rights.CanSee(assignment.Principal, assignment.Scope):
		return nil, errNotYourAssignment
	}
	return assignment, nil
}

// AssignmentRequest asks for one assignment to be stored.
type AssignmentRequest struct {
	// Entry has one principal, one domain and one entity.
	Entry intake.Entry
	// Stated says what the request said of the terms, so that nothing is dropped by being left out.
	Stated Stated
	// Replaces is the assignment that an update is for.
	Replaces  *policy.Assignment
	MustBeNew bool
}

// Stated has the optional parts of an assignment that a request gave.
type Stated struct {
	Grants, Description bool
	// NoFilter is a request to drop the filter. NullFilter has that effect too, and is often sent without being meant.
	NoFilter, NullFilter bool
}

// SetAssignment creates or replaces the assignment for a principal and scope, and returns it as it then is.
func (s *Service) SetAssignment(
	ctx context.Context, intent Intent, request AssignmentRequest,
) (*policy.Assignment, Plan, error) {
	var assignment *policy.Assignment
	plan, err := s.change(ctx, intent, func(e *editor) error {
		e.kind = kindAssignment
		assignments := slices.Collect(e.validator.Assignments(&request.Entry, e.report))
		if len(assignments) > 1 {
			e.addError(ErrInvalid, wire.Fault{Field: "principal", Message: fmt.Sprintf(
				"this names %d principals, and the route takes one: send each alone, or all to /permissions/changes",
				len(assignments))})
		}
		assignment = assignments[0]
		stored, err := e.stored(assignment)
		if err == nil {
			err = request.requireStored(intent, assignment, stored)
		}
		if err != nil {
			return err
		}
		if stored != nil {
			request.keepTerms(e, assignment, stored)
		}
		return e.write(assignment)
	})
	if err != nil {
		return nil, Plan{}, err
	}
	return plan.After.Find(assignment.Principal, assignment.Scope), plan, nil
}

func (r AssignmentRequest) requireStored(intent Intent, assignment, stored *policy.Assignment) error {
	switch {
	case r.Replaces != nil && r.Replaces.Key() != assignment.Key():
		return &RefusalError{Kind: ErrInvalid, Errors: []wire.Fault{{Field: "id",
			Message: "an assignment's principal and scope cannot be changed: add the new assignment, and remove " +
				"this one"}}}
	case stored == nil && intent.IfMatch != nil:
		return fmt.Errorf("%w: the assignment has been removed since it was read", ErrStale)
	case stored == nil && r.Replaces != nil:
		return errNoAssignment
	case stored == nil:
		return nil
	case r.MustBeNew:
		return fmt.Errorf("%w: %s already has an assignment on %s", ErrStale, stored.Principal, stored.Scope)
	}
	return intent.requireVersion(stored)
}

func (i Intent) requireVersion(stored *policy.Assignment) error {
	if i.matches(AssignmentVersion(stored)) {
		return nil
	}
	return fmt.Errorf("%w: the assignment has been changed since it was read", ErrStale)
}

// keepTerms keeps a client that knows nothing of some part of the stored terms from dropping it.
func (r AssignmentRequest) keepTerms(e *editor, assignment, stored *policy.Assignment) {
	if !r.Stated.Description {
		assignment.Terms = assignment.Described(stored.Description())
	}
	if r.Stated.Grants {
		return
	}
	switch was, is := stored.Grants()[0], assignment.Grants()[0]; {
	case len(stored.Grants()) > 1 || !was.ExpiresAt.IsZero() && is.ExpiresAt.IsZero():
		e.fail(ErrGrantDropped, "send grants, with each grant that it is to have")
	case was.Filter == nil || is.Filter != nil || r.Stated.NoFilter:
	case !r.Stated.NullFilter:
		e.fail(ErrFilterDropped, `send it again to keep it, or "dropFilter": true to allow every record`)
	default:
		e.warnings.Add(wire.Fault{Field: "rowFilterDsl", Code: wire.WarnFilterDropped, Message: fmt.Sprintf(
			"rowFilterDsl is null, which drops the filter %.200q and allows every record: send the filter again to "+
				"keep it, or dropFilter to drop it without this warning", was.Filter)})
	}
	e.checkPlan(func(plan *Plan) {
		if len(plan.Assignments) > 0 && plan.restrictionExpires(plan.Assignments[0]).Widens {
			e.fail(ErrGrantDropped, "its permanent grant restricts %s on %s, and would be gone after the new end. "+
				"Send grants, with the temporary grant and a permanent one of no actions", stored.Principal,
				stored.Scope)
		}
	})
}

// RemoveAssignment removes the assignment with an id.
func (s *Service) RemoveAssignment(ctx context.Context, intent Intent, id string) (Outcome, error) {
	plan, err := s.change(ctx, intent, func(e *editor) error {
		assignment, err := visibleAssignment(e.base, e.rights, id)
		if err != nil {
			return err
		}
		e.kind = kindAssignment
		e.Remove(assignment)
		return intent.requireVersion(assignment)
	})
	return plan.Outcome, err
}
