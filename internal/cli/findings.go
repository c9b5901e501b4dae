package cli

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
)

func (in *invocation) findingsCommand() *cobra.Command {
	var exitCode, noDirectory bool
	cmd := &cobra.Command{
		Use:   "findings",
		Short: "List leavers, unknown principals, expired grants and dormant keys",
		Long:  "List what needs looking at among the assignments that you may see, each with its remedy.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			list, err := call[wire.FindingList](cmd.Context(), in,
				get("/findings", query{"directory": strconv.FormatBool(!noDirectory)}))
			if client.HasCode(err, wire.CodeDirectoryUnavailable) {
				return fmt.Errorf("%w. --no-directory gives the findings that do not need it", err)
			} else if err != nil {
				return err
			}
			err = in.print(list, func() { in.printFindings(list) })
			return cmp.Or(err, exitNo.when(exitCode && len(list.Items) > 0))
		},
	}
	cmd.Flags().BoolVar(&exitCode, "exit-code", false, "exit with 3 when there are findings")
	cmd.Flags().BoolVar(&noDirectory, "no-directory", false,
		"list only expired grants and dormant keys, which need no directory")
	return cmd
}

func (in *invocation) printFindings(list wire.FindingList) {
	for _, finding := range list.Items {
		in.console.Out.Styled(terminal.Yellow, "%s: %s", finding.Kind, finding.Detail)
		in.console.Out.Line("  %s %s, %s. %s", finding.PrincipalType, finding.Principal,
			report.Count(len(finding.Assignments), "assignment"), finding.Remedy)
	}
	in.printNote(list.DirectoryNote)
	in.console.Notef("%s at revision %d.", report.Count(len(list.Items), "finding"), list.Revision)
}
