package policy_test

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

// editing is an admin in the world before, and the world after every change that it was permitted to make.
type editing struct {
	admin policytest.Naive
	after policytest.World
	// credentialEnd is when the admin's credential expires, or zero.
	credentialEnd time.Time
}

func authorize(rights *policy.AdminRights, c *policy.Comparison, changes policy.Changes) bool {
	return !slices.ContainsFunc(changes.Assignments, func(change policy.Change) bool {
		return rights.AuthorizeAssignment(c, change) != nil
	}) &&
		!slices.ContainsFunc(changes.Definitions, func(change policy.DefinitionChange) bool {
			return rights.AuthorizeDefinition(c, change) != nil
		})
}

func drawEditing(t *rapid.T, counts map[bool]int) (e editing) {
	identity := rapid.SampledFrom(policytest.Identities()).Draw(t, "admin")
	e.admin = policytest.Naive{World: policytest.AnyWorld.Draw(t, "world"), Now: policytest.Now, Person: policy.Person{
		ID: identity.ID, Name: identity.Name, Alias: identity.Alias,
		Groups: policytest.AnyPerson.Draw(t, "groups").Groups,
	}}
	e.credentialEnd = rapid.SampledFrom([]time.Time{{}, {}, policytest.Times[1]}).Draw(t, "credential's end")
	// The admin's token always shows its own identifiers.
	people := policytest.AnyPeople.Draw(t, "known people").With(identity)
	set := e.admin.Set()
	for range 40 {
		changes := policytest.DrawChanges(t, set)
		next := set.After(changes)
		rights := set.At(policytest.Now).AdminRightsOf(e.admin.Subject())
		rights.CredentialEnd = e.credentialEnd
		permitted := authorize(rights, policy.NewComparison(set, next, policytest.Now, people.Find), changes)
		if counts[permitted]++; permitted {
			set = next
		}
	}
	e.after = policytest.WorldOf(set)
	return e
}

// The admin may hand its rights to others, or to its own groups, and go on from there. Whatever it does, no decision
// changes in a scope where it did not have unfiltered admin at the start.
func TestNoSequenceOfChangesReachesBeyondTheAdmin(t *testing.T) {
	counts := map[bool]int{}
	rapid.Check(t, func(t *rapid.T) {
		e := drawEditing(t, counts)
		for _, scope := range slices.DeleteFunc(policytest.Scopes(), e.admin.Administers) {
			for _, other := range append(policytest.Everybody(), e.admin) {
				if !slices.Equal(other.In(e.admin.World, policytest.Now).Answers(scope),
					other.In(e.after, policytest.Now).Answers(scope)) {
					t.Fatalf("the answers on %s changed for %v", scope, other)
				}
			}
		}
	})
	if counts[true] < 200 || counts[false] < 200 {
		t.Errorf("the generator is lopsided: %v changes permitted", counts)
	}
}

func TestNoSequenceOfChangesOutlastsTheAdmin(t *testing.T) {
	ended := 0
	rapid.Check(t, func(t *rapid.T) {
		e := drawEditing(t, map[bool]int{})
		for _, at := range policytest.Times[1:] {
			for _, scope := range policytest.Scopes() {
				stillAdministers := e.credentialEnd.IsZero() && e.admin.In(e.admin.World, at).Administers(scope)
				if stillAdministers || !e.admin.Administers(scope) {
					continue
				}
				ended++
				if gained := e.admin.Gained(scope, e.admin.World, e.after, at); len(gained) > 0 {
					t.Fatalf("the admin has gained %v on %s in %d", gained[0], scope, at.Year())
				}
				for _, other := range policytest.Everybody() {
					if slices.ContainsFunc(other.Gained(scope, e.admin.World, e.after, at),
						func(yes policytest.Yes) bool { return yes.Action == "admin" }) {
						t.Fatalf("%v has gained admin on %s in %d", other, scope, at.Year())
					}
				}
			}
		}
	})
	if ended < 50 {
		t.Errorf("the generator is lopsided: %d rights ended", ended)
	}
}

func TestNoSequenceOfChangesByAnEntitysAdminTouchesTheDomainsAdmins(t *testing.T) {
	guarded := 0
	rapid.Check(t, func(t *rapid.T) {
		e := drawEditing(t, map[bool]int{})
		for _, scope := range policytest.Scopes() {
			if !e.admin.Administers(scope) || e.admin.Administers(scope.WholeDomain()) {
				continue
			}
			for _, other := range policytest.Everybody() {
				if !other.In(e.admin.World, policytest.Now).Administers(scope.WholeDomain()) {
					continue
				}
				guarded++
				for _, at := range policytest.FromNowOn() {
					if !slices.Equal(other.In(e.admin.World, at).Answers(scope), other.In(e.after, at).Answers(scope)) {
						t.Fatalf("the answers on %s in %d changed for %v", scope, at.Year(), other)
					}
				}
			}
		}
	})
	if guarded < 10 {
		t.Errorf("the generator is lopsided: %d admins of domains were guarded", guarded)
	}
}

