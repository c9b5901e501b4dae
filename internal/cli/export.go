package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client"
	"github.com/entihub/entihub/internal/atomicfile"
)

type exportResult struct {
	Revision uint64 `json:"revision"`
	File     string `json:"file,omitempty"`
	YAML     string `json:"yaml,omitempty"`
}

func (in *invocation) exportCommand() *cobra.Command {
	var names bool
	cmd := &cobra.Command{
		Use:     "yaml-export",
		Aliases: []string{"export"},
		Short:   "Write the permissions as YAML",
		Example: "  entihub permissions yaml-export --file permissions.yaml",
	}
	cmd.Flags().BoolVar(&names, "names", false, "add display names, as comments")
	fetch := func(ctx context.Context, service *client.Client, options client.ExportOptions) (client.Export, error) {
		options.Names = names
		return service.Export(ctx, options)
	}
	return in.exporting(cmd, fetch)
}

type exporter func(context.Context, *client.Client, client.ExportOptions) (client.Export, error)

// exporting makes a command write what fetch gives, to a file or to standard output.
func (in *invocation) exporting(cmd *cobra.Command, fetch exporter) *cobra.Command {
	var file, revision string
	var options client.ExportOptions
	addFileArgument(cmd, &file, standardStream, "the `file` to write, or - for standard output")
	cmd.Flags().StringVar(&options.Domain, "domain", "", "export only this domain")
	cmd.Flags().StringVar(&revision, "revision", "", "export as of this revision `number`")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if options.Revision, err = optionalRevision(revision); err != nil {
			return err
		}
		export, err := withProgress(cmd.Context(), in, "Exporting", func(c *client.Client) (client.Export, error) {
			return fetch(cmd.Context(), c, options)
		})
		switch {
		case err != nil:
			return err
		case file == standardStream && in.json:
			return in.console.Out.JSON(exportResult{Revision: export.Revision, YAML: string(export.YAML)})
		case file == standardStream:
			return in.console.Out.YAML(export.YAML)
		}
		if err := atomicfile.Write(file, export.YAML); err != nil {
			return err
		}
		return in.print(exportResult{Revision: export.Revision, File: file}, func() {
			in.console.Err.Line("Wrote revision %d to %s.", export.Revision, file)
		})
	}
	return cmd
}
