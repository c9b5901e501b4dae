package admin

import (
	"slices"
	"strings"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
)

// warnAboutPlan looks for the mistakes that any kind of change can make, and then runs the request's own checks.
func (e *editor) warnAboutPlan(plan *Plan) {
	e.warnOfNarrowing()
	e.field = ""
	e.warnOfLiftedRestrictions(plan)
	e.validateFilters(plan)
	for _, change := range plan.Assignments {
		if plan.restrictionExpires(change).CouldWiden() {
			e.warn(wire.WarnRestrictionExpires, "the assignment for %s on %s was permanent and now ends. After that, "+
				"their assignment for the domain applies there and gives them more. To prevent it, add a permanent "+
				"grant of no actions", change.After.Principal, change.After.Scope)
		}
	}
	for _, check := range e.planChecks {
		check(plan)
	}
	e.field = ""
}

// warnOfNarrowing warns about written assignments that may not take away what they seem to.
func (e *editor) warnOfNarrowing() {
	for _, a := range e.written {
		// The warning is about the domain's own assignments, which only its admins may see.
		if e.Find(a.Principal, a.Scope) != a.Assignment || !e.rights.Administers(a.Scope.WholeDomain()) {
			continue
		}
		if warning := e.validator.Narrowing(a.Assignment, e.Set); warning.Message != "" {
			warning.Field = a.field
			e.warnings.Add(warning)
		}
	}
}

// restrictionExpires returns the effect of a change that makes a permanent assignment temporary, after its end.
func (p *Plan) restrictionExpires(change AssignmentEffect) policy.Effect {
	if !change.CouldWiden() || change.Before == nil || change.After == nil || !lastEnd(change.Before).IsZero() {
		return policy.Effect{}
	}
	end := lastEnd(change.After)
	if end.IsZero() {
		return policy.Effect{}
	}
	return p.OfAssignmentFrom(change.Change, slices.MaxFunc([]time.Time{end, p.After.Now}, time.Time.Compare))
}

// lastEnd returns when an assignment stops applying, or zero for never.
func lastEnd(a *policy.Assignment) (end time.Time) {
	for _, grant := range a.Grants() {
		if grant.ExpiresAt.IsZero() {
			return time.Time{}
		}
		if grant.ExpiresAt.After(end) {
			end = grant.ExpiresAt
		}
	}
	return end
}

func (e *editor) warnOfLiftedRestrictions(plan *Plan) {
	// A definition that is removed while one with the same restricted columns is added has been renamed.
	added := map[string]bool{}
	restricted := func(d *policy.Definition) string { return strings.Join(d.Restricted(), "\n") }
	for _, change := range plan.Definitions {
		if change.Before == nil && (e.isUndo() || e.movedDefinitions[change.After]) {
			added[restricted(change.After)] = true
		}
	}
	for _, change := range plan.Definitions {
		switch lifted := change.Lifted(); {
		case lifted == nil:
		case change.After != nil || !added[restricted(change.Before)]:
			e.warn(wire.WarnRestrictionLifted, "%s will no longer restrict %s, so everybody who may read it will see "+
				"that. To keep it hidden, the entity needs a definition that restricts it", change.Scope(),
				strings.Join(lifted, ", "))
		case change.Widens:
			e.warnOldNameOpen(change.Scope())
		}
	}
}

func (e *editor) warnOldNameOpen(scope policy.Scope) {
	e.warnings.Add(wire.Fault{Code: wire.WarnOldNameOpen, Message: "a data service that still asks about " +
		scope.String() + " will get the domain's rights there, without the entity's restricted columns, filters or " +
		"narrower assignments. Change the data services to the new name at the same time"})
}

// validateFilters finds the filters that the plan brings together with a definition that they do not fit. Filters that
// the request wrote have already been validated against the end state.
func (e *editor) validateFilters(plan *Plan) {
	var candidates []*policy.Assignment
	redefined := map[policy.ScopeKey]bool{}
	for _, change := range plan.Definitions {
		redefined[change.Scope().Key()] = true
		if change.After != nil {
			candidates = append(candidates, plan.After.AssignmentsIn(change.Scope())...)
		}
	}
	for _, change := range plan.Assignments {
		if a := change.After; a != nil && (e.isUndo() || len(e.moved) > 0 && e.moved[a.Key()]) &&
			!redefined[a.Scope.Key()] {
			candidates = append(candidates, a)
		}
	}
	type pair struct {
		filter     string
		definition *policy.Definition
	}
	mismatches, typeWarnings := map[pair][]string{}, map[pair][]string{}
	candidates = slices.DeleteFunc(candidates, func(a *policy.Assignment) bool { return a.FilterText() == "" })
	for _, a := range slices.SortedFunc(slices.Values(candidates), policy.Compare) {
		definition := plan.After.Definitions.Find(a.Scope)
		for _, grant := range a.Grants() {
			if grant.Filter == nil || definition == nil || e.isValidated(a, grant.Filter, definition) {
				continue
			}
			key := pair{grant.Filter.String(), definition}
			if _, known := mismatches[key]; !known {
				mismatches[key], typeWarnings[key] = grant.Filter.TypeErrors(definition),
					grant.Filter.TypeWarnings(definition)
			}
			if mismatches[key] != nil {
				e.reportMismatch(a, grant.Filter, mismatches[key])
			} else {
				e.warnOfTypes(a, grant.Filter, typeWarnings[key])
			}
		}
	}
}

// isValidated reports whether a filter has met a definition before, or was written for it in this request.
func (e *editor) isValidated(a *policy.Assignment, f *policy.Filter, definition *policy.Definition) bool {
	if e.moved[a.Key()] {
		return e.movedDefinitions[definition]
	}
	stored := e.base.Set.Find(a.Principal, a.Scope)
	return !e.isUndo() && (stored == nil || !stored.HasFilter(f))
}

// warnOfTypes reports what a definition newly shows to be wrong with a filter that fits it.
func (e *editor) warnOfTypes(a *policy.Assignment, f *policy.Filter, warnings []string) {
	if warnings == nil || !e.rights.CanSee(a.Principal, a.Scope) {
		return
	}
	known := f.TypeWarnings(e.base.Set.Definitions.Find(a.Scope))
	for _, warning := range warnings {
		if !slices.Contains(known, warning) {
			e.warn(wire.WarnSuspiciousFilter, "the filter of %s on %s: %s", a.Principal, a.Scope, warning)
		}
	}
}

func (e *editor) reportMismatch(a *policy.Assignment, f *policy.Filter, mismatches []string) {
	message := e.message(wire.WarnFilterMismatch,
		"the filter of one of the domain's admins on %s does not fit the definition.", a.Scope)
	if e.rights.CanSee(a.Principal, a.Scope) {
		message = e.message(wire.WarnFilterMismatch, "the filter of %s on %s, %.200s, does not fit the definition. %s",
			a.Principal, a.Scope, f, strings.Join(mismatches, " "))
	}
	// An undo is often urgent, and what does not fit only denies, so it is not refused.
	if e.isUndo() || e.intent.confirms(wire.WarnFilterMismatch) {
		message.Message += " What does not fit lets no record through"
		e.warnings.Add(message)
	} else {
		message.Message += " Correct one of the two"
		e.addError(ErrConflict, message)
	}
}
