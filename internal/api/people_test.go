package api_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/authzen"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func groupID(n int) string { return fmt.Sprintf("abcdef00-0000-4000-8000-%012d", n) }

// anyTenant fills the directory with nested groups, guests, apps and disabled accounts. It returns the accounts, and
// assignments under each of their identifiers.
func anyTenant(random *rand.Rand, issuer *devissuer.Server) (users []devissuer.User, yaml string) {
	const groups = 5
	someGroups := func() []string {
		return pick(random, nil, []string{groupID(random.IntN(groups))},
			[]string{groupID(random.IntN(2)), groupID(2 + random.IntN(groups-2))})
	}
	var principals []string
	for n := range groups {
		issuer.AddGroup(devissuer.Group{
			ID: groupID(n), DisplayName: fmt.Sprint("Group ", n), Groups: someGroups(), MailOnly: random.IntN(6) == 0,
			Roles: pick(random, nil, nil, nil, []string{"entihub.user"}, []string{"entihub.user"},
				[]string{"entihub.admin"}),
		})
		principals = append(principals, "groups: "+groupID(n), "groups: "+groupID(n))
	}
	for n := range 9 {
		user := devissuer.UserNamed(fmt.Sprintf("p%d@%s", n,
			pick(random, "contoso.com", "contoso.com", "partner.example")))
		user.Guest, user.App, user.Disabled = strings.HasSuffix(user.Name, ".example"), n == 0, random.IntN(8) == 0
		user.Groups, user.Roles = someGroups(), pick(random, nil, user.Roles, user.Roles, user.Roles)
		issuer.AddUser(user)
		users, principals = append(users, user), append(principals, "users: "+user.ObjectID, "users: "+user.Name)
		if user.Guest {
			principals = append(principals,
				"users: '"+strings.ReplaceAll(user.Name, "@", "_")+"#EXT#@contoso.onmicrosoft.com'")
		}
	}
	yaml = "permissions:\n"
	for _, principal := range slices.Compact(principals) {
		for _, entities := range []string{"[]", "Pay", "Leave"} {
			terms := pick(random, "actions: read", "actions: write", "actions: [approve]", "actions: admin",
				"actions: write, expiresAt: 2020-01-01")
			if entities != "[]" {
				terms = pick(random, terms, "actions: []", `actions: write, rowFilterDsl: "[Owner] = @user.name"`,
					`actions: read, rowFilterDsl: "[Team] IN @user.groups"`)
			}
			if random.IntN(3) == 0 {
				yaml += fmt.Sprintf("- {%s, domains: HR, entities: %s, %s}\n", principal, entities, terms)
			}
		}
	}
	return users, yaml
}

// asTheirTokenDecides gives the allowed actions, each with its filter.
func asTheirTokenDecides(service *servicetest.Service, user devissuer.User, check wire.Check) map[string]string {
	allowed := map[string]string{}
	token, err := service.Issuer.Token(user)
	if err != nil {
		return allowed
	}
	for _, action := range policy.AllActions.Names() {
		check.Action = action
		answer := service.Anonymous().With("Authorization", "Bearer "+token).Post(authorize, servicetest.JSON(check))
		if answer.Status == http.StatusForbidden {
			break
		}
		if decision := servicetest.Decode[wire.Decision](answer.Want(http.StatusOK)); decision.Allowed {
			allowed[action] = decision.RowFilterDsl
		}
	}
	return allowed
}

func entryOf(people []wire.Person, id, entity string) (found wire.Person) {
	for _, person := range people {
		if person.ID == id && (person.Entity == nil && found.ID == "" ||
			person.Entity != nil && *person.Entity == entity) {
			found = person
		}
	}
	return found
}

func requireRights(t *testing.T, about string, got wire.Person, want map[string]string) {
	for _, action := range policy.AllActions.Names() {
		filter, allowed := want[action]
		if allowed != slices.Contains(got.Actions, action) ||
			got.Filters[action] != filter && !strings.Contains(got.Filters[action], "@user.groups") {
			t.Fatalf("%s: the review has %+v", about, got)
		}
	}
}

