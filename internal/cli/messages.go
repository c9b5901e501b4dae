package cli

import (
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/report"
	"github.com/entihub/entihub/internal/spelling"
)

// withFlagNames rewrites the API's parameters in a message as the command's flags.
var withFlagNames = strings.NewReplacer(
	"force=true", "--force", "strict=true", "--strict", "accept=", "--accept ", "var=", "--var ", "domain=", "--domain",
	"entities=true", "--entities", "definitions=true", "--definitions", "the one in If-Match", "the one in --if-match",
).Replace

var listItem = regexp.MustCompile(`^\w+\[\d+\]\.?|\[\d+\]`)

// locate gives each of the service's messages the file that it is about, and drops repeats.
func (in *invocation) locate(received []wire.Fault) (located []report.Message) {
	for _, fault := range received {
		message := report.Message{File: in.inputName, Fault: fault}
		message.Message = withFlagNames(fault.Message)
		switch {
		case in.entitiesName != "" && fault.Field == wire.PartEntities:
			message.File, message.Field = in.entitiesName, ""
		case in.entitiesName != "" && fault.Field == "" && fault.Line == 0 && fault.Code != "":
			message.File = "" // It is about the change as a whole, which comes from both files.
		case !in.userWroteBody:
			// The user has never seen the body that the command built, so an index into it would not help.
			message.Field = listItem.ReplaceAllString(fault.Field, "")
		}
		if !slices.Contains(located, message) {
			located = append(located, message)
		}
	}
	return located
}

func (in *invocation) printWarnings(warnings []report.Message) {
	for _, warning := range warnings {
		in.console.Warn(warning.Place(), warning.Text())
	}
}

func (in *invocation) printErrors(errs []report.Message) {
	for _, err := range errs {
		in.console.Error(err.Place(), err.Text())
	}
}

// acceptedCodes is the value of --accept.
type acceptedCodes []string

func (a *acceptedCodes) add(cmd *cobra.Command) {
	cmd.Flags().Var(a, "accept",
		"go on despite the warnings and refusals with these `codes`, separated by commas (repeatable)")
	completeWith(cmd, "accept", wire.WarningCodes()...)
}

func (a *acceptedCodes) Type() string   { return "codes" }
func (a *acceptedCodes) String() string { return strings.Join(*a, ",") }

func (a *acceptedCodes) Set(list string) error {
	*a = append(*a, strings.Fields(strings.ReplaceAll(list, ",", " "))...)
	return nil
}

func (a *acceptedCodes) has(code string) bool { return slices.Contains(*a, code) }

// validate is for commands that have no service to ask. The others leave it to the service, which may be newer.
func (a *acceptedCodes) validate() error {
	for _, code := range *a {
		if slices.Contains(wire.WarningCodes(), code) {
			continue
		}
		if nearest, ok := spelling.Nearest(code, wire.WarningCodes()); ok {
			return usagef("--accept: unknown code %.60q: did you mean %s?", code, nearest)
		}
		return usagef("--accept: unknown code %.60q: give the word in brackets at the end of a warning", code)
	}
	return nil
}

// suggestAccept prints the flag that would let the command through, with the codes that it has already.
func (in *invocation) suggestAccept(needed []string) {
	if len(needed) > 0 {
		codes := slices.Compact(slices.Sorted(slices.Values(slices.Concat(needed, in.accepted))))
		in.console.Err.Line("If that is what you want, use: --accept %s", strings.Join(codes, ","))
	}
}
