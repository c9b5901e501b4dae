package admin

import (
	"context"
	"fmt"
	"slices"

	"github.com/entihub/entihub/internal/auth"
	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// Definitions returns those that the caller may see. A zero name in only selects every domain or entity.
func (s *Service) Definitions(
	ctx context.Context, caller *auth.Caller, only policy.Scope,
) ([]*policy.Definition, uint64, error) {
	snapshot, rights, err := s.review(ctx, caller)
	if err != nil {
		return nil, 0, err
	}
	isHidden := func(d *policy.Definition) bool { return !rights.HasRightOn(d.Scope) }
	return slices.DeleteFunc(snapshot.Set.Definitions.In(only), isHidden), snapshot.Revision(), nil
}

// DefinitionRequest sets definitions, each in place of the one that its entity has.
type DefinitionRequest struct {
	Items []WrittenDefinition
	// Within is the domain or entity that all items must be in. It is zero for all domains.
	Within policy.Scope
	// Prune removes the other definitions there.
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
	return s.editDefinitions(ctx, intent, request.Within.Domain, func(e *editor) error { return e.define(request) })
}

// Undefine removes an entity's definition.
func (s *Service) Undefine(ctx context.Context, intent Intent, scope policy.Scope) (Plan, error) {
	return s.editDefinitions(ctx, intent, policy.Name{}, func(e *editor) error {
		if err := e.define(DefinitionRequest{Within: scope, Prune: true}); err != nil {
			return err
		}
		if e.base.Set.Definitions.Find(scope) == nil {
			return fmt.Errorf("%w: %s has no definition", ErrNotFound, scope)
		}
		return nil
	})
}

func (s *Service) editDefinitions(
	ctx context.Context, intent Intent, domain policy.Name, propose proposer,
) (Plan, error) {
	return s.change(ctx, intent, func(e *editor) error {
		e.kind = kindDefinition
		if !e.rights.AdministersAnything() {
			return errNotAnAdmin
		}
		if err := propose(e); err != nil {
			return err
		}
		return s.requirePlanned(ctx, intent, domain, e.base)
	})
}

func (e *editor) define(request DefinitionRequest) error {
	within := request.Within
	if request.Prune {
		if err := requireScope(e.rights, within); err != nil {
			return err
		}
		for _, stored := range e.base.Set.Definitions.In(within) {
			// Only a global administrator may know of a domain that has definitions and no assignments.
			if e.rights.Administers(stored.Scope) {
				e.Define(stored.Scope, nil)
			}
		}
	}
	defined := map[policy.ScopeKey]bool{}
	for _, item := range request.Items {
		e.field = item.Field
		if err := e.rights.Require(item.Scope); err != nil {
			return forbidden(err)
		}
		switch {
		case !within.Domain.IsZero() && within.Domain.Key() != item.Scope.Domain.Key():
			e.fail(ErrInvalid, "%s is not in the domain %s. Remove it, or leave the domain out", item.Scope,
				within.Domain)
		case !within.IsDomain() && within.Key() != item.Scope.Key():
			e.fail(ErrInvalid, "%s is not the entity %s. Remove it, or leave the entity out", item.Scope, within)
		case defined[item.Scope.Key()]:
			e.fail(ErrInvalid, "%s is defined twice. Join the two, or remove one", item.Scope)
		case e.base.Set.Definitions.Find(item.Scope) == nil:
			e.validator.Scope(item.Domain, item.Entity, e.report)
		}
		defined[item.Scope.Key()] = true
		e.Define(item.Scope, item.Definition)
	}
	e.field = ""
	return nil
}
