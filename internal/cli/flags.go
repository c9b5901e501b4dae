package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/entihub/entihub/internal/cli/credentials"
)

// mayBeEmpty annotates a flag for which an empty value is harmless.
const mayBeEmpty = "mayBeEmpty"

// checkFlagValues refuses empty values and unexpanded variables. If it were read as "not given", an empty --domain
// would import over every domain, and an empty --entity would grant the whole of one.
func checkFlagValues(cmd *cobra.Command) error {
	var errs []error
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			if flag.Name == "var" && strings.Contains(value, "=") {
				_, value, _ = strings.Cut(value, "=")
			}
			value = strings.TrimSpace(value)
			switch {
			case value == "" && flag.Annotations[mayBeEmpty] == nil:
				errs = append(errs, fmt.Errorf("--%s is empty: give it a value, or leave it out", flag.Name))
			case strings.HasPrefix(value, "$(") && flag.Name != "message":
				errs = append(errs, credentials.CheckExpanded("--"+flag.Name, value))
			case strings.HasPrefix(value, "ehk_") && strings.Count(value, "_") > 1 && len(value) > 40:
				errs = append(errs, fmt.Errorf("--%s looks like an API key itself: name the key instead, "+
					"and sign in with ENTIHUB_API_KEY", flag.Name))
			}
		}
	})
	return errors.Join(errs...)
}

// onceValue is a flag's value that refuses to be set again.
type onceValue struct {
	pflag.Value
	name string
	set  bool
}

func (v *onceValue) Set(text string) error {
	if v.set {
		return fmt.Errorf("--%s was given twice, and takes one value", v.name)
	}
	v.set = true
	return v.Value.Set(text)
}

// refuseRepeats makes it wrong usage to repeat a text flag. Otherwise only the last would apply, and a revocation for
// two users would miss the first.
func refuseRepeats(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Value.Type() == "string" {
			flag.Value = &onceValue{Value: flag.Value, name: flag.Name}
		}
	})
	for _, child := range cmd.Commands() {
		refuseRepeats(child)
	}
}

func allowEmpty(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		cmd.Flags().Lookup(name).Annotations = map[string][]string{mayBeEmpty: {}}
	}
}

func require(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		must(cmd.MarkFlagRequired(name))
	}
}

// must is for the errors that only a misspelled flag name in this package can cause.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

func completeWith(cmd *cobra.Command, flag string, choices ...string) {
	must(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)))
}

func addMessageFlag(cmd *cobra.Command, message *string) {
	cmd.Flags().StringVarP(message, "message", "m", "", "why, to be kept with the revision")
	allowEmpty(cmd, "message")
}

func addVariablesFlag(cmd *cobra.Command, variables *[]string) {
	cmd.Flags().StringArrayVar(variables, "var", nil, "`NAME=VALUE`, which fills ${NAME} in the file (repeatable)")
}

// parseRevision reads a revision's number, also as an ETag gives it.
func parseRevision(text string) (uint64, error) {
	number, err := strconv.ParseUint(strings.Trim(strings.TrimPrefix(text, "W/"), "\" \t\r\n"), 10, 64)
	if err != nil {
		return 0, usagef("%.60q is not a revision number", text)
	}
	return number, nil
}

// optionalRevision gives nil for a flag that was left out.
func optionalRevision(text string) (*uint64, error) {
	if text == "" {
		return nil, nil
	}
	number, err := parseRevision(text)
	return &number, err
}

// argumentCount accepts between least and most arguments. what describes them in the error.
func argumentCount(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return fmt.Errorf("%s needs %s", cmd.Name(), what)
		case len(args) > most:
			return fmt.Errorf("%q is one argument too many: %s takes %s", args[most], cmd.Name(), what)
		}
		return nil
	}
}

// addFileArgument lets a command's file be named by --file or as the one argument.
func addFileArgument(cmd *cobra.Command, file *string, defaultFile, usage string) {
	cmd.Flags().StringVarP(file, "file", "f", defaultFile, usage)
	cmd.Use, cmd.Args = cmd.Use+" [FILE]", argumentCount(0, 1, "one file")
	cmd.PreRunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) > 0 && cmd.Flags().Changed("file"):
			return usagef("two files are named, %s and %s: give only one", *file, args[0])
		case len(args) > 0:
			*file = args[0]
		}
		if strings.TrimSpace(*file) == "" {
			return usagef("name the file, as in: %s --file %s.yaml", cmd.CommandPath(), cmd.Parent().Name())
		}
		return nil
	}
}
