package uitest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/dev/devissuer"
)

var revisionField = regexp.MustCompile(`"revision":\d+`)

// answers returns the definitions, and what Alice and an analyst are told about the scopes that tests change.
func (s *service) answers() string {
	s.t.Helper()
	var checks []string
	for _, domain := range []string{"Finance", "Money"} {
		for _, entity := range []string{"Customer", "Client", "Vendor"} {
			for _, action := range []string{"read", "write"} {
				checks = append(checks, fmt.Sprintf(`{"domain":%q,"entity":%q,"action":%q}`, domain, entity, action))
			}
		}
	}
	all := s.send(http.MethodGet, "/entities", nil)
	for _, subject := range []wire.Subject{
		{Name: "alice@contoso.com", ID: alicesID}, {Name: "bob@contoso.com", Groups: []string{devissuer.AnalystsGroup}},
	} {
		who, err := json.Marshal(subject)
		s.must(err)
		batch := fmt.Appendf(nil, `{"subject":%s,"checks":[%s]}`, who, strings.Join(checks, ","))
		all = append(all, s.send(http.MethodPost, "/authorize/batch", batch)...)
	}
	return revisionField.ReplaceAllString(string(all), "")
}

func (s *service) requireAnswers(want string) {
	s.t.Helper()
	if got := s.answers(); got != want {
		s.t.Fatalf("the answers are\n%s\nwant\n%s", got, want)
	}
}

// undoTo undoes the revision on the screen, which must have changed the answers, and requires the earlier ones.
func (b *tab) undoTo(s *service, earlier, applyButton string) {
	b.t.Helper()
	if s.answers() == earlier {
		b.t.Fatal("the change made no difference to the answers")
	}
	b.press("Undo this change")
	b.confirm(applyButton)
	b.see("Undid revision")
	s.requireAnswers(earlier)
}

// seeAccepted requires that the last change was sent as a strict one that accepts exactly these codes.
func (b *tab) seeAccepted(codes ...string) {
	b.t.Helper()
	var last url.Values
	for _, request := range await[[]string](b, nil, "requests") {
		_, rawQuery, _ := strings.Cut(request, "?")
		query, err := url.ParseQuery(rawQuery)
		if err != nil || query.Has("force") {
			b.t.Fatalf("the page sent %s", request)
		}
		if query.Get("strict") == "true" {
			last = query
		}
	}
	accepted := strings.Fields(strings.ReplaceAll(last.Get("accept"), ",", " "))
	slices.Sort(accepted)
	if last == nil || !slices.Equal(accepted, codes) {
		b.t.Errorf("the last strict request had %v, want it to accept %v", last, codes)
	}
}

func TestRemovingANarrowingAssignmentShowsTheEffectThatTheServiceGives(t *testing.T) {
	s := startService(t, team)
	vendor := s.grant(wire.AssignmentInput{
		Principal: "alice@contoso.com", Domain: "Finance", Entity: new("Vendor"), Actions: []string{"read"},
	})
	plan := post[wire.Plan](s, "/permissions/changes?dryRun=true",
		wire.ChangeSet{Remove: []wire.Removal{{ID: vendor.ID}}})
	b := s.signIn("admin", "/ui/permissions")
	b.press("Remove alice@contoso.com on Finance / Vendor")
	b.see("1 change widens access")
	b.seeRows("Changes", "− Removed | alice@contoso.com | Finance / Vendor | Read | "+widens+" "+plan.Changes[0].Effect)
	b.press("Apply 1 change")
	b.see("Saved as revision")
	b.seeAccepted()
}

func TestAWideningChangeComesFirstInAPlanThatIsCut(t *testing.T) {
	const kept = "  - {users: [zoe@contoso.com], domains: [Stock], entities: [], actions: [write]}\n"
	const restriction = "  - {users: [zoe@contoso.com], domains: [Stock], entities: [Pay], actions: []}\n"
	b := startService(t, manyUsers(1100)+kept+restriction).signIn("admin", "/ui/yaml")
	b.fill("Or paste YAML", "permissions:\n"+kept)
	b.press("Preview changes")
	b.see("1 change widens access. 1,100 changes narrow access.", "leave out 101 changes")
	if first := await[[]string](b, nil, "rowsOf", "Changes")[0]; !strings.Contains(first, "No access | "+widens) {
		t.Errorf("the first change is %s", first)
	}
	b.press("List all")
	b.see("1–25 of 1,101")
}