func TestReviewsLookupsAndSearchesAgreeWithEachPersonsToken(t *testing.T) {
	var admitted, filtered int
	for seed := range uint64(12) {
		service := start(t)
		users, yaml := anyTenant(rand.New(rand.NewPCG(seed, 17)), service.Issuer)
		service.Import(yaml)
		var calls atomic.Int64
		service.Issuer.SetGraph(devissuer.GraphOptions{PageSize: 2, Throttles: func(*http.Request) bool {
			return calls.Add(1)%29 == 0
		}})
		checker := service.WithDirectory().As("checker")
		whole := servicetest.Decode[wire.ScopeAccess](checker.Get(access +
			"?domain=HR&people=true&entities=true").Want(http.StatusOK))
		for _, entity := range []string{"*", "Pay", "Leave", "Other"} {
			review := servicetest.Decode[wire.ScopeAccess](checker.Get(access + "?domain=HR&people=true&entity=" +
				entity).Want(http.StatusOK))
			record := fmt.Sprintf(`{"Owner":%q,"Team":%q}`, users[1].Name, groupID(1))
			readers := servicetest.Decode[authzen.Subjects](checker.Post("/access/v1/search/subject",
				`{"subject":{"type":"user"},"action":{"name":"read"},"resource":{"type":"HR/`+entity+`","id":"1",`+
					`"properties":`+record+`}}`).Want(http.StatusOK))
			for _, user := range users {
				check := wire.Check{Domain: "HR", Entity: &entity}
				want := asTheirTokenDecides(service, user, check)
				about := fmt.Sprintf("seed %d, %s on %s, whose token gets %v", seed, user.Name, entity, want)
				for _, people := range [][]wire.Person{review.People, whole.People} {
					requireRights(t, about, entryOf(people, user.ObjectID, entity), want)
				}
				admitted, filtered = admitted+min(len(want), 1), filtered+min(len(want["read"]), 1)

				check.Record, check.Action = []byte(record), "read"
				_, reads := asTheirTokenDecides(service, user, check)["read"]
				found := slices.ContainsFunc(readers.Results, func(s authzen.Subject) bool {
					return s.ID == user.ObjectID
				})
				check.Subject = &wire.Subject{ID: user.ObjectID, Lookup: true}
				byID := ask[wire.Decision](checker, authorize, check).Allowed
				check.Subject = &wire.Subject{Name: strings.ToUpper(user.Name), Lookup: true}
				byName := ask[wire.Decision](checker, authorize, check).Allowed
				if found != reads || byID != reads || byName != (reads && !user.App) {
					t.Fatalf("%s: reads %v, but the search says %v, and lookups %v and %v\n%s", about, reads, found,
						byID, byName, yaml)
				}
			}
		}
	}
	if admitted < 100 || filtered < 5 {
		t.Errorf("the tenants prove little: %d admitted, %d filtered", admitted, filtered)
	}
}

func TestAReviewSaysWhomItLeavesOutAndHowPeopleGetIn(t *testing.T) {
	service := start(t)
	service.Issuer.AddGroup(devissuer.Group{ID: groupID(1), DisplayName: "Newsletter", MailOnly: true})
	service.Import(`permissions:
- {users: [lee@contoso.com, norole@contoso.com, ghost@contoso.com], groups: [Stewards, ` + groupID(1) + `, ` + devissuer.FinanceGroup + `], domains: HR, entities: [], actions: read}
- {users: dan@contoso.com, apiKeys: [live, dead], domains: HR, entities: Pay, actions: write}`)
	service.NewKey(wire.KeyInput{Name: "live"})
	checker := service.WithDirectory().As("checker")
	review := servicetest.Decode[wire.ScopeAccess](checker.Get(access +
		"?domain=HR&entity=Pay&people=true").Want(http.StatusOK))
	var got []string
	for _, person := range review.People {
		got = append(got, fmt.Sprint(person.DisplayName, person.Actions, person.GlobalAdmin))
		for _, through := range person.Through {
			got[len(got)-1] += " " + through.DisplayName
		}
	}
	for _, excluded := range review.Excluded {
		got = append(got, excluded.Principal+": "+excluded.Reason)
	}
	wantLines(t, got,
		"Ada Admin[read write approve viewrestricted admin] true", "Dan Dorsey[read write] false Dan Dorsey Finance",
		"Gita Guest[read] false Finance", "Nightly export[read] false Finance",
		groupID(1)+": the group is no security group, so no token carries it",
		"ghost@contoso.com: the directory has no such account",
		"Stewards: the group is not named by its object id, so its members cannot be looked up",
		"lee@contoso.com: the account is disabled", "norole@contoso.com: the account has no role of this application")

	checker.Get(access+"?domain=HR&entity=Pay&entities=true").Want(http.StatusBadRequest, "leave the entity out")
	checker.Get(access+"?domain=HR").Want(http.StatusOK, "entities=true adds them")
	keys := checker.Post("/access/v1/search/subject",
		`{"subject":{"type":"apiKey"},"action":{"name":"write"},"resource":{"type":"HR/Pay","id":"1"}}`)
	keys.Want(http.StatusOK, `{"results":[{"type":"apiKey","id":"live"}]}`)
}

func TestAReviewPastItsLimitIsRefused(t *testing.T) {
	service := start(t)
	entities := make([]string, 500)
	for n := range entities {
		entities[n] = fmt.Sprint("E", n)
	}
	for n := range 101 {
		service.Issuer.AddUser(devissuer.User{Name: fmt.Sprint("crowd", n), Groups: []string{devissuer.AnalystsGroup}})
	}
	service.Import(`permissions: [{groups: ` + devissuer.AnalystsGroup + `, domains: HR, entities: [` +
		strings.Join(entities, ", ") + `], actions: read}]`)
	service.WithDirectory().As("checker").Get(access+"?domain=HR&entities=true&people=true").Want(http.StatusRequestEntityTooLarge, "50,000")
}
