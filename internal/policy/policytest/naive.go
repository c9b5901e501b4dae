package policytest

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

// World is the stored state, as plain lists.
type World struct {
	Assignments []*policy.Assignment
	Definitions []*policy.Definition
}

// WorldOf lists what a set contains.
func WorldOf(set *policy.Set) World {
	return World{slices.Collect(set.Assignments(policy.Name{})), set.Definitions.In(policy.Scope{})}
}

// Set indexes the world for the production code.
func (w World) Set() *policy.Set {
	return policy.NewSet(w.Assignments).Redefine(policy.DiffDefinitions(nil, w.Definitions))
}

// Naive is a second implementation of the model that shares no logic with package policy: it scans lists, compares
// text, and decides record by record. It answers for one person or API key at one time.
type Naive struct {
	World
	Person policy.Person
	Key    string
	Now    time.Time
}

// In returns the same subject in another world or at another time.
func (n Naive) In(world World, now time.Time) Naive {
	n.World, n.Now = world, now
	return n
}

// Subject returns the subject for the production code.
func (n Naive) Subject() *policy.Subject {
	if n.Key != "" {
		return policy.KeySubject(must(policy.ParseName(n.Key)), true)
	}
	return policy.UserSubject(n.Person)
}

func (n Naive) String() string { return fmt.Sprint(n.Person.Name, n.Person.Groups, n.Key) }

func isOn(scope policy.Scope, domain, entity string) bool {
	return strings.EqualFold(scope.Domain.String(), domain) && strings.EqualFold(scope.Entity.String(), entity)
}

func (n Naive) assignmentsOf(
	t policy.PrincipalType, names []string, domain, entity string,
) (found []*policy.Assignment) {
	for _, a := range n.Assignments {
		isNamed := func(name string) bool { return strings.EqualFold(name, a.Principal.Name.String()) }
		if a.Principal.Type == t && isOn(a.Scope, domain, entity) && slices.ContainsFunc(names, isNamed) &&
			len(n.live(a)) > 0 {
			found = append(found, a)
		}
	}
	return found
}

func (n Naive) live(a *policy.Assignment) []policy.Grant {
	return slices.DeleteFunc(slices.Clone(a.Grants()), func(g policy.Grant) bool {
		return !g.ExpiresAt.IsZero() && g.ExpiresAt.Unix() <= n.Now.Unix()
	})
}

// filtersOf returns the filter, or "", of each live grant of some assignments that gives an action.
func (n Naive) filtersOf(action string, assignments ...*policy.Assignment) (filters []string) {
	for _, a := range assignments {
		for _, grant := range n.live(a) {
			held := grant.Actions.Names()
			if slices.Contains(held, action) || slices.Contains(held, "admin") ||
				action == "read" && slices.Contains(held, "write") {
				filters = append(filters, grant.Filter.String())
			}
		}
	}
	return filters
}

func (n Naive) applicable(scope policy.Scope) (applicable []*policy.Assignment) {
	add := func(t policy.PrincipalType, names ...string) {
		found := n.assignmentsOf(t, names, scope.Domain.String(), scope.Entity.String())
		if len(found) == 0 {
			found = n.assignmentsOf(t, names, scope.Domain.String(), "")
		}
		for _, a := range found {
			if !slices.Contains(applicable, a) {
				applicable = append(applicable, a)
			}
		}
	}
	add(policy.User, n.Person.ID, n.Person.Name, n.Person.Alias)
	add(policy.APIKey, n.Key)
	for _, group := range n.Person.Groups {
		add(policy.Group, group)
	}
	return applicable
}

// Allowing returns the assignments that allow an action.
func (n Naive) Allowing(scope policy.Scope, action string) []*policy.Assignment {
	return slices.DeleteFunc(n.applicable(scope), func(a *policy.Assignment) bool {
		return n.filtersOf(action, a) == nil
	})
}

// Filters returns the filter, or "", of each grant that allows an action.
func (n Naive) Filters(scope policy.Scope, action string) []string {
	return n.filtersOf(action, n.applicable(scope)...)
}

