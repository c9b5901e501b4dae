package cli

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const onlyAlice = "permissions: [{users: alice@contoso.com, domains: Sales, entities: [], actions: write}]"

func TestOnATerminalAnImportAsksBeforeItRemoves(t *testing.T) {
	sh, service := asAdmin(t)
	less, all := sh.file("less.yaml", onlyAlice), sh.file("all.yaml", salesYAML)
	sh.typing("").run(0, "permissions import", all).prints("+ user bob", "2 added")
	for _, answer := range []string{"n\n", "\n", "yesterday\n", "y", ""} {
		sh.typing(answer).run(1, "permissions import", less).
			says("- user bob@contoso.com", "[y/N]", "nothing was changed", "--yes")
	}
	sh.typing("").run(0, "permissions import --dry-run", less).prints("1 to remove", "revision 1.")
	for name, run := range map[string]func() output{
		"agreed":      func() output { return sh.typing("Y\r\n").run(0, "permissions import", less) },
		"with --yes":  func() output { return sh.typing("").run(0, "permissions import --yes", less) },
		"in a script": func() output { return sh.run(0, "permissions import", less) },
		"in a pipeline": func() output {
			return sh.typing("").with("TF_BUILD", "True").run(0, "permissions import", less)
		},
	} {
		service.Import(salesYAML)
		if got := run().prints("1 removed"); strings.Count(got.stdout+got.stderr, "- user bob") != 1 {
			t.Errorf("%s, the plan is not shown once:\n%s%s", name, got.stderr, got.stdout)
		}
	}
}

func TestWhatIsAddedAfterThePlanIsNotRemovedUnasked(t *testing.T) {
	sh, service := asAdmin(t)
	meanwhile := sync.OnceFunc(func() { service.Import(salesYAML) })
	sh.through(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if !r.URL.Query().Has("dryRun") {
			meanwhile()
		}
		next.ServeHTTP(w, r)
	}).typing("n\n").run(1, "permissions import", sh.file("less.yaml", onlyAlice)).
		says("made again", "- user bob@contoso.com", "nothing was changed")
}

func TestALongPlan(t *testing.T) {
	const many = maxShown + 7
	readers := func(domain string) (entries string) {
		for i := range many {
			entries += fmt.Sprintf("  - {users: u%d@contoso.com, domains: %s, entities: [], actions: read}\n",
				i, domain)
		}
		return entries
	}
	wantLines := func(got output, sign string, want int) {
		if n := strings.Count(got.stdout, "\n"+sign+" user u"); n != want {
			got.t.Errorf("%d lines start with %s, want %d:\n%s", n, sign, want, got.stdout)
		}
	}
	// Each import removes Alice's restriction, which sorts last, and all the readers of HR.
	runCases(t, restrictedYAML("actions: []")+readers("HR"), map[string]func(shell){
		"is cut on a terminal": func(sh shell) {
			got := sh.typing("").run(0, "permissions import --dry-run", sh.file("p.yaml", salesYAML))
			wantLines(got.prints("and 8 more.").says("Planning..."), "-", maxShown-1)
			if !strings.HasPrefix(got.stdout, "- user alice@contoso.com on Sales/Account") {
				sh.t.Errorf("the change that widens is not first:\n%s", got.stdout)
			}
		},
		"keeps all that widens": func(sh shell) {
			got := sh.typing("").run(0, "permissions import --dry-run", sh.file("p.yaml", salesYAML+readers("Stock")))
			wantLines(got.prints("- user alice@contoso.com"), "+", many)
			wantLines(got, "-", 0)
		},
		"is whole elsewhere": func(sh shell) {
			wantLines(sh.piping(salesYAML).run(0, "permissions import - --dry-run"), "-", many)
		},
	})
}

func TestCommandsAsPeopleGuessThem(t *testing.T) {
	sh, _ := asAdmin(t)
	path := sh.file("sales.yaml", salesYAML)
	sh.run(0, "permissions validate", path).prints("is valid")
	sh.run(2, "permissions validate -f other.yaml", path).says("two files")
	sh.run(2, "permissions import").says("name the file")
	sh.run(2, "permissions export", "").says("name the file")
	sh.run(0, "permissions export").prints("permissions: []")
	sh.run(2, "import", path).says(`did you mean "entities import" or "permissions import"`)
	sh.run(0, "api /me").prints(`"globalAdmin": true`)
	sh.run(2, "api /permissions -d {}").says("a method and a path")
	sh.run(2, "revisions show").says("needs a revision's number")
}

func TestAThrottledChangeIsRepeated(t *testing.T) {
	admin, _ := asAdmin(t)
	var throttled atomic.Bool
	admin.through(func(w http.ResponseWriter, r *http.Request, service http.Handler) {
		if r.Method == http.MethodGet || throttled.Swap(true) {
			service.ServeHTTP(w, r)
			return
		}
		w.Header().Set("Retry-After", "0")
		http.Error(w, `{"code":"too_many_requests","detail":"Too many requests."}`, http.StatusTooManyRequests)
	}).run(0, "permissions grant --user dana@contoso.com --domain Sales --action read").says("Too many requests. Trying again")
	admin.run(0, "permissions list").prints("dana@contoso.com")
}
