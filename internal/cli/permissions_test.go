package cli

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/entihub/entihub/client/wire"
)

const (
	bobsAccount   = " --user BOB@contoso.com --domain sales --entity account"
	alicesAccount = " --user alice@contoso.com --domain Sales --entity Account"
)

func TestGrantKeepsWhatIsStoredUnlessTold(t *testing.T) {
	cases := map[string]func(shell){
		"an invalid filter": func(sh shell) {
			sh.run(1, "permissions grant --action read --filter Region=1"+bobsAccount).says("column 1", "[Region]")
		},
	}
	for flags, want := range map[string]string{
		"--action approve": "read where [Region] = 'North' -> read, " +
			"approve where [Region] = 'North' (gains approve)\n",
		"--action read":                   "No change",
		"--action write --replace":        "-> write where [Region] = 'North' (gains write)\n",
		"--action approve --filter [A]=1": "-> read, approve where [A]=1",
		"--action read --no-filter":       "-> read\n    WIDENS: ",
		"--no-actions":                    "(loses read)\n",
	} {
		cases[flags] = func(sh shell) { sh.run(0, "permissions grant "+flags+bobsAccount).prints(want) }
	}
	runCases(t, salesYAML, cases)
}

func TestGrantLosesNothingThatWasStoredMeanwhile(t *testing.T) {
	for name, before := range map[string]string{
		"a new assignment": "permissions: []", "a stored assignment": salesYAML,
	} {
		t.Run(name, func(t *testing.T) {
			sh, service := asAdmin(t)
			service.Import(before)
			overtake := sync.OnceFunc(func() {
				service.Import(strings.NewReplacer("North", "East", "[read]", "[write]").Replace(salesYAML))
			})
			sh.through(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
				if r.Method != http.MethodGet {
					overtake()
				}
				service.ServeHTTP(w, r)
			}).run(0, "permissions grant --action approve"+bobsAccount).
				prints("-> write, approve where [Region] = 'East' (gains approve)\n")
		})
	}
}

func TestRevoke(t *testing.T) {
	const alicesDomain = " --user alice@contoso.com --domain Sales"
	runCases(t, restrictedYAML("actions: approve"), map[string]func(shell){
		"what is not there": func(sh shell) {
			sh.run(1, "permissions revoke --action write --entity Lead"+alicesDomain).says("there is no assignment")
		},
		"an implied action": func(sh shell) {
			sh.run(1, "permissions revoke --action read"+alicesDomain).says("would keep write, which includes read")
		},
		"the last action on an entity": func(sh shell) {
			sh.run(0, "permissions revoke --action approve"+alicesAccount).prints("-> no actions")
			sh.run(3, "check --action write"+alicesAccount).prints("Denied")
		},
		"the last action on a domain": func(sh shell) {
			sh.run(0, "permissions revoke --action write"+alicesDomain).
				prints("- user alice@contoso.com on Sales: write")
		},
		"a whole assignment": func(sh shell) {
			sh.run(0, "permissions revoke -m tidy"+alicesAccount).prints("(gains read, write)", "WIDENS")
			sh.run(0, "check --action write"+alicesAccount).prints("Allowed")
			sh.run(0, "revisions list").prints("tidy")
		},
	})
}

func TestLockingYourselfOutTakesConfirmation(t *testing.T) {
	for _, flag := range []string{" --force", " --accept lock_out", " --strict --accept lock_out"} {
		t.Run(flag, func(t *testing.T) {
			sh, service := asAdmin(t)
			sh.run(0, "permissions grant --user carol@contoso.com --domain HR --action admin")
			carol := sh.with("ENTIHUB_TOKEN", service.Token("carol"))
			carol.run(1, "permissions revoke --user carol@contoso.com --domain HR").says("use: --accept lock_out")
			carol.run(0, "permissions revoke --user carol@contoso.com --domain HR"+flag)
		})
	}
}

func TestListReadsEveryPageFromOneRevision(t *testing.T) {
	sh, service := asAdmin(t)
	const pageSize = 1000
	var users []string
	for i := range pageSize + 5 {
		users = append(users, fmt.Sprintf("u%d@contoso.com", i))
	}
	service.Import("permissions: [{users: [" + strings.Join(users, ",") +
		"], domains: [D], entities: [], actions: [read]}]")
	addFirst := sync.OnceFunc(func() { sh.run(0, "permissions grant --group g --domain A --action read") })
	list := decode[wire.AssignmentList](sh.through(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.URL.Query().Get("skip") != "0" {
			addFirst()
		}
		service.ServeHTTP(w, r)
	}).run(0, "permissions list --json"))
	if len(list.Items) != pageSize+6 || list.Items[0].Domain != "A" {
		t.Errorf("got %d assignments, from %+v", len(list.Items), list.Items[0])
	}
	sh.run(0, "permissions list --limit 2 --domain D").says("2 of 1005 assignments")
	sh.run(0, "permissions list --group G").says("1 of 1 assignment").prints("group  g")
}

func TestCheck(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	bob := sh.with("ENTIHUB_TOKEN", service.Token("bob"))
	const read = "check --domain Sales --entity Account --action read"
	bob.run(0, read+" --dialect postgres --column Region=text --restricted-column Iban").
		prints("Allowed, for some records only", `"Region" = $1`, `parameter 1: "North"`, "Hidden columns: Iban")
	bob.run(0, read+` --row {"Region":"North"}`).prints("Allowed\n")
	bob.run(3, read+` --row {"Region":"South"} --json`).prints(`"allowed": false`)
	bob.run(1, read+" --user alice@contoso.com")

	const id = "0f0f0f0f-0000-4000-8000-000000000001"
	sh.run(0, "keys create --name loader")
	for _, who := range []string{" --user " + id, " --group " + id, " --user loader"} {
		sh.run(3, read+who)
		sh.run(0, "permissions grant --domain Sales --action read"+who)
		sh.run(0, read+who)
	}
}

func TestAccess(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	sh.run(0, "permissions grant --api-key =cmd() --domain Sales --action read")
	sh.run(0, "access --domain Sales --entity Account --csv").says("Entra ID").prints(
		"type,principal,status,domain,entity,actions,filter,assignments,revision\n",
		`user,alice@contoso.com,active,Sales,*,"read, write",,`,
		"user,bob@contoso.com,active,Sales,Account,read,[Region] = 'North',",
		"apiKey,'=cmd(),no live key,Sales,*,read,,")
	sh.run(0, "permissions grant --group g --domain Sales --action approve")
	sh.run(0, "access --user bob@contoso.com --group g --csv").
		prints("Sales,Account,read,[Region] = 'North',", "Sales,Account,approve,,")
	sh.run(0, "access").prints("all, as a global administrator")
}
