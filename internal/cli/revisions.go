package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
)

func (in *invocation) revisionsCommand() *cobra.Command {
	return group("revisions", "See who changed what, and go back",
		in.listRevisionsCommand(), in.showRevisionCommand(), in.restoreCommand())
}

func (in *invocation) listRevisionsCommand() *cobra.Command {
	var (
		skip, limit uint
		verify      bool
	)
	cmd := &cobra.Command{
		Use:   "list",
		Short: "List the revisions, newest first",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			request := get("/revisions", query{"skip": unlessZero(skip), "take": unlessZero(limit), "verify": unlessZero(verify)})
			return show(cmd.Context(), in, request, func(list wire.RevisionList) { in.printRevisions(list, int(skip)) })
		},
	}
	cmd.Flags().UintVar(&skip, "skip", 0, "leave out this many of the newest")
	cmd.Flags().UintVar(&limit, "limit", 20, "at most this many")
	cmd.Flags().BoolVar(&verify, "verify", false, "read each one whole, and list only those that can be restored")
	return cmd
}

func (in *invocation) printRevisions(list wire.RevisionList, skipped int) {
	table := terminal.Table{Header: []string{"revision", "time", "by", "kind", "rows", "message"}}
	for _, revision := range list.Items {
		subject, _, _ := strings.Cut(cmp.Or(revision.Message, revision.Summary), "\n")
		table.Add(fmt.Sprint(revision.Revision), formatTime(revision.Time), actorName(revision.Actor), revision.Kind,
			fmt.Sprintf("+%d ~%d -%d", revision.Added, revision.Changed, revision.Removed), subject)
	}
	in.console.Out.Table(table)
	if list.Damage != "" {
		in.console.Warn(terminal.Place{}, list.Damage+"; only revisions that can be restored are listed")
	}
	if len(list.Unreadable) > 0 {
		in.console.Warn(terminal.Place{}, fmt.Sprint("these revisions are damaged, and left out: ", list.Unreadable))
	}
	if seen := skipped + len(list.Items) + len(list.Unreadable); seen < list.Total {
		in.console.Err.Styled(terminal.Faint, "%d older: add --skip %d.", list.Total-seen, seen)
	}
}

func actorName(actor wire.Actor) string {
	name := cmp.Or(actor.Name, actor.ID)
	switch actor.Type {
	case "apiKey":
		return "API key " + name
	case "app":
		return "app " + name
	}
	return name
}

func (in *invocation) showRevisionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "show REVISION",
		Short: "Show what one revision changed",
		Args:  needs(1, 1, "a revision's number"),
		RunE: func(cmd *cobra.Command, args []string) error {
			number, err := parseRevision(args[0])
			if err != nil {
				return err
			}
			return show(cmd.Context(), in, get(fmt.Sprint("/revisions/", number), nil), in.printRevision)
		},
	}
}

func (in *invocation) printRevision(diff wire.RevisionDiff) {
	out, revision := in.console.Out, diff.Revision
	out.Styled(terminal.Bold, "Revision %d: %s", revision.Revision, revision.Summary)
	out.Line("Time:    %s", formatTime(revision.Time))
	out.Line("By:      %s (%s)", actorName(revision.Actor), revision.Actor.ID)
	out.Line("Kind:    %s", revision.Kind)
	label := "Message:"
	for line := range strings.Lines(revision.Message) {
		out.Line("%-8s %s", label, strings.TrimRight(line, "\r\n"))
		label = ""
	}
	out.Line("")
	if revision.Recovery {
		out.Line("It replaced a damaged store, so its changes start from no rows.")
	}
	report.Changes(out, diff.Changes...)
	out.Line("%d added, %d changed, %d removed.", revision.Added, revision.Changed, revision.Removed)
}

func (in *invocation) restoreCommand() *cobra.Command {
	var flags planFlags
	cmd := &cobra.Command{
		Use:     "restore REVISION",
		Short:   "Make a new revision with the rows of an old one",
		Long:    "Make a new revision with the rows of an old one. A revoked API key stays revoked.",
		Example: "  entihub revisions restore 7 --dry-run",
		Args:    needs(1, 1, "a revision's number"),
		RunE: func(cmd *cobra.Command, args []string) error {
			number, err := parseRevision(args[0])
			if err != nil {
				return err
			}
			return in.change(cmd.Context(), &flags, func(service *client.Client, options client.ChangeOptions) (wire.Plan, error) {
				return service.Restore(cmd.Context(), number, options)
			})
		},
	}
	flags.add(cmd)
	return cmd
}
