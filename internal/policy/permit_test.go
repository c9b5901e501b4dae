package policy_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

// edited returns an admin with the rows before, and the rows after it has made every change that it is permitted.
func edited(t *rapid.T, counts map[bool]int) (admin naive, after []*policy.Assignment) {
	admin = naive{rows: policytest.AnyAssignments.Draw(t, "rows"), person: policytest.AnyPerson.Draw(t, "admin"), now: policytest.Now}
	// A token has both.
	who := max(slices.Index(policytest.IDs, admin.person.ID), slices.Index(policytest.Names, strings.ToLower(admin.person.Name)))
	admin.person.ID, admin.person.Name = policytest.IDs[who], policytest.Names[who]
	set := policy.NewSet(admin.rows)
	for _, assignment := range rapid.SliceOfN(policytest.AnyAssignment, 30, 60).Draw(t, "edits") {
		change := policy.Change{Before: set.Find(assignment.Principal, assignment.Scope), After: assignment}
		if change.Before != nil && rapid.Bool().Draw(t, "remove") {
			change.After = nil
		}
		next := set.Apply([]policy.Change{change})
		permitted := set.At(admin.now).AdminRightsOf(admin.subject()).Authorize(change, next) == nil
		if counts[permitted]++; permitted {
			set = next
		}
	}
	return admin, slices.Collect(set.Assignments(policy.Name{}))
}

func everybody() []naive {
	all := []naive{{key: "etl"}, {key: "red"}}
	for i := range policytest.Names {
		all = append(all, naive{person: policy.Person{ID: policytest.IDs[i], Name: policytest.Names[i]}}, naive{person: policy.Person{Groups: policytest.Groups[i : i+1]}})
	}
	return all
}

func (n naive) in(assignments []*policy.Assignment, now time.Time) naive {
	n.rows, n.now = assignments, now
	return n
}

// The admin may hand its rights to others, or to its own groups, and go on from there: whatever it does, no decision
// changes in a scope where it did not have unfiltered admin at the start.
func TestNoSequenceOfEditsReachesBeyondTheAdmin(t *testing.T) {
	counts := map[bool]int{}
	rapid.Check(t, func(t *rapid.T) {
		admin, after := edited(t, counts)
		for _, scope := range slices.DeleteFunc(policytest.Scopes(), admin.administers) {
			for _, other := range append(everybody(), admin) {
				for _, action := range policy.AllActions.Each() {
					if !sameRows(other.in(admin.rows, admin.now).allowing(scope, action), other.in(after, admin.now).allowing(scope, action)) {
						t.Fatalf("%s on %s changed for %v %s", action, scope, other.person, other.key)
					}
				}
			}
		}
	})
	if counts[true] < 200 || counts[false] < 200 {
		t.Errorf("the generator is lopsided: %v edits permitted", counts)
	}
}

// gainsAny reports whether somebody may do one of the actions on more records than before.
func gainsAny(was, is naive, scope policy.Scope, actions policy.Actions) bool {
	for _, action := range actions.Each() {
		had := was.filters(scope, action)
		if !slices.Contains(had, "") && slices.ContainsFunc(is.filters(scope, action), func(f string) bool { return !slices.Contains(had, f) }) {
			return true
		}
	}
	return false
}

func (n naive) mayNotLeaveTo(other naive) policy.Actions {
	if other.person.ID == n.person.ID || len(other.person.Groups) > 0 && slices.Contains(n.person.Groups, other.person.Groups[0]) {
		return policy.AllActions
	}
	return policy.Admin
}

func TestNoEditOutlastsTheAdmin(t *testing.T) {
	ended := 0
	rapid.Check(t, func(t *rapid.T) {
		admin, after := edited(t, map[bool]int{})
		for _, at := range policytest.Times[1:] {
			for _, scope := range slices.DeleteFunc(policytest.Scopes(), admin.in(admin.rows, at).administers) {
				if !admin.administers(scope) {
					continue
				}
				ended++
				for _, other := range everybody() {
					if gainsAny(other.in(admin.rows, at), other.in(after, at), scope, admin.mayNotLeaveTo(other)) {
						t.Fatalf("%v %s has gained on %s at %v", other.person, other.key, scope, at)
					}
				}
			}
		}
	})
	if ended < 10 {
		t.Errorf("the generator is lopsided: %d rights ended", ended)
	}
}

func TestAnEntitysAdminCannotTouchTheDomainsUnderAnyIdentifier(t *testing.T) {
	const guest = "dag_y.example#EXT#@x.example"
	assignment := func(user, entity string, actions policy.Actions) *policy.Assignment {
		return policytest.Row(policy.User, user, "D", entity, actions, "")
	}
	for _, c := range []struct {
		domainAdmin, target string
		mayBeTheSame        bool
	}{
		{someID, "dag@y.example", true}, {"dag@y.example", someID, true}, {guest, "dag@y.example", true}, {guest, someID, true},
		{someID, "00000000-0000-4000-8000-000000000001", false}, {"dag@y.example", "jon@y.example", false},
		// The caller's own name.
		{someID, "eva@x.example", false},
	} {
		assignments := []*policy.Assignment{assignment(c.domainAdmin, "*", policy.Admin), assignment(otherID, "E", policy.Admin)}
		permits := func(stored []*policy.Assignment, change policy.Change) bool {
			set := policy.NewSet(append(stored, assignments...))
			rights := set.At(policytest.Now).AdminRightsOf(policy.UserSubject(policy.Person{ID: otherID, Name: "eva@x.example"}))
			return rights.Authorize(change, set.Apply([]policy.Change{change})) == nil
		}
		narrowing, admin := assignment(c.target, "E", policy.Read), assignment(c.target, "E", policy.Admin)
		for what, permitted := range map[string]bool{
			"narrowing":          permits(nil, policy.Change{After: narrowing}),
			"lifting":            permits([]*policy.Assignment{narrowing}, policy.Change{Before: narrowing}),
			"lifting by a grant": permits([]*policy.Assignment{assignment(c.domainAdmin, "E", 0)}, policy.Change{After: admin}),
		} {
			if permitted == c.mayBeTheSame {
				t.Errorf("%s %s beside %s: permitted is %v", what, c.target, c.domainAdmin, permitted)
			}
		}
		if !permits(nil, policy.Change{After: admin}) {
			t.Errorf("admin for %s, which takes nothing and gives nothing back, is refused", c.target)
		}
	}
}

const someID, otherID = "3f2a9c1e-7b4d-4e8a-9f60-1c2d3e4f5a6b", "8d7c6b5a-4f3e-4d2c-8b1a-0f9e8d7c6b5a"
