package cli

import (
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
	var file, domain, revision string
	cmd := &cobra.Command{
		Use:     "yaml-export [FILE]",
		Aliases: []string{"export"},
		Short:   "Write the permissions as YAML",
		Example: "  entihub permissions yaml-export --file permissions.yaml",
		Args:    oneFile,
		RunE: func(cmd *cobra.Command, args []string) error {
			options := client.ExportOptions{Domain: domain}
			var err error
			if options.Revision, err = optionalRevision(revision); err != nil {
				return err
			}
			if file, err = fileArgument(cmd, file, args); err != nil {
				return err
			}
			export, err := work(cmd.Context(), in, "Exporting", func(service *client.Client) (client.Export, error) {
				return service.Export(cmd.Context(), options)
			})
			yaml, exported := export.YAML, export.Revision
			switch {
			case err != nil:
				return err
			case file == standardStream && in.json:
				return in.console.Out.JSON(exportResult{Revision: exported, YAML: string(yaml)})
			case file == standardStream:
				return in.console.Out.YAML(yaml)
			}
			if err := atomicfile.Write(file, yaml); err != nil {
				return err
			}
			return in.print(exportResult{Revision: exported, File: file}, func() {
				in.console.Err.Line("Wrote revision %d to %s.", exported, file)
			})
		},
	}
	cmd.Flags().StringVarP(&file, "file", "f", standardStream, "the `file` to write, or - for standard output")
	cmd.Flags().StringVar(&domain, "domain", "", "export only this domain")
	cmd.Flags().StringVar(&revision, "revision", "", "export the permissions as of this revision `number`")
	return cmd
}
