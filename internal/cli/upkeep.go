package cli

import (
	"bufio"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
)

func (in *invocation) rootKeyCommand() *cobra.Command {
	var message string
	rotate := &cobra.Command{
		Use:   "rotate",
		Short: "Seal the store with a new root key",
		Long: `Make a new version of the root key, and a revision that needs only that version.

Ids and API keys stay, and checks go on. Admin UI sessions end. Older revisions stay readable for as long as their
version of the key is enabled in the vault.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			request := post("/root-key/rotate", query{"message": message})
			return show(cmd.Context(), in, request, func(rotation wire.Rotation) {
				in.console.Out.Line("Revision %d is sealed with version %s of the root key. Keep that version enabled.",
					rotation.Revision, rotation.KeyVersion)
			})
		},
	}
	addMessageFlag(rotate, &message)
	return group("root-key", "Replace the key that seals the store", rotate)
}

type pruneFlags struct {
	before, message string
	dryRun, yes     bool
}

func (in *invocation) pruneCommand() *cobra.Command {
	var flags pruneFlags
	cmd := &cobra.Command{
		Use:     "prune",
		Short:   "Delete old revisions for good",
		Long:    "Delete the revisions before one, and all that only they need. If it is cut short, run it again.",
		Example: "  entihub revisions prune --before 500 --dry-run",
		RunE:    func(cmd *cobra.Command, _ []string) error { return in.prune(cmd.Context(), flags) },
	}
	cmd.Flags().StringVar(&flags.before, "before", "", "the oldest `revision` to keep")
	cmd.Flags().BoolVar(&flags.dryRun, "dry-run", false, "say what would be deleted, and delete nothing")
	cmd.Flags().BoolVarP(&flags.yes, "yes", "y", false, "on a terminal, do not ask first")
	addMessageFlag(cmd, &flags.message)
	require(cmd, "before")
	return cmd
}

func (in *invocation) prune(ctx context.Context, flags pruneFlags) error {
	before, err := parseRevision(flags.before)
	if err != nil {
		return err
	}
	send := func(dryRun bool) (wire.Pruning, error) {
		parameters := query{"before": fmt.Sprint(before), "dryRun": unlessZero(dryRun), "message": flags.message}
		request := post("/revisions/prune", parameters)
		request.ReadOnly = dryRun
		return call[wire.Pruning](ctx, in, request)
	}
	if !flags.dryRun && !flags.yes && in.isInteractive() {
		plan, err := send(true)
		if err == nil && plan.Pruned > 0 {
			in.console.Err.Line("%s", describePruning(plan))
			err = in.confirm(ctx, bufio.NewReader(in.process.Stdin))
		}
		if err != nil {
			return err
		}
	}
	pruning, err := send(flags.dryRun)
	// One request deletes for two minutes at most.
	for err == nil && pruning.Left > 0 {
		var next wire.Pruning
		next, err = send(false)
		if err == nil && next.Left >= pruning.Left {
			err = fmt.Errorf("the history now starts at revision %d, but %d older ones are still stored. "+
				"The service's log says why; run this again later", next.Oldest, next.Left)
		}
		pruning.Left = next.Left
	}
	if err != nil {
		return err
	}
	return in.print(pruning, func() { in.console.Out.Line("%s", describePruning(pruning)) })
}

func describePruning(pruning wire.Pruning) string {
	first, last := pruning.Oldest-uint64(pruning.Pruned), pruning.Oldest-1
	revisions := fmt.Sprintf("revisions %d to %d", first, last)
	if first == last {
		revisions = fmt.Sprint("revision ", first)
	}
	switch {
	case pruning.Pruned == 0:
		return fmt.Sprintf("The history already starts at revision %d.", pruning.Oldest)
	case pruning.DryRun:
		return fmt.Sprintf("This would delete %s for good.", revisions)
	}
	return fmt.Sprintf("Deleted %s. The history starts at revision %d.", revisions, pruning.Oldest)
}
