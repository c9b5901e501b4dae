package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/atomicfile"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/policyfile"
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
	cmd.Flags().StringVar(&flags.entities, "entities", "", "first replace the entity definitions with those of this `file`, in a revision of their own")
	addVariablesFlag(cmd, &flags.variables)
	cmd.Flags().StringVar(&flags.importer, "importer", "", "with --dry-run, the key name, object id or sign-in `name` that will apply the file, to learn if it would lock itself out")
	cmd.Flags().StringVar(&flags.summaryFile, "summary-file", "", "also write the plan to this `file`, as Markdown")
	cmd.Flags().StringVar(&flags.revisionFile, "revision-file", "", "write the revision that was planned against to this `file`, for --if-match")
	return cmd
}

func (in *invocation) importFile(ctx context.Context, flags *importFlags) error {
	for _, input := range []string{flags.file, flags.entities} {
		if err := checkNotOverwritten(input, flags.summaryFile, flags.revisionFile); err != nil {
			return err
		}
	}
	files, err := in.readImport(ctx, flags)
	if err != nil {
		return err
	}
	in.inputName, flags.whole = displayName(flags.file), flags.summaryFile != ""
	plan, err := in.runPlan(ctx, &flags.planFlags, func(service *client.Client, terms client.ChangeOptions) (wire.Plan, error) {
		options := client.ImportOptions{ChangeOptions: terms, Domain: flags.domain, Variables: flags.variables, Importer: flags.importer}
		if flags.entities != "" {
			return in.importWithDefinitions(ctx, service, files, options)
		}
		return service.Import(ctx, files.yaml, options)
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

// readImport leaves a permissions file to the service, unless it must first fit definitions that are not yet stored.
func (in *invocation) readImport(ctx context.Context, flags *importFlags) (files localFiles, err error) {
	if flags.entities == "" {
		files.yaml, err = in.readInput(ctx, flags.file)
		return files, err
	}
	found := newFindings()
	local := fileFlags{path: flags.file, entities: flags.entities, domain: flags.domain, variables: flags.variables, force: flags.Force}
	if files, err = in.readPermissions(ctx, local, found); err != nil {
		return files, err
	}
	// The service gives those of the permissions file itself, knowing what is stored.
	found.Warnings = slices.DeleteFunc(found.Warnings, func(warning fileFault) bool { return warning.File == displayName(flags.file) })
	return files, in.requireValid(found, flags.Strict)
}

// importWithDefinitions makes two revisions. The second is tried first, so that one which will be refused stops both.
func (in *invocation) importWithDefinitions(ctx context.Context, service *client.Client, files localFiles, options client.ImportOptions) (wire.Plan, error) {
	trial := options
	trial.DryRun, trial.DefinitionsPending = true, true
	plan, err := service.Import(ctx, files.yaml, trial)
	if err != nil {
		return plan, err
	}
	if plan.NeedsForce && !options.DryRun {
		return plan, fmt.Errorf("nothing was changed, since the import would take force=true: %s", plan.Warnings[len(plan.Warnings)-1].Message)
	}
	defined, err := service.Define(ctx, policyfile.DescribeDefinitions(files.definitions...),
		client.DefineOptions{ChangeOptions: options.ChangeOptions, Domain: options.Domain, Prune: true})
	if err != nil {
		return plan, err
	}
	if !options.DryRun {
		if options.IfRevision != nil {
			options.IfRevision = &defined.Revision
		}
		if plan, err = service.Import(ctx, files.yaml, options); err != nil && len(defined.Definitions) > 0 {
			in.console.Err.Line("The definitions were stored as revision %d, before the permissions failed.", defined.Revision)
		}
	}
	plan.Definitions, plan.Warnings = defined.Definitions, append(plan.Warnings, defined.Warnings...)
	return plan, err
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
		for _, madeRevision := range []bool{report.ChangesAssignments(plan), len(plan.Definitions) > 0} {
			if madeRevision && !plan.DryRun {
				plannedAgainst--
			}
		}
		errRevision = atomicfile.Write(flags.revisionFile, fmt.Appendln(nil, plannedAgainst))
	}
	return errors.Join(errSummary, errRevision)
}
