package admin

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/ledger"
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
		if size += entry.Size(); size > policy.MaxAssignments {
			return Plan{}, fmt.Errorf("%w: the entries to add come to more than the limit of %d assignments", ErrTooLarge, policy.MaxAssignments)
		}
	}
	// Rights come first, so that nobody else can make the service ask the directory.
	if _, rights, err := s.review(ctx, intent.Caller); err != nil || !rights.AdministersAnything() {
		return Plan{}, cmp.Or(err, errNotAnAdmin)
	}
	people := s.identify(ctx, set)
	return s.inTurn(ctx, func() (Plan, error) {
		return s.change(ctx, intent, func(base *ledger.Snapshot, rights *policy.AdminRights) (Plan, error) {
			if err := intent.requireRevision(base.Revision()); err != nil {
				return Plan{}, err
			}
			e := newEditor(intent, base, rights)
			e.people = people
			return set.plan(e)
		})
	})
}

func (set ChangeSet) plan(e *editor) (Plan, error) {
	var summaries []string
	for _, step := range slices.Concat(
		steps("remove", set.Remove, e.remove), steps("rename", set.Rename, e.rename), steps("copy", set.Copy, e.copy), steps("add", set.Add, e.add),
	) {
		e.field = step.field
		summary, err := step.run()
		if err != nil {
			return Plan{}, cmp.Or(e.refusal(), err)
		}
		summaries = append(summaries, summary)
	}
	plan, err := e.plan(kindChanges, "")
	switch {
	case len(plan.Changes) == 1 && plan.Definitions == nil:
		plan.Summary = summarize(plan.Changes[0])
	case len(summaries) == 1 && summaries[0] != "":
		plan.Summary = summaries[0]
	default:
		plan.Summary = fmt.Sprintf("Changed %d assignments at once", len(plan.Changes))
	}
	return plan, err
}

// step is one item of a ChangeSet. It may say in a sentence what it did.
type step struct {
	field string
	run   func() (summary string, err error)
}

func steps[T any](name string, items []T, run func(T) (string, error)) (list []step) {
	for i, item := range items {
		list = append(list, step{fmt.Sprintf("%s[%d]", name, i), func() (string, error) { return run(item) }})
	}
	return list
}

// selected returns the assignments of a selection by names. A name is taken as it is written if that finds any, so that
// what was stored with a flaw can be removed or renamed.
func (e *editor) selected(s Selection) (assignments []*policy.Assignment) {
	find := func(names func(*intake.Written) []policy.Name) {
		var scope policy.Scope
		if s.Domain != nil {
			scope = policy.Scope{Domain: names(s.Domain)[0], Entity: names(s.Entity)[0]}
		}
		if s.Principal == nil {
			assignments = e.AssignmentsIn(scope)
			return
		}
		for _, name := range names(s.Principal) {
			assignments = append(assignments, e.AssignmentsOf(s.Principal.Type.Named(name), scope.Domain)...)
		}
	}
	find(func(w *intake.Written) []policy.Name { return []policy.Name{w.Name} })
	if len(assignments) == 0 || s.Principal != nil && len(s.Principal.Meant) > 1 {
		find(func(w *intake.Written) []policy.Name { return w.Meant })
	}
	slices.SortFunc(assignments, policy.Compare)
	return slices.Compact(assignments)
}

func (s Selection) String() string {
	if s.Principal != nil {
		if len(s.Principal.Meant) > 1 {
			return fmt.Sprintf("%d principals", len(s.Principal.Meant))
		}
		return s.Principal.Type.Named(s.Principal.Meant[0]).String()
	}
	return policy.Scope{Domain: s.Domain.Name, Entity: s.Entity.Name}.String()
}

func (e *editor) remove(s Selection) (string, error) {
	if s.Principal == nil {
		assignment, err := visibleAssignment(e.base, e.rights, s.ID)
		if err == nil {
			e.Remove(assignment)
		}
		return "", err
	}
	removed, kept := 0, 0
	// A domain's assignment comes before those of its entities.
	for _, assignment := range e.selectedByPerson(s) {
		switch {
		case e.rights.Authorize(policy.Change{Before: assignment}, e.Set) != nil:
		case e.At(e.intake.Stored.Now).Narrows(assignment, e.people.identifiers(assignment.Principal)...):
			kept++
		default:
			e.Remove(assignment)
			removed++
		}
	}
	if s.Principal.Type == policy.User && e.people.unknown != nil {
		e.warn("assignments of %s under another identifier may remain, because %v", s, e.people.unknown)
	}
	if kept > 0 {
		e.warn("%d of the assignments of %s stay, because they narrow one for the whole domain that you may not remove. Ask an admin of the domain to remove it", kept, s)
	}
	if _, all := e.rights.Domains(); s.Domain == nil && !all || s.Domain != nil && !e.rights.Administers(policy.Scope{Domain: s.Domain.Meant[0]}) {
		e.warn("you administer only part of the permissions, so %s may have assignments that remain. Ask a global administrator to remove those", s)
	} else if removed == 0 {
		e.warn("%s has no assignments to remove. Check the spelling, and the person's other identifier", s)
	}
	return "Removed the assignments of " + s.String(), nil
}

