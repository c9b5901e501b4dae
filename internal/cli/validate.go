package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

// fileFault is an error or a warning about a local file.
type fileFault struct {
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Column  int    `json:"column,omitempty"`
	Message string `json:"message"`
}

// findings are what reading local files turned up.
type findings struct {
	Errors   []fileFault `json:"errors"`
	Warnings []fileFault `json:"warnings"`
}

func newFindings() *findings { return &findings{Errors: []fileFault{}, Warnings: []fileFault{}} }

// note records why a file could not be read or was refused, if it was.
func (f *findings) note(path string, err error) {
	if refused, ok := errors.AsType[*policyfile.Error](err); ok {
		f.Errors, f.Warnings = appendFaults(f.Errors, path, refused.Faults), appendFaults(f.Warnings, path, refused.Warnings)
	} else if err != nil {
		f.Errors = append(f.Errors, fileFault{Message: err.Error()})
	}
}

func appendFaults(list []fileFault, path string, faults []policyfile.Fault) []fileFault {
	for _, fault := range faults {
		list = append(list, fileFault{File: displayName(path), Line: fault.Line, Column: fault.Column, Message: fault.Message})
	}
	return list
}

func (in *invocation) reportFindings(found *findings) {
	for _, fault := range found.Warnings {
		in.console.Warn(fault.place(), fault.Message)
	}
	for _, fault := range found.Errors {
		in.console.Error(fault.place(), fault.Message)
	}
}

func (f fileFault) place() terminal.Place {
	return terminal.Place{File: f.File, Line: f.Line, Column: f.Column}
}

// fileFlags name a local permissions file.
type fileFlags struct {
	path, domain  string
	variables     []string
	force, strict bool
}

func (f *fileFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.path, "file", "f", "", "the permissions `file`, or - for standard input")
	cmd.Flags().StringVar(&f.domain, "domain", "", "refuse assignments in any other domain, as an import with --domain does")
	addVariablesFlag(cmd, &f.variables)
	cmd.Flags().BoolVar(&f.force, "force", false, "take a refused name or filter as it is written, as an import with --force does")
	cmd.Use, cmd.Args = cmd.Use+" [FILE]", oneFile
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		f.path, err = fileArgument(cmd, f.path, args)
		return err
	}
}

// readRows reads a file as the service would. Its faults go to found; only wrong usage is an error.
func (in *invocation) readRows(ctx context.Context, flags fileFlags, found *findings) ([]*policy.Row, error) {
	variables, err := policyfile.ParseVariables(flags.variables)
	if err != nil {
		return nil, usagef("--var: %w", err)
	}
	options := policyfile.Options{Variables: variables, Intake: policy.Intake{Force: flags.force}}
	if flags.domain != "" {
		if options.Domain, err = policy.ParseDomain(flags.domain); err != nil {
			return nil, usageError{err}
		}
	}
	file := &policyfile.File{}
	data, err := in.readInput(ctx, flags.path)
	if err == nil {
		file, err = policyfile.Parse(data, options)
	}
	if found.note(flags.path, err); len(found.Errors) > 0 {
		return nil, nil
	}
	found.Warnings = appendFaults(found.Warnings, flags.path, file.Warnings)
	return file.Rows, nil
}

func (in *invocation) validateCommand() *cobra.Command {
	var flags fileFlags
	cmd := &cobra.Command{
		Use:     "validate",
		Short:   "Check a YAML file, with no server",
		Example: "  entihub permissions validate --file permissions.yaml",
		RunE: func(cmd *cobra.Command, _ []string) error {
			found := newFindings()
			rows, err := in.readRows(cmd.Context(), flags, found)
			if err != nil {
				return err
			}
			if flags.strict {
				found.Errors, found.Warnings = append(found.Errors, found.Warnings...), []fileFault{}
			}
			in.reportFindings(found)
			result := struct {
				Valid bool `json:"valid"`
				Rows  int  `json:"rows"`
				*findings
			}{len(found.Errors) == 0, len(rows), found}
			err = in.print(result, func() {
				if result.Valid {
					in.console.Out.Styled(terminal.Green, "%s is valid: %s, %s.",
						displayName(flags.path), count(len(rows), "assignment"), count(len(found.Warnings), "warning"))
				}
			})
			if err == nil && !result.Valid {
				return exitFailure
			}
			return err
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&flags.strict, "strict", false, "fail if there is any warning")
	return cmd
}
