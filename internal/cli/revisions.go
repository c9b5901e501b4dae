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
		in.listRevisionsCommand(), in.showRevisionCommand(), in.revertCommand(), in.restoreCommand(), in.pruneCommand())
}

func (in *invocation) listRevisionsCommand() *cobra.Command {
	var (
		skip, limit, before       uint
		principal, domain, entity string
		verify, exitCode          bool
	)
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the revisions, newest first",
		Example: "  entihub revisions list --principal dana@example.com --domain Sales",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if exitCode && !verify {
				return usagef("--exit-code needs --verify")
			}
			list, err := call[wire.RevisionList](cmd.Context(), in, get("/revisions", query{
				"skip": unlessZero(skip), "take": unlessZero(limit), "before": unlessZero(before),
				"verify": unlessZero(verify), "principal": principal, "domain": domain, "entity": entity,
			}))
			if err != nil {
				return err
			}
			err = in.print(list, func() { in.printRevisions(list, int(skip)) })
			return cmp.Or(err, exitNo.when(exitCode && (list.Damage != "" || len(list.Unreadable) > 0)))
		},
	}
	cmd.Flags().UintVar(&skip, "skip", 0, "leave out this many of the newest")
	cmd.Flags().UintVar(&limit, "limit", 20, "at most this many")
	cmd.Flags().UintVar(&before, "before", 0, "only those older than this `revision`")
	cmd.Flags().StringVar(&principal, "principal", "",
		"only those that changed an assignment of this user, group or key `name`")
	cmd.Flags().StringVar(&domain, "domain", "",
		"only those that changed an assignment or a definition in the domain of this `name`")
	cmd.Flags().StringVar(&entity, "entity", "",
		"only those that changed an assignment or the definition of the entity of this `name`")
	cmd.Flags().BoolVar(&verify, "verify", false, "read each one whole, and list only those that can be restored")
	cmd.Flags().BoolVar(&exitCode, "exit-code", false,
		"with --verify, exit with 3 when the store or a revision on the page is damaged")
	return cmd
}

func (in *invocation) printRevisions(list wire.RevisionList, skipped int) {
	table := terminal.Table{Header: []string{"revision", "time", "by", "kind", "assignments", "definitions", "message"}}
	for _, revision := range list.Items {
		subject, _, _ := strings.Cut(cmp.Or(revision.Message, revision.Summary), "\n")
		table.Add(fmt.Sprint(revision.Revision), formatTime(revision.Time), actorName(revision.Actor), revision.Kind,
			fmt.Sprintf("+%d ~%d -%d", revision.Added, revision.Changed, revision.Removed),
			unlessZero(uint(revision.DefinitionsChanged)), subject)
	}
	in.console.Out.Table(table)
	if list.Damage != "" {
		in.console.Warnf("%s; only revisions that can be restored are listed", list.Damage)
	}
	if len(list.Unreadable) > 0 {
		in.console.Warnf("these revisions are damaged, and left out: %v", list.Unreadable)
	}
	switch seen := skipped + len(list.Items) + len(list.Unreadable); {
	case list.SearchedTo == 0 && seen < list.Total:
		in.console.Notef("%d older: add --skip %d.", list.Total-seen, seen)
	case list.SearchedTo != 0 && len(list.Items) > 0:
		in.console.Notef("There may be older ones: use --before %d.", list.Items[len(list.Items)-1].Revision)
	case list.SearchedTo != 0:
		in.console.Warnf("the search ran out of time. To go on with older revisions, use --before %d", list.SearchedTo)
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
		Args:  argumentCount(1, 1, "a revision's number"),
		RunE: func(cmd *cobra.Command, args []string) error {
			number, err := parseRevision(args[0])
			if err != nil {
				return err
			}
			return show(cmd.Context(), in, get(fmt.Sprint("/revisions/", number), query{"names": "true"}),
				in.printRevision)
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
		out.Line("It replaced a damaged store, so its changes start from no assignments.")
	}
	report.Changes(out, diff.Definitions, diff.Changes...)
	counts := fmt.Sprintf("%d added, %d changed, %d removed", revision.Added, revision.Changed, revision.Removed)
	if len(diff.Definitions) > 0 {
		counts += "; " + report.Count(len(diff.Definitions), "definition") + " changed"
	}
	out.Line("%s.", counts)
	in.printChangeNote(diff.DirectoryNote)
}

func (in *invocation) restoreCommand() *cobra.Command {
	var definitions bool
	cmd := &cobra.Command{
		Use:   "restore REVISION",
		Short: "Make a new revision with the assignments of an old one",
		Long: `Make a new revision with the assignments of an old one. A revoked API key stays revoked.

Entity definitions that are missing now come back. Those that have changed stay, unless you add --definitions.`,
		Example: "  entihub revisions restore 7 --dry-run",
	}
	cmd.Flags().BoolVar(&definitions, "definitions", false, "also set all entity definitions to how they were")
	return in.undoCommand(cmd, func(c *client.Client, number uint64, options client.ChangeOptions) (wire.Plan, error) {
		if definitions {
			return c.RestoreWithDefinitions(cmd.Context(), number, options)
		}
		return c.Restore(cmd.Context(), number, options)
	})
}

func (in *invocation) revertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "revert REVISION",
		Short: "Undo one revision, and keep the later ones",
		Long: `Make a new revision that undoes one revision.
It is refused if any of its assignments or definitions has changed since.`,
		Example: "  entihub revisions revert 7 --dry-run",
	}
	return in.undoCommand(cmd, func(c *client.Client, number uint64, options client.ChangeOptions) (wire.Plan, error) {
		return c.Revert(cmd.Context(), number, options)
	})
}

type revisionPlanner func(service *client.Client, revision uint64, options client.ChangeOptions) (wire.Plan, error)

// undoCommand completes a command that takes a revision's number and answers with a plan.
func (in *invocation) undoCommand(cmd *cobra.Command, do revisionPlanner) *cobra.Command {
	var flags planFlags
	cmd.Args = argumentCount(1, 1, "a revision's number")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		number, err := parseRevision(args[0])
		if err != nil {
			return err
		}
		return in.change(cmd.Context(), &flags, func(c *client.Client, o client.ChangeOptions) (wire.Plan, error) {
			return do(c, number, o)
		})
	}
	in.addPlanFlags(cmd, &flags)
	return cmd
}
