package policy_test

import (
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestWhichNamesAreTheSame(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{" Finance\u00a0", "fINANCE", true},
		{"\u200bFinance\ufeff", "finance", true},
		{"Žilina", "z\u030cILINA", true},
		{"ΟΔΟΣ", "οδος", true},
		{"Žilina", "Zilina", false},
		{"straße", "strasse", false},
		{"admın", "admin", false},
		{"admİn", "admin", false},
		{"ａdmin", "admin", false},
	} {
		if got := must(policy.ParseName(c.a)).Key() == must(policy.ParseName(c.b)).Key(); got != c.same {
			t.Errorf("%q and %q: same is %v", c.a, c.b, got)
		}
	}
}

func TestNamesThatAreRefused(t *testing.T) {
	for name, want := range map[string]string{
		" ": "empty", "a\nb": "U+000A", "a\u200bb": "U+200B", "a\u202eb": "U+202E", "a\xffb": "UTF-8", "*": "* or /",
		"a/b":                    "* or /",
		strings.Repeat("ž", 257): "256 characters",
	} {
		if _, err := policy.ParseDomain(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", name, err, want)
		}
	}
	if _, err := policy.ParseDomain(strings.Repeat("ž", 256)); err != nil {
		t.Error(err)
	}
}

func TestActionSpellings(t *testing.T) {
	for text, want := range map[string]policy.Actions{
		"READ": policy.Read, "Read restricted": policy.ViewRestricted, "read-restricted": policy.ViewRestricted,
		"view_restricted": policy.ViewRestricted, "ViewRestricted": policy.ViewRestricted,
	} {
		if got, err := policy.ParseAction(text); got != want {
			t.Errorf("%q: %s, %v", text, got, err)
		}
	}
	for text, want := range map[string]policy.Actions{
		"manage": policy.Admin, "deploy": policy.Admin, "redeploy": policy.Admin,
		"create": policy.Write, "update": policy.Write, "Delete": policy.Write, "reject": policy.Approve,
	} {
		if got, err := policy.ParseCheckAction(text); got != want {
			t.Errorf("checking %q: %s, %v", text, got, err)
		}
		if _, err := policy.ParseAction(text); err == nil || !strings.Contains(err.Error(), want.String()) {
			t.Errorf("granting %q: %v", text, err)
		}
	}
}

func TestNobodyGetsTheAssignmentsOfAnotherKindOfName(t *testing.T) {
	id := policytest.IDs[0]
	set := policy.NewSet([]*policy.Assignment{
		policytest.Assignment(policy.User, "etl", "D", "*", policy.Read, ""),
		policytest.Assignment(policy.User, id, "D", "*", policy.Read, ""),
	})
	etl := must(policy.ParseName("ETL"))
	for name, c := range map[string]struct {
		subject *policy.Subject
		action  string
		want    bool
	}{
		"the key":    {policy.KeySubject(etl, true), "read", true},
		"the object": {policy.UserSubject(policy.Person{ID: id}), "read", true},
		"a dead key": {policy.KeySubject(etl, false), "read", false},
		"a user named as the key": {policy.UserSubject(policy.Person{ID: "etl", Name: "etl",
			Groups: []string{"etl"}}), "read", false},
		"a user named as the object": {policy.UserSubject(policy.Person{Name: id, Groups: []string{id}}), "read",
			false},
		"an admin, an unknown action":  {policy.UserSubject(policy.Person{GlobalAdmin: true}), "fly", false},
		"an admin, a check-only alias": {policy.UserSubject(policy.Person{GlobalAdmin: true}), "deploy", true},
	} {
		got := set.At(policytest.Now).Check(policy.Check{Subject: c.subject, Scope: policytest.Scope("d", "*"),
			Action: c.action})
		if got.Allowed != c.want || got.Reason == "" {
			t.Errorf("%s: %v, %q", name, got.Allowed, got.Reason)
		}
	}
}
