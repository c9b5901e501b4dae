package cli

import (
	"cmp"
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
	file, entities            string
	domain, importer          string
	variables                 []string
	summaryFile, revisionFile string
}

func (in *invocation) importCommand() *cobra.Command {
	var flags importFlags
	cmd := &cobra.Command{
		Use:     "yaml-import",
		Aliases: []string{"import"},
		Short:   "Replace the permissions with those of a YAML file",
		Long: `Replace all permissions, or those of one domain, with those of a YAML file.

Assignments that are not in the file are removed; on a terminal you are asked first. The file is applied whole or
not at all.`,
		Example: `  entihub permissions yaml-import --file permissions.yaml --dry-run
  entihub permissions yaml-import --file permissions.yaml --if-match 7 -m "Onboard the Nitra office"`,
		RunE: func(cmd *cobra.Command, _ []string) error { return in.importFile(cmd.Context(), &flags) },
	}
	in.addPlanFlags(cmd, &flags.planFlags)
	addFileArgument(cmd, &flags.file, "", "the `file` to import, or - for standard input")
	cmd.Flags().StringVar(&flags.domain, "domain", "", "replace only this domain")
	cmd.Flags().StringVar(&flags.entities, "entities", "",
		"also replace the entity definitions with those of this `file`, in the same revision")
	addVariablesFlag(cmd, &flags.variables)
	cmd.Flags().StringVar(&flags.importer, "importer", "", "with --dry-run, the key name, "+
		"object id or sign-in `name` that will apply the file, to learn if it would lock itself out")
	cmd.Flags().StringVar(&flags.summaryFile, "summary-file", "", "also write the plan to this `file`, as Markdown")
	cmd.Flags().StringVar(&flags.revisionFile, "revision-file", "",
		"write the revision that was planned against to this `file`, for --if-match")
	return cmd
}

func (in *invocation) importFile(ctx context.Context, flags *importFlags) error {
	inputs := []string{flags.file, flags.entities}
	if err := checkNotOverwritten(inputs, flags.summaryFile, flags.revisionFile); err != nil {
		return err
	}
	options := client.ImportOptions{Domain: flags.domain, Variables: flags.variables, Importer: flags.importer}
	if flags.entities != "" {
		// The service validates both files. This only finds wrong usage.
		_, err := in.fileOptions(fileFlags{
			path: flags.file, entities: flags.entities, domain: flags.domain, variables: flags.variables,
		})
		if err != nil {
			return err
		}
		if options.Entities, err = in.readInput(ctx, flags.entities); err != nil {
			return err
		}
		in.entitiesName = displayName(flags.entities)
	}
	yaml, err := in.readInput(ctx, flags.file)
	if err != nil {
		return err
	}
	in.inputName, flags.uncut = displayName(flags.file), flags.summaryFile != ""
	send := func(service *client.Client, common client.ChangeOptions) (wire.Plan, error) {
		options.ChangeOptions = common
		return service.Import(ctx, yaml, options)
	}
	plan, err := in.runPlan(ctx, &flags.planFlags, send)
	if err != nil {
		return err
	}
	err = in.writePlanFiles(flags, plan)
	if err != nil && !plan.DryRun {
		return fmt.Errorf("the import was applied, but %w", err)
	}
	return cmp.Or(err, flags.exitStatus(plan))
}

func (in *invocation) writePlanFiles(flags *importFlags, plan wire.Plan) error {
	var errSummary, errRevision error
	if flags.summaryFile != "" {
		address, _ := in.address() // It has just been used.
		summary := report.Markdown(plan, in.locate(plan.Warnings), address.String())
		errSummary = atomicfile.Write(flags.summaryFile, summary)
	}
	if flags.revisionFile != "" {
		plannedAgainst := plan.Revision
		if report.HasChanges(plan) && !plan.DryRun {
			plannedAgainst--
		}
		errRevision = atomicfile.Write(flags.revisionFile, fmt.Appendln(nil, plannedAgainst))
	}
	return errors.Join(errSummary, errRevision)
}
