package app_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/entihub/entihub/internal/app"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

func TestEveryWrongSettingIsNamedAtOnce(t *testing.T) {
	const registered = "ENTIHUB_TENANT_ID=" + devissuer.TenantID + " ENTIHUB_CLIENT_ID=" + devissuer.ClientID + " "
	const cloud = "ENTIHUB_STORE=Cosmos ENTIHUB_COSMOS_ENDPOINT=https://a.example:443/ " +
		"ENTIHUB_KEYVAULT_URL=https://b.example/ "
	for environment, want := range map[string]string{
		"":         "ENTIHUB_TENANT_ID ENTIHUB_CLIENT_ID",
		registered: "",
		registered + "ENTIHUB_AUTHORITY=http://localhost:1 WEBSITE_HOSTNAME=localhost":         "",
		registered + cloud + "WEBSITE_SITE_NAME=x":                                             "",
		registered + "ENTIHUB_SCOPES=a_b,Hub.Use ENTIHUB_MEMBER_DOMAINS=a.example;@B.example,": "",
		registered + "ENTIHUB_SCOPES=api://hunter2/use " +
			"ENTIHUB_MEMBER_DOMAINS=a.example,*.b.example": "ENTIHUB_SCOPES ENTIHUB_MEMBER_DOMAINS",
		registered + "ENTIHUB_SUBJECT_AUDIENCES=api://orders," + devissuer.DataServiceID: "",
		registered + "ENTIHUB_SUBJECT_AUDIENCES=orders":                                  "ENTIHUB_SUBJECT_AUDIENCES",
		registered + "ENTIHUB_SECRET_LIFETIME_DAYS=90d":                                  "ENTIHUB_SECRET_LIFETIME_DAYS",
		registered + "ENTIHUB_STORE=cosmos":                                              "ENTIHUB_COSMOS_ENDPOINT",
		registered + "ENTIHUB_COSMOS_ENDPOINT=https://a.example":                         "ENTIHUB_STORE",
		registered + "LEGION_SERVICE_HOST=x ENTIHUB_AUTHORITY=https://127.0.0.1":         "ENTIHUB_STORE ENTIHUB_KEYVAULT_URL ENTIHUB_AUTHORITY",
		registered + cloud + "WEBSITE_SKU=x ENTIHUB_COSMOS_KEY=hunter2":                  "ENTIHUB_COSMOS_KEY",
		registered + "FUNCTIONS_CUSTOMHANDLER_PORT=70000 ENTIHUB_CLIENT_ID=hunter2 " +
			"ENTIHUB_AUTHORITY=http://a.example " +
			"ENTIHUB_BASE_URL=https://a.example/app ENTIHUB_TIER=gold " +
			"ENTIHUB_LOG_LEVEL=loud": "FUNCTIONS_CUSTOMHANDLER_PORT ENTIHUB_CLIENT_ID " +
			"ENTIHUB_AUTHORITY ENTIHUB_BASE_URL ENTIHUB_TIER ENTIHUB_LOG_LEVEL",
	} {
		values := map[string]string{}
		for _, setting := range strings.Fields(environment) {
			name, value, _ := strings.Cut(setting, "=")
			values[name] = value
		}
		report := ""
		if _, err := app.LoadSettings(func(name string) string { return values[name] }); err != nil {
			report = err.Error()
		}
		if got := strings.Join(regexp.MustCompile(`(?m)^\w+`).FindAllString(report, -1), " "); got != want ||
			strings.Contains(report, "hunter2") {
			t.Errorf("%s:\n%s\nwant %s", environment, report, want)
		}
	}
}

func TestOnlyOnAzureDoErrorsGoToStandardError(t *testing.T) {
	for site, wantApart := range map[string]bool{"": false, "entihub-test": true} {
		settings, _ := app.LoadSettings(func(name string) string { return map[string]string{"WEBSITE_SITE_NAME": site}[name] })
		var stdout, stderr strings.Builder
		settings.Logger(&stdout, &stderr).Error("lost")
		if strings.Contains(stderr.String(), "lost") != wantApart ||
			strings.Contains(stdout.String(), "lost") == wantApart {
			t.Errorf("with the site %q, stdout is %q and stderr %q", site, &stdout, &stderr)
		}
	}
}

func TestEverySettingIsDocumented(t *testing.T) {
	page, err := os.ReadFile("../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range app.SettingNames() {
		if !strings.Contains(string(page), "| `"+name+"` |") {
			t.Errorf("docs/settings.md lacks %s", name)
		}
	}
}
