package admin

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/entihub/entihub/internal/intake"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/quota"
)

func puts(a *policy.Assignment) proposer { return func(e *editor) error { return e.write(a) } }

func TestAFullStoreStillTakesAChangeThatOnlyNarrows(t *testing.T) {
	admin, alice := signIn(t)
	s := newSales(t)
	s.MaxAssignments = s.current().Set.Len() + 1
	for _, c := range []struct {
		name   string
		intent Intent
		put    *policy.Assignment
		want   error
	}{
		{"a steward takes the last place", Intent{Caller: alice}, given("eve", "Sales", "Order", policy.Read), nil},
		{"one more that widens", Intent{Caller: admin}, given("eve", "Sales", "Quote", policy.Read), ErrTooLarge},
		{"one more with no effect", Intent{Caller: alice}, given("bob", "Sales", "Quote", policy.Write), ErrTooLarge},
		{"one more that narrows", Intent{Caller: admin}, given("alice", "Sales", "Pay", 0), nil},
	} {
		if _, err := s.change(t.Context(), c.intent, puts(c.put)); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, err, c.want)
		}
	}
}

func TestAShortListIsSortedAlone(t *testing.T) {
	admin, alice := signIn(t)
	s := newSales(t)
	var others []*policy.Assignment
	for i := range 200 {
		others = append(others, given(fmt.Sprint("user", i), "Stock", "Bin", policy.Read))
	}
	s.put(others...)
	snapshot := s.current()
	steward, everything := mustGet(alice.ReviewRights(t.Context(), snapshot)), mustGet(admin.ReviewRights(t.Context(), snapshot))
	for name, c := range map[string]struct {
		query  Query
		rights *policy.AdminRights
		sorted int
	}{
		"a steward's domain": {Query{}, steward, 5},
		"one principal":      {Query{Principal: policy.StoredName("bob@contoso.com")}, everything, 4},
		"everything":         {Query{}, everything, snapshot.Set.Len()},
	} {
		if got := c.query.candidates(snapshot.Set, c.rights).Len(); got != c.sorted {
			t.Errorf("%s: %d assignments are sorted, want %d", name, got, c.sorted)
		}
	}
}

func TestPlanningEndsWhenTheCallerHangsUp(t *testing.T) {
	admin, _ := signIn(t)
	s := newSales(t)
	for name, propose := range map[string]proposer{
		"between steps": func(e *editor) error {
			return eachStep(&changeSetEditor{editor: e}, "add", []int{1}, func(int) error { return nil })
		},
		"within a step": puts(given("eve", "Sales", "Order", policy.Read)),
	} {
		ctx, hangUp := context.WithCancel(t.Context())
		var stopped error
		_, err := s.change(ctx, Intent{Caller: admin, DryRun: true}, func(e *editor) error {
			hangUp()
			stopped = propose(e)
			return nil
		})
		if !errors.Is(stopped, context.Canceled) || !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v, and then %v", name, stopped, err)
		}
	}
}

func TestOnlyAChangeThatMayBeHugeWaitsForAnImport(t *testing.T) {
	admin, _ := signIn(t)
	names := func(format string, count int) (names []*intake.Written) {
		for i := range count {
			names = append(names, intake.ExactName(policy.StoredName(fmt.Sprintf(format, i))))
		}
		return names
	}
	user := func(name string) Selection { return Selection{Principal: intake.ExactName(policy.StoredName(name))} }
	adding := func(entities int) ChangeSet {
		return ChangeSet{Add: []intake.Entry{{
			Principals: names("u%d@contoso.com", 400), Domains: names("D%d", 1), Entities: names("E%d", entities),
			Terms: policytest.Assignment(policy.User, "a@b", "D", "E", policy.Read, "").Terms,
		}}}
	}
	copying := ChangeSet{Copy: slices.Repeat([]Move{{From: user("bob@contoso.com"), To: user("eve@contoso.com")}}, 300)}
	intent := Intent{Caller: admin, DryRun: true}
	changing := func(set ChangeSet) func(context.Context, sales) (Plan, error) {
		return func(ctx context.Context, s sales) (Plan, error) { return s.Change(ctx, intent, set) }
	}
	for name, c := range map[string]struct {
		run   func(context.Context, sales) (Plan, error)
		waits bool
	}{
		"a removal":          {changing(ChangeSet{Remove: []Selection{user("bob@contoso.com")}}), false},
		"400 additions":      {changing(adding(1)), false},
		"120,000 additions":  {changing(adding(300)), true},
		"a chain of copies":  {changing(copying), true},
		"a restore":          {func(ctx context.Context, s sales) (Plan, error) { return s.Restore(ctx, intent, 1, false) }, true},
		"a revert of little": {func(ctx context.Context, s sales) (Plan, error) { return s.Revert(ctx, intent, 2) }, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			var budget quota.Budget
			open := func(caller string) context.Context {
				return quota.NewContext(t.Context(), mustGet(budget.Open(quota.Administration, caller)))
			}
			if err := quota.Charge(open("importer"), quota.Huge); err != nil {
				t.Fatal(err)
			}
			if _, err := c.run(open("admin"), newSales(t)); errors.Is(err, quota.ErrBusy) != c.waits || !c.waits && err != nil {
				t.Errorf("%s: got %v", name, err)
			}
		})
	}
}
