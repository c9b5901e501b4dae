// Package expect runs a team's tests against a permission set, with the code that decides in the service.
//
// In a test with no record, a filtered grant is "allowed", as it is in a check. So a deny fails, and an allow passes
// with a note.
package expect

import (
	"fmt"
	"slices"
	"time"

	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

// Result is the outcome of one test.
type Result struct {
	Name   string `json:"name"`
	Line   int    `json:"line"`
	Column int    `json:"column"`
	Passed bool   `json:"passed"`
	// Failures explain each action that got the wrong answer.
	Failures []string `json:"failures"`
	// Notes say where an answer that was expected proves less than it seems to.
	Notes []string `json:"notes"`
}

// Run runs the tests in order.
func Run(assignments []*policy.Assignment, definitions []*policy.Definition, tests []policyfile.Test) []Result {
	set := policy.NewSet(assignments).Redefine(policy.DiffDefinitions(nil, definitions))
	results := make([]Result, len(tests))
	for i, test := range tests {
		results[i] = runOne(set, test)
	}
	return results
}

func runOne(set *policy.Set, test policyfile.Test) Result {
	result := Result{Name: test.Name, Line: test.Line, Column: test.Column, Failures: []string{}, Notes: []string{}}
	for i, action := range slices.Concat(test.Allow, test.Deny) {
		check := policy.Check{Subject: test.Subject, Scope: test.Scope, Action: action, Record: test.Record}
		result.check(set, check, i < len(test.Allow))
	}
	if !hasAssignments(set, test.Scope.Domain) {
		result.note("no assignment is for the domain %q, so check its spelling", test.Scope.Domain)
	}
	if len(test.Allow) == 0 && !test.Subject.IsGlobalAdmin() && len(set.At(time.Now()).Rights(test.Subject)) == 0 {
		result.note("no assignment names the subject, so check its spelling")
	}
	result.Passed = len(result.Failures) == 0
	return result
}

func hasAssignments(set *policy.Set, domain policy.Name) bool {
	for range set.Assignments(domain) {
		return true
	}
	return false
}

func (r *Result) check(set *policy.Set, check policy.Check, wantAllowed bool) {
	decision := set.At(time.Now()).Check(check)
	for _, warning := range decision.Warnings() {
		r.note("%s", warning)
	}
	if decision.Allowed == wantAllowed {
		if decision.Filter != nil && check.Record == nil {
			r.note("%s is allowed only for records where %s: give the test a row to decide for one",
				check.Action, decision.Filter)
		}
		return
	}
	failure := fmt.Sprintf("expected %s to be %s, but it is %s. %s", check.Action,
		allowedOrDenied(wantAllowed), allowedOrDenied(decision.Allowed), decision.Reason)
	// A denial for one record does not carry the filter that the record failed.
	check.Record = nil
	if filter := set.At(time.Now()).Check(check).Filter; filter != nil {
		failure += fmt.Sprintf(" The filter is %s.", filter)
	}
	r.Failures = append(r.Failures, failure)
}

func (r *Result) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.Notes, note) {
		r.Notes = append(r.Notes, note)
	}
}

func allowedOrDenied(allowed bool) string {
	if allowed {
		return "allowed"
	}
	return "denied"
}
