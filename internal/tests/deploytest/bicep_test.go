package deploytest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/api"
	"github.com/entihub/entihub/internal/entra"
)

// captures gives the first group of each match. ^ and $ match at every line.
func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// bicepResource gives the body of a top-level resource. It relies on the layout that `bicep format` writes.
func bicepResource(t *testing.T, source, symbol string) string {
	t.Helper()
	found := captures(`(?s)^resource `+symbol+` (.*?)^[}\]]$`, source)
	if len(found) != 1 {
		t.Fatalf("found %d resources named %s", len(found), symbol)
	}
	return found[0]
}

func bicepFiles(t *testing.T) []string {
	t.Helper()
	return append(find(t, top, "infra", "*.bicep"), find(t, top, "infra", "modules", "*.bicep")...)
}

func TestModulesGetTheirParametersAndHaveTheOutputsThatAreUsed(t *testing.T) {
	call := regexp.MustCompile(`(?ms)^module (\w+) '([^']+)' = (?:if \([^\n]+\) )?\{$(.*?)^\}$`)
	used := []string{filepath.Join(top, "infra", "main.bicep")}
	for _, path := range bicepFiles(t) {
		caller := readFile(t, path)
		for _, match := range call.FindAllStringSubmatch(caller, -1) {
			symbol, file, body := match[1], filepath.Join(filepath.Dir(path), match[2]), match[3]
			module := readFile(t, file)
			used = append(used, file)
			wantSame(
				t,
				"passed to "+symbol,
				captures(`^    (\w+):`, body),
				"its parameter",
				captures(`^param (\w+)`, module),
			)
			wantSame(
				t,
				"used from "+symbol,
				captures(`\b`+symbol+`!?\.outputs\.(\w+)`, caller),
				"its output",
				captures(`^output (\w+)`, module),
			)
		}
	}
	wantSame(t, "deployed", used, "a file", bicepFiles(t))
}

func TestEveryExtensionIsConfigured(t *testing.T) {
	configured := readJSON[struct{ Extensions map[string]string }](t, top, "infra", "bicepconfig.json").Extensions
	for _, path := range bicepFiles(t) {
		source := readFile(t, path)
		declared := captures(`^extension (\w+)$`, source)
		if strings.Contains(source, "'Microsoft.Graph/") && (len(declared) != 1 || configured[declared[0]] == "") {
			t.Errorf("%s has Graph resources, and declares %v of the extensions %v", path, declared, configured)
		}
	}
}

func TestNothingFetchesOrTakesASecret(t *testing.T) {
	for _, path := range bicepFiles(t) {
		if found := captures(
			`(\blist[A-Z]\w*\(|getSecret\(|@secure|passwordCredentials|InstrumentationKey)`,
			readFile(t, path),
		); found != nil {
			t.Errorf("%s has %v", path, found)
		}
	}
}

func TestResourcesKeepThePropertiesThatTheServiceReliesOn(t *testing.T) {
	const closedIfPrivate = "publicNetworkAccess: privateData ? 'Disabled' : null"
	for _, want := range []struct {
		file, resource string
		lines          []string
	}{
		{"modules/data.bicep", "account", []string{
			"defaultConsistencyLevel: 'Strong'", "disableLocalAuth: true", "type: 'Continuous'",
			"capabilities: autoscaleMaxThroughput == 0 ? [{ name: 'EnableServerless' }] : []", closedIfPrivate,
		}},
		{"modules/data.bicep", "container", []string{"'/id'"}},
		{
			"modules/data.bicep", "vault",
			[]string{"enableRbacAuthorization: true", "enablePurgeProtection: true", closedIfPrivate},
		},
		{"modules/data.bicep", "useSecrets", []string{"scope: vault"}},
		{
			"modules/hosting.bicep", "storage",
			[]string{"allowSharedKeyAccess: false", "allowBlobPublicAccess: false", closedIfPrivate},
		},
		{"modules/hosting.bicep", "useStorage", []string{"scope: storage"}},
		{
			"modules/hosting.bicep", "site",
			[]string{"httpsOnly: true", "name: 'custom'", "siteScopedCertificatesEnabled: true"},
		},
		{
			"modules/entra.bicep", "application",
			[]string{"signInAudience: 'AzureADMyOrg'", "groupMembershipClaims: 'SecurityGroup'"},
		},
		{"modules/logs.bicep", "insights", []string{"DisableLocalAuth: true"}},
		{"modules/logs.bicep", "writeTelemetry", []string{"scope: insights"}},
	} {
		lines := captures(`^ +(.+)$`, bicepResource(t, readFile(t, top, "infra", want.file), want.resource))
		for _, line := range want.lines {
			if !slices.Contains(lines, line) {
				t.Errorf("%s in %s lacks %s", want.resource, want.file, line)
			}
		}
	}
}

// No current compiler is at hand to expand the templates, so this reads their text.
func TestADeploymentOntoARestoredAccount(t *testing.T) {
	main := readFile(t, top, "infra", "main.bicep")
	network := readFile(t, top, "infra", "modules", "network.bicep")
	for why, c := range map[string]struct{ source, want string }{
		"an endpoint cannot be pointed at another account, so it needs a new name": {
			main, "accountSuffix: empty(cosmosAccountName) ? '' : '-${take(uniqueString(data.outputs.accountId), 6)}'",
		},
		"only the account's endpoint gets the new name": {
			network, "name: 'pe-${name}-${toLower(target.group)}${target.group == 'Sql' ? accountSuffix : ''}'",
		},
		"the app must not switch to an account that it cannot reach yet": {
			bicepResource(t, main, "settings"), "dependsOn: [\n    network\n",
		},
		"a restored account is not zone redundant, though the app is": {main, "zoneRedundant: cosmosZoneRedundant"},
	} {
		if !strings.Contains(c.source, c.want) {
			t.Errorf("%s: the Bicep lacks %s", why, c.want)
		}
	}
}

