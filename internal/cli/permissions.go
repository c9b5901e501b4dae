package cli

import (
	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

func (in *invocation) permissionsCommand() *cobra.Command {
	return group("permissions", "List, change, import, export and test permissions",
		in.listCommand(), in.grantCommand(), in.revokeCommand(), in.removeCommand(), in.copyCommand(),
		in.renameCommand(), in.exportCommand(), in.importCommand(), in.validateCommand(), in.testCommand())
}

func (in *invocation) listCommand() *cobra.Command {
	var (
		who     principalFlags
		filters client.AssignmentQuery
		limit   uint
	)
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the assignments that you may see",
		Example: "  entihub permissions list --domain Finance --action write",
		RunE: func(cmd *cobra.Command, _ []string) error {
			filters.Limit = int(limit)
			if who.given() {
				principal, err := policy.ParsePrincipal(who.written())
				if err != nil {
					return usageError{err}
				}
				filters.PrincipalType, filters.Principal = principal.Type.String(), principal.Name.String()
			}
			request := func(service *client.Client) (wire.AssignmentList, error) {
				return service.Assignments(cmd.Context(), filters)
			}
			list, err := withProgress(cmd.Context(), in, "Reading the assignments", request)
			if err != nil {
				return err
			}
			return in.print(list, func() { in.printAssignments(list) })
		},
	}
	who.add(cmd)
	cmd.Flags().StringVar(&filters.Domain, "domain", "", "only assignments of this domain")
	cmd.Flags().StringVar(&filters.Entity, "entity", "",
		`only assignments of this entity, or "*" for those on a whole domain`)
	cmd.Flags().StringVar(&filters.Action, "action", "", "only assignments that allow this action")
	cmd.Flags().StringVar(&filters.Text, "search", "", "only assignments with this `text` in a name or the filter")
	cmd.Flags().UintVar(&limit, "limit", 0, "at most this many assignments (default: all)")
	cmd.Flags().BoolVar(&filters.Names, "names", false, "show display names too")
	completeWith(cmd, "action", policy.AllActions.Names()...)
	return cmd
}

func (in *invocation) printAssignments(list wire.AssignmentList) {
	table := terminal.Table{Header: []string{"type", "principal", "scope", "actions", "filter", "until", "description"}}
	// The last two columns are there only if they are not empty.
	width := len(table.Header) - 2
	for _, a := range list.Items {
		for _, grant := range report.Grants(&a) {
			table.Add(a.PrincipalType, report.Named(a.Principal, a.DisplayName), report.Scope(a.Domain, a.Entity),
				report.Actions(grant.Actions), grant.RowFilterDsl, report.End(grant), a.Description)
			if report.End(grant)+a.Description != "" {
				width = len(table.Header)
			}
		}
	}
	table.Header = table.Header[:width]
	in.console.Out.Table(table)
	in.printNote(list.DirectoryNote)
	in.console.Notef("%d of %s at revision %d.", len(list.Items), report.Count(list.Total, "assignment"), list.Revision)
}
