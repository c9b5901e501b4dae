package api

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/admin"
	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/directory"
	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

const peopleNote = "People are as the directory had them at most five minutes ago. " +
	"Somebody who is excluded only for having no role still gets in through a data service that passes on their token."

func describePeople(review directory.Review, access *wire.ScopeAccess) {
	n := names{accounts: review.Accounts}
	access.Note = peopleNote
	access.People = convert(review.People, func(p directory.Person) wire.Person {
		return wire.Person{
			ID: p.ID, Name: p.Name, DisplayName: p.DisplayName, GlobalAdmin: p.Subject.IsGlobalAdmin(), Right: describeRight(p.Right),
			Through: convert(p.Assignments, func(assignment *policy.Assignment) wire.NamedPrincipal {
				if assignment.Principal.Type == policy.Group {
					return namedPrincipal(assignment.Principal, n.of(assignment.Principal))
				}
				return namedPrincipal(assignment.Principal, p.DisplayName)
			}),
		}
	})
	for _, e := range review.Excluded {
		access.Excluded = append(access.Excluded, wire.Exclusion{NamedPrincipal: namedPrincipal(e.Principal, cmp.Or(e.DisplayName, n.of(e.Principal))), Reason: e.Reason})
	}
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
	if err := a.requireReview(check.Scope); err != nil {
		return result, err
	}
	offer := func(found authzen.Subject, subject *policy.Subject) {
		if check.Subject = subject; authzen.Answer(check, a.set.Check(check)).Decision {
			result.Results = append(result.Results, found)
		}
	}
	holders := a.set.RightsByPrincipal(check.Scope)
	if translated.Subject.APIKey != "" {
		for _, holder := range holders {
			if p := holder.Assignments[0].Principal; p.Type == policy.APIKey {
				offer(authzen.Subject{Type: p.Type.String(), ID: p.Name.String()}, policy.KeySubject(p.Name, a.snapshot.Keys.HasLive(p.Name, a.set.Now)))
			}
		}
		return result, nil
	}
	review, err := s.Directory.Review(c.ctx, a.set, check.Scope, holders)
	for _, person := range review.People {
		// A filter may ask for groups that have no assignment here.
		if check.Record != nil && slices.ContainsFunc(slices.Collect(maps.Values(person.Filters)), (*filter.Expr).UsesGroups) {
			if person.Subject, err = s.Directory.WithAllGroups(c.ctx, person); err != nil {
				return result, err
			}
		}
		found := authzen.Subject{Type: policy.User.String(), ID: person.ID}
		found.Properties.Name = person.Name
		offer(found, person.Subject)
	}
	return result, err
}