// Administers reports whether the subject has admin with no filter on a scope itself.
func (n Naive) Administers(scope policy.Scope) bool {
	return slices.Contains(n.Filters(scope, "admin"), "")
}

// AllowsRecord reports whether an action is allowed on one of Records.
func (n Naive) AllowsRecord(scope policy.Scope, action, record string) bool {
	return n.passesAny(n.Filters(scope, action), n.columns(scope), record)
}

func (n Naive) columns(scope policy.Scope) []filter.Column {
	for _, d := range n.Definitions {
		if isOn(d.Scope, scope.Domain.String(), scope.Entity.String()) {
			return d.Columns
		}
	}
	return nil
}

// verdicts caches passesAny's answer for one filter, since the properties ask the same thing many times.
var verdicts sync.Map

func (n Naive) passesAny(filters []string, columns []filter.Column, record string) bool {
	return slices.ContainsFunc(filters, func(text string) bool {
		if text == "" {
			return true
		}
		values := filter.Subject{ID: n.Person.ID, Name: n.Person.Name + n.Key, Groups: n.Person.Groups}
		key := fmt.Sprint(text, values, columns, record)
		if passes, known := verdicts.Load(key); known {
			return passes == true
		}
		expr := must(filter.Parse(text)).Bind(values)
		if columns != nil {
			expr = expr.Typed(filter.DefineColumns(columns), nil)
		}
		passes := expr.Passes(must(filter.ParseRecord([]byte(record))))
		verdicts.Store(key, passes)
		return passes
	})
}

// Yes is one thing that a subject may do: an action on one of Records, or also seeing one of its columns while at it.
type Yes struct {
	Action, Record, Column string
}

// Answers returns everything that the subject may do in a scope.
func (n Naive) Answers(scope policy.Scope) (answers []Yes) {
	applicable, columns := n.applicable(scope), n.columns(scope)
	if applicable == nil {
		return nil
	}
	for _, record := range Records {
		seesAll := n.passesAny(n.filtersOf("viewrestricted", applicable...), columns, record)
		for _, action := range policy.AllActions.Names() {
			if !n.passesAny(n.filtersOf(action, applicable...), columns, record) {
				continue
			}
			answers = append(answers, Yes{action, record, ""})
			for _, name := range secretColumns {
				if seesAll || !slices.ContainsFunc(columns,
					func(c filter.Column) bool { return c.Name == name && c.Restricted }) {
					answers = append(answers, Yes{action, record, name})
				}
			}
		}
	}
	return answers
}

// Gained returns what a subject may do in a scope of one world and not of another.
func (n Naive) Gained(scope policy.Scope, before, after World, at time.Time) []Yes {
	had := n.In(before, at).Answers(scope)
	return slices.DeleteFunc(n.In(after, at).Answers(scope), func(yes Yes) bool { return slices.Contains(had, yes) })
}

// Everybody returns each person under all their identifiers, a member of each group, and each API key.
func Everybody() (all []Naive) {
	for _, key := range Keys {
		all = append(all, Naive{Key: key})
	}
	for i, identity := range Identities() {
		all = append(all,
			Naive{Person: policy.Person{ID: identity.ID, Name: identity.Name, Alias: identity.Alias}},
			Naive{Person: policy.Person{Groups: Groups[i : i+1]}})
	}
	return all
}

// FromNowOn returns one time for each period in which no grant ends.
func FromNowOn() []time.Time { return append([]time.Time{Now}, Times[1:]...) }

// FindGain describes something that somebody may do in one world and not in another, now or later, or returns "".
func FindGain(before, after World) string {
	for _, scope := range Scopes() {
		for _, at := range FromNowOn() {
			for _, subject := range Everybody() {
				if gained := subject.Gained(scope, before, after, at); len(gained) > 0 {
					return fmt.Sprintf("%v on %s in %d: %v", subject, scope, at.Year(), gained[0])
				}
			}
		}
	}
	return ""
}
