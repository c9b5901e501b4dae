package admin

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
	"github.com/entihub/entihub/internal/policy"
)

const kindDefinition = "definition"

// Definitions returns those that the caller may see. A zero name in only selects every domain or entity.
func (s *Service) Definitions(ctx context.Context, caller *auth.Caller, only policy.Scope) ([]*policy.Definition, uint64, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err != nil {
		return nil, 0, err
	}
	return slices.DeleteFunc(snapshot.Set.Definitions.In(only), func(d *policy.Definition) bool { return !rights.HasRightOn(d.Scope) }), snapshot.Revision(), nil
}

// DefinitionRequest sets definitions, each in place of the one that its entity has.
type DefinitionRequest struct {
	Items []WrittenDefinition
	// Domain, unless it is zero, is the one that all must be in.
	Domain policy.Name
	// Prune removes the other definitions of Domain, or of all domains.
	Prune bool
}

// WrittenDefinition is a definition with its names as they were typed. Field is its place in the request.
type WrittenDefinition struct {
	*policy.Definition
	Domain, Entity *intake.Written
	Field          string
}

// Define sets all of a request's definitions in one revision, or none.
func (s *Service) Define(ctx context.Context, intent Intent, request DefinitionRequest) (Plan, error) {
	return s.editDefinitions(ctx, intent, request.Domain, func(e *editor) error {
		if request.Prune {
			if err := requireDomains(e.rights, request.Domain); err != nil {
				return err
			}
			for _, stored := range e.base.Set.Definitions.In(policy.Scope{Domain: request.Domain}) {
				e.define(stored.Scope, nil)
			}
		}
		for _, item := range request.Items {
			e.field = item.Field
			if err := e.setDefinition(item, request.Domain); err != nil {
				return err
			}
		}
		e.field = ""
		return nil
	})
}

func (e *editor) setDefinition(item WrittenDefinition, domain policy.Name) error {
	if !e.rights.Administers(item.Scope) {
		return forbidden(e.rights.NotAdminOf(item.Scope))
	}
	switch {
	case !domain.IsZero() && domain.Key() != item.Scope.Domain.Key():
		return e.refuse(ErrInvalid, "%s is not in the domain %s. Remove it, or leave the domain out", item.Scope, domain)
	case e.defined[item.Scope.Key()].After != nil:
		return e.refuse(ErrInvalid, "%s is defined twice. Join the two, or remove one", item.Scope)
	case e.base.Set.Definitions.Find(item.Scope) == nil:
		e.intake.Scope(item.Domain, item.Entity, e.report)
	}
	e.define(item.Scope, item.Definition)
	return nil
}

// Undefine removes an entity's definition.
func (s *Service) Undefine(ctx context.Context, intent Intent, scope policy.Scope) (Plan, error) {
	return s.editDefinitions(ctx, intent, policy.Name{}, func(e *editor) error {
		if !e.rights.Administers(scope) {
			return forbidden(e.rights.NotAdminOf(scope))
		}
		if e.base.Set.Definitions.Find(scope) == nil {
			return fmt.Errorf("%w: %s has no definition", ErrNotFound, scope)
		}
		e.define(scope, nil)
		return nil
	})
}

func (s *Service) editDefinitions(ctx context.Context, intent Intent, domain policy.Name, edit func(*editor) error) (Plan, error) {
	return s.change(ctx, intent, func(base *ledger.Snapshot, rights *policy.AdminRights) (Plan, error) {
		if !rights.AdministersAnything() {
			return Plan{}, errNotAnAdmin
		}
		e := newEditor(intent, base, rights)
		err := edit(e)
		if err == nil {
			err = s.requirePlanned(ctx, intent, domain, base)
		}
		if err != nil {
			return Plan{}, err
		}
		changes := e.definitionChanges()
		for _, change := range changes {
			if lifted := change.Lifted(); lifted != nil {
				e.warn("%s will no longer restrict %s, so everybody who may read it will see that. Mark the column as restricted to keep it hidden",
					change.Scope(), strings.Join(lifted, ", "))
			}
		}
		if err := e.requireFit(changes); err != nil {
			return Plan{}, err
		}
		return e.plan(kindDefinition, summarizeDefinitions(changes))
	})
}

func summarizeDefinitions(changes []policy.DefinitionChange) string {
	switch {
	case len(changes) != 1:
		return fmt.Sprintf("Changed %d entity definitions at once", len(changes))
	case changes[0].Before == nil:
		return "Defined " + changes[0].Scope().String()
	case changes[0].After == nil:
		return "Removed the definition of " + changes[0].Scope().String()
	}
	return "Changed the definition of " + changes[0].Scope().String()
}

// define sets an entity's definition in the draft, or removes it for nil.
func (e *editor) define(scope policy.Scope, definition *policy.Definition) {
	if e.defined == nil {
		e.defined = map[policy.ScopeKey]policy.DefinitionChange{}
	}
	e.defined[scope.Key()] = policy.DefinitionChange{Before: e.base.Set.Definitions.Find(scope), After: definition}
}

func (e *editor) definitionChanges() (changes []policy.DefinitionChange) {
	for _, change := range e.defined {
		if !change.Before.Equal(change.After) {
			changes = append(changes, change)
		}
	}
	slices.SortFunc(changes, policy.DefinitionChange.Compare)
	return changes
}

