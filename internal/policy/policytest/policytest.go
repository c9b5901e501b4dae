// Package policytest generates permission sets and subjects from a world small enough that they often meet. It also has
// the naive model that the production code is compared with.
package policytest

import (
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/entihub/entihub/internal/filter"
	"github.com/entihub/entihub/internal/policy"
)

// The world's names. The people go with the ids by position.
var (
	Names = []string{"ann@example.com", "boš@example.com", "cy@example.com"}
	IDs   = []string{"00000000-0000-4000-8000-00000000000a", "00000000-0000-4000-8000-00000000000b",
		"00000000-0000-4000-8000-00000000000c"}
	Groups   = []string{"red", "green", "00000000-0000-4000-8000-00000000000a"}
	Keys     = []string{"etl", "red"}
	Domains  = []string{"Finance", "Žilina"}
	Entities = []string{"Customer", "Vendor", "Finance"}
	Filters  = []string{"[Country] = 'SK'", "[Size] > 1", "[Owner] = @user.name",
		"[Team] IN @user.groups OR [Size] = 0"}
	Records = []string{
		`{"Country":"SK","Size":0,"Owner":"ann@example.com","Team":"blue","Iban":"A"}`,
		`{"Country":"sk","Size":2,"Owner":"etl","Team":"red","Iban":"B"}`,
		`{"Country":null,"Size":1,"Owner":"cy@example.com","Team":"green","Iban":"A"}`,
		`{"Iban":"B"}`,
	}
)

// GuestName is the third identifier of the last person.
const GuestName = "cy_example.com#EXT#@tenant.example"

// secretColumns are those that a definition may restrict.
var secretColumns = []string{"Iban", "Size"}

// Identities returns the world's people.
func Identities() (identities []policy.Identity) {
	for i, name := range Names {
		identities = append(identities, policy.Identity{ID: IDs[i], Name: name})
	}
	identities[len(Names)-1].Alias = GuestName
	return identities
}

// Now is the time in that world, and Times are those at which its grants end. One is past by any clock, and two are
// not.
var (
	Now   = time.Date(2031, 5, 6, 12, 0, 0, 0, time.UTC)
	Times = []time.Time{Now.AddDate(-20, 0, 0), Now.AddDate(100, 0, 0), Now.AddDate(200, 0, 0)}
)

// Assignment builds one, and panics on one that is not valid. An entity of "*" is the domain, a filter of "" none.
func Assignment(
	t policy.PrincipalType, principal, domain, entity string, actions policy.Actions, filter string,
) *policy.Assignment {
	terms := policy.NewTerms("", Grant(actions, filter, time.Time{}))
	return &policy.Assignment{Principal: must(policy.ParsePrincipal(t, principal)), Scope: Scope(domain, entity),
		Terms: terms}
}

// Grant builds a grant, and panics on a filter that is not valid.
func Grant(actions policy.Actions, filter string, expiresAt time.Time) policy.Grant {
	grant := policy.Grant{Actions: actions, ExpiresAt: expiresAt}
	if filter != "" {
		grant.Filter = must(policy.ParseFilter(filter))
	}
	return grant
}

// Scope builds a scope, and panics on one that is not valid.
func Scope(domain, entity string) policy.Scope {
	return policy.Scope{Domain: must(policy.ParseDomain(domain)), Entity: must(policy.ParseEntity(entity))}
}

// Scopes lists the world's scopes, with an entity and a domain that no assignment names.
func Scopes() []policy.Scope {
	scopes := []policy.Scope{Scope("Elsewhere", "Customer")}
	for _, domain := range Domains {
		for _, entity := range append([]string{policy.WholeDomain, "Unlisted"}, Entities...) {
			scopes = append(scopes, Scope(domain, entity))
		}
	}
	return scopes
}

// AnyAssignment generates an assignment.
var AnyAssignment = rapid.Custom(func(t *rapid.T) *policy.Assignment {
	kind := rapid.SampledFrom([]policy.PrincipalType{policy.User, policy.User, policy.Group, policy.APIKey}).Draw(t,
		"type")
	names := map[policy.PrincipalType][]string{policy.User: slices.Concat(Names, IDs, []string{GuestName}),
		policy.Group: Groups, policy.APIKey: Keys}[kind]
	entity, filters := policy.WholeDomain, []string{""}
	if rapid.Bool().Draw(t, "has entity") {
		entity, filters = spelled(t, Entities), append([]string{"", ""}, Filters...)
	}
	anyGrant := func(from policy.Actions) policy.Grant {
		actions := from & policy.Actions(rapid.IntRange(0, int(policy.AllActions)).Draw(t, "actions"))
		return Grant(actions, rapid.SampledFrom(filters).Draw(t, "filter"),
			rapid.SampledFrom(append([]time.Time{{}, {}, {}}, Times...)).Draw(t, "end"))
	}
	assignment := Assignment(kind, spelled(t, names), spelled(t, Domains), entity, 0, "")
	assignment.Terms = policy.NewTerms(rapid.SampledFrom([]string{"", "", "Ticket 7"}).Draw(t, "description"),
		anyGrant(policy.AllActions))
	if rapid.Bool().Draw(t, "has another grant") {
		// One that does not go with the first is left out.
		assignment.Terms, _ = assignment.With(anyGrant(^assignment.Actions))
	}
	return assignment
})

