package policy

import (
	"fmt"
	"time"
)

// AuthorizeAssignment returns why the subject may not make one of a comparison's changes, or nil.
func (r *AdminRights) AuthorizeAssignment(c *Comparison, change Change) error {
	principal, scope := change.Assignment().Principal, change.Assignment().Scope
	if err := r.RequireVisible(principal, scope); err != nil || r.IsUnlimited(scope) {
		return err
	}
	return r.authorize(c, &c.reassign, scope, "the change for "+principal.String(), principal)
}

// AuthorizeDefinition is AuthorizeAssignment for a definition, which can affect everybody with a right on its entity.
func (r *AdminRights) AuthorizeDefinition(c *Comparison, change DefinitionChange) error {
	scope := change.Scope()
	if err := r.Require(scope); err != nil || r.IsUnlimited(scope) {
		return err
	}
	principals := r.subject.groupPrincipals()
	for _, candidate := range c.candidatesOn(scope).all {
		principals = append(principals, candidate.Principal)
	}
	return r.authorize(c, &c.redefine, scope, "the change to its definition", principals...)
}

// IsUnlimited reports whether the subject administers a scope's whole domain, with no end. Then neither rule of
// authorize applies.
func (r *AdminRights) IsUnlimited(scope Scope) bool {
	return r.Administers(scope.WholeDomain()) && r.end(scope).IsZero()
}

// authorize applies two rules to the effect that a change has on the subject itself and on some principals:
//
//   - An entity's admin may not change what an admin of the domain may do.
//   - After its own right ends, an admin may not have widened its own access, or anybody's admin.
func (r *AdminRights) authorize(c *Comparison, t *transition, scope Scope, what string, affected ...Principal) error {
	domain, end := scope.WholeDomain(), r.end(scope)
	for holder := range c.holders(r.subject, affected, scope) {
		if holder == tooManyMatches {
			return fmt.Errorf("too many users of %s may be one person under two identifiers to check this change. "+
				"Make it in smaller parts, or ask a global administrator", scope)
		}
		guardsDomainAdmin := !r.Administers(domain) && r.isDomainAdmin(holder, scope)
		if guardsDomainAdmin && t.compare(holder, scope, r.set.Now) != (difference{}) {
			return fmt.Errorf("on %s, %s would change the access of somebody who is, or under another identifier "+
				"may be, an admin of %s. Ask an admin of all of %[3]s to make it", scope, what, domain)
		}
		guarded := Admin
		if r.subject.includes(holder) {
			guarded = AllActions
		}
		if !end.IsZero() && t.compare(holder, scope, end).wider&guarded != 0 {
			return r.outlastsRight(scope, end, what)
		}
	}
	return nil
}

func (r *AdminRights) outlastsRight(scope Scope, end time.Time, what string) error {
	when := end.Format(time.RFC3339)
	if end.Equal(r.CredentialEnd) {
		when += ", when your API key expires"
	}
	return fmt.Errorf("your right to administer %s ends at %s. You cannot give admin to anybody, or anything to "+
		"yourself or your groups, beyond that: let %s end by then, or ask another admin to make it", scope, when, what)
}
