package policy_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

var anyCallerFilter = rapid.Custom(func(t *rapid.T) string {
	terms := []string{"1=1", "[Iban] = 'A'", "NOT [IBAN] = 'A'", "[iban] LIKE 'B%'", "[Size] >= 0", "[Country] IS NULL",
		"NOT [Missing] = 1"}
	joiner := rapid.SampledFrom([]string{" OR ", " AND ", " OR NOT "}).Draw(t, "joiner")
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(terms), 1, 3).Draw(t, "terms"), joiner)
})

func TestACallersFilterShowsNoHiddenRecordAndNoRestrictedValue(t *testing.T) {
	otherIban := strings.NewReplacer(`"Iban":"A"`, `"Iban":"B"`, `"Iban":"B"`, `"Iban":"A"`)
	rapid.Check(t, func(t *rapid.T) {
		n, text := drawNaive(t), anyCallerFilter.Draw(t, "filter")
		n.Definitions = nil
		set := n.Set()
		for _, scope := range policytest.Scopes() {
			decision := set.At(n.Now).Check(policy.Check{
				Subject: n.Subject(), Scope: scope, Action: "read", Filter: must(filter.Parse(text)),
				RestrictedColumns: []string{"Iban"},
			})
			for _, record := range policytest.Records {
				seen, shown := view(t, &decision, record)
				seenOther, _ := view(t, &decision, otherIban.Replace(record))
				mayRead, mayView := n.AllowsRecord(scope, "read", record),
					n.AllowsRecord(scope, "viewrestricted", record)
				want := mayRead && must(filter.Parse(text)).Passes(must(filter.ParseRecord([]byte(record)))) &&
					(mayView || !strings.Contains(strings.ToLower(text), "iban"))
				switch {
				case shown != want:
					t.Fatalf("%s: %s shown %v, want %v", scope, record, shown, want)
				case !mayView && string(seen) != string(seenOther):
					t.Fatalf("%s: the restricted value of %s tells %s from %s", scope, record, seen, seenOther)
				case shown && strings.Contains(string(seen), "Iban") != mayView:
					t.Fatalf("%s: got %s with viewrestricted %v", scope, seen, mayView)
				case shown && !mayView && len(decision.HiddenColumns) == 0:
					t.Fatalf("%s: a data service would show the restricted value of %s", scope, record)
				}
			}
		}
	})
}

func TestWhenRestrictedColumnsAreHidden(t *testing.T) {
	const slovak, large = "[Country] = 'SK'", "[Size] > 1"
	for name, c := range map[string]struct {
		readFilter, viewFilter, filter string
		view                           policy.Actions
		allowed, hides                 bool
		effective                      string
	}{
		"no viewrestricted": {allowed: true, hides: true},
		"viewrestricted":    {view: policy.ViewRestricted, allowed: true},
		"on fewer records":  {view: policy.ViewRestricted, viewFilter: slovak, allowed: true, hides: true},
		"on the same records": {view: policy.ViewRestricted, readFilter: slovak, viewFilter: "([Country]='SK')",
			allowed: true, effective: slovak},
		"on other records": {view: policy.ViewRestricted, readFilter: large, viewFilter: slovak, allowed: true,
			hides: true, effective: large},
		"filtering by one, denied": {filter: "[iban] = 'A'", hides: true},
		"filtering by one": {
			view: policy.ViewRestricted, viewFilter: slovak, filter: "[Iban] = 'A'", allowed: true,
			effective: "([Iban] = 'A') AND ([Country] = 'SK')",
		},
	} {
		set := policy.NewSet([]*policy.Assignment{
			policytest.Assignment(policy.Group, "readers", "D", "E", policy.Read, c.readFilter),
			policytest.Assignment(policy.Group, "viewers", "D", "E", c.view, c.viewFilter),
		})
		check := policy.Check{
			Subject: policy.UserSubject(policy.Person{Groups: []string{"readers", "viewers"}}),
			Scope:   policytest.Scope("D", "E"), Action: "read", RestrictedColumns: []string{"Iban"},
		}
		if c.filter != "" {
			check.Filter = must(filter.Parse(c.filter))
		}
		if got := set.At(policytest.Now).Check(check); got.Allowed != c.allowed ||
			(len(got.HiddenColumns) > 0) != c.hides || got.Filter.String() != c.effective {
			t.Errorf("%s: allowed %v, hides %v, filter %s", name, got.Allowed, got.HiddenColumns, got.Filter)
		}
	}
}

func TestAStoredFilterThatCannotBeReadLetsNothingThrough(t *testing.T) {
	assignment := policytest.Assignment(policy.Group, "readers", "D", "E", policy.Read, "")
	assignment.Terms = policy.NewTerms("", policy.Grant{Actions: policy.Read, Filter: policy.StoredFilter("[A] = ")})
	decision := policy.NewSet([]*policy.Assignment{assignment}).At(policytest.Now).Check(policy.Check{
		Subject: policy.UserSubject(policy.Person{Groups: []string{"readers"}}), Scope: assignment.Scope,
		Action: "read",
	})
	if _, shown := view(t, &decision, `{"A":1}`); shown || decision.Filter == nil {
		t.Errorf("shown %v under the filter %s", shown, decision.Filter)
	}
}

func view(t rapid.TB, decision *policy.Decision, object string) ([]byte, bool) {
	record, err := filter.ParseRecord([]byte(object))
	if err != nil {
		t.Fatal(err)
	}
	return decision.AppendView(nil, record)
}
