package cli

import (
	"bytes"
	"context"
	"fmt"

	"github.com/spf13/cobra"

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
		Use:     "yaml-export",
		Short:   "Write the permissions as YAML",
		Example: "  entihub permissions yaml-export --file permissions.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			parameters := query{"domain": domain}
			if revision != "" {
				number, err := parseRevision(revision)
				if err != nil {
					return err
				}
				parameters["revision"] = fmt.Sprint(number)
			}
			yaml, exported, err := in.fetchYAML(cmd.Context(), parameters)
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

func (in *invocation) fetchYAML(ctx context.Context, parameters query) (yaml []byte, revision uint64, err error) {
	defer in.console.Progress("Exporting")()
	service, err := in.connect(ctx)
	if err != nil {
		return nil, 0, err
	}
	response, err := service.Do(ctx, get("/permissions/yaml", parameters))
	if err != nil {
		return nil, 0, err
	}
	// A proxy's sign-in page is a 200 too, and must not replace the team's file.
	revision, err = parseRevision(response.Header.Get("ETag"))
	if err != nil || !bytes.Contains(response.Body, []byte("permissions:")) {
		return nil, 0, fmt.Errorf("%s did not answer with an export, so check the address", service.Address)
	}
	return response.Body, revision, nil
}
