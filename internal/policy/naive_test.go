package policy_test

import (
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

func drawNaive(t *rapid.T) policytest.Naive {
	n := policytest.Naive{World: policytest.AnyWorld.Draw(t, "world"),
		Now: rapid.SampledFrom(append([]time.Time{policytest.Now}, policytest.Times...)).Draw(t, "now")}
	if n.Key = rapid.SampledFrom(append([]string{"", "", "", ""}, policytest.Keys...)).Draw(t, "key"); n.Key == "" {
		n.Person = policytest.AnyPerson.Draw(t, "person")
	}
	return n
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sameAssignments(a, b []*policy.Assignment) bool {
	return slices.Equal(slices.SortedFunc(slices.Values(a), policy.Compare),
		slices.SortedFunc(slices.Values(b), policy.Compare))
}

func TestDecisionsEqualTheNaiveModel(t *testing.T) {
	outcomes := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		n := drawNaive(t)
		set := n.Set()
		for _, scope := range policytest.Scopes() {
			for _, action := range policy.AllActions.Each() {
				outcomes[compareWithNaive(t, n, set,
					policy.Check{Subject: n.Subject(), Scope: scope, Action: action})]++
			}
		}
	})
	for _, outcome := range []string{"denied", "filtered", "allowed"} {
		if outcomes[outcome] < 100 {
			t.Errorf("the generator is lopsided: %v", outcomes)
		}
	}
}

func compareWithNaive(t *rapid.T, n policytest.Naive, set *policy.Set, check policy.Check) string {
	got, allowing := set.At(n.Now).Check(check), n.Allowing(check.Scope, check.Action)
	filtered := len(allowing) > 0 && !slices.Contains(n.Filters(check.Scope, check.Action), "")
	if got.Allowed != (len(allowing) > 0) || (got.Filter != nil) != filtered ||
		got.Allowed && !sameAssignments(got.Assignments, allowing) {
		t.Fatalf("%s on %s: %s; the naive model has %d allowing assignments, filtered %v", check.Action, check.Scope,
			got.Reason, len(allowing), filtered)
	}
	for _, record := range policytest.Records {
		check.Record = must(policy.ParseRecord([]byte(record)))
		if got, want := set.At(n.Now).Check(check),
			n.AllowsRecord(check.Scope, check.Action, record); got.Allowed != want {
			t.Fatalf("%s on %s for %s: %s; want %v", check.Action, check.Scope, record, got.Reason, want)
		}
	}
	switch {
	case filtered:
		return "filtered"
	case got.Allowed:
		return "allowed"
	}
	return "denied"
}

func TestRightsEqualTheNaiveModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNaive(t)
		set := n.Set()
		listed := map[string]policy.Actions{}
		for _, right := range set.At(n.Now).Rights(n.Subject()) {
			listed[policy.Fold(right.Scope.String())] = right.Actions
		}
		for _, scope := range policytest.Scopes() {
			actions, found := listed[policy.Fold(scope.String())]
			if !found {
				actions = listed[scope.Domain.Key()]
			}
			var held policy.Actions
			for _, holder := range set.At(n.Now).RightsByPrincipal(scope) {
				if principal := holder.Assignments[0].Principal; principal.Type == policy.APIKey &&
					principal.Name.Key() == n.Key {
					held = holder.Actions
				}
			}
			for action, name := range policy.AllActions.Each() {
				if want := len(n.Allowing(scope, name)) > 0; (actions&action != 0) != want ||
					n.Key != "" && (held&action != 0) != want {
					t.Fatalf("%s on %s: listed %s, held %s, want %v", name, scope, actions, held, want)
				}
			}
		}
	})
}

func TestAnAnswerGivenWithoutGroupsHoldsInAnyGroups(t *testing.T) {
	outcomes := map[bool]int{}
	rapid.Check(t, func(t *rapid.T) {
		n := drawNaive(t)
		n.Person = policytest.AnyPerson.Draw(t, "person")
		set, alone := n.Set().At(n.Now), n.Person
		alone.Groups = nil
		for _, scope := range policytest.Scopes() {
			for _, action := range policy.AllActions.Each() {
				check := policy.Check{Subject: policy.UserSubject(alone), Scope: scope, Action: action,
					RestrictedColumns: []string{"Iban"}}
				needed, got := set.NeedsGroups(check), set.Check(check)
				check.Subject = policy.UserSubject(n.Person)
				want := set.Check(check)
				if outcomes[needed]++; !needed && (got.Allowed != want.Allowed || !slices.Equal(got.HiddenColumns,
					want.HiddenColumns) || got.Filter.String() != want.Filter.String()) {
					t.Fatalf("without groups: %+v\nwith them: %+v", got, want)
				}
			}
		}
	})
	if outcomes[true] < 100 || outcomes[false] < 100 {
		t.Errorf("the generator is lopsided: %v", outcomes)
	}
}
