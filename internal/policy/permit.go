package policy

import (
	"fmt"
	"iter"
	"time"
)

// AuthorizeAssignment returns why the subject may not make one of a comparison's changes, or nil.
func (r *AdminRights) AuthorizeAssignment(c *Comparison, change Change) error {
	principal, scope := change.Assignment().Principal, change.Assignment().Scope
	if err := r.RequireVisible(principal, scope); err != nil || r.isUnlimited(scope) {
		return err
	}
	return r.authorize(&c.reassign, scope, c.holders(scope, Admin, principal), "the change for "+principal.String())
}

// AuthorizeDefinition is AuthorizeAssignment for a definition, which can affect everybody with a right on its entity.
func (r *AdminRights) AuthorizeDefinition(c *Comparison, change DefinitionChange) error {
	scope := change.Scope()
	if err := r.Require(scope); err != nil || r.isUnlimited(scope) {
		return err
	}
	principals := r.subject.principals()
	for _, candidate := range c.candidatesOn(scope).all {
		principals = append(principals, candidate.Principal)
	}
	return r.authorize(&c.redefine, scope, c.holders(scope, Admin, principals...), "the change to its definition")
}

// isUnlimited reports whether neither rule of authorize can apply.
func (r *AdminRights) isUnlimited(scope Scope) bool {
	return r.Administers(scope.WholeDomain()) && r.end(scope).IsZero()
}

// authorize applies the two rules that limit an admin to the effect that a change has on each holder:
//
//   - An entity's admin may not change what an admin of the domain may do.
//   - After its own right ends, an admin may not have widened its own access, or anybody's admin.
func (r *AdminRights) authorize(t *transition, scope Scope, holders iter.Seq[*Subject], what string) error {
	domain, end := scope.WholeDomain(), r.end(scope)
	for holder := range holders {
		if holder == tooManyMatches {
			return fmt.Errorf("too many users of %s may be one person under two identifiers to check this change. "+
				"Make it in smaller parts, or ask a global administrator", scope)
		}
		if !r.Administers(domain) && r.isDomainAdmin(holder, scope) &&
			t.compare(holder, scope, r.set.Now) != (difference{}) {
			return fmt.Errorf("on %s, %s would change the access of somebody who is or may be an admin of %s under "+
				"another identifier. Name the person as the admins of %[3]s are named, use a group, or ask one of "+
				"them to make this change", scope, what, domain)
		}
		guarded := Admin
		if r.subject.includes(holder) {
			guarded = AllActions
		}
		if !end.IsZero() && t.compare(holder, scope, end).wider&guarded != 0 {
			return fmt.Errorf("your right to administer %s ends at %s. You cannot give admin to anybody, or "+
				"anything to yourself or your groups, beyond that: let %s end by then, or ask another admin to make it",
				scope, end.Format(time.RFC3339), what)
		}
	}
	return nil
}
