package policy_test

import (
	"testing"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestWhoSeesWhat(t *testing.T) {
	assignment := func(user, entity string, actions policy.Actions, filter string) *policy.Assignment {
		return policytest.Assignment(policy.User, user+"@x", "D", entity, actions, filter)
	}
	set := policy.NewSet([]*policy.Assignment{
		assignment("whole", "*", policy.Admin, ""),
		assignment("narrowed", "*", policy.Admin, ""), assignment("narrowed", "Secret", policy.Read, ""),
		assignment("entity", "Open", policy.Admin, ""),
		assignment("filtered", "Open", policy.Admin, "[A] = 1"),
		assignment("writer", "*", policy.AllActions&^policy.Admin, ""),
	})
	for _, c := range []struct {
		caller, principal, entity string
		want                      bool
	}{
		{"whole", "new", "*", true}, {"whole", "narrowed", "Secret", true}, {"whole", "new", "Unlisted", true},
		{"narrowed", "new", "Open", true}, {"narrowed", "new", "Unlisted", true},
		{"narrowed", "narrowed", "Secret", false}, {"narrowed", "new", "*", false},
		{"narrowed", "whole", "Open", false},
		{"entity", "new", "Open", true}, {"entity", "writer", "Open", true},
		{"entity", "whole", "Open", false}, {"entity", "new", "*", false}, {"entity", "new", "Secret", false},
		{"filtered", "new", "Open", false}, {"writer", "new", "Open", false},
	} {
		target := assignment(c.principal, c.entity, 0, "")
		rights := set.At(policytest.Now).AdminRightsOf(policy.UserSubject(policy.Person{Name: c.caller + "@x"}))
		if got := rights.CanSee(target.Principal, target.Scope); got != c.want {
			t.Errorf("%s editing %s on %s: %v", c.caller, c.principal, target.Scope, got)
		}
		if got, want := rights.AdministersAnything(), c.caller != "filtered" && c.caller != "writer"; got != want {
			t.Errorf("%s covers anything: %v", c.caller, got)
		}
		if rights.Administers(policytest.Scope("New", "*")) {
			t.Errorf("%s covers a new domain", c.caller)
		}
	}
}
