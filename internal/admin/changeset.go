package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
)

// MaxSteps is the most items that a ChangeSet may have.
const MaxSteps = 1000

// ChangeSet is many changes that make one revision. They are made in the order of its fields.
type ChangeSet struct {
	Remove       []Selection
	Rename, Copy []Move
	Add          []intake.Entry
}

// Selection is one assignment by its ID, or those of a Principal, perhaps in one Domain, or else those of a Domain or
// of an Entity in it. What is not given is nil.
type Selection struct {
	ID                        string
	Principal, Domain, Entity *intake.Written
}

// Move is from one principal to another, or from one scope to another of its kind.
type Move struct {
	From, To Selection
}

// Change makes all of a ChangeSet, or none of it.
func (s *Service) Change(ctx context.Context, intent Intent, set ChangeSet) (Plan, error) {
	var size int64
	for _, entry := range set.Add {
		size += entry.Size()
	}
	if size > policy.MaxAssignments {
		return Plan{}, fmt.Errorf("%w: the entries to add come to more than the limit of %d assignments", ErrTooLarge,
			policy.MaxAssignments)
	}
	// Rights come first, so that nobody else can make the service wait or ask the directory.
	if err := s.RequireAnyAdmin(ctx, intent.Caller); err != nil {
		return Plan{}, err
	}
	if err := s.chargeChangeSet(ctx, intent, set, int(size)); err != nil {
		return Plan{}, err
	}
	return s.change(ctx, intent, func(e *editor) error {
		if err := intent.requireRevision(e.base.Revision()); err != nil {
			return err
		}
		e.people.identify(ctx, e.base.People, set.namedPrincipals())
		return set.propose(&changeSetEditor{editor: e, known: e.people.known(e.base),
			hasUnknownUsers: map[unknownUsersKey]bool{}})
	})
}

// changeSetEditor is an editor that can select a person's assignments under all their identifiers.
type changeSetEditor struct {
	*editor
	known policy.People
	// removals are the steps that remove a principal's assignments.
	removals        []removal
	hasUnknownUsers map[unknownUsersKey]bool
}

func (set ChangeSet) namedPrincipals() (principals []policy.Principal) {
	for _, selection := range set.Remove {
		principals = append(principals, selection.principals()...)
	}
	for _, move := range slices.Concat(set.Rename, set.Copy) {
		principals = append(principals, move.From.principals()...)
	}
	return principals
}

func (set ChangeSet) propose(e *changeSetEditor) error {
	e.kind, e.onlyAdds = kindChanges, len(set.Remove)+len(set.Rename)+len(set.Copy) == 0
	if err := eachStep(e, "remove", set.Remove, e.remove); err != nil {
		return err
	}
	e.keepRestrictions()
	if err := eachStep(e, "rename", set.Rename, e.rename); err != nil {
		return err
	}
	if err := eachStep(e, "copy", set.Copy, e.copy); err != nil {
		return err
	}
	if len(set.Remove)+len(set.Rename)+len(set.Copy)+len(set.Add) > 1 {
		e.summary = ""
	}
	return eachStep(e, "add", set.Add, e.add)
}

func eachStep[T any](e *changeSetEditor, name string, items []T, run func(T) error) error {
	for i, item := range items {
		e.field = fmt.Sprintf("%s[%d]", name, i)
		if err := cmp.Or(run(item), e.ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

func (s Selection) String() string {
	switch {
	case s.Principal == nil:
		return policy.Scope{Domain: s.Domain.Name, Entity: s.Entity.Name}.String()
	case len(s.Principal.Meant) > 1:
		return fmt.Sprintf("%d principals", len(s.Principal.Meant))
	}
	return s.principals()[0].String()
}

func (s Selection) principals() (principals []policy.Principal) {
	if s.Principal != nil {
		for _, name := range s.Principal.Meant {
			principals = append(principals, s.Principal.Type.Named(name))
		}
	}
	return principals
}

// selectByPrincipal returns, in order, the visible assignments of a selection's people under all their identifiers.
// Names are taken as they are written if that finds any, so that a name that was stored with a mistake can be removed.
func (e *changeSetEditor) selectByPrincipal(
	s Selection, identifiersOf func(policy.Principal) []policy.Principal,
) (selected []*policy.Assignment) {
	var writtenDomain, meantDomain policy.Name
	if s.Domain != nil {
		writtenDomain, meantDomain = s.Domain.Name, s.Domain.Meant[0]
	}
	add := func(principal policy.Principal, domain policy.Name) {
		for _, identifier := range identifiersOf(principal) {
			for _, a := range e.AssignmentsOf(identifier, domain) {
				if e.rights.CanSee(a.Principal, a.Scope) {
					selected = append(selected, a)
				}
			}
		}
	}
	add(s.Principal.Type.Named(s.Principal.Name), writtenDomain)
	if selected == nil || len(s.Principal.Meant) > 1 {
		for _, principal := range s.principals() {
			add(principal, meantDomain)
		}
	}
	slices.SortFunc(selected, policy.Compare)
	return slices.Compact(selected)
}

// isPartial reports whether a selection may have assignments that the caller cannot see. The answer does not depend on
// whether it has any, which would tell the caller about them.
func (e *editor) isPartial(s Selection) bool {
	if s.Domain != nil {
		return !e.rights.Administers(policy.Scope{Domain: s.Domain.Meant[0]})
	}
	_, all := e.rights.Domains()
	return !all
}

func (e *editor) add(entry intake.Entry) error {
	for assignment := range e.validator.Assignments(&entry, e.report) {
		if err := e.join(assignment); err != nil {
			return err
		}
	}
	return nil
}

// join adds an assignment's grants to those that are stored. An expired grant gives way, so that it can be renewed.
func (e *editor) join(a *policy.Assignment) error {
	stored, err := e.stored(a)
	if err != nil {
		return err
	}
	if stored == nil {
		return e.write(a)
	}
	terms, err := stored.With(a.Grants()...)
	if err != nil {
		isExpired := func(g policy.Grant) bool { return !g.LiveAt(e.now) }
		terms, err = a.With(slices.DeleteFunc(slices.Clone(stored.Grants()), isExpired)...)
	}
	if err != nil {
		e.fail(ErrConflict, "this does not go with what %s already has on %s: %v", a.Principal, a.Scope, err)
		return nil
	}
	terms = terms.Described(cmp.Or(a.Description(), stored.Description()))
	return e.write(&policy.Assignment{Principal: stored.Principal, Scope: stored.Scope, Terms: terms})
}

// changesTo returns the plan's changes in the places of some assignments.
func (p *Plan) changesTo(assignments []*policy.Assignment) (changes []AssignmentEffect) {
	for _, a := range assignments {
		i, found := slices.BinarySearchFunc(p.Assignments, a, func(c AssignmentEffect, a *policy.Assignment) int {
			return policy.Compare(c.Assignment(), a)
		})
		if found {
			changes = append(changes, p.Assignments[i])
		}
	}
	return changes
}
