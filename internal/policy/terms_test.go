package policy_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
)

func TestWhichGrantsGoTogether(t *testing.T) {
	const own, read, write = "[Owner] = @user.name", policy.Read, policy.Write
	var never time.Time
	grant, soon, later := policytest.Grant, policytest.Now, policytest.Now.Add(time.Hour)
	for _, c := range []struct {
		a, b policy.Grant
		want string
	}{
		{grant(read, "", never), grant(write, own, never), "2 grants"},
		{grant(read, "", never), grant(write, "", soon), "2 grants"},
		{grant(read, own, later), grant(write, "", soon), "2 grants"},
		{grant(0, "", never), grant(write, "", soon), "2 grants"},
		{grant(read, own, soon), grant(write, "[Owner]=@user.name", soon), "1 grants"},
		{grant(read, "", never), grant(read|write, own, never), "two grants give read"},
		{grant(read, "", soon), grant(read, "", later), "two grants give read"},
		{grant(0, "", soon), grant(0, "", later), "two grants give no actions"},
		{grant(read, own, never), grant(write, "", never), "would limit nothing"},
		{grant(read, own, soon), grant(write, own, later), "would limit nothing"},
		{grant(policy.Approve, "", soon), grant(policy.Admin, "", never), "would limit nothing"},
		{grant(0, "", soon), grant(read, "", never), "would limit nothing"},
	} {
		for _, pair := range [][2]policy.Grant{{c.a, c.b}, {c.b, c.a}} {
			terms, err := policy.NewTerms("", pair[0]).With(pair[1])
			if got := fmt.Sprint(len(terms.Grants()), " grants"); err == nil && got != c.want ||
				err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%v: got %s, %v; want %s", pair, got, err, c.want)
			}
		}
	}
}

func TestEndDates(t *testing.T) {
	for text, want := range map[string]string{
		"2031-05-06": "2031-05-06T00:00:00Z", " 2031-05-06T12:00:00.5+02:00 ": "2031-05-06T10:00:00.5Z",
		"2031-05-06 12:00:00Z": "2031-05-06T12:00:00Z",
		"9999-12-31":           "9999-12-31T00:00:00Z",
		// The zero time would mean never, and a time with no zone is any of 24.
		"0001-01-01T00:00:00Z": "", "2031-05-06T12:00:00": "", "06.05.2031": "", "": "", "2031-02-30": "",
		"9999-12-31T23:00:00-05:00": "",
	} {
		if got, err := policy.ParseExpiry(text); (err != nil) != (want == "") ||
			err == nil && got.Format(time.RFC3339Nano) != want {
			t.Errorf("%q: got %v, %v; want %q", text, got, err, want)
		}
	}
}

func TestADenialSaysWhatHasExpired(t *testing.T) {
	assignment := policytest.Assignment(policy.Group, "temps", "D", "E", 0, "")
	assignment.Terms = policy.NewTerms("", policytest.Grant(policy.Write, "", policytest.Now))
	check := policy.Check{Subject: policy.UserSubject(policy.Person{Groups: []string{"temps"}}),
		Scope: assignment.Scope, Action: "write"}
	set := policy.NewSet([]*policy.Assignment{assignment})
	if decision := set.At(policytest.Now.Add(-time.Nanosecond)).Check(check); !decision.Allowed ||
		!strings.Contains(decision.Reason, "write until 2031") {
		t.Errorf("just before its end: %s", decision.Reason)
	}
	if decision := set.At(policytest.Now).Check(check); decision.Allowed ||
		!strings.Contains(decision.Reason, "has expired") {
		t.Errorf("at its end: %s", decision.Reason)
	}
}
