package policy_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

// The admin may hand its rights to others, or to its own groups, and go on from there: whatever it does, no decision
// changes in a scope where it did not have unfiltered admin at the start.
func TestNoSequenceOfEditsReachesBeyondTheAdmin(t *testing.T) {
	made, refused := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		admin := naive{rows: policytest.AnyRows.Draw(t, "rows"), person: policytest.AnyPerson.Draw(t, "admin")}
		set := policy.NewSet(admin.rows)
		for _, row := range rapid.SliceOfN(policytest.AnyRow, 30, 60).Draw(t, "edits") {
			change := policy.Change{Before: set.Find(row.Principal, row.Scope), After: row}
			if change.Before != nil && rapid.Bool().Draw(t, "remove") {
				change.After = nil
			}
			if set.At(policytest.Now).ReachOf(admin.subject()).Sees(row.Principal, row.Scope) {
				set, made = set.Apply([]policy.Change{change}), made+1
			} else {
				refused++
			}
		}
		everybody := []naive{admin, {key: "etl"}, {key: "red"}}
		for i := range policytest.Names {
			everybody = append(everybody, naive{person: policy.Person{ID: policytest.IDs[i], Name: policytest.Names[i]}},
				naive{person: policy.Person{Groups: policytest.Groups[i : i+1]}})
		}
		for _, scope := range policytest.Scopes() {
			if !slices.ContainsFunc(admin.allowing(scope, "admin"), func(row *policy.Row) bool { return row.FilterText() == "" }) {
				wantSameRights(t, everybody, scope, admin.rows, slices.Collect(set.Rows(policy.Name{})))
			}
		}
	})
	if made < 200 || refused < 200 {
		t.Errorf("the generator is lopsided: %d edits made, %d refused", made, refused)
	}
}

func wantSameRights(t *rapid.T, everybody []naive, scope policy.Scope, before, after []*policy.Row) {
	for _, was := range everybody {
		is := was
		was.rows, is.rows = before, after
		for _, action := range policy.AllActions.Each() {
			if !sameRows(was.allowing(scope, action), is.allowing(scope, action)) {
				t.Fatalf("%s on %s changed for %v %s", action, scope, was.person, was.key)
			}
		}
	}
}

func TestWhoSeesWhat(t *testing.T) {
	row := func(user, entity string, actions policy.Actions, filter string) *policy.Row {
		return policytest.Row(policy.User, user+"@x", "D", entity, actions, filter)
	}
	set := policy.NewSet([]*policy.Row{
		row("whole", "*", policy.Admin, ""),
		row("narrowed", "*", policy.Admin, ""), row("narrowed", "Secret", policy.Read, ""),
		row("entity", "Open", policy.Admin, ""),
		row("filtered", "Open", policy.Admin, "[A] = 1"),
		row("writer", "*", policy.AllActions&^policy.Admin, ""),
	})
	for _, c := range []struct {
		caller, principal, entity string
		want                      bool
	}{
		{"whole", "new", "*", true}, {"whole", "narrowed", "Secret", true}, {"whole", "new", "Unlisted", true},
		{"narrowed", "new", "Open", true}, {"narrowed", "new", "Unlisted", true},
		{"narrowed", "narrowed", "Secret", false}, {"narrowed", "new", "*", false}, {"narrowed", "whole", "Open", false},
		{"entity", "new", "Open", true}, {"entity", "writer", "Open", true},
		{"entity", "whole", "Open", false}, {"entity", "new", "*", false}, {"entity", "new", "Secret", false},
		{"filtered", "new", "Open", false}, {"writer", "new", "Open", false},
	} {
		target := row(c.principal, c.entity, 0, "")
		reach := set.At(policytest.Now).ReachOf(policy.UserSubject(policy.Person{Name: c.caller + "@x"}))
		if got := reach.Sees(target.Principal, target.Scope); got != c.want {
			t.Errorf("%s editing %s on %s: %v", c.caller, c.principal, target.Scope, got)
		}
		if got, want := reach.CoversAnything(), c.caller != "filtered" && c.caller != "writer"; got != want {
			t.Errorf("%s covers anything: %v", c.caller, got)
		}
		if reach.Covers(policytest.Scope("New", "*")) {
			t.Errorf("%s covers a new domain", c.caller)
		}
	}
}
