package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/atomicfile"
	"github.com/entihub/entihub/internal/cli/report"
)

// planFlags are shared by the commands that replace many rows at once.
type planFlags struct {
	dryRun, force, exitCode bool
	ifMatch, message        string
}

func (f *planFlags) add(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "print the plan and change nothing")
	cmd.Flags().BoolVar(&f.exitCode, "exit-code", false, "with --dry-run, exit with 3 when there are changes")
	cmd.Flags().BoolVar(&f.force, "force", false, "go on even if this leaves no rows, or you lose the right to undo it")
	cmd.Flags().StringVar(&f.ifMatch, "if-match", "", "go on only if this is still the current `revision`")
	addMessageFlag(cmd, &f.message)
}

func (f *planFlags) request(path string, parameters query) (client.Request, error) {
	if f.exitCode && !f.dryRun {
		return client.Request{}, usagef("--exit-code needs --dry-run")
	}
	parameters["dryRun"], parameters["force"], parameters["message"] = unlessZero(f.dryRun), unlessZero(f.force), f.message
	request := client.Request{Method: http.MethodPost, Path: path, Query: parameters.values(), Header: http.Header{}, ReadOnly: f.dryRun}
	if f.ifMatch != "" {
		revision, err := parseRevision(f.ifMatch)
		if err != nil {
			return request, err
		}
		request.Header.Set("If-Match", fmt.Sprintf(`"%d"`, revision))
	}
	return request, nil
}

// runPlan sends an import or a restore, and prints what it did or would do.
func (in *invocation) runPlan(ctx context.Context, request client.Request) (wire.Plan, error) {
	plan, err := ask[wire.Plan](ctx, in, request)
	if err != nil {
		return plan, err
	}
	in.reportFaults(in.console.Warn, plan.Warnings)
	return plan, in.print(plan, func() { report.Plan(in.console.Out, plan) })
}

func (f *planFlags) verdict(plan wire.Plan) error {
	if f.exitCode && report.HasChanges(plan) {
		return exitNo
	}
	return nil
}

type importFlags struct {
	planFlags
	file, domain              string
	summaryFile, revisionFile string
}

func (in *invocation) importCommand() *cobra.Command {
	var flags importFlags
	cmd := &cobra.Command{
		Use:   "yaml-import",
		Short: "Replace the permissions with those of a YAML file",
		Long: `Replace all permissions, or those of one domain, with those of a YAML file.

Rows that are not in the file are removed. It is applied whole or not at all.`,
		Example: `  entihub permissions yaml-import --file permissions.yaml --dry-run
  entihub permissions yaml-import --file permissions.yaml --if-match 7 -m "Onboard the Nitra office"`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return in.importFile(cmd.Context(), &flags) },
	}
	flags.add(cmd)
	cmd.Flags().StringVarP(&flags.file, "file", "f", "", "the `file` to import, or - for standard input")
	cmd.Flags().StringVar(&flags.domain, "domain", "", "replace only this domain")
	cmd.Flags().StringVar(&flags.summaryFile, "summary-file", "", "also write the plan to this `file`, as Markdown")
	cmd.Flags().StringVar(&flags.revisionFile, "revision-file", "", "write the revision that was planned against to this `file`, for --if-match")
	require(cmd, "file")
	return cmd
}

func (in *invocation) importFile(ctx context.Context, flags *importFlags) error {
	request, err := flags.request("/permissions/yaml", query{"domain": flags.domain})
	if err != nil {
		return err
	}
	if err := checkNotOverwritten(flags.file, flags.summaryFile, flags.revisionFile); err != nil {
		return err
	}
	if request.Body, err = in.readInput(ctx, flags.file); err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/yaml")
	in.inputName = displayName(flags.file)
	plan, err := in.runPlan(ctx, request)
	if err != nil {
		return err
	}
	if err := in.writePlanFiles(flags, plan); err != nil {
		if !plan.DryRun {
			return fmt.Errorf("the import was applied, but %w", err)
		}
		return err
	}
	return flags.verdict(plan)
}

func (in *invocation) writePlanFiles(flags *importFlags, plan wire.Plan) error {
	var errSummary, errRevision error
	if flags.summaryFile != "" {
		address, err := in.address()
		if err != nil {
			return err
		}
		errSummary = atomicfile.Write(flags.summaryFile, report.Markdown(plan, in.inputName, address.String()))
	}
	if flags.revisionFile != "" {
		plannedAgainst := plan.Revision
		if !plan.DryRun && report.HasChanges(plan) {
			plannedAgainst--
		}
		errRevision = atomicfile.Write(flags.revisionFile, fmt.Appendln(nil, plannedAgainst))
	}
	return errors.Join(errSummary, errRevision)
}
