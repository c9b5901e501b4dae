package policy

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// MaxDescriptionLength is the most characters that a description may have.
const MaxDescriptionLength = 256

// Grant gives actions, perhaps on some records only, and perhaps for a time.
type Grant struct {
	Actions Actions
	// Filter is nil for all records, and always on a domain.
	Filter *Filter
	// ExpiresAt is the first moment at which the grant no longer applies, or zero for never.
	ExpiresAt time.Time
}

// LiveAt reports whether the grant applies at a time.
func (g Grant) LiveAt(now time.Time) bool { return g.ExpiresAt.IsZero() || now.Before(g.ExpiresAt) }

func (g Grant) String() string {
	text := g.Actions.String()
	if g.Filter != nil {
		text += " with a filter"
	}
	if !g.ExpiresAt.IsZero() {
		text += " until " + g.ExpiresAt.Format(time.RFC3339)
	}
	return text
}

// covers reports whether g applies to at least the records of other, and for at least as long.
func (g Grant) covers(other Grant) bool {
	lasts := g.ExpiresAt.IsZero() || !other.ExpiresAt.IsZero() && !g.ExpiresAt.Before(other.ExpiresAt)
	return lasts && (g.Filter == nil || g.Filter.Same(other.Filter))
}

// Terms are what an assignment gives: one or more grants that share no action, and a description. The zero value is
// one grant of no actions. Terms never change, so any number of assignments can share what they point at.
type Terms struct {
	// Actions are those of all the grants. Set them only through NewTerms.
	Actions Actions
	// details is nil for one grant with no filter, no end and no description, which decisions then never look at.
	details *termDetails
}

type termDetails struct {
	grants      []Grant
	description string
}

var plainGrants = func() (grants [AllActions + 1]Grant) {
	for actions := range grants {
		grants[actions].Actions = Actions(actions)
	}
	return grants
}()

// NewTerms rebuilds terms from at least one grant. It checks nothing: what people write goes through Terms.With.
func NewTerms(description string, grants ...Grant) Terms {
	var terms Terms
	for _, grant := range grants {
		terms.Actions |= grant.Actions
	}
	if description != "" || len(grants) > 1 || grants[0] != (Grant{Actions: terms.Actions}) {
		terms.details = &termDetails{grants: slices.Clone(grants), description: description}
		slices.SortFunc(terms.details.grants, func(a, b Grant) int { return cmp.Compare(a.Actions, b.Actions) })
	}
	return terms
}

// Grants returns the grants, in the order of their actions. The slice is shared, and must not be changed.
func (t Terms) Grants() []Grant {
	if t.details == nil {
		return plainGrants[t.Actions&AllActions:][:1:1]
	}
	return t.details.grants
}

// Description says why the assignment exists. It decides nothing.
func (t Terms) Description() string {
	if t.details == nil {
		return ""
	}
	return t.details.description
}

// Described returns the terms with another description.
func (t Terms) Described(description string) Terms { return NewTerms(description, t.Grants()...) }

// LiveAt reports whether any grant applies at a time.
func (t Terms) LiveAt(now time.Time) bool {
	return t.details == nil || slices.ContainsFunc(t.details.grants, func(g Grant) bool { return g.LiveAt(now) })
}

// FilterText joins the filters of all the grants, for searching and sorting.
func (t Terms) FilterText() string {
	var text string
	for _, grant := range t.Grants() {
		text += grant.Filter.String()
	}
	return text
}

// HasFilter reports whether a grant has this filter, in whatever layout.
func (t Terms) HasFilter(f *Filter) bool {
	return slices.ContainsFunc(t.Grants(), func(g Grant) bool { return g.Filter.Same(f) })
}

// SameAs reports whether two terms are written alike.
func (t Terms) SameAs(other Terms) bool {
	return t == other || t.Description() == other.Description() &&
		slices.EqualFunc(t.Grants(), other.Grants(), func(a, b Grant) bool {
			return a.Actions == b.Actions && a.Filter.String() == b.Filter.String() && a.ExpiresAt.Equal(b.ExpiresAt)
		})
}

// With adds grants. A grant with the same filter and end as an existing one is merged into it. It refuses a grant that
// another makes pointless, such as a filtered read beside an unfiltered write, which already reads every record.
func (t Terms) With(more ...Grant) (Terms, error) {
	grants := slices.Clone(t.Grants())
	for _, grant := range more {
		if at := slices.IndexFunc(grants, func(g Grant) bool { return g.covers(grant) && grant.covers(g) }); at >= 0 {
			grants[at].Actions |= grant.Actions
		} else {
			grants = append(grants, grant)
		}
		if err := checkGrants(grants); err != nil {
			return t, err
		}
	}
	return NewTerms(t.Description(), grants...), nil
}

func checkGrants(grants []Grant) error {
	for i, grant := range grants {
		for j, other := range grants {
			switch shared := grant.Actions & other.Actions; {
			case i == j:
			case shared != 0:
				return fmt.Errorf("two grants give %s with different filters or end dates: keep the one that is meant",
					shared)
			case grant.Actions|other.Actions == 0:
				return errors.New("two grants give no actions, with different filters or end dates: keep the " +
					"one that is meant")
			case other.covers(grant) && other.Actions.WithImplied()&grant.Actions == grant.Actions:
				return fmt.Errorf("the grant of %q would limit nothing, because %q allows more: give that one the "+
					"same limits, or remove it", grant, other)
			}
		}
	}
	return nil
}

// ParseExpiry reads an instant. A date is its first moment in UTC.
func ParseExpiry(text string) (time.Time, error) {
	layouts := []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", "2006-01-02T15:04Z07:00", time.DateOnly}
	for _, layout := range layouts {
		// The earliest year is far from the zero time, which would mean never.
		if at, err := time.Parse(layout, Trim(text)); err == nil && at.Year() >= 1970 && at.UTC().Year() <= 9999 {
			return at.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%s is not an end date: write a date such as 2030-01-31, or a time with its zone "+
		"such as 2030-01-31T17:00:00Z", excerpt(text))
}

// ParseDescription reads a description, and puts it on one line.
func ParseDescription(text string) (string, error) {
	text = strings.Join(strings.Fields(text), " ")
	switch {
	case utf8.RuneCountInString(text) > MaxDescriptionLength:
		return "", fmt.Errorf("the description is longer than the limit of %d characters", MaxDescriptionLength)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, IsHidden):
		return "", fmt.Errorf("the description %s contains an invisible character: remove it", excerpt(text))
	}
	return text, nil
}
