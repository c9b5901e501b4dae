package deploytest

import (
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/app"
	"github.com/entihub/entihub/internal/dev/devissuer"
	"github.com/entihub/entihub/internal/policyfile"
)

type localSettings struct{ Values map[string]string }

const hostPort = "FUNCTIONS_CUSTOMHANDLER_PORT"

// platformSettings are read by the Functions host or by Go's runtime.
var platformSettings = []string{
	"AzureWebJobsStorage__accountName", "AzureWebJobsStorage__credential", "AzureWebJobsStorage__clientId",
	"AzureWebJobsDisableHomepage", "APPLICATIONINSIGHTS_CONNECTION_STRING", "APPLICATIONINSIGHTS_AUTHENTICATION_STRING",
	"FUNCTIONS_REQUEST_BODY_SIZE_LIMIT", "GOMEMLIMIT",
}

// unsetOnAzure are the handler's settings that the Bicep leaves out on purpose.
var unsetOnAzure = []string{
	hostPort,                                      // the host sets it
	"ENTIHUB_CLIENT_SECRET", "ENTIHUB_COSMOS_KEY", // the managed identity signs instead
	"ENTIHUB_DATA_DIR",                                           // nothing is kept on an instance
	"ENTIHUB_AUTHORITY", "ENTIHUB_AUDIENCE", "ENTIHUB_LOG_LEVEL", // the defaults fit
}

// deployedValues are what Azure makes of the expressions, in the form that it gives them: note the port and the
// final slashes.
var deployedValues = map[string][]string{
	"identity.properties.clientId": {"0b1f6c52-7d3e-4a89-9c14-5e2a8f7d6b30"},
	"tenant().tenantId":            {"6e4d2c1a-9b87-4f35-a0d2-3c5b7e9f1a48"},
	"clientId":                     {"d83a5f07-2c64-4e1b-b9a7-81f0c3d5e627"},
	"join(memberDomains, ',')":     {"", "contoso.com,contoso.de"},
	"join(subjectAudiences, ',')":  {"", devissuer.DataServiceID + ",api://orders"},
	"string(secretLifetimeDays)":   {"0", "3650"},
	"baseUrl":                      {"https://entihub-abc.azurewebsites.net"},
	"data.outputs.cosmosEndpoint":  {"https://entihub-abc.documents.azure.com:443/"},
	"data.outputs.databaseName":    {"entihub"},
	"data.outputs.containerName":   {"permissions"},
	"data.outputs.vaultUrl":        {"https://kv-abc.vault.azure.net/"},
}

// bicepSettings maps each app setting to its expression.
func bicepSettings(t *testing.T) map[string]string {
	t.Helper()
	settings := map[string]string{}
	block := bicepResource(t, readFile(t, top, "infra", "main.bicep"), "settings")
	for _, line := range regexp.MustCompile(`(?m)^    (\w+): (.+)$`).FindAllStringSubmatch(block, -1) {
		settings[line[1]] = line[2]
	}
	return settings
}

func TestTheBicepSetsWhatTheHandlerReadsAndNothingElse(t *testing.T) {
	set := slices.Collect(maps.Keys(bicepSettings(t)))
	wantSame(
		t,
		"set or left out on purpose",
		append(set, unsetOnAzure...),
		"read",
		append(app.SettingNames(), platformSettings...),
	)
	for _, name := range unsetOnAzure {
		if slices.Contains(set, name) {
			t.Errorf("%s must not be set on Azure", name)
		}
	}
}

func TestTheHandlerAcceptsEveryValueThatTheBicepCanSet(t *testing.T) {
	choices := map[string][]string{hostPort: {"8080"}, "WEBSITE_SITE_NAME": {"entihub-abc"}}
	for name, expression := range bicepSettings(t) {
		if !slices.Contains(platformSettings, name) {
			choices[name] = possibleValues(t, expression)
		}
	}
	for varied, values := range choices {
		for _, value := range values {
			_, err := app.LoadSettings(func(name string) string {
				switch {
				case name == varied:
					return value
				case len(choices[name]) > 0:
					return choices[name][0]
				}
				return ""
			})
			if err != nil {
				t.Fatalf("with %s=%q: %v", varied, value, err)
			}
		}
	}
}

func TestTheHostTakesLittleMoreThanTheLargestImport(t *testing.T) {
	limit, err := strconv.Atoi(strings.Trim(bicepSettings(t)["FUNCTIONS_REQUEST_BODY_SIZE_LIMIT"], "'"))
	if err != nil || limit <= policyfile.MaxSize || limit > policyfile.MaxSize+1<<20 {
		t.Errorf("the host's limit is %d (%v), and an import's %d", limit, err, policyfile.MaxSize)
	}
}

func possibleValues(t *testing.T, expression string) []string {
	t.Helper()
	if values, ok := deployedValues[expression]; ok {
		return values
	}
	allowed := regexp.MustCompile(`@allowed\(\[([^\]]+)\]\)\nparam ` + regexp.QuoteMeta(expression) + ` `)
	if list := allowed.FindStringSubmatch(readFile(t, top, "infra", "main.bicep")); list != nil {
		expression = list[1]
	}
	values := captures(`'([^']*)'`, expression)
	if len(values) == 0 {
		t.Fatalf("add what %s evaluates to to deployedValues", expression)
	}
	return values
}

func TestTheSampleSettingsStartTheHandlerAgainstTheLocalIssuer(t *testing.T) {
	sample := readJSON[localSettings](t, top, "local.settings.sample.json").Values
	for name, want := range map[string]string{
		"FUNCTIONS_WORKER_RUNTIME": "custom", "ENTIHUB_TENANT_ID": devissuer.TenantID,
		"ENTIHUB_CLIENT_ID": devissuer.ClientID, "ENTIHUB_CLIENT_SECRET": devissuer.ClientSecret,
	} {
		if sample[name] != want {
			t.Errorf("%s is %q, want %q", name, sample[name], want)
		}
	}
	for name := range sample {
		if name != "FUNCTIONS_WORKER_RUNTIME" && !slices.Contains(app.SettingNames(), name) {
			t.Errorf("nothing reads %s", name)
		}
	}
	if data := path.Join("bin/func", sample["ENTIHUB_DATA_DIR"]); !strings.HasPrefix(data, ".entihub/") {
		t.Errorf("the data is in %s, want it under .entihub/, which git ignores and staging leaves alone", data)
	}
	// Core Tools adds these two.
	sample[hostPort], sample["WEBSITE_HOSTNAME"] = "8080", "localhost:7071"
	_, err := app.LoadSettings(func(name string) string { return sample[name] })
	must(t, err)
}