// AnyAssignments generates the assignments of a set.
var AnyAssignments = rapid.Custom(func(t *rapid.T) []*policy.Assignment {
	least := rapid.SampledFrom([]int{0, 15, 30}).Draw(t, "least")
	return rapid.SliceOfNDistinct(AnyAssignment, least, 45, (*policy.Assignment).Key).Draw(t, "rows")
})

// AnyPerson generates a person who is no global administrator, with an id, a name or both.
var AnyPerson = rapid.Custom(func(t *rapid.T) policy.Person {
	who := rapid.IntRange(0, len(Names)-1).Draw(t, "who")
	person := policy.Person{ID: IDs[who], Name: spelled(t, Names[who:who+1])}
	switch rapid.IntRange(0, 3).Draw(t, "known by") {
	case 2:
		person.ID = ""
	case 3:
		person.Name = ""
	}
	person.Groups = rapid.SliceOfN(rapid.SampledFrom(Groups), 0, 4).Draw(t, "groups")
	return person
})

// AnyPeople generates what the service knows about who is who: nothing, everything, or a part.
var AnyPeople = rapid.Custom(func(t *rapid.T) (people policy.People) {
	for _, identity := range Identities() {
		if rapid.Bool().Draw(t, "known") {
			people = people.With(identity)
		}
	}
	return people
})

// AnyDefinition generates a definition. It may lack a column that filters use.
var AnyDefinition = rapid.Custom(func(t *rapid.T) *policy.Definition {
	columns := []filter.Column{
		{Name: "Iban", Type: filter.Text, Restricted: rapid.Bool().Draw(t, "Iban is restricted")},
		{Name: "Size", Type: filter.Number, Restricted: rapid.Bool().Draw(t, "Size is restricted")},
		{Name: "Country", Type: rapid.SampledFrom([]filter.Type{filter.Text, filter.Text, filter.Caseless}).Draw(t,
			"type")},
		{Name: "Team", Type: filter.Text},
		{Name: "Owner", Type: filter.Text},
	}
	count := rapid.SampledFrom([]int{5, 5, 4}).Draw(t, "columns")
	return &policy.Definition{Scope: Scope(spelled(t, Domains), spelled(t, Entities)), Columns: columns[:count]}
})

// AnyWorld generates assignments and definitions.
var AnyWorld = rapid.Custom(func(t *rapid.T) World {
	byScope := func(d *policy.Definition) policy.ScopeKey { return d.Scope.Key() }
	return World{AnyAssignments.Draw(t, "assignments"),
		rapid.SliceOfNDistinct(AnyDefinition, 0, 5, byScope).Draw(t, "definitions")}
})

// DrawChanges generates one revision for a set: one or two additions, edits or removals of assignments or definitions.
func DrawChanges(t *rapid.T, set *policy.Set) policy.Changes {
	draft := set.Draft()
	for range rapid.SampledFrom([]int{1, 1, 2}).Draw(t, "changes") {
		stored := slices.Collect(set.InOrder())
		switch kind := rapid.SampledFrom([]string{"add", "edit", "remove", "define", "undefine"}).Draw(t, "kind"); {
		case kind == "define":
			definition := AnyDefinition.Draw(t, "definition")
			draft.Define(definition.Scope, definition)
		case kind == "undefine":
			draft.Define(AnyDefinition.Draw(t, "definition").Scope, nil)
		case kind == "add" || stored == nil:
			draft.Put(AnyAssignment.Draw(t, "assignment"))
		case kind == "remove":
			draft.Remove(rapid.SampledFrom(stored).Draw(t, "removed"))
		default:
			edited := *rapid.SampledFrom(stored).Draw(t, "edited")
			if other := AnyAssignment.Draw(t, "terms"); !edited.Scope.IsDomain() || other.FilterText() == "" {
				edited.Terms = other.Terms
			}
			draft.Put(&edited)
		}
	}
	changes, _, _ := draft.Changes(t.Context())
	return changes
}

func spelled(t *rapid.T, names []string) string {
	name := rapid.SampledFrom(names).Draw(t, "name")
	if rapid.Bool().Draw(t, "upper case") {
		return strings.ToUpper(name)
	}
	return name
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
