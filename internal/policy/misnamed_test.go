package policy_test

import (
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func checkAsAna(set *policy.Set, entity string) policy.Decision {
	ana := policy.UserSubject(policy.Person{Name: "ana@x", Groups: []string{"red"}})
	return set.At(policytest.Now).Check(policy.Check{Subject: ana, Scope: policytest.Scope("D", entity),
		Action: "read"})
}

func defined(entities ...string) (definitions []*policy.Definition) {
	for _, entity := range entities {
		columns := []filter.Column{{Name: "Iban", Type: filter.Text, Restricted: true}}
		definitions = append(definitions, &policy.Definition{Scope: policytest.Scope("D", entity), Columns: columns})
	}
	return definitions
}

func TestANameThatContainsARestrictedEntityIsDenied(t *testing.T) {
	writer := user("ana@x", "*", forEver(policy.Write))
	for name, world := range map[string]policytest.World{
		"restricted by assignments": {Assignments: []*policy.Assignment{writer, user("ana@x", "Pay", forEver(0)),
			user("ana@x", "In/Out", forEver(0))}},
		"restricted by definitions": {Assignments: []*policy.Assignment{writer}, Definitions: defined("Pay", "In/Out")},
	} {
		t.Run(name, func(t *testing.T) {
			for _, entity := range []string{
				"Pay/1042", "pay/", "/Pay", "api/Pay/1042/lines", `Pay\1042`, "Pay:1042", "Pay#1042", "Pay(1042)",
				"Pay[0]", "Pay;v=2",
				"Pay / 1042", "Ｐａｙ", "Pay／1042", "In/Out/7",
			} {
				if d := checkAsAna(world.Set(), entity); d.Allowed || !strings.Contains(d.Reason, "seems to mean") {
					t.Errorf("%s: %s", entity, d.Reason)
				}
			}
			for _, entity := range []string{"Profit/Loss", "Pay (archive)", "Pay Slip", "Payé", "C#"} {
				if d := checkAsAna(world.Set(), entity); !d.Allowed {
					t.Errorf("%s: %s", entity, d.Reason)
				}
			}
		})
	}
}

func TestACheckOnANameCloseToADefinedOneGetsAWarning(t *testing.T) {
	set := policytest.World{
		Assignments: []*policy.Assignment{user("ana@x", "*", forEver(policy.Read))},
		Definitions: defined("customer", "Category", "OrderLine", "Tax"),
	}.Set()
	for entity, meant := range map[string]string{
		"customers": "customer", "Cutsomer": "customer", "dbo.Customer": "customer", "Categories": "Category",
		"order_line": "OrderLine",
		"Taxes":      "Tax", "Customer": "", "Vendor": "", "*": "",
	} {
		d := checkAsAna(set, entity)
		if got := strings.Join(d.Warnings(), ""); !d.Allowed || (got == "") != (meant == "") ||
			!strings.Contains(got, meant) {
			t.Errorf("%s: allowed is %v, and the warning is %q", entity, d.Allowed, got)
		}
	}
}

func TestAReasonNamesTheAssignmentThatAllowsEveryRecord(t *testing.T) {
	set := policy.NewSet([]*policy.Assignment{
		user("ana@x", "E", policytest.Grant(policy.Read, "[A] = 1", time.Time{})),
		policytest.Assignment(policy.Group, "red", "D", "*", policy.Read, ""),
	})
	if reason := checkAsAna(set, "E").Reason; !strings.Contains(reason,
		"the assignment for group red on D gives read") {
		t.Error(reason)
	}
}
