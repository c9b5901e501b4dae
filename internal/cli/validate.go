package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/intake"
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

func appendFaults(list []fileFault, path string, faults []wire.Fault) []fileFault {
	for _, fault := range faults {
		list = append(list, fileFault{File: displayName(path), Line: fault.Line, Column: fault.Column, Message: fault.Message})
	}
	return list
}

// readFile reads and parses a file. Its faults and warnings go to found.
func readFile[T any](ctx context.Context, in *invocation, path string, found *findings, parse func([]byte) (T, []wire.Fault, error)) (content T) {
	data, err := in.readInput(ctx, path)
	if err == nil {
		var warnings []wire.Fault
		content, warnings, err = parse(data)
		found.Warnings = appendFaults(found.Warnings, path, warnings)
	}
	found.note(path, err)
	return content
}

func (f *findings) beStrict(strict bool) {
	if strict {
		f.Errors, f.Warnings = append(f.Errors, f.Warnings...), []fileFault{}
	}
}

// requireValid reports what was found in files that are about to be sent, and fails if there is an error.
func (in *invocation) requireValid(found *findings, strict bool) error {
	found.beStrict(strict)
	if in.reportFindings(found); len(found.Errors) > 0 {
		return errFaultyFile
	}
	return nil
}

var errFaultyFile = errors.New("nothing was changed: correct the faults above, and try again")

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
	path, entities, domain string
	variables              []string
	force, strict          bool
}

func (f *fileFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.path, "file", "f", "", "the permissions `file`, or - for standard input")
	cmd.Flags().StringVar(&f.domain, "domain", "", "refuse assignments in any other domain, as an import with --domain does")
	cmd.Flags().StringVar(&f.entities, "entities", "", "hold the row filters to the entity definitions in this `file`")
	addVariablesFlag(cmd, &f.variables)
	cmd.Flags().BoolVar(&f.force, "force", false, "take a refused name or filter as it is written, as an import with --force does")
	cmd.Use, cmd.Args = cmd.Use+" [FILE]", oneFile
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		f.path, err = fileArgument(cmd, f.path, args)
		return err
	}
}

// localFiles is what a permissions file and the definitions beside it say.
type localFiles struct {
	yaml        []byte
	rows        []*policy.Assignment
	definitions []*policy.Definition
}

// readPermissions reads files as the service would. Their faults go to found; only wrong usage is an error.
func (in *invocation) readPermissions(ctx context.Context, flags fileFlags, found *findings) (files localFiles, err error) {
	if err := checkOneStandardInput(flags.path, flags.entities); err != nil {
		return files, err
	}
	options := policyfile.Options{Validator: intake.Validator{Accepts: func(string) bool { return flags.force }}}
	if options.Variables, err = policyfile.ParseVariables(flags.variables); err != nil {
		return files, usagef("--var: %w", err)
	}
	if flags.domain != "" {
		if options.Domain, err = policy.ParseDomain(flags.domain); err != nil {
			return files, usageError{err}
		}
	}
	files.definitions = in.readDefinitions(ctx, flags.entities, found)
	options.Validator.Definitions = policy.NewDefinitions(files.definitions)
	files.rows = readFile(ctx, in, flags.path, found, func(data []byte) ([]*policy.Assignment, []wire.Fault, error) {
		files.yaml = data
		file, err := policyfile.Parse(data, options)
		if err != nil {
			return nil, nil, err
		}
		return file.Assignments, file.Warnings, nil
	})
	return files, nil
}

func (in *invocation) validateCommand() *cobra.Command {
	var flags fileFlags
	cmd := &cobra.Command{
		Use:     "validate",
		Short:   "Check a YAML file, with no server",
		Example: "  entihub permissions validate --file permissions.yaml",
		RunE: func(cmd *cobra.Command, _ []string) error {
			found := newFindings()
			files, err := in.readPermissions(cmd.Context(), flags, found)
			if err != nil {
				return err
			}
			found.beStrict(flags.strict)
			in.reportFindings(found)
			result := struct {
				Valid bool `json:"valid"`
				Rows  int  `json:"rows"`
				*findings
			}{len(found.Errors) == 0, len(files.rows), found}
			err = in.print(result, func() {
				if result.Valid {
					in.console.Out.Styled(terminal.Green, "%s is valid: %s, %s.",
						displayName(flags.path), count(result.Rows, "assignment"), count(len(found.Warnings), "warning"))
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
