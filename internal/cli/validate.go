package cli

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/cli/terminal"
	"github.com/entihub/entihub/internal/policy"
	"github.com/entihub/entihub/internal/policyfile"
)

// fileMessages are the errors and warnings about local files.
type fileMessages struct {
	Errors   []report.Message `json:"errors"`
	Warnings []report.Message `json:"warnings"`
	// Accept lists the codes that would clear all the errors. It is empty if no codes would.
	Accept []string `json:"accept,omitempty"`
}

func newFileMessages() *fileMessages {
	return &fileMessages{Errors: []report.Message{}, Warnings: []report.Message{}}
}

func inFile(path string, faults []wire.Fault) (located []report.Message) {
	for _, fault := range faults {
		located = append(located, report.Message{File: displayName(path), Fault: fault})
	}
	return located
}

// readFile reads and parses a file, and adds its errors and warnings to found.
func readFile[T any](
	ctx context.Context, in *invocation, path string, found *fileMessages, parse func([]byte) (T, []wire.Fault, error),
) (content T) {
	var warnings []wire.Fault
	data, err := in.readInput(ctx, path)
	if err == nil {
		content, warnings, err = parse(data)
	}
	if refused, ok := errors.AsType[*policyfile.Error](err); ok {
		found.Errors, warnings = append(found.Errors, inFile(path, refused.Errors)...), refused.Warnings
	} else if err != nil {
		found.Errors = append(found.Errors, report.Message{Fault: wire.Fault{Message: err.Error()}})
	}
	found.Warnings = append(found.Warnings, inFile(path, warnings)...)
	return content
}

// applyStrict turns the warnings that are not accepted into errors if strict is set, and then fills in Accept.
func (found *fileMessages) applyStrict(strict bool, accepted acceptedCodes) {
	warnings := []report.Message{}
	for _, warning := range found.Warnings {
		if strict && !accepted.has(warning.Code) {
			found.Errors = append(found.Errors, warning)
		} else {
			warnings = append(warnings, warning)
		}
	}
	found.Warnings = warnings
	var codes []string
	for _, err := range found.Errors {
		codes = append(codes, err.Code)
	}
	if !slices.Contains(codes, "") {
		found.Accept = slices.Compact(slices.Sorted(slices.Values(codes)))
	}
}

func (in *invocation) printFileMessages(found *fileMessages, strict bool) {
	found.applyStrict(strict, in.accepted)
	in.printWarnings(found.Warnings)
	in.printErrors(found.Errors)
	in.suggestAccept(found.Accept)
}

// fileFlags name a local permissions file.
type fileFlags struct {
	path, entities, domain string
	variables              []string
	force, strict          bool
}

func (in *invocation) addFileFlags(cmd *cobra.Command, f *fileFlags) {
	addFileArgument(cmd, &f.path, "", "the permissions `file`, or - for standard input")
	cmd.Flags().StringVar(&f.domain, "domain", "",
		"refuse assignments in any other domain, as an import with --domain does")
	cmd.Flags().StringVar(&f.entities, "entities", "",
		"validate the row filters against the entity definitions in this `file`")
	addVariablesFlag(cmd, &f.variables)
	cmd.Flags().BoolVar(&f.force, "force", false,
		"take a refused name or filter as it is written, as an import with --force does")
	in.accepted.add(cmd)
}

// localFiles is what a permissions file and the definitions beside it say.
type localFiles struct {
	assignments []*policy.Assignment
	definitions []*policy.Definition
}

// fileOptions turns the flags into the options for parsing. Its error is one of usage.
func (in *invocation) fileOptions(flags fileFlags) (options policyfile.Options, err error) {
	if err := checkOneStandardInput(flags.path, flags.entities); err != nil {
		return options, err
	}
	options.Validator.Accepts = func(code string) bool { return flags.force || in.accepted.has(code) }
	if options.Variables, err = policyfile.ParseVariables(flags.variables); err != nil {
		return options, usagef("--var: %w", err)
	}
	if flags.domain != "" {
		if options.Domain, err = policy.ParseDomain(flags.domain); err != nil {
			return options, usageError{err}
		}
	}
	return options, nil
}

// readPermissions reads files as the service would. What is wrong with them goes to found: only wrong usage is an
// error.
func (in *invocation) readPermissions(ctx context.Context, flags fileFlags, found *fileMessages) (localFiles, error) {
	options, err := in.fileOptions(flags)
	if err := cmp.Or(err, in.accepted.validate()); err != nil {
		return localFiles{}, err
	}
	var files localFiles
	if flags.entities != "" {
		files.definitions = readFile(ctx, in, flags.entities, found, policyfile.ParseDefinitions)
	}
	options.Validator.Definitions = policy.NewDefinitions(files.definitions)
	parse := func(data []byte) ([]*policy.Assignment, []wire.Fault, error) {
		file, err := policyfile.Parse(data, options)
		if err != nil {
			return nil, nil, err
		}
		return file.Assignments, file.Warnings, nil
	}
	files.assignments = readFile(ctx, in, flags.path, found, parse)
	return files, nil
}

func (in *invocation) validateCommand() *cobra.Command {
	var flags fileFlags
	cmd := &cobra.Command{
		Use:     "validate",
		Short:   "Check a YAML file, with no server",
		Example: "  entihub permissions validate --file permissions.yaml",
		RunE: func(cmd *cobra.Command, _ []string) error {
			found := newFileMessages()
			files, err := in.readPermissions(cmd.Context(), flags, found)
			if err != nil {
				return err
			}
			in.printFileMessages(found, flags.strict)
			result := struct {
				Valid       bool `json:"valid"`
				Assignments int  `json:"rows"`
				*fileMessages
			}{len(found.Errors) == 0, len(files.assignments), found}
			err = in.print(result, func() {
				if result.Valid {
					in.console.Out.Styled(terminal.Green, "%s is valid: %s, %s.", displayName(flags.path),
						report.Count(result.Assignments, "assignment"), report.Count(len(found.Warnings), "warning"))
				}
			})
			return cmp.Or(err, exitFailure.when(!result.Valid))
		},
	}
	in.addFileFlags(cmd, &flags)
	cmd.Flags().BoolVar(&flags.strict, "strict", false, "fail if there is any warning")
	return cmd
}
