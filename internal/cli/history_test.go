package cli

import "testing"

func TestHistory(t *testing.T) {
	cases := map[string]func(shell){
		"list": func(sh shell) {
			sh.run(0, "revisions list --limit 1").prints("+0 ~0 -1", "first line\n").says("1 older: add --skip 1")
		},
		"search": func(sh shell) {
			sh.run(0, "revisions list --principal bob@contoso.com --domain sales --limit 1").
				prints("first line").says("1 older")
		},
		"--exit-code needs --verify": func(sh shell) { sh.run(2, "revisions list --exit-code").says("--verify") },
		"show": func(sh shell) {
			sh.run(0, "revisions show 2").
				prints("Message: first line\n         second line\n", "- user bob@contoso.com")
		},
		"revert": func(sh shell) {
			sh.run(0, "revisions revert 2").prints("+ user bob@contoso.com", "Now at revision 3")
			sh.run(1, "revisions revert 2").says("has been added again since revision 2")
		},
		"plan a restore": func(sh shell) {
			sh.run(3, "revisions restore 1 --dry-run --exit-code").
				prints("+ user bob@contoso.com", "Nothing was applied")
			sh.run(3, "check --action read"+bobsAccount)
		},
		"restore onto a stale revision": func(sh shell) { sh.run(1, "revisions restore 1 --if-match 1") },
		"restore": func(sh shell) {
			sh.run(0, "revisions restore 1 --if-match 2 -m undo").prints("Now at revision 3")
			sh.run(0, "check --action read"+bobsAccount)
			sh.run(0, "revisions list --verify --limit 1").prints("restore", "undo")
		},
		"rotate": func(sh shell) {
			sh.run(0, "root-key rotate").prints("Revision 3 is sealed with version")
		},
		"prune needs --before": func(sh shell) { sh.run(2, "revisions prune").says("before") },
		"prune": func(sh shell) {
			sh.run(0, "root-key rotate")
			sh.run(0, "revisions prune --before 3 --dry-run").prints("would delete revisions 1 to 2")
			sh.run(0, "revisions prune --before 3").prints("Deleted revisions 1 to 2")
			sh.run(0, "revisions prune --before 2").prints("already starts at revision 3")
			sh.run(1, "revisions show 2").says("pruned")
		},
	}
	for name, test := range cases {
		cases[name] = func(sh shell) {
			sh.run(0, "permissions revoke"+bobsAccount, "-m", "first line\nsecond line")
			test(sh)
		}
	}
	runCases(t, salesYAML, cases)
}
