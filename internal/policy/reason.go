package policy

import (
	"strconv"
	"strings"
	"time"
)

// explain puts a verdict into one sentence. It names only assignments of the subject's own principals.
func (m Moment) explain(check Check, action Actions, verdict Verdict) string {
	subject, what := check.Subject, phrase(action, check.Scope)
	switch {
	case subject.globalAdmin:
		return subject.label + " may " + what + " as a global administrator."
	case subject.void != "":
		return subject.label + " may not " + what + ": " + subject.void + "."
	case verdict.Filtered:
		return subject.label + " may " + what + ", only where the row filter holds: " + m.describe(verdict.Rows) + "."
	case verdict.Allowed:
		return subject.label + " may " + what + ": " + m.describe(verdict.Rows) + "."
	case len(verdict.Rows) > 0:
		return subject.label + " may not " + what + ": " + m.describe(verdict.Rows) + "."
	}
	switch expired := m.expired(subject, check.Scope, action); {
	case expired != nil:
		return subject.label + " may not " + what + ": the assignment for " + expired.Principal.String() + " on " + expired.Scope.String() + " has expired."
	case len(subject.own) == 0 && len(subject.groups) == 0:
		return subject.label + " may not " + what + ": a user is found by an object id in id, or by a name with @ in it; an API key is given as apiKey."
	case check.Scope.IsDomain():
		return subject.label + " may not " + what + ": no assignment for the whole domain applies to this subject."
	}
	return subject.label + " may not " + what + ": no assignment for the entity or its domain applies to this subject."
}

func phrase(action Actions, scope Scope) string {
	switch action {
	case Admin:
		return "administer " + scope.String()
	case ViewRestricted:
		return "view the restricted columns of " + scope.String()
	default:
		return action.String() + " " + scope.String()
	}
}

func (m Moment) describe(rows []*Row) string {
	first := rows[0]
	text := "the assignment for " + first.Principal.String() + " on " + first.Scope.String() + " gives " + m.describeGrants(first)
	if m.OverridesDomain(first) {
		text += ", in place of its assignment for the domain"
	}
	if len(rows) > 1 {
		text += " (one of " + strconv.Itoa(len(rows)) + " assignments that decided)"
	}
	return text
}

func (m Moment) describeGrants(row *Row) string {
	if row.details == nil {
		return row.Actions.String()
	}
	var parts []string
	for _, grant := range row.Grants() {
		switch end := grant.ExpiresAt.Format; {
		case grant.ExpiresAt.IsZero():
			parts = append(parts, grant.Actions.String())
		case grant.LiveAt(m.Now):
			parts = append(parts, grant.Actions.String()+" until "+end(time.RFC3339))
		default:
			parts = append(parts, "no longer "+grant.Actions.String()+", which expired at "+end(time.RFC3339))
		}
	}
	return strings.Join(parts, " and ")
}

// expired returns an assignment of the subject's that would allow the action if it had not expired, or nil.
func (m Moment) expired(subject *Subject, scope Scope, action Actions) *Row {
	if m.expiring == 0 {
		return nil
	}
	if verdict := m.At(time.Time{}).Decide(subject, scope, action, nil); verdict.Allowed {
		return verdict.Rows[0]
	}
	return nil
}
