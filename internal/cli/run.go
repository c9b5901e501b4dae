// Package cli is the entihub command.
//
// Results go to standard output and all else to standard error, both through package terminal. The exit code is 0 for
// success, 1 for a failure, 2 for wrong usage, and 3 for a denied check or a dry run that found drift.
package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/internal/cli/credentials"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// Process is what the command is given by the system.
type Process struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	Getenv         func(string) string
}

// invocation is what all commands share in one run.
type invocation struct {
	process Process
	console *terminal.Console
	profile credentials.Profile

	baseURL string
	json    bool
	// started says that the arguments were accepted, so that an error is no longer one of usage.
	started bool
	// inputName is the file that the service's messages are about, and entitiesName the definitions sent with it.
	inputName, entitiesName string
	// accepted is the command's --accept.
	accepted acceptedCodes
	// userWroteBody says that the user wrote the request's body.
	userWroteBody bool
	// credentialSource says where the credential in use came from.
	credentialSource string
}

// Run runs the command with these arguments and returns its exit code.
func Run(ctx context.Context, args []string, process Process) int {
	in := &invocation{
		process: process,
		console: terminal.New(process.Stdout, process.Stderr, process.Getenv),
		profile: credentials.Profile{Getenv: process.Getenv},
	}
	root := in.rootCommand()
	// To complete a line, cobra parses its flags twice.
	if len(args) == 0 || !strings.HasPrefix(args[0], cobra.ShellCompRequestCmd) {
		refuseRepeats(root)
	}
	root.SetArgs(append([]string{}, args...))
	root.SetOut(process.Stdout)
	root.SetErr(in.console.Err)
	cmd, err := root.ExecuteContextC(ctx)
	code := in.finish(ctx, cmd, err)
	if err := in.console.Out.Failure(); err != nil {
		in.console.Error(terminal.Place{}, "the output is incomplete: "+err.Error())
		code = exitFailure
	}
	return int(code)
}

func (in *invocation) rootCommand() *cobra.Command {
	root := group("entihub", "Manage who may do what to master data",
		in.permissionsCommand(), in.entitiesCommand(), in.checkCommand(), in.accessCommand(), in.findingsCommand(),
		in.keysCommand(), in.revisionsCommand(), in.rootKeyCommand(),
		in.whoamiCommand(), in.apiCommand(), in.configCommand(), in.loginCommand(), in.logoutCommand(),
		in.doctorCommand(), in.devCommand(), in.versionCommand())
	root.Long = `Manage who may do what to master data.

To try it, run "entihub dev", and then "entihub login" in another terminal.

Credentials, first found: ENTIHUB_API_KEY, ENTIHUB_TOKEN, ENTIHUB_CLIENT_SECRET,
a stored login, the Azure CLI's login.

Exit codes: 0 done, 1 failed, 2 wrong usage, 3 denied (check) or changes or findings (--exit-code).`
	root.Version = currentBuild().Version
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().StringVar(&in.baseURL, "base-url", "",
		"the service's `address` (default: ENTIHUB_BASE_URL, the configuration, or that of entihub dev)")
	root.PersistentFlags().BoolVar(&in.json, "json", false, "print the result as JSON")
	// The flags after a misspelled command are unknown too, and would hide the cause.
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return cmp.Or(noUnknownCommand(cmd, cmd.Flags().Args()), err)
	})
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := cmp.Or(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), checkFlagValues(cmd))
		if err != nil {
			return err
		}
		in.started = true
		return in.resolveGroups(cmd)
	}
	return root
}

// group makes a command that only has subcommands. Unlike cobra's own, it fails on a misspelled one. A subcommand takes
// no arguments unless it says so.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short,
		SuggestionsMinimumDistance: 2,
		Args:                       noUnknownCommand,
		RunE: func(cmd *cobra.Command, _ []string) error {
			fmt.Fprint(cmd.ErrOrStderr(), cmd.UsageString())
			return exitUsage
		},
	}
	for _, command := range commands {
		if command.Args == nil {
			command.Args = cobra.NoArgs
		}
		cmd.AddCommand(command)
	}
	return cmd
}

func noUnknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 || !cmd.HasSubCommands() {
		return nil
	}
	var meant []string
	for _, group := range cmd.Commands() {
		if found, _, _ := group.Find(args[:1]); found != group {
			meant = append(meant, fmt.Sprintf("%q", group.Name()+" "+args[0]))
		}
	}
	if meant != nil {
		return fmt.Errorf("unknown command %q: did you mean %s?", args[0], strings.Join(meant, " or "))
	}
	if near := cmd.SuggestionsFor(args[0]); len(near) > 0 {
		return fmt.Errorf("unknown command %q: did you mean %q?", args[0], near[0])
	}
	return fmt.Errorf("unknown command %q", args[0])
}
