package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/atomicfile"
	"github.com/entihub/entihub/internal/cli/report"
)

type importFlags struct {
	planFlags
	file, domain, importer    string
	variables                 []string
	summaryFile, revisionFile string
}

func (in *invocation) importCommand() *cobra.Command {
	var flags importFlags
	cmd := &cobra.Command{
		Use:     "yaml-import [FILE]",
		Aliases: []string{"import"},
		Short:   "Replace the permissions with those of a YAML file",
		Long: `Replace all permissions, or those of one domain, with those of a YAML file.

Assignments that are not in the file are removed; on a terminal you are asked first. The file is applied whole or
not at all.`,
		Example: `  entihub permissions yaml-import --file permissions.yaml --dry-run
  entihub permissions yaml-import --file permissions.yaml --if-match 7 -m "Onboard the Nitra office"`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if flags.file, err = fileArgument(cmd, flags.file, args); err != nil {
				return err
			}
			return in.importFile(cmd.Context(), &flags)
		},
	}
	flags.add(cmd)
	cmd.Flags().StringVarP(&flags.file, "file", "f", "", "the `file` to import, or - for standard input")
	cmd.Flags().StringVar(&flags.domain, "domain", "", "replace only this domain")
	addVariablesFlag(cmd, &flags.variables)
	cmd.Flags().StringVar(&flags.importer, "importer", "", "with --dry-run, the key name, object id or sign-in `name` that will apply the file, to learn if it would lock itself out")
	cmd.Flags().StringVar(&flags.summaryFile, "summary-file", "", "also write the plan to this `file`, as Markdown")
	cmd.Flags().StringVar(&flags.revisionFile, "revision-file", "", "write the revision that was planned against to this `file`, for --if-match")
	return cmd
}

func (in *invocation) importFile(ctx context.Context, flags *importFlags) error {
	if err := checkNotOverwritten(flags.file, flags.summaryFile, flags.revisionFile); err != nil {
		return err
	}
	file, err := in.readInput(ctx, flags.file)
	if err != nil {
		return err
	}
	in.inputName, flags.whole = displayName(flags.file), flags.summaryFile != ""
	plan, err := in.runPlan(ctx, &flags.planFlags, func(service *client.Client, options client.ChangeOptions) (wire.Plan, error) {
		return service.Import(ctx, file, client.ImportOptions{ChangeOptions: options, Domain: flags.domain, Variables: flags.variables, Importer: flags.importer})
	})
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
