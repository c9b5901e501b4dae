package api_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policy/policytest"
	"github.com/entihub/entihub/internal/policyfile"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

func worldFiles(t *testing.T, world policytest.World) (permissions, definitions string) {
	t.Helper()
	var p, d strings.Builder
	if err := policyfile.Export(&p, world.Assignments, func(policy.Principal) string { return "" }); err != nil {
		t.Fatal(err)
	}
	if err := policyfile.ExportDefinitions(&d, policyfile.DescribeDefinitions(world.Definitions...)); err != nil {
		t.Fatal(err)
	}
	return p.String(), d.String()
}

// storedWorld reads what the service has back through its exports.
func storedWorld(t *testing.T, admin servicetest.Client) policytest.World {
	t.Helper()
	options := policyfile.Options{}
	options.Validator.Accepts = func(string) bool { return true }
	file, err := policyfile.Parse([]byte(admin.Get(yamlPath).Want(http.StatusOK).Body), options)
	if err != nil {
		t.Fatal(err)
	}
	list := servicetest.Decode[wire.DefinitionList](admin.Get(entities).Want(http.StatusOK))
	definitions, _, err := policyfile.ParseDefinitions([]byte(`{"entities":` + servicetest.JSON(list.Items) + `}`))
	if err != nil {
		t.Fatal(err)
	}
	return policytest.World{Assignments: file.Assignments, Definitions: definitions}
}

// makeAnyChange makes one of the kinds of change that the service has. It may be refused.
func makeAnyChange(t *testing.T, random *rand.Rand, admin servicetest.Client) servicetest.Response {
	t.Helper()
	user := func() string {
		return `{"principal":"` + pick(random, slices.Concat(policytest.Names, policytest.IDs)...) + `"}`
	}
	domain := func() string { return `"domain":"` + pick(random, policytest.Domains...) + `"` }
	entity := func() string {
		return `{` + domain() + `,"entity":"` + pick(random, "Unlisted", pick(random, policytest.Entities...)) + `"}`
	}
	post := func(format string, args ...any) servicetest.Response {
		return admin.Post(changes+"?force=true", fmt.Sprintf(format, args...))
	}
	switch other := policytest.AnyWorld.Example(random.IntN(1000)); random.IntN(7) {
	case 0:
		return post(`{"remove":[%s]}`, user())
	case 1:
		return post(`{"rename":[{"from":%s,"to":%s}]}`, user(), user())
	case 2:
		return post(`{"copy":[{"from":%s,"to":%s}]}`, user(), user())
	case 3:
		return post(`{"rename":[{"from":%s,"to":%s}]}`, entity(), entity())
	case 4:
		return post(`{"rename":[{"from":{%s},"to":{"domain":"Elsewhere"}}]}`, domain())
	case 5:
		return admin.Do(http.MethodPut, entities+"?force=true&prune=true",
			servicetest.JSON(wire.DefinitionsInput{Items: policyfile.DescribeDefinitions(other.Definitions...)}))
	default:
		permissions, definitions := worldFiles(t, other)
		return postFiles(admin, yamlPath+"?force=true", permissions, definitions)
	}
}

func TestEveryChangeDoesWhatItsPlanSaysAndItsUndoRestoresEveryAnswer(t *testing.T) {
	admin, made := start(t).As("admin"), 0
	for seed := range 60 {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		if seed%4 == 0 {
			permissions, definitions := worldFiles(t, policytest.AnyWorld.Example(seed))
			postFiles(admin, yamlPath+"?force=true", permissions, definitions).Want(http.StatusOK)
		}
		before := storedWorld(t, admin)
		answer := makeAnyChange(t, random, admin)
		after := storedWorld(t, admin)
		var plan wire.Plan
		if answer.Status == http.StatusOK {
			plan = planOf(answer)
		}
		if gain := policytest.FindGain(before, after); gain != "" && plan.Widening == 0 {
			t.Fatalf("seed %d: there is a gain for %s, and the answer was %s", seed, gain, answer.Body)
		}
		if loss := policytest.FindGain(after, before); loss != "" && plan.Narrowing == 0 {
			t.Fatalf("seed %d: there is a loss for %s, and the answer was %s", seed, loss, answer.Body)
		}
		if len(plan.Changes)+len(plan.Definitions) == 0 {
			continue
		}
		made++
		undo := pick(random, fmt.Sprintf("/%d/revert?force=true", plan.Revision),
			fmt.Sprintf("/%d/restore?force=true&definitions=true", plan.Revision-1))
		admin.Post(revisions+undo, "").Want(http.StatusOK)
		undone := storedWorld(t, admin)
		if difference := policytest.FindGain(before, undone) + policytest.FindGain(undone, before); difference != "" {
			t.Fatalf("seed %d: after %s, the answers differ for %s", seed, undo, difference)
		}
		// The next change starts from this one's result.
		admin.Post(fmt.Sprintf("%s/%d/revert?force=true", revisions, plan.Revision+1), "").Want(http.StatusOK)
	}
	if made < 20 {
		t.Errorf("the generator is lopsided: %d changes were made", made)
	}
}
