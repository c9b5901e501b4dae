package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
)

// exitCode ends a command that has already printed its result.
type exitCode int //nolint:errname // It is a result more than an error.

//nolint:errname // As for the type.
const (
	exitOK exitCode = iota
	exitFailure
	exitUsage
	exitNo
)

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

// when returns the code if the condition is true, and otherwise nil.
func (c exitCode) when(condition bool) error {
	if condition {
		return c
	}
	return nil
}

// usageError is wrong usage that only the command itself can find.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

var errInterrupted = errors.New("interrupted")

// codeLocal is the code in a JSON problem for a failure that the service did not report.
const codeLocal wire.Code = "cli_error"

// finish reports a command's error and picks the exit code.
func (in *invocation) finish(ctx context.Context, cmd *cobra.Command, err error) exitCode {
	if err == nil {
		return exitOK
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return code
	}
	if _, ok := errors.AsType[usageError](err); ok || !in.started {
		in.console.Error(terminal.Place{}, oneLine(err))
		in.console.Err.Line(`Run "%s --help" for usage.`, cmd.CommandPath())
		return exitUsage
	}
	if ctx.Err() != nil && !errors.Is(err, client.ErrOutcomeUnknown) {
		err = errInterrupted
	}
	problem := problemOf(err)
	if in.json && !in.console.Out.Used() {
		_ = in.console.Out.JSON(problem) // A problem always encodes.
	}
	in.printProblem(problem, in.advice(err, problem))
	return exitFailure
}

func (in *invocation) printProblem(problem wire.Problem, advice string) {
	// A strict change's warnings are its errors too.
	warnings := slices.DeleteFunc(slices.Clone(problem.Warnings), func(warning wire.Fault) bool {
		return slices.Contains(problem.Errors, warning)
	})
	in.printWarnings(in.locate(warnings))
	in.printErrors(in.locate(problem.Errors))
	switch {
	case len(problem.Errors) == 0: // Otherwise the detail only repeats them.
		in.console.Error(terminal.Place{}, withFlagNames(problem.Detail)+advice)
	case problem.Code == wire.CodeHasWarnings:
		in.console.Err.Line("Nothing was changed, because --strict makes every warning an error.")
	case len(problem.Accept) > 0:
		in.console.Err.Line("Nothing was changed.")
	}
	in.suggestAccept(problem.Accept)
}

func problemOf(err error) wire.Problem {
	problem := wire.Problem{Title: "Failed", Code: codeLocal}
	if refusal, ok := errors.AsType[*client.StatusError](err); ok {
		problem = refusal.Problem
	}
	if errors.Is(err, client.ErrOutcomeUnknown) {
		problem.Code = wire.CodeOutcomeUnknown
	}
	problem.Detail = oneLine(err)
	return problem
}

func oneLine(err error) string { return strings.ReplaceAll(err.Error(), "\n", "; ") }

// advice returns what to append to an error's message: what to do next.
func (in *invocation) advice(err error, problem wire.Problem) string {
	lost, _ := errors.AsType[*client.ConnectionError](err)
	address, _ := in.address()
	switch {
	case problem.Status == http.StatusUnauthorized && in.credentialSource != "":
		return " (credentials: " + in.credentialSource + ")"
	case lost != nil && !lost.Connected && address.IsLoopback():
		return ". Start the service with `entihub dev`, or name another with --base-url, " +
			"ENTIHUB_BASE_URL or `entihub config set`"
	case problem.Status >= http.StatusInternalServerError && problem.TraceID != "":
		return " (trace id " + problem.TraceID + ")"
	}
	return ""
}
