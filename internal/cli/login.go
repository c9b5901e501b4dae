package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/pkg/browser"
	"github.com/spf13/cobra"

	"github.com/entihub/entihub/client/wire"
	"github.com/entihub/entihub/internal/cli/credentials"
	"github.com/entihub/entihub/internal/cli/terminal"
)

func (in *invocation) loginCommand() *cobra.Command {
	var (
		user                  string
		deviceCode, noBrowser bool
	)
	cmd := &cobra.Command{
		Use:   "login",
		Short: "Sign in, and keep the login for this address",
		RunE: func(cmd *cobra.Command, _ []string) error {
			address, err := in.address()
			if err != nil {
				return err
			}
			credential, err := in.profile.Login(cmd.Context(), address, in.loginOptions(user, deviceCode, noBrowser))
			if err != nil {
				return err
			}
			service, err := in.clientFor(address, credential)
			if err != nil {
				return err
			}
			me, err := service.Me(cmd.Context())
			if err != nil {
				return fmt.Errorf("the login is stored, but the service did not take it: %w", err)
			}
			if variable := in.profile.OverridingVariable(); variable != "" {
				in.console.Warnf("%s is set, and is used in place of this login until you unset it", variable)
			}
			return in.print(me, func() { in.console.Out.Line("Signed in to %s as %s.", address, actorName(me.Actor)) })
		},
	}
	cmd.Flags().StringVar(&user, "user", "", "the sign-in `name` to suggest")
	cmd.Flags().BoolVar(&deviceCode, "device-code", false, "sign in with a code, in a browser on any machine")
	cmd.Flags().BoolVar(&noBrowser, "no-browser", false, "print the page's address, and do not open it")
	return cmd
}

func (in *invocation) loginOptions(user string, deviceCode, noBrowser bool) credentials.LoginOptions {
	if deviceCode {
		return credentials.LoginOptions{User: user, ShowCode: func(page, code string) {
			in.console.Err.Line("To sign in, open %s and enter the code %s", page, code)
		}}
	}
	return credentials.LoginOptions{User: user, ShowPage: func(page string) {
		in.console.Err.Line("To sign in, open this page in a browser on this machine:")
		in.console.Err.Line("  %s", page)
		if noBrowser {
			return
		}
		browser.Stdout, browser.Stderr = io.Discard, io.Discard
		// Some openers return only when the browser is closed, and the address above serves if this one fails.
		go func() { _ = browser.OpenURL(page) }()
	}}
}

func (in *invocation) logoutCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "logout",
		Short: "Forget the login for this address",
		RunE: func(*cobra.Command, []string) error {
			address, err := in.address()
			if err != nil {
				return err
			}
			removed, err := in.profile.Logout(address)
			if err != nil {
				return err
			}
			result := struct {
				BaseURL string `json:"baseUrl"`
				Removed bool   `json:"removed"`
			}{address.String(), removed}
			return in.print(result, func() {
				if removed {
					in.console.Out.Line("Signed out of %s.", address)
				} else {
					in.console.Out.Line("There was no login for %s.", address)
				}
			})
		},
	}
}

func (in *invocation) whoamiCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "whoami",
		Short: "Show who the service takes you for, and your rights",
		RunE: func(cmd *cobra.Command, _ []string) error {
			service, err := in.connect(cmd.Context())
			if err != nil {
				return err
			}
			me, err := service.Me(cmd.Context())
			if err != nil {
				return err
			}
			return in.print(me, func() { in.printMe(me) })
		},
	}
}

func (in *invocation) printMe(me wire.Me) {
	address, _ := in.address() // It has just been used.
	out := in.console.Out
	out.Styled(terminal.Bold, "%s", actorName(me.Actor))
	out.Line("Id:          %s", me.ID)
	out.Line("Service:     %s", address)
	out.Line("Credentials: %s", in.credentialSource)
	if len(me.Roles) > 0 {
		out.Line("Roles:       %s", strings.Join(me.Roles, ", "))
	}
	if len(me.Groups) > 0 {
		out.Line("Groups:      %s", strings.Join(me.Groups, ", "))
	}
	if me.Checker {
		out.Line("Checker:     may check others, export and dry-run")
	}
	out.Line("")
	if rights := rightsTable(me.GlobalAdmin, me.Rights); len(rights.Rows) > 0 {
		in.printRights(rights)
	} else {
		out.Line("No assignment gives you any rights.")
	}
}
