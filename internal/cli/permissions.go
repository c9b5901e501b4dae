package cli

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
)

// pageSize is the most rows that the service gives at once.
const pageSize = 1000

func (in *invocation) permissionsCommand() *cobra.Command {
	return group("permissions", "List, change, import, export and test permissions",
		in.listCommand(), in.grantCommand(), in.revokeCommand(),
		in.exportCommand(), in.importCommand(), in.validateCommand(), in.testCommand())
}

func (in *invocation) listCommand() *cobra.Command {
	var (
		who                            principalFlags
		domain, entity, action, search string
		limit                          uint
	)
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the rows that you may see",
		Example: "  entihub permissions list --domain Finance --action write",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			filters := query{"domain": domain, "entity": entity, "action": action, "q": search}
			if who.given() {
				principal, err := who.parse()
				if err != nil {
					return usageError{err}
				}
				filters["principalType"], filters["principal"] = principal.Type.String(), principal.Name.String()
			}
			defer in.console.Progress("Reading the rows")()
			service, err := in.connect(cmd.Context())
			if err != nil {
				return err
			}
			list, err := listRows(cmd.Context(), service, filters, int(limit))
			if err != nil {
				return err
			}
			return in.print(list, func() { in.printRows(list) })
		},
	}
	who.add(cmd)
	cmd.Flags().StringVar(&domain, "domain", "", "only rows of this domain")
	cmd.Flags().StringVar(&entity, "entity", "", `only rows of this entity, or "*" for domain rows`)
	cmd.Flags().StringVar(&action, "action", "", "only rows that allow this action")
	cmd.Flags().StringVar(&search, "search", "", "only rows with this `text` in a name or the filter")
	cmd.Flags().UintVar(&limit, "limit", 0, "at most this many rows (default: all)")
	completeWith(cmd, "action", policy.AllActions.Names()...)
	return cmd
}

// listRows reads every page, or limit rows, from one revision: a change between two pages would skip or repeat a row.
func listRows(ctx context.Context, service *client.Client, filters query, limit int) (wire.AssignmentList, error) {
	list := wire.AssignmentList{Items: []wire.Assignment{}}
	for restarts := 0; restarts < maxRaces; {
		take := pageSize
		if limit > 0 {
			take = min(take, limit-len(list.Items))
		}
		filters["skip"], filters["take"] = strconv.Itoa(len(list.Items)), strconv.Itoa(take)
		page, err := client.Call[wire.AssignmentList](ctx, service, get("/permissions", filters))
		if err != nil {
			return list, err
		}
		if len(list.Items) > 0 && page.Revision != list.Revision {
			list.Items = list.Items[:0]
			restarts++
			continue
		}
		list = wire.AssignmentList{Items: append(list.Items, page.Items...), Total: page.Total, Revision: page.Revision}
		if len(page.Items) == 0 || len(list.Items) >= list.Total || len(list.Items) == limit {
			return list, nil
		}
	}
	return list, errKeepsChanging
}

func (in *invocation) printRows(list wire.AssignmentList) {
	table := terminal.Table{Header: []string{"type", "principal", "scope", "actions", "filter"}}
	for _, row := range list.Items {
		filter := ""
		if row.RowFilterDsl != nil {
			filter = *row.RowFilterDsl
		}
		table.Add(row.PrincipalType, row.Principal, report.Scope(row.Domain, row.Entity), report.Actions(row.Actions), filter)
	}
	in.console.Out.Table(table)
	in.console.Err.Styled(terminal.Faint, "%d of %s at revision %d.", len(list.Items), count(list.Total, "row"), list.Revision)
}