const (
	someID  = "3f2a9c1e-7b4d-4e8a-9f60-1c2d3e4f5a6b"
	otherID = "8d7c6b5a-4f3e-4d2c-8b1a-0f9e8d7c6b5a"
	guest   = "dag_y.example#EXT#@x.example"
)

var eva = policy.Identity{ID: otherID, Name: "eva@x.example"}

func user(name, entity string, grants ...policy.Grant) *policy.Assignment {
	a := policytest.Assignment(policy.User, name, "D", entity, 0, "")
	a.Terms = policy.NewTerms("", grants...)
	return a
}

func forEver(actions policy.Actions) policy.Grant { return policy.Grant{Actions: actions} }

func until(end time.Time, actions policy.Actions) policy.Grant {
	return policy.Grant{Actions: actions, ExpiresAt: end}
}

// evaMay reports whether Eva may make a change, when the service knows only who she is.
func evaMay(change policy.Change, stored ...*policy.Assignment) bool {
	set, changes := policy.NewSet(stored), policy.Changes{Assignments: []policy.Change{change}}
	rights := set.At(policytest.Now).AdminRightsOf(policy.UserSubject(policy.Person{ID: eva.ID, Name: eva.Name}))
	return authorize(rights, policy.NewComparison(set, set.After(changes), policytest.Now,
		policy.People{}.With(eva).Find), changes)
}

func TestAnEntitysAdminCannotTouchTheDomainsUnderAnyIdentifier(t *testing.T) {
	for _, c := range []struct {
		domainAdmin, target string
		mayBeTheSame        bool
	}{
		{someID, "dag@y.example", true}, {"dag@y.example", someID, true}, {guest, "dag@y.example", true},
		{guest, someID, true},
		{someID, "00000000-0000-4000-8000-000000000001", false}, {"dag@y.example", "jon@y.example", false},
		{someID, eva.Name, false},
	} {
		t.Run(c.target+" beside "+c.domainAdmin, func(t *testing.T) {
			owner, caller := user(c.domainAdmin, "*", forEver(policy.Admin)), user(eva.ID, "E", forEver(policy.Admin))
			narrowing, admin := user(c.target, "E", forEver(policy.Read)), user(c.target, "E", forEver(policy.Admin))
			for what, permitted := range map[string]bool{
				"narrowing": evaMay(policy.Change{After: narrowing}, owner, caller),
				"lifting":   evaMay(policy.Change{Before: narrowing}, owner, caller, narrowing),
				"lifting by a grant": evaMay(policy.Change{After: admin}, owner, caller,
					user(c.domainAdmin, "E", forEver(0))),
			} {
				if permitted == c.mayBeTheSame {
					t.Errorf("%s: permitted is %v", what, permitted)
				}
			}
			if !evaMay(policy.Change{After: admin}, owner, caller) {
				t.Error("admin, which takes nothing and gives nothing back, is refused")
			}
		})
	}
}

func TestAnEntitysAdminCannotLiftARestrictionThroughAThirdIdentifier(t *testing.T) {
	if evaMay(policy.Change{After: user(someID, "E", forEver(policy.Admin))},
		user(eva.ID, "E", forEver(policy.Admin)), user(guest, "*", forEver(policy.Admin)),
		user("dag@y.example", "E", forEver(0))) {
		t.Error("the guest's object id got admin")
	}
}

func TestWhatATemporaryAdminMayNotLeaveBehind(t *testing.T) {
	friday, later := policytest.Times[1], policytest.Times[2]
	temporary, owner := user(eva.ID, "*", until(friday, policy.Admin)), user(someID, "*", forEver(policy.Admin))
	restriction := user("dag@y.example", "E", forEver(0))
	for name, c := range map[string]struct {
		change policy.Change
		stored []*policy.Assignment
		may    bool
	}{
		"read for her other identifier": {change: policy.Change{After: user(eva.Name, "E", forEver(policy.Read))}},
		"read for herself until her end": {change: policy.Change{After: user(eva.Name, "*",
			until(friday, policy.Read))}, may: true},
		"read for somebody else": {change: policy.Change{After: user("dag@y.example", "E",
			forEver(policy.Read))}, may: true},
		"admin that starts only when a new restriction ends": {
			change: policy.Change{Before: user(someID, "E", forEver(0)), After: user(someID, "E", until(later, 0))},
			stored: []*policy.Assignment{owner, user(someID, "E", forEver(0))},
		},
		"lifting the restriction of somebody who may be an admin under another identifier": {
			change: policy.Change{Before: restriction}, stored: []*policy.Assignment{owner, restriction},
		},
		"admin for a name whose object id is restricted": {
			change: policy.Change{After: user("dag@y.example", "E", forEver(policy.Admin))},
			stored: []*policy.Assignment{user("dag@y.example", "*", forEver(policy.Admin)),
				user(someID, "E", forEver(0))},
		},
	} {
		t.Run(name, func(t *testing.T) {
			if may := evaMay(c.change, append(c.stored, temporary)...); may != c.may {
				t.Errorf("permitted is %v", may)
			}
		})
	}
}
