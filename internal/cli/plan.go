package cli

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
)

const (
	// maxShown is how many of a plan's changes a terminal shows, apart from those that widen access.
	maxShown = 50
	// maxFetched is how many are fetched for a terminal. The service sends those that widen access first.
	maxFetched = 1000
)

var errDeclined = errors.New("nothing was changed. To go on without the question, add --yes")

// planFlags are shared by the commands that answer with a plan.
type planFlags struct {
	client.ChangeOptions
	exitCode, yes bool
	ifMatch       string
	// uncut keeps the plan from being cut on a terminal.
	uncut bool
}

func (in *invocation) addPlanFlags(cmd *cobra.Command, f *planFlags) {
	cmd.Flags().BoolVar(&f.DryRun, "dry-run", false, "print the plan and change nothing")
	cmd.Flags().BoolVar(&f.exitCode, "exit-code", false, "with --dry-run, exit with 3 when there are changes")
	cmd.Flags().BoolVar(&f.Force, "force", false,
		"go on even if no assignments are left, you lose the right to undo it, or a name is refused")
	cmd.Flags().BoolVar(&f.Strict, "strict", false, "fail, and change nothing, if there is any warning")
	in.accepted.add(cmd)
	cmd.Flags().BoolVarP(&f.yes, "yes", "y", false, "on a terminal, do not ask before taking anything away")
	cmd.Flags().StringVar(&f.ifMatch, "if-match", "", "go on only if this is still the current `revision`")
	addMessageFlag(cmd, &f.Message)
}

func (f *planFlags) exitStatus(plan wire.Plan) error {
	return exitNo.when(f.exitCode && report.HasChanges(plan))
}

// planner makes a change, or plans it.
type planner func(*client.Client, client.ChangeOptions) (wire.Plan, error)

// change runs a plan, and returns the exit status that --exit-code asks for.
func (in *invocation) change(ctx context.Context, flags *planFlags, do planner) error {
	plan, err := in.runPlan(ctx, flags, do)
	return cmp.Or(err, flags.exitStatus(plan))
}

// runPlan makes a change, and prints what it did or would do.
func (in *invocation) runPlan(ctx context.Context, flags *planFlags, do planner) (plan wire.Plan, err error) {
	options := flags.ChangeOptions
	options.Names, options.Accept = true, in.accepted.String()
	if flags.exitCode && !options.DryRun {
		return plan, usagef("--exit-code needs --dry-run")
	}
	if options.IfRevision, err = optionalRevision(flags.ifMatch); err != nil {
		return plan, err
	}
	limit := math.MaxInt
	if terminal.IsTerminal(in.process.Stdout) && !in.json && !flags.uncut {
		limit, options.MaxChanges = maxShown, maxFetched
	}
	send := func(options client.ChangeOptions) (wire.Plan, error) {
		activity := "Applying"
		if options.DryRun {
			activity = "Planning"
		}
		return withProgress(ctx, in, activity, func(service *client.Client) (wire.Plan, error) {
			return do(service, options)
		})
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
	if shown {
		return plan, in.print(plan, func() { report.Counts(in.console.Out, plan) })
	}
	in.printChangeNote(plan.DirectoryNote)
	in.printWarnings(in.locate(plan.Warnings))
	err = in.print(plan, func() { report.Plan(in.console.Out, plan, limit) })
	in.suggestAccept(plan.Accept)
	return plan, err
}

func (in *invocation) isInteractive() bool {
	return terminal.IsTerminal(in.process.Stdin) && terminal.IsTerminal(in.process.Stderr) &&
		in.process.Getenv("TF_BUILD") == ""
}

// confirmAndSend plans first, and asks if the plan takes anything away. It applies the change only if the
// planned revision is still current, and otherwise starts over.
func (in *invocation) confirmAndSend(ctx context.Context, options client.ChangeOptions,
	send func(client.ChangeOptions) (wire.Plan, error),
) (plan wire.Plan, shown bool, err error) {
	answers := bufio.NewReader(in.process.Stdin)
	for range maxAttempts {
		trial, apply := options, options
		trial.DryRun, trial.MaxChanges = true, maxFetched
		if plan, err = send(trial); err != nil {
			return plan, false, err
		}
		// A change that needs force is about to be refused.
		shown = asksFirst(plan) && !plan.NeedsForce
		if shown {
			report.Plan(in.console.Err, plan, maxShown)
			in.printWarnings(in.locate(plan.Warnings))
			in.printChangeNote(plan.DirectoryNote)
			if err := in.confirm(ctx, answers); err != nil {
				return plan, shown, err
			}
		}
		if apply.IfRevision == nil && !plan.Recovery {
			apply.IfRevision = new(plan.Revision)
		}
		plan, err = send(apply)
		if options.IfRevision != nil || !client.HasCode(err, wire.CodePreconditionFailed) {
			return plan, shown, err
		}
		in.console.Err.Line("Somebody else has changed the permissions meanwhile, so the plan is made again.")
	}
	return plan, false, errKeepsChanging
}

// asksFirst reports whether a terminal asks before it applies a plan. It does not for one that only gives new rights.
func asksFirst(plan wire.Plan) bool {
	return plan.Narrowing > 0 || plan.Removed > 0 || plan.Recovery ||
		slices.ContainsFunc(plan.Definitions, func(d wire.DefinitionChange) bool {
			return d.Kind != wire.DefinitionAdded
		})
}

func (in *invocation) confirm(ctx context.Context, answers *bufio.Reader) error {
	in.console.Prompt("Apply these changes? [y/N]")
	answer, err := unlessInterrupted(ctx, func() ([]byte, error) { return answers.ReadBytes('\n') })
	if err != nil || !slices.Contains([]string{"y", "yes"}, strings.ToLower(strings.TrimSpace(string(answer)))) {
		return errDeclined
	}
	return nil
}