func TestAWarningThatThePlanLackedNeedsItsOwnConfirmation(t *testing.T) {
	s := startWithRestrictedIban(t)
	b := s.signIn("admin", customerPage)
	b.expectStatuses(http.StatusBadRequest)
	b.see("Remove definition")
	b.do(chromedp.Evaluate[chromedp.Void](`const realFetch = fetch;
		window.fetch = async (url, options) => {
			const response = await realFetch(url, options);
			return url.includes("dryRun") ? Response.json({ ...await response.json(), warnings: [] }) : response;
		}`))
	b.press("Remove definition", "Apply 1 change")
	b.see("Not applied, because of new warnings")
	b.press("Apply 1 change")
	b.seeFocusOn(oneWarning)
	if got := s.revision(); got != 2 {
		t.Fatalf("revision %d was made without a confirmation", got)
	}
	b.press(oneWarning, "Apply 1 change")
	b.see("has no definition")
}

func TestARenameIsUndoneWithItsDefinitions(t *testing.T) {
	for name, test := range map[string]struct{ page, newName, apply string }{
		"entity": {customerPage, "Client", "Apply 4 changes"},
		"domain": {"/ui/domains?domain=Finance", "Money", "Apply 8 changes"},
	} {
		t.Run(name, func(t *testing.T) {
			s := startWithRestrictedIban(t)
			before := s.answers()
			b := s.signIn("admin", test.page)
			b.press("Rename")
			b.fill("New name", test.newName)
			b.press("Review")
			b.see("2 definitions", "Now restricted")
			b.confirm(test.apply)
			b.see("Saved as revision 3")
			b.press("History", "Revision 3")
			b.undoTo(s, before, test.apply)
		})
	}
}

func TestALeaverWithTwoIdentifiersIsRemovedFoundAndBroughtBack(t *testing.T) {
	s := startWithDirectory(t, `permissions:
- {users: [`+alicesID+`], domains: Finance, entities: [], actions: write}
- {users: [alice@contoso.com], domains: Finance, entities: Vendor, actions: []}`)
	before := s.answers()
	b := s.signIn("admin", "/ui/permissions/principal?principal=alice@contoso.com")
	// The display name arrives just before this notice, and moves the buttons.
	b.see("This person also has")
	b.press("Remove all access", "Review")
	b.see("2 removed", "No change widens access")
	b.press("Apply 2 changes")
	b.see("Saved as revision 2")

	for _, name := range []string{"Alice Archer", alicesID, "alice@contoso.com"} {
		b.open("/ui/history")
		b.fill("Filter by principal", name)
		b.see("Clear filters")
		await(b, equalsList("Revision 2", "Revision 1"), "textsOf", ".region:not([aria-busy]) td[data-label=Revision]")
	}
	b.press("Revision 2")
	b.undoTo(s, before, "Apply 2 changes")
}

func TestATemporaryGrantKeepsAPermanentRestriction(t *testing.T) {
	const restricted = `permissions:
- {users: [dan@contoso.com], domains: Sales, entities: [], actions: write}
- {users: [dan@contoso.com], domains: Sales, entities: Pay, actions: []}`
	for name, enter := range map[string]func(*tab){
		"added": func(b *tab) {
			b.press("Add assignments")
			b.fillAssignment("dan@contoso.com", "Sales", "Pay", "Read")
			b.choose("Last day", "2090-01-01")
		},
		"edited": func(b *tab) {
			b.press("Edit dan@contoso.com on Sales / Pay", "Add another grant", "Grant 2 › Read")
			b.choose("Grant 2 › Last day", "2090-01-01")
		},
	} {
		t.Run(name, func(t *testing.T) {
			b := startService(t, restricted).signIn("admin", "/ui/permissions?entity=Pay")
			enter(b)
			b.press("Review", "Apply 1 change")
			b.see("Saved as revision 2", "No access", "Read Until")
			b.press("Edit dan@contoso.com on Sales / Pay", "Review")
			b.see("Nothing would change")
		})
	}
}
