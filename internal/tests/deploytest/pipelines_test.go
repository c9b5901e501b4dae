package deploytest

import (
	"fmt"
	"go/version"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

var lenient = []string{"      strict: true\n", ""}

func TestAPullRequestShowsEachPlanAndChangesNothing(t *testing.T) {
	team := newTeam(t)
	team.production.Import(otherAssignments)
	team.runs(examplePipeline, pullRequest, lenient...)

	team.wantOutcome("check plan_test plan_production", 0, 1)
	if len(team.summaries) != 2 || !strings.Contains(team.summaries[0], "dana@example.com") ||
		strings.Contains(team.summaries[0], "hana@example.com") || !strings.Contains(team.summaries[1], "hana@example.com") {
		t.Errorf("want Dana's new assignments in both summaries, and Hana's lost assignment in production's: %q", team.summaries)
	}
	if !strings.Contains(team.junit(), "Dana cannot change prices") {
		t.Errorf("the published results lack a test: %s", team.junit())
	}
}

func TestAPullRequestNeverAsksForTheAdminsCredentials(t *testing.T) {
	for _, file := range []string{examplePipeline, oneDomainPipeline} {
		for branch, want := range map[string]bool{mainBranch: true, pullRequest: false, "refs/heads/main-2": false} {
			if got := strings.Contains(fmt.Sprint(expandPipeline(t, readPipeline(t, file), branch)), "-admin"); got != want {
				t.Errorf("%s on %s names an admin's connection or key: %v", file, branch, got)
			}
		}
	}
}

func TestMainIsPromotedThroughEachEnvironment(t *testing.T) {
	team := newTeam(t)
	var approvals []string
	team.approve = func(environment string) {
		approvals = append(approvals, fmt.Sprint(environment, " ", assignmentCount(team.test), assignmentCount(team.production)))
	}
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("check plan_test apply_test plan_production apply_production", exampleAssignments, exampleAssignments)
	if want := []string{"entihub-test 0 0", "entihub-production 4 0"}; !slices.Equal(approvals, want) {
		t.Errorf("the approvals, with the assignments at the time, were %q, want %q", approvals, want)
	}
	team.production.As("admin").Get(wire.Prefix+"/revisions/1").Want(http.StatusOK, "Commit "+commit+", run 42")
	for _, token := range team.connections {
		team.wantNotLogged(token)
	}
}

func TestAChangeBetweenPlanAndApprovalStopsTheImport(t *testing.T) {
	team := newTeam(t)
	team.approve = func(string) { team.test.Import(otherAssignments) }
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("check plan_test", 1, 0)
	team.wantError("", "plan again")
}

func TestNothingIsAppliedWithoutThePlansRevision(t *testing.T) {
	team := newTeam(t)
	team.approve = func(string) { clear(team.outputs) }
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("check plan_test", 0, 0)
	team.wantError("", "no revision")
}

func TestTheCheckersConnectionCannotApply(t *testing.T) {
	team := newTeam(t)
	team.runs(examplePipeline, mainBranch, "entihub-test-admin", "entihub-test-checker")
	team.wantOutcome("check plan_test", 0, 0)
}

func TestAConnectionThatGetsNoTokenSaysSo(t *testing.T) {
	team := newTeam(t)
	clear(team.connections)
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("check", 0, 0)
	team.wantError("", "got no token")
}

func TestAnErrorIsAnnotatedOnItsLine(t *testing.T) {
	team := newTeam(t)
	line := team.edit("permissions.yaml", "actions: [write]", "actions: [wirte]")
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("", 0, 0)
	team.wantError(fmt.Sprintf(";sourcepath=permissions.yaml;linenumber=%d;", line), "wirte")
}

func TestABrokenExpectationStopsTheRunAndIsPublished(t *testing.T) {
	team := newTeam(t)
	team.edit("permissions.yaml", "[PriceList]", "[Prices]")
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("", 0, 0)
	team.wantError(";sourcepath=permissions.tests.yaml;", "write")
	if !strings.Contains(team.junit(), "<failure") {
		t.Errorf("the published results show no failure: %s", team.junit())
	}
}

func TestTextInTheFileNeverBecomesALoggingCommand(t *testing.T) {
	const planted, everyStage = "##vso[task.complete]", "check plan_test apply_test plan_production apply_production"
	for name, test := range map[string]struct{ old, replacement, passed string }{
		"in a plan":    {"emil@example.com", "'" + planted + "@example.com'", everyStage},
		"in a warning": {`["${SALES_ADMINS}"]`, "['" + planted + "']", everyStage},
		"in an error":  {"actions: [write]", `actions: ["x\n` + planted + `"]`, ""},
	} {
		t.Run(name, func(t *testing.T) {
			team := newTeam(t)
			team.edit("permissions.yaml", test.old, test.replacement)
			team.runs(examplePipeline, mainBranch, lenient...)

			if got := strings.Join(team.passed, " "); got != test.passed {
				t.Errorf("the stages that passed are %q, want %q", got, test.passed)
			}
			if !strings.Contains(team.log, "task.complete") || strings.Contains(team.log, "##vso[task.complete") {
				t.Error("want the text in the log, but not as a command")
			}
		})
	}
}

func TestAFileNameIsNeverCode(t *testing.T) {
	const name = `my "rights" $HOME; exit 7 *.yaml`
	team := newTeam(t)
	must(t, os.Rename(filepath.Join(team.self, "permissions.yaml"), filepath.Join(team.self, name)))
	team.runs(examplePipeline, pullRequest, "tests: permissions.tests.yaml", "file: '"+name+"'")

	team.wantOutcome("check plan_test plan_production", 0, 0)
	team.taskInputs("PublishTestResults@2", 0)
}

func TestATeamImportsItsOwnDomainWithAPIKeys(t *testing.T) {
	team := newTeam(t)
	checker, admin := team.withKeys()
	team.runs(oneDomainPipeline, mainBranch)

	team.wantOutcome("check plan_production apply_production", 0, exampleAssignments+1)
	team.wantNotLogged(checker, admin)
}

func TestTheCheckRefusesAnotherDomain(t *testing.T) {
	team := newTeam(t)
	team.edit("sales.yaml", "[Sales]\n    entities: [Account]", "[HR]\n    entities: [Account]")
	team.runs(oneDomainPipeline, pullRequest, "      tests: permissions.tests.yaml\n", "")

	team.wantOutcome("", 0, 0)
	team.wantError(";sourcepath=sales.yaml;", "HR")
}

func TestOnlyAChangeInItsOwnDomainStopsAOneDomainImport(t *testing.T) {
	for domain, want := range map[string]struct {
		passed      string
		assignments int
	}{"HR": {"check plan_production apply_production", exampleAssignments + 2}, "Sales": {"check plan_production", 3}} {
		team := newTeam(t)
		team.withKeys()
		team.approve = func(string) {
			team.production.As("admin").Post(wire.Prefix+"/permissions",
				`{"principal": "ivo@example.com", "domain": "`+domain+`", "actions": ["read"]}`).Want(http.StatusCreated)
		}
		team.runs(oneDomainPipeline, mainBranch)
		team.wantOutcome(want.passed, 0, want.assignments)
	}
}

func TestThePlanWarnsOfALockOut(t *testing.T) {
	for warning, left := range map[string]string{"right to undo it": "importer: sales-pipeline", "sales-pipeline": ""} {
		t.Run(warning, func(t *testing.T) {
			team := newTeam(t)
			team.withKeys()
			team.edit("sales.yaml", "actions: [admin]", "actions: [read]")
			team.runs(oneDomainPipeline, mainBranch, append(lenient, "importer: sales-pipeline", left)...)

			team.wantOutcome("check plan_production", 0, 2)
			team.wantIssue("type=warning", warning)
		})
	}
}

func TestStrictMakesAWarningStopTheRun(t *testing.T) {
	for passed, replacements := range map[string][]string{"check": nil, "check plan_test plan_production": lenient} {
		team := newTeam(t)
		line := team.edit("permissions.yaml", "[emil@example.com]", `["Emil <emil@example.com>"]`)
		team.runs(examplePipeline, pullRequest, replacements...)

		team.wantOutcome(passed, 0, 0)
		if replacements == nil {
			team.wantError(fmt.Sprintf(";sourcepath=permissions.yaml;linenumber=%d;", line), "emil@example.com")
		}
	}
}

func TestARunCanAcceptCodes(t *testing.T) {
	team := newTeam(t)
	team.edit("permissions.yaml", "[emil@example.com]", `["Emil <emil@example.com>"]`)
	team.edit("permissions.yaml", "[PriceList]", `[PriceList, "Pr*"]`)
	team.runs(examplePipeline, mainBranch, "default: none", "default: name_fixed, refused_name")

	team.wantOutcome("check plan_test apply_test plan_production apply_production", exampleAssignments+1, exampleAssignments+1)
	team.production.As("admin").Get(wire.Prefix+"/revisions/1").Want(http.StatusOK, "accepting name_fixed,refused_name")
}

func TestAcceptedCodesAreNeverCodeOrASecret(t *testing.T) {
	for _, text := range []string{"$(entihubApiKey)", "lock_out --force", "a;exit 0", "a\n##vso[task.complete]"} {
		t.Run(text, func(t *testing.T) {
			team := newTeam(t)
			team.withKeys()
			team.runs(oneDomainPipeline, mainBranch, "default: none", "default: "+strconv.Quote(text))

			team.wantOutcome("", 0, 2)
			team.wantError("", "The parameter accept takes")
			team.wantNotLogged(text)
		})
	}
}

func TestAColumnIsRenamedInOneRun(t *testing.T) {
	team := newTeam(t)
	team.runs(examplePipeline, mainBranch)
	for _, file := range []string{"entities.yaml", "permissions.yaml", "permissions.tests.yaml"} {
		team.edit(file, "Region", "Area")
	}
	team.passed = nil
	team.runs(examplePipeline, mainBranch)

	team.wantOutcome("check plan_test apply_test plan_production apply_production", exampleAssignments, exampleAssignments)
	team.production.As("admin").Get(wire.Prefix+"/revisions/2").Want(http.StatusOK, `"name":"Area"`, "[Area]")
}

func TestEachEnvironmentGetsItsOwnVariablesAsText(t *testing.T) {
	const site = `O'Neil & "Co" = $1 & a`
	team := newTeam(t)
	team.edit("permissions.yaml", "'North'", "'North' OR [Name] = '${Site}'")
	team.runs(examplePipeline, mainBranch,
		"000000000003\n", "000000000003\n            Site: Brno\n", "000000000004\n", "000000000004\n            Site: "+site+"\n")

	team.wantOutcome("check plan_test apply_test plan_production apply_production", exampleAssignments, exampleAssignments)
	team.test.As("admin").Get(wire.Prefix+"/permissions").Want(http.StatusOK, "000000000003", "'Brno'")
	team.production.As("admin").Get(wire.Prefix+"/permissions").Want(http.StatusOK, "000000000004", `'O''Neil & \"Co\" = $1 & a'`)
}

func TestAVariableThatOneEnvironmentLacksStopsTheCheck(t *testing.T) {
	team := newTeam(t)
	team.runs(examplePipeline, mainBranch, "SALES_ADMINS: 00000000-0000-0000-0000-000000000003", "OTHER: x")

	team.wantOutcome("", 0, 0)
	team.wantError(";sourcepath=permissions.yaml;", "SALES_ADMINS")
}

func TestAMissingKeyIsNamed(t *testing.T) {
	team := newTeam(t)
	team.runs(oneDomainPipeline, mainBranch)

	team.wantOutcome("check", 0, 0)
	team.wantError("", "$(entihubApiKey)")
}

func TestTheFunctionAppIsBuiltOnceAndDeployedToEachEnvironment(t *testing.T) {
	team := newTeam(t)
	team.self = top
	// The pipeline's own test step would run this test again.
	team.runs(functionAppPipeline, mainBranch, "make test", "make --dry-run test")

	team.wantOutcome("build deploy_test deploy_production", 0, 0)
	for _, inputs := range team.taskInputs("AzureFunctionApp@2", 2) {
		// The executable bit is inside the zip, where an artifact cannot lose it.
		wantPackage(t, inputs["package"])
	}
	installed, needed := team.taskInputs("GoTool@0", 1)[0]["version"], captures(`^go (.+)$`, readFile(t, top, "go.mod"))[0]
	if version.Compare("go"+installed, "go"+needed) < 0 {
		t.Errorf("the pipelines install Go %s, and go.mod needs %s", installed, needed)
	}
}

func TestDefinitionsArePromotedWithThePermissions(t *testing.T) {
	team := newTeam(t)
	team.runs(examplePipeline, mainBranch)
	team.production.As("admin").Get(wire.Prefix+"/entities").Want(http.StatusOK, "CreditLimit")
	if !strings.Contains(team.summaries[0], "definition of Sales/Account") {
		t.Errorf("the plan lacks the definition: %s", team.summaries[0])
	}

	team = newTeam(t)
	line := team.edit("permissions.yaml", "'North'", "'Nord'")
	team.runs(examplePipeline, mainBranch)
	team.wantOutcome("", 0, 0)
	team.wantError(fmt.Sprintf(";sourcepath=permissions.yaml;linenumber=%d;", line), "Nord")
}
