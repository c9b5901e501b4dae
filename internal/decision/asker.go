// Package decision answers a caller's questions about access. Every decision goes through Asker.Check, which authorizes
// the question, charges for it, decides, and logs the result.
package decision

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/entra"
	"github.com/entihub/entihub/internal/fields"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

// Service has what decisions are made from.
type Service struct {
	Auth      *auth.Authenticator
	Directory *directory.Directory
	Ledger    *ledger.Ledger
}

// Log is told of every decision.
type Log interface {
	Decided(check policy.Check, decision policy.Decision, revision uint64)
}

// Asker asks one caller's questions of one revision. It is for one request.
type Asker struct {
	Snapshot *ledger.Snapshot
	Set      policy.SetAt

	service *Service
	ctx     context.Context
	caller  *auth.Caller
	log     Log
	// self and rights are worked out when first needed, since that may take a call to Graph.
	self   *policy.Subject
	rights *policy.AdminRights
	// filterMemory is what has been charged for the largest filter so far.
	filterMemory int
}

// NewAsker returns an Asker for the current revision.
func (s *Service) NewAsker(ctx context.Context, caller *auth.Caller, log Log) (*Asker, error) {
	snapshot, err := s.Ledger.Current(ctx)
	if err != nil {
		return nil, err
	}
	return &Asker{Snapshot: snapshot, Set: snapshot.Set.At(time.Now()), service: s, ctx: ctx, caller: caller, log: log},
		nil
}

// Decision is a policy.Decision that can also be applied to further records.
type Decision struct {
	policy.Decision
	size filterSize
}

// Check decides, if the caller may ask. It sets check.Subject.
func (a *Asker) Check(who Subject, check *policy.Check) (decision Decision, err error) {
	if who.IsOther() {
		if err := a.RequireReview(check.Scope); err != nil {
			return decision, err
		}
	}
	if err := a.setSubject(who, check); err != nil {
		return decision, err
	}
	verdict := a.Set.Verdict(check)
	if decision.size, err = a.chargeCheck(check, verdict); err != nil {
		return decision, err
	}
	if err := a.validateColumns(check); err != nil {
		return decision, err
	}
	decision.Decision = a.Set.Complete(*check, verdict)
	a.log.Decided(*check, decision.Decision, a.Snapshot.Revision())
	return decision, nil
}

// setSubject asks Graph for the groups that a token has no room for only if they could change the answer.
func (a *Asker) setSubject(who Subject, check *policy.Check) (err error) {
	check.Subject = nil
	switch who := who.(type) {
	case Self:
		check.Subject = a.caller.WithoutOverage()
	case tokenUser:
		check.Subject = who.user.WithoutOverage()
	}
	if check.Subject == nil || a.Set.NeedsGroups(*check) {
		check.Subject, err = who.Resolve(a, check.Filter.UsesGroups())
	}
	return err
}

// validateColumns refuses a filter or a sort order that does not fit the entity's definition. A subject with no right
// on the entity is only denied, whoever asks: a data service may pass the message on, and it describes the definition.
func (a *Asker) validateColumns(check *policy.Check) error {
	if check.Filter == nil && check.SortColumns == nil || a.Set.Definitions.Find(check.Scope) == nil ||
		!a.Set.AdminRightsOf(check.Subject).HasRightOn(check.Scope) {
		return nil
	}
	var errs fields.Errors
	types := a.Set.Types(check)
	for _, message := range check.Filter.TypeErrors(types) {
		errs.Add("filter", errors.New(message))
	}
	for _, name := range check.SortColumns {
		if err := a.ctx.Err(); err != nil {
			return err
		}
		if message := types.UnknownColumnMessage(name); message != "" {
			errs.Add("sortColumns", errors.New(message))
		}
	}
	return errs.Err()
}

// ReviewRights returns where the caller may ask about other subjects.
func (a *Asker) ReviewRights() (rights *policy.AdminRights, err error) {
	if a.rights == nil {
		a.rights, err = a.caller.ReviewRights(a.ctx, a.Snapshot)
	}
	return a.rights, err
}

// RequireReview refuses a caller who may not ask about other subjects in a scope.
func (a *Asker) RequireReview(scope policy.Scope) error {
	if scope.IsDomain() {
		if err := a.chargeRightsCheck(); err != nil {
			return err
		}
	}
	rights, err := a.ReviewRights()
	if err != nil || rights.Administers(scope) {
		return err
	}
	return mayNotReview("all of " + scope.String())
}

// RequireAnyReview refuses a caller who may not ask about other subjects anywhere.
func (a *Asker) RequireAnyReview() error {
	if err := a.chargeRightsCheck(); err != nil {
		return err
	}
	rights, err := a.ReviewRights()
	if err != nil || rights.AdministersAnything() {
		return err
	}
	return mayNotReview("some domain or entity")
}

func mayNotReview(where string) error {
	return fmt.Errorf("%w: asking about other subjects takes the role %s, a checker key, or admin with no filter on %s",
		auth.ErrForbidden, entra.RoleChecker, where)
}
