package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/internal/atomicfile"
	"github.com/entihub/entihub/internal/cli/expect"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policyfile"
)

type testFlags struct {
	fileFlags
	tests, junit string
}

type testRun struct {
	Passed int             `json:"passed"`
	Failed int             `json:"failed"`
	Tests  []expect.Result `json:"tests"`
	*fileMessages
}

func (in *invocation) testCommand() *cobra.Command {
	var flags testFlags
	cmd := &cobra.Command{
		Use:   "test",
		Short: "Run your own expectations against a YAML file, with no server",
		Long: `Run your own expectations against a YAML file, with no server. The tests file looks like this:

  tests:
    - name: Alice edits customers, and approves nothing
      subject: alice@contoso.com
      domain: Finance
      entity: Customer
      allow: [read, write]
      deny: [approve]`,
		Example: "  entihub permissions test --file permissions.yaml --tests permissions.tests.yaml",
		RunE:    func(cmd *cobra.Command, _ []string) error { return in.testFile(cmd.Context(), flags) },
	}
	in.addFileFlags(cmd, &flags.fileFlags)
	cmd.Flags().StringVar(&flags.tests, "tests", "", "the tests `file`, or - for standard input")
	cmd.Flags().StringVar(&flags.junit, "junit", "", "also write the results to this `file`, as JUnit XML")
	require(cmd, "tests")
	return cmd
}

func (in *invocation) testFile(ctx context.Context, flags testFlags) error {
	inputs := []string{flags.path, flags.entities, flags.tests}
	if err := cmp.Or(checkOneStandardInput(inputs...), checkNotOverwritten(inputs, flags.junit)); err != nil {
		return err
	}
	run, err := in.runTests(ctx, flags)
	if err != nil {
		return err
	}
	testsName := displayName(flags.tests)
	in.printFileMessages(run.fileMessages, false)
	if err := in.print(run, func() { in.printTests(testsName, run) }); err != nil {
		return err
	}
	for _, result := range run.Tests {
		for _, failure := range result.Failures {
			in.console.Annotate(terminal.Place{File: testsName, Line: result.Line, Column: result.Column},
				result.Name+": "+failure)
		}
	}
	if flags.junit != "" {
		if err := writeJUnit(flags.junit, testsName, run); err != nil {
			return err
		}
	}
	return exitFailure.when(run.Failed > 0 || run.Passed == 0)
}

func (in *invocation) runTests(ctx context.Context, flags testFlags) (testRun, error) {
	run := testRun{Tests: []expect.Result{}, fileMessages: newFileMessages()}
	files, err := in.readPermissions(ctx, flags.fileFlags, run.fileMessages)
	if err != nil {
		return run, err
	}
	tests := readFile(ctx, in, flags.tests, run.fileMessages, policyfile.ParseTests)
	if len(run.Errors) == 0 {
		run.Tests = expect.Run(files.assignments, files.definitions, tests)
	}
	for _, result := range run.Tests {
		if result.Passed {
			run.Passed++
		} else {
			run.Failed++
		}
	}
	return run, nil
}

func (in *invocation) printTests(file string, run testRun) {
	if len(run.Errors) > 0 {
		return
	}
	out, style := in.console.Out, terminal.Green
	for _, result := range run.Tests {
		if result.Passed {
			out.Line("ok    %s", result.Name)
		} else {
			style = terminal.Red
			out.Styled(style, "FAIL  %s", result.Name)
		}
		for _, note := range result.Notes {
			out.Styled(terminal.Yellow, "      note: %s", note)
		}
		for _, failure := range result.Failures {
			out.Line("      %s: %s", terminal.Place{File: file, Line: result.Line, Column: result.Column}, failure)
		}
	}
	out.Line("")
	out.Styled(style, "%d passed, %d failed.", run.Passed, run.Failed)
}

// writeJUnit reports files that could not be read as a failed test, so that no earlier run's results stand.
func writeJUnit(path, testsName string, run testRun) error {
	results := run.Tests
	if len(run.Errors) > 0 {
		unreadable := expect.Result{Name: "the permissions and the tests can be read"}
		for _, message := range run.Errors {
			unreadable.Failures = append(unreadable.Failures, message.String())
		}
		results = []expect.Result{unreadable}
	}
	document, err := report.JUnit(testsName, results)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, document)
}
