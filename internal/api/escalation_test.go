package api_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

// anyChangeSet draws one or two steps from the world of policytest.
func anyChangeSet(random *rand.Rand) (set wire.ChangeSet) {
	for range 1 + random.IntN(2) {
		a, b := policytest.AnyAssignment.Example(random.IntN(1e6)), policytest.AnyAssignment.Example(random.IntN(1e6))
		who := func(assignment *policy.Assignment) wire.Endpoint {
			return wire.Endpoint{PrincipalType: assignment.Principal.Type.String(),
				Principal: assignment.Principal.Name.String()}
		}
		where := func(assignment *policy.Assignment) wire.Endpoint {
			return wire.Endpoint{Domain: new(a.Scope.Domain.String()),
				Entity: new(policytest.Entities[int(assignment.Actions)%len(policytest.Entities)])}
		}
		from := who(a)
		if random.IntN(3) > 0 {
			from.Domain = where(a).Domain
		}
		switch random.IntN(5) {
		case 0:
			set.Remove = append(set.Remove,
				wire.Removal{PrincipalType: from.PrincipalType, Principal: from.Principal, Domain: from.Domain})
		case 1:
			set.Rename = append(set.Rename, wire.Move{From: from, To: who(b)})
		case 2:
			set.Rename = append(set.Rename,
				wire.Move{From: where(a), To: wire.Endpoint{Domain: where(b).Domain, Entity: new("Unlisted")}})
		case 3:
			set.Copy = append(set.Copy, wire.Move{From: from, To: who(b)})
		default:
			set.Add = append(set.Add, wire.Entry{
				Users: policytest.IDs[random.IntN(3):][:1], Domains: []string{*where(a).Domain},
				Entities:   []string{*where(b).Entity}[:random.IntN(2)],
				GrantInput: wire.GrantInput{Actions: b.Actions.Names()},
			})
		}
	}
	return set
}

func TestNoChangeSetOrRevertGivesWhatItsCallerLacks(t *testing.T) {
	service, outcomes := start(t), map[string]int{}
	admin, person := service.As("admin"),
		policy.Person{ID: policytest.IDs[0], Name: policytest.Names[0], Groups: policytest.Groups[:1]}
	caller := service.As(person.Name, devissuer.Claim("oid", person.ID), devissuer.Claim("groups", person.Groups))
	stored := func() *policy.Set {
		file, err := policyfile.Parse([]byte(admin.Get(yamlPath).Body), policyfile.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return policy.NewSet(file.Assignments)
	}
	for seed := range 25 {
		service.Import(generatedYAML(t, seed))
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		for step := range 16 {
			kind, path, body := "change set", changes, servicetest.JSON(anyChangeSet(random))
			if step%2 == 1 {
				kind, path, body = "revert", fmt.Sprint(revisions, "/",
					servicetest.Decode[wire.Plan](admin.Post(changes, body)).Revision, "/revert"), ""
			}
			before := stored()
			answer := caller.Post(path+"?force=true", body)
			if outcomes[fmt.Sprint(kind, answer.Status)]++; answer.Status >= http.StatusInternalServerError {
				t.Fatalf("%s: %s", body, answer.Body)
			}
			if gain := unearned(policy.UserSubject(person), before, stored()); gain != "" {
				t.Fatalf("seed %d, %s %s: %s", seed, path, body, gain)
			}
		}
	}
	for _, outcome := range []string{"change set200", "change set403", "revert200", "revert403"} {
		if outcomes[outcome] < 10 {
			t.Fatalf("the generator is lopsided: %v", outcomes)
		}
	}
}

// unearned describes a right that somebody has gained where or when the caller is no admin.
func unearned(caller *policy.Subject, before, after *policy.Set) string {
	others := []*policy.Subject{caller}
	for i, name := range policytest.Names {
		others = append(others, policy.UserSubject(policy.Person{ID: policytest.IDs[i], Name: name}),
			policy.UserSubject(policy.Person{Groups: policytest.Groups[i:][:1]}),
			policy.KeySubject(policy.StoredName(policytest.Keys[i%2]), true))
	}
	times := append([]time.Time{time.Now()}, policytest.Times[1:]...)
	for _, scope := range policytest.Scopes() {
		end := slices.IndexFunc(times, func(at time.Time) bool {
			return !before.At(at).AdminRightsOf(caller).Administers(scope)
		})
		if end < 0 || scope.IsDomain() && before.At(times[end]).Decide(caller, scope, policy.Admin, nil).Allowed {
			continue
		}
		for _, at := range times[end:] {
			for _, other := range others {
				for action := range policy.AllActions.Each() {
					was, is := before.At(at).Decide(other, scope, action, nil),
						after.At(at).Decide(other, scope, action, nil)
					gained := is.Allowed && !was.Allowed || is.Allowed && was.Filtered && !is.Filtered
					if gained && (end == 0 || other == caller || action == policy.Admin) {
						return fmt.Sprintf("%v has gained %s on %s at %v", other, action, scope, at)
					}
				}
			}
		}
	}
	return ""
}