// requireFit refuses definitions that the filters on their entities do not fit, unless the change is forced.
func (e *editor) requireFit(changes []policy.DefinitionChange) error {
	var misfits []string
	for _, change := range changes {
		if change.After != nil {
			misfits = e.appendMisfits(misfits, e.AssignmentsIn(change.Scope()), change.After)
		}
	}
	return e.refuseMisfits(misfits)
}

func (e *editor) appendMisfits(misfits []string, assignments []*policy.Assignment, definition *policy.Definition) []string {
	slices.SortFunc(assignments, policy.Compare)
	known := map[string][]string{}
	for _, assignment := range assignments {
		for _, grant := range assignment.Grants() {
			if grant.Filter == nil || len(misfits) == maxFaults {
				continue
			}
			faults, seen := known[grant.Filter.String()]
			if !seen {
				faults = grant.Filter.Misfits(definition)
				known[grant.Filter.String()] = faults
			}
			switch {
			case faults == nil:
			case e.rights.CanSee(assignment.Principal, assignment.Scope):
				misfits = append(misfits, fmt.Sprintf("the filter of %s on %s, %.200s, does not fit the definition. %s",
					assignment.Principal, assignment.Scope, grant.Filter, strings.Join(faults, " ")))
			default:
				misfits = append(misfits, fmt.Sprintf("the filter of one of the domain's admins on %s does not fit the definition.", assignment.Scope))
			}
		}
	}
	return misfits
}

func (e *editor) refuseMisfits(misfits []string) error {
	refusal := &RefusalError{Kind: ErrConflict}
	for _, misfit := range misfits {
		if e.intake.Accepts("") {
			e.warn("%s What does not fit lets no record through", misfit)
		} else {
			refusal.Faults = append(refusal.Faults, wire.Fault{Field: e.field, Message: misfit + " Correct one of the two, or repeat this with force=true"})
		}
	}
	if refusal.Faults == nil {
		return nil
	}
	return refusal
}

// definitionsIn returns the draft's definitions of an entity or a domain. A name is taken as it is written if that finds any.
func (e *editor) definitionsIn(s Selection) (found []*policy.Definition) {
	if s.Principal != nil {
		return nil
	}
	for _, scope := range []policy.Scope{{Domain: s.Domain.Name, Entity: s.Entity.Name}, {Domain: s.Domain.Meant[0], Entity: s.Entity.Meant[0]}} {
		if found = e.intake.Definitions.In(scope); found != nil {
			break
		}
	}
	return found
}

// takeAway removes from the draft the definitions that a rename is about to move, and returns those that stay.
func (e *editor) takeAway(definitions []*policy.Definition) policy.Definitions {
	var leaving []policy.DefinitionChange
	for _, d := range definitions {
		leaving = append(leaving, policy.DefinitionChange{Before: d})
		e.define(d.Scope, nil)
	}
	e.intake.Definitions = e.intake.Definitions.Apply(leaving)
	return e.intake.Definitions
}

// putDown gives those definitions the place of the assignments that have just been moved. Wherever the rename brings a
// definition and a filter together for the first time, they must fit.
func (e *editor) putDown(definitions []*policy.Definition, moved []*policy.Assignment, relocate func(*policy.Assignment)) error {
	var arriving []policy.DefinitionChange
	staying := e.intake.Definitions
	wasMoved := map[policy.Key]bool{}
	var misfits []string
	for _, assignment := range moved {
		if wasMoved[assignment.Key()] = true; staying.Find(assignment.Scope) != nil {
			misfits = e.appendMisfits(misfits, []*policy.Assignment{assignment}, staying.Find(assignment.Scope))
		}
	}
	for _, d := range definitions {
		place := policy.Assignment{Scope: d.Scope}
		relocate(&place)
		d = &policy.Definition{Scope: place.Scope, Columns: d.Columns}
		switch {
		case !e.rights.Administers(d.Scope):
			return forbidden(e.rights.NotAdminOf(d.Scope))
		case staying.Find(d.Scope) != nil:
			return e.refuse(ErrConflict, "%s already has a definition. Remove one of the two first", d.Scope)
		}
		misfits = e.appendMisfits(misfits, slices.DeleteFunc(e.AssignmentsIn(d.Scope), func(assignment *policy.Assignment) bool { return wasMoved[assignment.Key()] }), d)
		arriving = append(arriving, policy.DefinitionChange{After: d})
		e.define(d.Scope, d)
	}
	e.intake.Definitions = staying.Apply(arriving)
	return e.refuseMisfits(misfits)
}

// admitDefinitions holds changes of definitions to the caller's rights and the limits.
func admitDefinitions(changes []policy.DefinitionChange, base *ledger.Snapshot, rights *policy.AdminRights) error {
	grows := false
	for _, change := range changes {
		if grows = grows || change.After != nil; !rights.Administers(change.Scope()) {
			return forbidden(rights.NotAdminOf(change.Scope()))
		}
	}
	if err := base.Set.Definitions.Apply(changes).CheckLimits(); err != nil && grows {
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	return nil
}
