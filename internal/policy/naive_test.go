package policy_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

func TestMain(m *testing.M) {
	testneeds.SeedRapid()
	os.Exit(m.Run())
}

// naive is a second implementation of the model that shares nothing with the first: it scans rows, compares text,
// and decides record by record.
type naive struct {
	rows   []*policy.Assignment
	person policy.Person
	key    string
	now    time.Time
}

func (n naive) rowsOf(t policy.PrincipalType, names []string, domain, entity string) (found []*policy.Assignment) {
	for _, assignment := range n.rows {
		named := slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, assignment.Principal.Name.String()) })
		if named && assignment.Principal.Type == t && len(n.live(assignment)) > 0 &&
			strings.EqualFold(assignment.Scope.Domain.String(), domain) && strings.EqualFold(assignment.Scope.Entity.String(), entity) {
			found = append(found, assignment)
		}
	}
	return found
}

func (n naive) live(assignment *policy.Assignment) []policy.Grant {
	return slices.DeleteFunc(slices.Clone(assignment.Grants()), func(g policy.Grant) bool { return !g.ExpiresAt.IsZero() && g.ExpiresAt.Unix() <= n.now.Unix() })
}

// filtersOf returns the filter, or "", of each live grant in these rows that gives an action.
func (n naive) filtersOf(action string, assignments ...*policy.Assignment) (filters []string) {
	for _, assignment := range assignments {
		for _, grant := range n.live(assignment) {
			held := grant.Actions.Names()
			if slices.Contains(held, action) || slices.Contains(held, "admin") || action == "read" && slices.Contains(held, "write") {
				filters = append(filters, grant.Filter.String())
			}
		}
	}
	return filters
}

func (n naive) filters(scope policy.Scope, action string) []string {
	return n.filtersOf(action, n.allowing(scope, action)...)
}

func (n naive) administers(scope policy.Scope) bool {
	return slices.Contains(n.filters(scope, "admin"), "")
}

func (n naive) allowing(scope policy.Scope, action string) (allowing []*policy.Assignment) {
	add := func(t policy.PrincipalType, names ...string) {
		counting := n.rowsOf(t, names, scope.Domain.String(), scope.Entity.String())
		if len(counting) == 0 {
			counting = n.rowsOf(t, names, scope.Domain.String(), "")
		}
		for _, assignment := range counting {
			if len(n.filtersOf(action, assignment)) > 0 && !slices.Contains(allowing, assignment) {
				allowing = append(allowing, assignment)
			}
		}
	}
	add(policy.User, n.person.ID, n.person.Name)
	add(policy.APIKey, n.key)
	for _, group := range n.person.Groups {
		add(policy.Group, group)
	}
	return allowing
}

func (n naive) allowsRecord(scope policy.Scope, action, record string) bool {
	return slices.ContainsFunc(n.filters(scope, action), func(text string) bool { return n.passes(text, record) })
}

func (n naive) passes(text, record string) bool {
	values := filter.Subject{ID: n.person.ID, Name: n.person.Name + n.key, Groups: n.person.Groups}
	return text == "" || must(filter.Parse(text)).Bind(values).Passes(must(filter.ParseRecord([]byte(record))))
}

func (n naive) subject() *policy.Subject {
	if n.key != "" {
		return policy.KeySubject(must(policy.ParseName(n.key)), true)
	}
	return policy.UserSubject(n.person)
}

func drawNaive(t *rapid.T) naive {
	n := naive{rows: policytest.AnyAssignments.Draw(t, "rows"), now: rapid.SampledFrom(append([]time.Time{policytest.Now}, policytest.Times...)).Draw(t, "now")}
	if n.key = rapid.SampledFrom(append([]string{"", "", "", ""}, policytest.Keys...)).Draw(t, "key"); n.key == "" {
		n.person = policytest.AnyPerson.Draw(t, "person")
	}
	return n
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sameRows(a, b []*policy.Assignment) bool {
	return slices.Equal(slices.SortedFunc(slices.Values(a), policy.Compare), slices.SortedFunc(slices.Values(b), policy.Compare))
}

func TestDecisionsEqualTheNaiveModel(t *testing.T) {
	outcomes := map[string]int{}
	rapid.Check(t, func(t *rapid.T) {
		n := drawNaive(t)
		set := policy.NewSet(n.rows)
		for _, scope := range policytest.Scopes() {
			for _, action := range policy.AllActions.Each() {
				outcomes[compareWithNaive(t, n, set, policy.Check{Subject: n.subject(), Scope: scope, Action: action})]++
			}
		}
	})
	for _, outcome := range []string{"denied", "filtered", "allowed"} {
		if outcomes[outcome] < 100 {
			t.Errorf("the generator is lopsided: %v", outcomes)
		}
	}
}

func compareWithNaive(t *rapid.T, n naive, set *policy.Set, check policy.Check) string {
	got, allowing := set.At(n.now).Check(check), n.allowing(check.Scope, check.Action)
	filtered := len(allowing) > 0 && !slices.Contains(n.filters(check.Scope, check.Action), "")
	if got.Allowed != (len(allowing) > 0) || (got.Filter != nil) != filtered || got.Allowed && !sameRows(got.Assignments, allowing) {
		t.Fatalf("%s on %s: %s; the naive model has %d allowing rows, filtered %v", check.Action, check.Scope, got.Reason, len(allowing), filtered)
	}
	for _, record := range policytest.Records {
		check.Record = must(policy.ParseRecord([]byte(record)))
		if got, want := set.At(n.now).Check(check), n.allowsRecord(check.Scope, check.Action, record); got.Allowed != want {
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

func TestRightsAndHoldersEqualTheNaiveModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNaive(t)
		set := policy.NewSet(n.rows)
		listed := map[string]policy.Actions{}
		for _, right := range set.At(n.now).Rights(n.subject()) {
			listed[policy.Fold(right.Scope.String())] = right.Actions
		}
		for _, scope := range policytest.Scopes() {
			actions, found := listed[policy.Fold(scope.String())]
			if !found {
				actions = listed[scope.Domain.Key()]
			}
			var held policy.Actions
			for _, holder := range set.At(n.now).RightsByPrincipal(scope) {
				if principal := holder.Assignments[0].Principal; principal.Type == policy.APIKey && principal.Name.Key() == n.key {
					held = holder.Actions
				}
			}
			for action, name := range policy.AllActions.Each() {
				if want := len(n.allowing(scope, name)) > 0; (actions&action != 0) != want || n.key != "" && (held&action != 0) != want {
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
		n.person = policytest.AnyPerson.Draw(t, "person")
		set, alone := policy.NewSet(n.rows).At(n.now), n.person
		alone.Groups = nil
		for _, scope := range policytest.Scopes() {
			for _, action := range policy.AllActions.Each() {
				check := policy.Check{Subject: policy.UserSubject(alone), Scope: scope, Action: action, RestrictedColumns: []string{"Iban"}}
				needed, got := set.NeedsGroups(check), set.Check(check)
				check.Subject = policy.UserSubject(n.person)
				want := set.Check(check)
				if outcomes[needed]++; !needed && (got.Allowed != want.Allowed || !slices.Equal(got.HiddenColumns, want.HiddenColumns) || got.Filter.String() != want.Filter.String()) {
					t.Fatalf("without groups: %+v\nwith them: %+v", got, want)
				}
			}
		}
	})
	if outcomes[true] < 100 || outcomes[false] < 100 {
		t.Errorf("the generator is lopsided: %v", outcomes)
	}
}
