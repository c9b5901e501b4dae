package deploytest

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/tests/servicetest"
)

const (
	commit             = "3f2a9c41d7e85b6013c4a8f97e2d5b1c60a7e934"
	exampleAssignments = 4
	otherAssignments   = "permissions: [{users: [hana@example.com], domains: [HR], entities: [], actions: [read]}]"
)

// stagingFolder is shared by all runs, so that go build links the CLI once.
var stagingFolder string

func TestMain(m *testing.M) {
	var err error
	if stagingFolder, err = os.MkdirTemp("", "staging"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(stagingFolder) }()
	m.Run()
}

// team is a repository that holds the example's files, and the two installations that its pipelines import to.
type team struct {
	*agent
	test, production *servicetest.Service
}

func newTeam(t *testing.T) team {
	t.Helper()
	team := team{&agent{t: t, self: t.TempDir(), connections: map[string]string{}}, servicetest.Start(t), servicetest.Start(t)}
	must(t, os.CopyFS(team.self, os.DirFS(filepath.Join(pipelines, "example"))))
	for name, service := range map[string]*servicetest.Service{"test": team.test, "production": team.production} {
		for _, role := range []string{"checker", "admin"} {
			team.connections["entihub-"+name+"-"+role] = service.Token(role, devissuer.AppOnly())
		}
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(team.log)
		}
	})
	return team
}

// runs runs a pipeline with the addresses and ids filled in, and then any further pairs of old and new text.
func (m team) runs(file, branch string, replacements ...string) bool {
	m.t.Helper()
	return m.run(strings.NewReplacer(append(replacements,
		"https://permissions-test.example.com", m.test.URL, "https://permissions.example.com", m.production.URL,
		"00000000-0000-0000-0000-000000000001", devissuer.ClientID, "00000000-0000-0000-0000-000000000002", devissuer.ClientID,
	)...).Replace(readPipeline(m.t, file)), branch)
}

// withKeys sets production up for the one-domain pipeline, and returns the two keys.
func (m team) withKeys() (checker, admin string) {
	m.production.Import(otherAssignments)
	m.production.As("admin").Post(wire.Prefix+"/permissions",
		`{"principalType": "apiKey", "principal": "sales-pipeline", "domain": "Sales", "actions": ["admin"]}`).Want(http.StatusCreated)
	checker = m.production.NewKey(wire.KeyInput{Name: "sales-plans", Checker: true}).Secret
	admin = m.production.NewKey(wire.KeyInput{Name: "sales-pipeline"}).Secret
	m.groups = map[string]map[string]string{
		"entihub-sales-checker": {"entihubApiKey": checker}, "entihub-sales-admin": {"entihubApiKey": admin},
	}
	return checker, admin
}

// edit replaces text in one of the team's files, and returns the line that it was on.
func (m team) edit(file, old, replacement string) int {
	m.t.Helper()
	before, after, found := strings.Cut(readFile(m.t, m.self, file), old)
	if !found {
		m.t.Fatalf("the example has no %q", old)
	}
	must(m.t, os.WriteFile(filepath.Join(m.self, file), []byte(before+replacement+after), 0o644))
	return strings.Count(before, "\n") + 1
}

// wantOutcome checks which stages passed, and how many assignments each installation has now.
func (m team) wantOutcome(passed string, inTest, inProduction int) {
	m.t.Helper()
	if got := strings.Join(m.passed, " "); got != passed {
		m.t.Errorf("the stages that passed are %q, want %q", got, passed)
	}
	if got, want := [2]int{assignmentCount(m.test), assignmentCount(m.production)}, [2]int{inTest, inProduction}; got != want {
		m.t.Errorf("test and production have %v assignments, want %v", got, want)
	}
}

func (m team) wantError(properties, message string) {
	m.t.Helper()
	m.wantIssue("type=error"+properties, message)
}

func (m team) wantIssue(properties, message string) {
	m.t.Helper()
	if !slices.ContainsFunc(m.commands, func(command loggingCommand) bool {
		return command.name == "task.logissue" && strings.HasPrefix(command.properties, properties) &&
			strings.Contains(command.message, message)
	}) {
		m.t.Errorf("nothing is annotated with %q and %q", properties, message)
	}
}

func (m team) wantNotLogged(secrets ...string) {
	m.t.Helper()
	for _, secret := range secrets {
		if strings.Contains(m.log, secret) {
			m.t.Error("the log holds a credential")
		}
	}
}

// taskInputs gives the inputs of each run of a task.
func (m team) taskInputs(task string, times int) (inputs []map[string]string) {
	m.t.Helper()
	for _, step := range m.tasks {
		if step.Task == task {
			inputs = append(inputs, step.Inputs)
		}
	}
	if len(inputs) != times {
		m.t.Fatalf("%s ran %d times, want %d", task, len(inputs), times)
	}
	return inputs
}

func (m team) junit() (results string) {
	m.t.Helper()
	inputs := m.taskInputs("PublishTestResults@2", 1)[0]
	for _, path := range find(m.t, inputs["searchFolder"], inputs["testResultsFiles"]) {
		results += readFile(m.t, path)
	}
	return results
}

func assignmentCount(service *servicetest.Service) int {
	return servicetest.Decode[wire.AssignmentList](service.As("admin").Get(wire.Prefix + "/permissions").Want(http.StatusOK)).Total
}