func TestParametersThatAzureWouldRefuseFailBeforeAnythingIsDeployed(t *testing.T) {
	main := readFile(t, top, "infra", "main.bicep")
	for _, condition := range []string{
		"zoneRedundant && alwaysReadyInstances == 1", "autoscaleMaxThroughput % 1000 != 0",
	} {
		variable := captures(`^var (\w+) = `+regexp.QuoteMeta(condition)+` \? fail\(`, main)
		if variable == nil || captures(`^    (\w+): `+variable[0]+`$`, main) == nil {
			t.Errorf("no module gets a variable that fails if %s", condition)
		}
	}
}

func TestTheRegistrationHasTheRolesClaimsAndRedirectsThatTheServiceUses(t *testing.T) {
	source := readFile(t, top, "infra", "modules", "entra.bicep")
	application := bicepResource(t, source, "application")
	wantSame(
		t,
		"registered",
		captures(`^      value: '(.+)'$`, application),
		"a role",
		[]string{entra.RoleUser, entra.RoleChecker, entra.RoleAdmin},
	)
	wantSame(
		t,
		"asked for",
		captures(`^    name: '(\w+)'$`, source),
		"a needed claim",
		[]string{"upn", "email", "xms_edov", "acct", "idtyp"},
	)

	redirects := captures(`^      '\$\{baseUrl\}(.*)'$`, application)
	wantSame(t, "registered", redirects, "a redirect", []string{"/auth/callback", "/ui/"})
	for _, redirect := range redirects {
		if !slices.ContainsFunc(api.Routes(), func(route api.Route) bool {
			return slices.Contains(examplePaths(route.Path), redirect)
		}) {
			t.Errorf("the router does not serve the redirect %s", redirect)
		}
	}
}

func TestEveryParameterIsDocumentedAndHasADefault(t *testing.T) {
	main := readFile(t, top, "infra", "main.bicep")
	parameters := captures(`^param (\w+)`, main)
	_, section, _ := strings.Cut(readFile(t, top, "docs", "deployment.md"), "## Parameters")
	section, _, _ = strings.Cut(section, "\n## ")
	wantSame(
		t,
		"a parameter",
		parameters,
		"documented",
		captures("`(\\w+)`", strings.Join(captures(`^\| ([^|]+)\|`, section), " ")),
	)
	wantSame(t, "a parameter", parameters, "given a default", captures(`^param (\w+) \S+ = `, main))
	for _, example := range find(t, top, "infra", "*.bicepparam") {
		for _, name := range captures(`^param (\w+)`, readFile(t, example)) {
			if !slices.Contains(parameters, name) {
				t.Errorf("%s sets %s, which is no parameter", example, name)
			}
		}
	}
}

func TestEveryResourceWithALocationGetsTheTags(t *testing.T) {
	for _, path := range bicepFiles(t) {
		source := readFile(t, path)
		if located, tagged := captures(
			`^ +(location): `,
			source,
		), captures(
			`^ +(tags): tags$`,
			source,
		); len(
			located,
		) != len(
			tagged,
		) {
			t.Errorf("%s has %d locations and %d tags", path, len(located), len(tagged))
		}
	}
}

func TestEachPrivateEndpointFindsOneZoneOfTheProductionExample(t *testing.T) {
	example := readFile(t, top, "infra", "production.bicepparam")
	zones := captures(`zone: '([\w.]+)'`, readFile(t, top, "infra", "modules", "network.bicep"))
	for _, zone := range zones {
		if found := strings.Count(example, "/privatelink."+zone+"."); found != 1 {
			t.Errorf("%d zones fit %s", found, zone)
		}
	}
	if given := strings.Count(example, "/privatelink."); given != len(zones) {
		t.Errorf("%d zones are given for the endpoints %v", given, zones)
	}
}

func TestTheBicepsLintFailsOnAWarningOrAnError(t *testing.T) {
	standIns, err := filepath.Abs("testdata")
	must(t, err)
	for _, c := range []struct {
		file, says, exit string
		fails            bool
	}{
		{"main.bicep", "A notice", "0", false},
		{"modules/data.bicep", "data.bicep(1,1) : Warning BCP037: no", "0", true},
		{"trial.bicepparam", "trial.bicepparam(1,1) : Error BCP259: no", "1", true},
	} {
		lint := exec.CommandContext(t.Context(), "bash", filepath.Join(top, "infra", "lint.sh"))
		lint.Env = []string{
			"PATH=" + standIns + ":" + os.Getenv("PATH"),
			"BICEP_FILE=" + c.file,
			"BICEP_SAYS=" + c.says,
			"BICEP_EXIT=" + c.exit,
		}
		if output, err := lint.CombinedOutput(); (err != nil) != c.fails ||
			strings.Contains(string(output), c.says) != c.fails {
			t.Errorf("%+v: got %v, %s", c, err, output)
		}
	}
}

// Graph leaves hidden groups out of a person's groups without an error, which could let a filter pass too much.
func TestWhoeverReadsGroupsMayReadHiddenOnes(t *testing.T) {
	source, err := os.ReadFile("../../../infra/modules/entra.bicep")
	if err != nil {
		t.Fatal(err)
	}
	lists := captures(`\[('GroupMember\.Read\.All'.*?)\]`, string(source))
	lacksHidden := func(list string) bool { return !strings.Contains(list, "'Member.Read.Hidden'") }
	if len(lists) == 0 || slices.ContainsFunc(lists, lacksHidden) {
		t.Errorf("the permissions are %q", lists)
	}
}
