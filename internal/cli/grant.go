package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/policy"
)

func (in *invocation) grantCommand() *cobra.Command {
	var (
		flags                        rowFlags
		filter                       string
		noFilter, replace, noActions bool
	)
	cmd := &cobra.Command{
		Use:   "grant",
		Short: "Add actions to a principal's row, or create the row",
		Long: `Add actions to a principal's row for a domain or an entity, or create the row.

The row keeps the actions and the filter that it has, unless a flag says otherwise.`,
		Example: `  entihub permissions grant --user alice@contoso.com --domain Finance --action read,write
  entihub permissions grant --user bob@contoso.com --domain Finance --entity Customer \
    --action read --filter "[Country] = 'SK'"`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			granted, err := parseActions(flags.actions)
			if err != nil {
				return usageError{err}
			}
			return in.editRow(cmd.Context(), &flags, func(stored *wire.Assignment, blank wire.Assignment) (*wire.Assignment, error) {
				next := *cmp.Or(stored, &blank)
				kept, err := parseActions(next.Actions)
				if replace || noActions {
					kept = 0
				}
				next.Actions = (kept | granted).Names()
				if filter != "" {
					next.RowFilterDsl = &filter
				} else if noFilter {
					next.RowFilterDsl = nil
				}
				return &next, err
			})
		},
	}
	flags.add(cmd, "the `actions` to add")
	cmd.Flags().BoolVar(&replace, "replace", false, "keep none of the actions that the row has now")
	cmd.Flags().BoolVar(&noActions, "no-actions", false, "store the row with no actions, which shuts the principal's domain row out of this entity")
	cmd.Flags().StringVar(&filter, "filter", "", "the row `filter` for all of the row's actions, in place of the one it has")
	cmd.Flags().BoolVar(&noFilter, "no-filter", false, "remove the row's filter")
	cmd.MarkFlagsOneRequired("action", "no-actions")
	cmd.MarkFlagsMutuallyExclusive("action", "no-actions")
	cmd.MarkFlagsMutuallyExclusive("filter", "no-filter")
	return cmd
}

func (in *invocation) revokeCommand() *cobra.Command {
	var flags rowFlags
	cmd := &cobra.Command{
		Use:   "revoke",
		Short: "Take actions out of a principal's row, or delete the row",
		Long: `Take actions out of a principal's row, or without --action delete the row.

An entity row that loses its last action stays, so that the principal's domain row does not come back into force.`,
		Example: "  entihub permissions revoke --user alice@contoso.com --domain Finance --action write",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			revoked, err := parseActions(flags.actions)
			if err != nil {
				return usageError{err}
			}
			return in.editRow(cmd.Context(), &flags, func(stored *wire.Assignment, blank wire.Assignment) (*wire.Assignment, error) {
				switch {
				case stored == nil:
					return nil, fmt.Errorf("there is no row for %s that you may see. `entihub access` shows which rows give a right", report.Target(&blank))
				case revoked == 0:
					return nil, nil
				}
				return withoutActions(*stored, revoked)
			})
		},
	}
	flags.add(cmd, "the `actions` to take out")
	return cmd
}

// withoutActions refuses to seem to take away an action that the rest of the row would still allow.
func withoutActions(row wire.Assignment, revoked policy.Actions) (*wire.Assignment, error) {
	held, err := parseActions(row.Actions)
	if err != nil {
		return nil, err
	}
	kept := held &^ revoked
	if implied := kept.Effective() & revoked; implied != 0 {
		return nil, fmt.Errorf("%s would keep %s, which includes %s: revoke that too, or say what is to stay with `entihub permissions grant --replace`",
			report.Target(&row), kept, implied)
	}
	if kept == 0 && row.Entity == nil {
		return nil, nil
	}
	row.Actions = kept.Names()
	return &row, nil
}

func parseActions(lists []string) (policy.Actions, error) {
	var actions policy.Actions
	for _, list := range lists {
		for name := range strings.SplitSeq(list, ",") {
			action, err := policy.ParseAction(name)
			if err != nil {
				return 0, err
			}
			actions |= action
		}
	}
	return actions, nil
}
