package policy

import (
	"strconv"
	"time"
)

// sentence is a reason being written. Every check writes one, so it is built in one buffer.
type sentence []byte

func (s sentence) add(words ...string) sentence {
	for _, word := range words {
		s = append(s, word...)
	}
	return s
}

func (s sentence) scope(scope Scope) sentence {
	if scope.IsDomain() {
		return s.add(scope.Domain.String())
	}
	return s.add(scope.Domain.String(), "/", scope.Entity.String())
}

func (s sentence) action(action Actions, scope Scope) sentence {
	switch action {
	case Admin:
		return s.add("administer ").scope(scope)
	case ViewRestricted:
		return s.add("view the restricted columns of ").scope(scope)
	default:
		return s.add(action.String(), " ").scope(scope)
	}
}

func (s sentence) assignment(assignment *Assignment) sentence {
	return s.add("the assignment for ", assignment.Principal.Type.Noun(), " ", assignment.Principal.Name.String(),
		" on ").scope(assignment.Scope)
}

// explain puts a verdict into one sentence. It names only assignments of the subject's own principals.
func (m *SetAt) explain(subject *Subject, scope Scope, action Actions, verdict Verdict) string {
	may := " may not "
	if verdict.Allowed {
		may = " may "
	}
	s := make(sentence, 0, 320).add(subject.label, may).action(action, scope)
	switch {
	case subject.globalAdmin:
		s = s.add(" as a global administrator")
	case subject.deniedBecause != "":
		s = s.add(": ", subject.deniedBecause)
	case verdict.Filtered:
		s = m.describe(s.add(", only where the row filter holds: "), verdict)
	case len(verdict.Assignments) > 0:
		s = m.describe(s.add(": "), verdict)
	default:
		s = m.describeDenial(s.add(": "), subject, scope, action)
	}
	return string(s.add("."))
}

func (m *SetAt) describeDenial(s sentence, subject *Subject, scope Scope, action Actions) sentence {
	switch expired := m.expired(subject, scope, action); {
	case expired != nil:
		return s.assignment(expired).add(" has expired")
	case len(subject.own) == 0 && len(subject.groups) == 0:
		return s.add("a user is found by an object id in id, or by a name with @ in it; an API key is given as apiKey")
	case scope.IsDomain():
		return s.add("no assignment for the whole domain applies to this subject")
	}
	return s.add("no assignment for the entity or its domain applies to this subject")
}

// decisive returns the assignment to name in a reason. Where all records are allowed, it is one that allows them all.
func (m *SetAt) decisive(verdict Verdict) *Assignment {
	if verdict.Allowed && !verdict.Filtered && len(verdict.Assignments) > 1 {
		for _, assignment := range verdict.Assignments {
			if alone := [...]*Assignment{assignment}; !m.evaluate(alone[:], verdict.action).Filtered {
				return assignment
			}
		}
	}
	return verdict.Assignments[0]
}

func (m *SetAt) describe(s sentence, verdict Verdict) sentence {
	decisive := m.decisive(verdict)
	s = s.assignment(decisive).add(" gives ")
	for i, grant := range decisive.Grants() {
		if i > 0 {
			s = s.add(" and ")
		}
		switch {
		case grant.ExpiresAt.IsZero():
			s = s.add(grant.Actions.String())
		case grant.LiveAt(m.Now):
			s = s.add(grant.Actions.String(), " until ", grant.ExpiresAt.Format(time.RFC3339))
		default:
			s = s.add("no longer ", grant.Actions.String(), ", which expired at ", grant.ExpiresAt.Format(time.RFC3339))
		}
	}
	if m.OverridesDomain(decisive) {
		s = s.add(", in place of its assignment for the domain")
	}
	if len(verdict.Assignments) > 1 {
		s = s.add(" (one of ", strconv.Itoa(len(verdict.Assignments)), " assignments that decided)")
	}
	return s
}

// expired returns an assignment of the subject's that would allow the action if it had not expired, or nil.
func (m *SetAt) expired(subject *Subject, scope Scope, action Actions) *Assignment {
	if m.expiring == 0 {
		return nil
	}
	if verdict := m.At(time.Time{}).Decide(subject, scope, action, nil); verdict.Allowed {
		return verdict.Assignments[0]
	}
	return nil
}
