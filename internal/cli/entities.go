package cli

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policyfile"
)

func (in *invocation) entitiesCommand() *cobra.Command {
	return group("entities", "List, import and export entity definitions",
		in.listEntitiesCommand(), in.importEntitiesCommand(), in.exportEntitiesCommand())
}

func (in *invocation) listEntitiesCommand() *cobra.Command {
	var domain, entity string
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the defined entities, or the columns of one",
		Example: "  entihub entities list --domain Sales --entity PriceList",
		RunE: func(cmd *cobra.Command, _ []string) error {
			request := func(service *client.Client) (wire.DefinitionList, error) {
				return service.Definitions(cmd.Context(), domain, entity)
			}
			list, err := withProgress(cmd.Context(), in, "Reading the definitions", request)
			if err != nil {
				return err
			}
			return in.print(list, func() {
				if entity == "" {
					in.console.Out.Table(entityTable(list.Items))
				} else {
					in.console.Out.Table(columnTable(list.Items))
				}
				in.console.Notef("%s at revision %d.", report.Count(len(list.Items), "definition"), list.Revision)
			})
		},
	}
	cmd.Flags().StringVar(&domain, "domain", "", "only this domain")
	cmd.Flags().StringVar(&entity, "entity", "", "only this entity, with a line for each column")
	return cmd
}

func entityTable(definitions []wire.Definition) terminal.Table {
	table := terminal.Table{Header: []string{"entity", "columns", "restricted"}}
	for _, d := range definitions {
		var restricted []string
		for _, column := range d.Columns {
			if column.Restricted {
				restricted = append(restricted, column.Name)
			}
		}
		table.Add(d.Domain+"/"+d.Entity, strconv.Itoa(len(d.Columns)), strings.Join(restricted, ", "))
	}
	return table
}

func columnTable(definitions []wire.Definition) terminal.Table {
	table := terminal.Table{Header: []string{"entity", "column", "type", "restricted", "values"}}
	for _, d := range definitions {
		for _, column := range d.Columns {
			table.Add(d.Domain+"/"+d.Entity, column.Name, column.Type, unlessZero(column.Restricted),
				strings.Join(column.Values, ", "))
		}
	}
	return table
}

func (in *invocation) exportEntitiesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "export",
		Short:   "Write the definitions as YAML",
		Example: "  entihub entities export --file entities.yaml",
	}
	return in.exporting(cmd, exportDefinitions)
}

func exportDefinitions(
	ctx context.Context, service *client.Client, options client.ExportOptions,
) (client.Export, error) {
	var list wire.DefinitionList
	var err error
	if options.Revision == nil {
		list, err = service.Definitions(ctx, options.Domain, "")
	} else {
		list, err = service.DefinitionsAt(ctx, *options.Revision, options.Domain, "")
	}
	if err != nil {
		return client.Export{}, err
	}
	var file bytes.Buffer
	err = policyfile.ExportDefinitions(&file, list.Items)
	return client.Export{YAML: file.Bytes(), Revision: list.Revision}, err
}

func (in *invocation) importEntitiesCommand() *cobra.Command {
	var (
		flags   planFlags
		file    string
		options client.DefineOptions
	)
	cmd := &cobra.Command{
		Use:   "import",
		Short: "Store the definitions of a YAML file",
		Long: `Store the definitions of a YAML file, all or none.
Those that the file lacks stay, unless you add --prune.
The file looks like this:

  entities:
    - domain: Finance
      entity: Customer
      columns:
        - {name: Iban, type: text, restricted: true}
        - {name: Risk, type: enum, values: [low, high]}`,
		Example: "  entihub entities import --file entities.yaml --dry-run",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return in.importDefinitions(cmd.Context(), file, &flags, options)
		},
	}
	in.addPlanFlags(cmd, &flags)
	cmd.Flags().Lookup("force").Usage = "store a definition even if stored filters do not fit it"
	addFileArgument(cmd, &file, "", "the `file` to import, or - for standard input")
	cmd.Flags().StringVar(&options.Domain, "domain", "",
		"refuse definitions in any other domain, and prune only this one")
	cmd.Flags().BoolVar(&options.Prune, "prune", false, "remove the definitions that the file lacks")
	return cmd
}

func (in *invocation) importDefinitions(
	ctx context.Context, file string, flags *planFlags, options client.DefineOptions,
) error {
	found := newFileMessages()
	definitions := readFile(ctx, in, file, found, policyfile.ParseDefinitions)
	found.applyStrict(flags.Strict, in.accepted)
	in.printWarnings(found.Warnings)
	in.printErrors(found.Errors)
	if len(found.Errors) > 0 && found.Accept == nil {
		return errInvalidFile
	}
	in.inputName = displayName(file)
	return in.change(ctx, flags, func(service *client.Client, common client.ChangeOptions) (wire.Plan, error) {
		options.ChangeOptions = common
		// After a strict warning about the file, a dry run still finds the other codes that the command needs.
		options.DryRun = options.DryRun || len(found.Errors) > 0
		plan, err := service.Define(ctx, policyfile.DescribeDefinitions(definitions...), options)
		if len(found.Errors) == 0 {
			return plan, err
		}
		refusal := &client.StatusError{Problem: problemOf(errInvalidFile)}
		if err != nil && (!errors.As(err, &refusal) || refusal.Problem.Accept == nil) {
			return plan, err
		}
		refusal.Problem.Accept = slices.Concat(refusal.Problem.Accept, found.Accept)
		return plan, refusal
	})
}

var errInvalidFile = errors.New("nothing was changed: fix the errors above, and try again")
