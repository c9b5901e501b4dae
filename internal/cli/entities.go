package cli

import (
	"bytes"
	"context"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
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
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			list, err := work(cmd.Context(), in, "Reading the definitions", func(service *client.Client) (wire.DefinitionList, error) {
				return service.Definitions(cmd.Context(), domain, entity)
			})
			if err != nil {
				return err
			}
			return in.print(list, func() {
				if entity == "" {
					in.console.Out.Table(entityTable(list.Items))
				} else {
					in.console.Out.Table(columnTable(list.Items))
				}
				in.console.Err.Styled(terminal.Faint, "%s at revision %d.", count(len(list.Items), "definition"), list.Revision)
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
			table.Add(d.Domain+"/"+d.Entity, column.Name, column.Type, unlessZero(column.Restricted), strings.Join(column.Values, ", "))
		}
	}
	return table
}

func (in *invocation) exportEntitiesCommand() *cobra.Command {
	var domain string
	cmd := &cobra.Command{
		Use:     "export [FILE]",
		Short:   "Write the definitions as YAML",
		Example: "  entihub entities export --file entities.yaml",
	}
	cmd.Flags().StringVar(&domain, "domain", "", "export only this domain")
	return in.exporting(cmd, func(ctx context.Context) (client.Export, error) {
		return work(ctx, in, "Exporting", func(service *client.Client) (client.Export, error) {
			list, err := service.Definitions(ctx, domain, "")
			var file bytes.Buffer
			if err == nil {
				err = policyfile.ExportDefinitions(&file, list.Items)
			}
			return client.Export{YAML: file.Bytes(), Revision: list.Revision}, err
		})
	})
}

func (in *invocation) importEntitiesCommand() *cobra.Command {
	var (
		flags   planFlags
		file    string
		options client.DefineOptions
	)
	cmd := &cobra.Command{
		Use:   "import [FILE]",
		Short: "Store the definitions of a YAML file",
		Long: `Store the definitions of a YAML file, all or none. Those that the file lacks stay, unless you add --prune.
The file looks like this:

  entities:
    - domain: Finance
      entity: Customer
      columns:
        - {name: Iban, type: text, restricted: true}
        - {name: Risk, type: enum, values: [low, high]}`,
		Example: "  entihub entities import --file entities.yaml --dry-run",
		Args:    oneFile,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if file, err = fileArgument(cmd, file, args); err != nil {
				return err
			}
			found := newFindings()
			definitions := in.readDefinitions(cmd.Context(), file, found)
			if err := in.requireValid(found, flags.Strict); err != nil {
				return err
			}
			in.inputName = displayName(file)
			return in.change(cmd.Context(), &flags, func(service *client.Client, terms client.ChangeOptions) (wire.Plan, error) {
				options.ChangeOptions = terms
				return service.Define(cmd.Context(), policyfile.DescribeDefinitions(definitions...), options)
			})
		},
	}
	flags.add(cmd)
	cmd.Flags().Lookup("force").Usage = "store a definition even if stored filters do not fit it"
	cmd.Flags().StringVarP(&file, "file", "f", "", "the `file` to import, or - for standard input")
	cmd.Flags().StringVar(&options.Domain, "domain", "", "refuse definitions in any other domain, and prune only this one")
	cmd.Flags().BoolVar(&options.Prune, "prune", false, "remove the definitions that the file lacks")
	return cmd
}

// readDefinitions reads a file, if one is named. Its faults go to found.
func (in *invocation) readDefinitions(ctx context.Context, path string, found *findings) []*policy.Definition {
	if path == "" {
		return nil
	}
	return readFile(ctx, in, path, found, policyfile.ParseDefinitions)
}