// sources returns the assignments to move or copy. All of them are needed: one that is left behind may be the one
// that narrows the rest.
func (e *editor) sources(from Selection, assignments []*policy.Assignment, mayBeNone bool) ([]*policy.Assignment, error) {
	if slices.ContainsFunc(assignments, func(assignment *policy.Assignment) bool {
		return !e.rights.CanSee(assignment.Principal, assignment.Scope)
	}) {
		return nil, errSomeNotYours
	}
	if len(assignments) == 0 && !mayBeNone {
		return nil, e.refuse(ErrNotFound, "%s has no assignments. Check the spelling", from)
	}
	return assignments, nil
}

func (e *editor) rename(move Move) (string, error) {
	definitions := e.definitionsIn(move.From)
	if slices.ContainsFunc(definitions, func(d *policy.Definition) bool { return !e.rights.Administers(d.Scope) }) {
		return "", errSomeNotYours
	}
	assignments, err := e.sources(move.From, e.selected(move.From), definitions != nil)
	if err != nil {
		return "", err
	}
	for _, assignment := range assignments {
		e.Remove(assignment)
	}
	// The new name is compared with what is left, since it is often meant to be a slip away from the old one.
	v := intake.Validator{
		Stored: e.At(e.intake.Stored.Now), Definitions: e.takeAway(definitions), MaySee: e.intake.MaySee, HasKey: e.intake.HasKey, Accepts: e.intake.Accepts,
	}
	var relocate func(*policy.Assignment)
	if to := move.To; to.Principal != nil {
		principal := v.Principals(to.Principal, e.report)[0]
		relocate = func(assignment *policy.Assignment) { assignment.Principal = principal }
	} else if scope := v.Scope(to.Domain, to.Entity, e.report); scope.IsDomain() {
		relocate = func(assignment *policy.Assignment) { assignment.Scope.Domain = scope.Domain }
	} else {
		relocate = func(assignment *policy.Assignment) { assignment.Scope = scope }
	}
	for i, assignment := range assignments {
		moved := &policy.Assignment{Principal: assignment.Principal, Scope: assignment.Scope, Terms: assignment.Terms}
		relocate(moved)
		stored, err := e.stored(moved)
		if stored != nil {
			err = e.refuse(ErrConflict, "%s already has an assignment on %s. Remove one of the two first", stored.Principal, stored.Scope)
		}
		if err != nil {
			return "", err
		}
		e.Put(moved)
		assignments[i] = moved
	}
	if move.To.Principal == nil {
		err = e.putDown(definitions, assignments, relocate)
	}
	return fmt.Sprintf("Renamed %s to %s", move.From, move.To), err
}

func (e *editor) copy(move Move) (string, error) {
	// What is under the person's other identifier may be what narrows the rest.
	if move.From.Principal.Type == policy.User && e.people.unknown != nil {
		return "", e.people.unknown
	}
	assignments, err := e.sources(move.From, e.selectedByPerson(move.From), false)
	if err != nil {
		return "", err
	}
	for _, principal := range e.intake.Principals(move.To.Principal, e.report) {
		for _, assignment := range assignments {
			if !assignment.LiveAt(e.intake.Stored.Now) {
				continue
			}
			if err := e.join(&policy.Assignment{Principal: principal, Scope: assignment.Scope, Terms: assignment.Terms}); err != nil {
				return "", err
			}
		}
	}
	return fmt.Sprintf("Copied the assignments of %s to %s", move.From, move.To), nil
}

func (e *editor) add(entry intake.Entry) (string, error) {
	for assignment := range e.intake.Assignments(&entry, e.report) {
		if len(e.faults) > 0 {
			continue
		}
		if err := e.join(assignment); err != nil {
			return "", err
		}
	}
	return "", nil
}

// join adds an assignment's grants to those that are stored. An expired grant gives way, so that it can be renewed.
func (e *editor) join(assignment *policy.Assignment) error {
	stored, err := e.stored(assignment)
	if err != nil {
		return err
	}
	if stored == nil {
		return e.write(assignment)
	}
	terms, err := stored.With(assignment.Grants()...)
	if err != nil {
		live := slices.DeleteFunc(slices.Clone(stored.Grants()), func(g policy.Grant) bool { return !g.LiveAt(e.intake.Stored.Now) })
		terms, err = assignment.With(live...)
	}
	if err != nil {
		return e.refuse(ErrConflict, "this does not go with what %s already has on %s: %v", assignment.Principal, assignment.Scope, err)
	}
	return e.write(&policy.Assignment{Principal: stored.Principal, Scope: stored.Scope, Terms: terms.Described(cmp.Or(assignment.Description(), stored.Description()))})
}
