package decision

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/quota"
)

func TestOnlyExpensiveQuestionsWaitForASlot(t *testing.T) {
	order, wide := policytest.Scope("Sales", "Order"), policytest.Scope("Sales", "Wide")
	var columns []filter.Column
	var assignments []*policy.Assignment
	for i := range 1000 {
		columns = append(columns, filter.Column{Name: fmt.Sprint(strings.Repeat("c", 60), i), Type: filter.Text})
		assignments = append(assignments,
			policytest.Assignment(policy.User, fmt.Sprint(i, "@b"), "Sales", "Order", policy.Read,
				"[a] IN @user.groups"))
	}
	definition, _ := policy.NewDefinition(wide, columns)
	set := policy.NewSet(assignments).Redefine([]policy.DefinitionChange{{After: definition}})
	inGroups := func(count int) *policy.Subject {
		return policy.UserSubject(policy.Person{Name: "1@b", Groups: slices.Repeat([]string{"some group"}, count)})
	}
	check := func(check policy.Check) func(*Asker) error {
		return func(a *Asker) error {
			check.Action = "read"
			_, err := a.chargeCheck(&check, a.Set.Verdict(&check))
			return err
		}
	}
	for name, c := range map[string]struct {
		ask   func(*Asker) error
		waits bool
	}{
		"an ordinary check":       {check(policy.Check{Subject: inGroups(50), Scope: order}), false},
		"a filter on many groups": {check(policy.Check{Subject: inGroups(1000), Scope: order}), true},
		"sorting a wide entity": {check(policy.Check{Subject: inGroups(1), Scope: wide,
			SortColumns: []string{"a typo"}}), true},
		"all of a subject's rights": {func(a *Asker) error { return a.ChargeRights(inGroups(1)) }, true},
		"a review of few":           {func(a *Asker) error { return a.ChargeReview(wide, false) }, false},
		"a review of many":          {func(a *Asker) error { return a.ChargeReview(order, false) }, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			var budget quota.Budget
			first, _ := budget.Open(quota.Users, "ana")
			second, _ := budget.Open(quota.Users, "ana")
			if err := quota.Charge(quota.NewContext(t.Context(), first), quota.Large); err != nil {
				t.Fatal(err)
			}
			err := c.ask(&Asker{Set: policy.SetAt{Set: set}, ctx: quota.NewContext(t.Context(), second)})
			if errors.Is(err, quota.ErrOverShare) != c.waits {
				t.Errorf("%s: got %v", name, err)
			}
		})
	}
}
