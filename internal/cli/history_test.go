package cli

import "testing"

func TestSearchRevertRotateAndPrune(t *testing.T) {
	sh, service := asAdmin(t)
	service.Import(salesYAML)
	sh.run(0, "permissions revoke"+bobsAccount, "-m", "a slip")
	sh.run(0, "root-key rotate").prints("Revision 3 is sealed with version")
	sh.run(0, "revisions list --principal bob@contoso.com --domain sales --limit 1").prints("a slip").says("1 older")
	sh.run(0, "revisions revert 2").prints("+ user bob@contoso.com", "Now at revision 4")
	sh.run(1, "revisions revert 2").says("has been added again since revision 2")

	sh.run(2, "revisions prune").says("before")
	sh.run(0, "revisions prune --before 3 --dry-run").prints("would delete revisions 1 to 2")
	sh.run(0, "revisions prune --before 3").prints("Deleted revisions 1 to 2")
	sh.run(0, "revisions prune --before 2").prints("already starts at revision 3")
	sh.run(1, "revisions show 2").says("pruned")
	sh.run(2, "revisions list --exit-code").says("--verify")
}
