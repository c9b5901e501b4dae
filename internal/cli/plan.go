package cli

import (
	"bufio"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// maxShown is how many of a plan's changes a terminal gets.
const maxShown = 50

var errDeclined = errors.New("nothing was changed. To go on without the question, add --yes")

// planFlags are shared by the commands that answer with a plan.
type planFlags struct {
	client.ChangeOptions
	exitCode, yes bool
	ifMatch       string
	// whole keeps the plan from being cut on a terminal.
	whole bool
}

func (f *planFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.DryRun, "dry-run", false, "print the plan and change nothing")
	cmd.Flags().BoolVar(&f.exitCode, "exit-code", false, "with --dry-run, exit with 3 when there are changes")
	cmd.Flags().BoolVar(&f.Force, "force", false, "go on even if no assignments are left, you lose the right to undo it, or a name is refused")
	cmd.Flags().BoolVar(&f.Strict, "strict", false, "fail, and change nothing, if there is any warning")
	cmd.Flags().BoolVarP(&f.yes, "yes", "y", false, "on a terminal, do not ask before taking anything away")
	cmd.Flags().StringVar(&f.ifMatch, "if-match", "", "go on only if this is still the current `revision`")
	addMessageFlag(cmd, &f.Message)
}

func (f *planFlags) verdict(plan wire.Plan) error {
	if f.exitCode && report.HasChanges(plan) {
		return exitNo
	}
	return nil
}

// planner makes a change, or plans it.
type planner func(*client.Client, client.ChangeOptions) (wire.Plan, error)

// change is runPlan for a command that has nothing more to do.
func (in *invocation) change(ctx context.Context, flags *planFlags, do planner) error {
	plan, err := in.runPlan(ctx, flags, do)
	if err != nil {
		return err
	}
	return flags.verdict(plan)
}

// runPlan makes a change, and prints what it did or would do.
func (in *invocation) runPlan(ctx context.Context, flags *planFlags, do planner) (plan wire.Plan, err error) {
	options := flags.ChangeOptions
	options.Names = true
	if flags.exitCode && !options.DryRun {
		return plan, usagef("--exit-code needs --dry-run")
	}
	if options.IfRevision, err = optionalRevision(flags.ifMatch); err != nil {
		return plan, err
	}
	if terminal.IsTerminal(in.process.Stdout) && !in.json && !flags.whole {
		options.MaxChanges = maxShown
	}
	send := func(options client.ChangeOptions) (wire.Plan, error) {
		activity := "Applying"
		if options.DryRun {
			activity = "Planning"
		}
		return work(ctx, in, activity, func(service *client.Client) (wire.Plan, error) { return do(service, options) })
	}
	shown := false
	if options.DryRun || flags.yes || !in.isInteractive() {
		plan, err = send(options)
	} else {
		plan, shown, err = in.confirmAndSend(ctx, options, send)
	}
	if err != nil {
		return plan, err
	}
	// Nobody asked for the names, so an installation with no directory is not told of that at every change.
	if !strings.Contains(plan.DirectoryNote, "ENTIHUB_GRAPH_URL") {
		in.note(plan.DirectoryNote)
	}
	if shown {
		return plan, in.print(plan, func() { report.Counts(in.console.Out, plan) })
	}
	in.reportFaults(in.console.Warn, plan.Warnings)
	return plan, in.print(plan, func() { report.Plan(in.console.Out, plan) })
}

func (in *invocation) isInteractive() bool {
	return terminal.IsTerminal(in.process.Stdin) && terminal.IsTerminal(in.process.Stderr) && in.process.Getenv("TF_BUILD") == ""
}

// confirmAndSend plans first, and asks if the plan takes anything away. It applies the change only onto the revision
// that was planned against, and starts over if there is a newer one.
func (in *invocation) confirmAndSend(ctx context.Context, options client.ChangeOptions,
	send func(client.ChangeOptions) (wire.Plan, error),
) (plan wire.Plan, shown bool, err error) {
	answers := bufio.NewReader(in.process.Stdin)
	for range maxRaces {
		trial, apply := options, options
		trial.DryRun, trial.MaxChanges = true, maxShown
		if plan, err = send(trial); err != nil {
			return plan, false, err
		}
		// A change that needs force is about to be refused.
		if shown = report.TakesAway(plan) && !plan.NeedsForce; shown {
			report.Plan(in.console.Err, plan)
			in.reportFaults(in.console.Warn, plan.Warnings)
			if err := in.confirm(ctx, answers); err != nil {
				return plan, shown, err
			}
		}
		if apply.IfRevision == nil && !plan.Recovery {
			apply.IfRevision = new(plan.Revision)
		}
		if plan, err = send(apply); options.IfRevision != nil || !client.HasCode(err, wire.CodePreconditionFailed) {
			return plan, shown, err
		}
		in.console.Err.Line("Somebody else has changed the permissions meanwhile, so the plan is made again.")
	}
	return plan, false, errKeepsChanging
}

func (in *invocation) confirm(ctx context.Context, answers *bufio.Reader) error {
	in.console.Prompt("Apply these changes? [y/N]")
	answer, err := unlessInterrupted(ctx, func() ([]byte, error) { return answers.ReadBytes('\n') })
	if err != nil || !slices.Contains([]string{"y", "yes"}, strings.ToLower(strings.TrimSpace(string(answer)))) {
		return errDeclined
	}
	return nil
}
