package api

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/decision"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

const peopleNote = "People are as the directory had them at most five minutes ago. " +
	"Somebody who is excluded only for having no role still gets in through a data service that passes on their token."

func (n names) person(p directory.Person) wire.Person {
	return wire.Person{
		ID: p.ID, Name: p.Name, DisplayName: p.DisplayName, GlobalAdmin: p.Subject.IsGlobalAdmin(),
		Right: describeRight(p.Right),
		Through: convert(p.Assignments, func(assignment *policy.Assignment) wire.NamedPrincipal {
			if assignment.Principal.Type == policy.Group {
				return namedPrincipal(assignment.Principal, n.of(assignment.Principal))
			}
			return namedPrincipal(assignment.Principal, p.DisplayName)
		}),
	}
}

func (n names) exclusion(e directory.Exclusion) wire.Exclusion {
	displayName := cmp.Or(e.DisplayName, n.of(e.Principal))
	return wire.Exclusion{NamedPrincipal: namedPrincipal(e.Principal, displayName), Reason: e.Reason}
}

// searchSubject puts AuthZEN's question to each subject of the scope's review.
func (s *server) searchSubject(c *call, _ authZenParams, search *authzen.SubjectSearch) (authzen.Subjects, error) {
	result := authzen.Subjects{Results: []authzen.Subject{}}
	a, err := s.asker(c)
	if err != nil {
		return result, err
	}
	translated, err := search.Request().Translate()
	if as[*authzen.UnknownError](err) {
		return result, nil
	} else if err != nil {
		return result, fmt.Errorf("%w: %w", admin.ErrInvalid, err)
	}
	check := translated.Check
	if err := a.RequireReview(check.Scope); err != nil {
		return result, err
	}
	if err := a.ChargeReview(check.Scope, false); err != nil {
		return result, err
	}
	offer := func(found authzen.Subject, who decision.Subject) error {
		decided, err := a.Check(who, &check)
		if err == nil && authzen.Answer(check, decided.Decision).Decision {
			result.Results = append(result.Results, found)
		}
		return err
	}
	rights := a.Set.RightsByPrincipal(check.Scope)
	if translated.Subject.APIKey != "" {
		err = offerKeys(a, rights, offer)
	} else {
		err = s.offerPeople(c, a, &check, rights, offer)
	}
	return result, err
}

type offerFunc func(authzen.Subject, decision.Subject) error

func offerKeys(a *decision.Asker, rights []policy.Right, offer offerFunc) error {
	for _, right := range rights {
		if p := right.Assignments[0].Principal; p.Type == policy.APIKey {
			if err := offer(authzen.Subject{Type: p.Type.String(), ID: p.Name.String()}, a.Key(p.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *server) offerPeople(
	c *call, a *decision.Asker, check *policy.Check, rights []policy.Right, offer offerFunc,
) error {
	review, err := s.Directory.Review(c.ctx, a.Set, check.Scope, rights)
	if err != nil {
		return err
	}
	for _, person := range review.People {
		// A filter may ask for groups that have no assignment here.
		filters := slices.Collect(maps.Values(person.Filters))
		if check.Record != nil && slices.ContainsFunc(filters, (*filter.Expr).UsesGroups) {
			if person.Subject, err = s.Directory.WithAllGroups(c.ctx, person); err != nil {
				return err
			}
		}
		found := authzen.Subject{Type: policy.User.String(), ID: person.ID}
		found.Properties.Name = person.Name
		if err := offer(found, decision.Known{Subject: person.Subject}); err != nil {
			return err
		}
	}
	return nil
}
