package uitest

import (
	"fmt"
	"net/url"
	"os"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/tests/testneeds"
)

// TestEveryScreen visits each screen and dialog with markup in every name. Markup that became elements would be missing
// from the text.
func TestEveryScreen(t *testing.T) {
	t.Parallel()
	axe, err := os.ReadFile("../../../.ci/node_modules/axe-core/axe.min.js")
	t.Run("light, on a phone", func(t *testing.T) { visitScreens(t, "light", 375, axe) })
	t.Run("dark, on a laptop", func(t *testing.T) { visitScreens(t, "dark", 1366, axe) })
	if err != nil {
		t.Run("axe-core", func(t *testing.T) { testneeds.Missing(t, "axe-core", "run make ui-tools") })
	}
}

func visitScreens(t *testing.T, scheme string, width int64, axe []byte) {
	const (
		user    = `<img src=x onerror=alert(1)>&amp;"'@contoso.com`
		domain  = "<b>Finance&<i>"
		entity  = "<script>alert(2)</script>"
		filter  = "[<u>] = '</textarea><h1>'"
		group   = "<u>stewards"
		keyName = "<marquee>key"
		message = "<a href=javascript:alert(3)>why</a>"
	)
	s := startWithDirectory(t, team)
	post[wire.NewKey](s, "/api-keys", wire.KeyInput{Name: keyName})
	post[wire.StoredDefinition](s, "/entities?force=true", wire.Definition{
		Domain: domain, Entity: entity, Columns: []wire.Column{{Name: "<u>", Type: "text", Restricted: true}},
	})
	for _, who := range [][2]string{{"group", group}, {"user", user}} {
		post[wire.Assignment](s, "/permissions?force=true", wire.AssignmentInput{
			PrincipalType: who[0], Principal: who[1], Domain: domain, Entity: new(entity), Actions: []string{"write"},
			RowFilterDsl: wire.Nullable{Given: true, Text: new(filter)}, Message: message,
		})
	}
	question := url.Values{"type": {"group"}, "who": {group}, "domain": {domain}, "entity": {entity}}.Encode()
	assignment := user + " on " + domain + " / " + entity

	b := s.signIn("admin", "/ui/me")
	b.see("Your sign-in")
	b.do(chromedp.EmulateViewport(width, 700))
	b.prefer(scheme)
	for _, screen := range []struct {
		path         string
		press, texts []string
	}{
		{path: "/ui/permissions", texts: []string{user, domain, entity, filter}},
		{press: []string{"Edit " + assignment}, texts: []string{user, domain, entity}},
		{press: []string{"Approve", "Review"}, texts: []string{user, filter}},
		{press: []string{"Back", "Cancel", "Remove " + assignment}, texts: []string{user, filter}},
		{press: []string{"Close", "Copy " + assignment, "How to write a filter", "Try it on a sample record",
			"Add another grant"}, texts: []string{"Grant 2"}},
		{press: []string{"Cancel", user, "Select " + assignment},
			texts: []string{"1 selected", "Latest changes", message}},
		{press: []string{"Copy to…"}, texts: []string{user}},
		{press: []string{"Cancel", "Move to…"}, texts: []string{user}},
		{press: []string{"Cancel", "Remove all access"}, texts: []string{user}},
		{press: []string{"Cancel", entity}, texts: []string{user, domain, entity, filter}},
		{press: []string{"Rename"}, texts: []string{entity}},
		{press: []string{"Cancel", "Edit definition", "Add a column"}, texts: []string{entity}},
		{press: []string{"Cancel", "Remove definition", "All columns"}, texts: []string{entity, "<u>: Text"}},
		{path: "/ui/domains", press: []string{"Define an entity"}, texts: []string{"Continue"}},
		{path: "/ui/check?type=user&who=Dan&domain=HR", texts: []string{"do you mean?"}},
		{path: "/ui/findings", texts: []string{user, group}},
		{path: "/ui/check?" + question, press: []string{"For one record"},
			texts: []string{group, domain, entity, filter, "The assignments that decided"}},
		{path: "/ui/review?" + question, texts: []string{user, domain, entity, "Ada Admin"}},
		{path: "/ui/review/subject?" + question, texts: []string{"1 scope", domain, entity, filter}},
		{press: []string{"API keys"}, texts: []string{keyName}},
		{press: []string{"Revoke " + keyName}, texts: []string{keyName}},
		{press: []string{"Cancel", "Rotate " + keyName}, texts: []string{"a second key"}},
		{press: []string{"Create"}, texts: []string{"Key for " + keyName}},
		{press: []string{"Done", "History"}, texts: []string{message}},
		{press: []string{fmt.Sprint("Revision ", s.revision())},
			texts: []string{user, domain, entity, filter, message}},
		{path: "/ui/history/1", press: []string{"Restore this revision"}, texts: []string{user, filter}},
		{press: []string{"Close", "YAML"}, texts: []string{"Export", "Import"}},
		{press: []string{"My access"}, texts: []string{"Your sign-in"}},
		{path: "/ui/nowhere", texts: []string{"Page not found"}},
	} {
		t.Log("visiting", screen.path, screen.press)
		if screen.path != "" {
			b.open(screen.path)
		}
		b.press(screen.press...)
		b.see(screen.texts...)
		if await[bool](b, nil, "overflow") {
			t.Error("the screen scrolls sideways")
		}
		if axe != nil {
			b.do(chromedp.Evaluate[chromedp.Void]("if (!window.axe) {" + string(axe) + "\n}"))
			for _, violation := range await[[]string](b, nil, "violations") {
				t.Errorf("axe-core: %s", violation)
			}
		}
	}
}

func (b *tab) prefer(scheme string) {
	b.t.Helper()
	command(b, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}},
	})
}

func TestTheThemeFollowsTheSystemUntilItIsSwitched(t *testing.T) {
	const light, dark = "rgb(246, 247, 249)", "rgb(16, 19, 25)"
	b := startService(t, team).signIn("alice", "/ui/")
	b.see("Your sign-in")
	for _, system := range []struct{ scheme, background string }{{"light", light}, {"dark", dark}} {
		b.prefer(system.scheme)
		await(b, equals(system.background), "background")
	}
	b.press("Switch between light and dark")
	b.do(chromedp.Reload())
	await(b, equals(light), "background")
}
