package cli

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entihub/entihub/internal/cli/credentials"
	"github.com/entihub/entihub/internal/cli/doctor"
	"github.com/entihub/entihub/internal/cli/terminal"
)

var findingStyles = map[doctor.Status]terminal.Style{
	doctor.Warning: terminal.Yellow, doctor.Failed: terminal.Red, doctor.Skipped: terminal.Faint,
}

func (in *invocation) doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "doctor",
		Short: "Find out why an installation does not work",
		Long: `Check the address, the service's health, sign-in, your roles, the registration's claims and the service's
permissions in Microsoft Graph. It prints a line for each, with the remedy, and changes nothing.

The exit code is 1 if a check failed. A warning is no failure.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			address, err := in.address()
			if err != nil {
				return err
			}
			ctx := cmd.Context()
			signIn := func() (credentials.Credential, error) { return in.profile.Find(ctx, address) }
			var findings []doctor.Finding
			doctor.Examine(ctx, address, signIn, func(finding doctor.Finding) {
				findings = append(findings, finding)
				if !in.json {
					in.console.Out.Styled(findingStyles[finding.Status], "%-7s  %-8s  %s",
						finding.Status, finding.Check, strings.TrimSpace(finding.Detail+". "+finding.Remedy))
				}
			})
			if ctx.Err() != nil {
				return ctx.Err()
			}
			err = in.print(map[string][]doctor.Finding{"checks": findings}, func() {})
			failed := func(finding doctor.Finding) bool { return finding.Status == doctor.Failed }
			return cmp.Or(err, exitFailure.when(slices.ContainsFunc(findings, failed)))
		},
	}
}
